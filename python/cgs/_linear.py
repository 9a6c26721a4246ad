"""The estimators that run cgs fit."""

import csv
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_array, check_is_fitted, column_or_1d

from ._command import Job
from ._estimator import ANY_VALUES, Estimator, revived, texts, with_texts
from ._tables import Array, Table, factorize, is_frame, is_sparse, listed, positions, spelling

Column = str | int
Numbers = float | Sequence[float] | Array | None

COLUMN_PARAMETERS = ("columns", "exclude", "categorical", "weights", "offset", "fold_column")


@dataclass(eq=False, repr=False, kw_only=True)
class Linear(Estimator):
    """A linear model. Parameters that name columns of X take names, or positions from 0."""

    loss: str | None = None
    set: str | None = None
    standardize: bool = False
    no_intercept: bool = False
    ridge: float | None = None
    l1_ratio: float | None = None
    lower: Numbers = None
    upper: Numbers = None
    penalty_factors: Numbers = None
    groups: Sequence[Any] | Array | None = None
    k: int | None = None
    columns: Sequence[Column] | None = None
    exclude: Sequence[Column] | None = None
    categorical: Sequence[Column] | None = None
    id_column: str | None = None
    gaps: str | None = None
    missing: Sequence[Any] | None = None
    weights: Column | None = None
    offset: Column | None = None
    folds: int | None = None
    fold_column: Column | None = None
    metric: str | None = None
    rule: str | None = None
    path: str | os.PathLike[str] | None = None

    _kind: ClassVar[str] = "linear model"

    def _table(self, X: Any, reset: bool) -> tuple[Table, Sequence[Any] | None]:
        """Return the columns of X, and its index."""
        X = self._checked(X, reset)
        if is_frame(X):
            return Table.of(X), X.index
        if X.dtype.kind == "O" and not any(isinstance(value, str) for value in X.flat):
            X = X.astype(float)
        return Table.of(X), None

    def _fit_table(self, X: Any, y: Any, targets: Array, sample_weight: Any, classes: bool) -> None:
        table, index = self._table(X, reset=True)
        self._names_: list[str] | None = list(table.names)
        chosen = {name: positions(name, getattr(self, name), table.names) for name in COLUMN_PARAMETERS}
        # A sparse file has no names, and takes other roles than features only in its last columns.
        stays_sparse = is_sparse(table.blocks[0]) and not any(chosen.values())

        names = [str(name) for name in y.columns] if is_frame(y) else [str(getattr(y, "name", None) or "y")]
        if targets.ndim > 1 and len(names) != targets.shape[1]:
            names = [f"y{k}" for k in range(targets.shape[1])]
        chosen["label"] = table.add(names, targets)
        chosen["categorical"] = sorted({*chosen["categorical"], *table.categorical, *chosen["label"][:classes]})
        if sample_weight is not None:
            weights = np.asarray(sample_weight, dtype=float)
            if self.weights is not None or weights.ndim != 1 or not weights.any():
                raise ValueError("sample_weight must be a number for each row, not all zero, and excludes weights")
            chosen["weights"] = table.add(["sample_weight"], weights)

        flags: dict[str, Any] = {name: listed(columns) for name, columns in chosen.items()}
        if index is None:
            flags["id_column"] = self.id_column or "none"
        if self.groups is not None:
            flags["groups"] = np.unique(self.groups, return_inverse=True)[1]
        with Job(index) as job:
            data = table.write_sparse(job.path("X")) if stays_sparse else table.write(job.path("X.npy"))
            self._fit(job, "fit", data, **flags)

    def _adopt(self, model: Any, loaded: bool) -> None:
        self.loss_ = str(model["loss"])
        self.coef_: Array = model["coefficients"].T
        self.intercept_: Any = model["intercepts"]
        self._columns_ = texts(model, "column_names") or texts(model, "feature_names")
        self.coef_names_ = np.array(texts(model, "feature_names"), dtype=object) if "feature_names" in model else None
        if loaded:
            self._names_ = None
            if ("classes" in model) != isinstance(self, ClassifierMixin):
                raise ValueError(f"the model has the {self.loss_} loss, which {type(self).__name__} does not take")

    def _outputs(self, X: Any, count: int) -> Array:
        """Return the first columns of what cgs predict writes."""
        check_is_fitted(self)
        table, index = self._table(X, reset=False)
        if self._names_ is not None:
            table.names = self._names_
        elif index is None and not all(re.fullmatch(r"x\d+", name) for name in self._columns_):
            table.names = [f"f{j}" for j in range(len(table.names))]  # NumPy's names for none: match by position
        with Job(index) as job:
            if is_sparse(table.blocks[0]) and self.coef_names_ is None:
                path = self._apply(job, "predict", table.write_sparse(job.path("X")), format=None)
            else:
                path = self._apply(job, "predict", table.write(job.path("X.npy")))
            with path.open(encoding="utf-8", newline="") as file:
                next(csv.reader(file))
                return np.loadtxt(file, delimiter=",", quotechar='"', comments=None, usecols=range(count), ndmin=2)


@dataclass(eq=False, repr=False, kw_only=True)
class LinearRegressor(RegressorMixin, Linear):  # type: ignore[misc]
    """Regression by `cgs fit`: by default the lasso, with the penalty that cross-validation chooses.

    The parameters are the command's flags, with underscores. X may be an array, a sparse matrix or a frame, with
    text and gaps. `coef_` has an element for each of `coef_names_`, and a row for each response if there are several.
    """

    loss: str | None = "squared"
    quantile: float | None = None
    huber_delta: float | None = None

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "LinearRegressor":
        """Fit the model. A row whose y is missing is dropped, with a warning."""
        if y is None:
            raise ValueError(f"{type(self).__name__} requires y to be passed, but the target y is None")
        numbers = y.to_numpy(dtype=float, na_value=np.nan) if hasattr(y, "iloc") else y
        targets = check_array(numbers, dtype=float, ensure_2d=False, input_name="y", **ANY_VALUES)
        self._fit_table(X, y, targets, sample_weight, classes=False)
        if targets.ndim == 1:
            self._flatten()
        return self

    def predict(self, X: Any) -> Array:
        """Return the predicted responses."""
        check_is_fitted(self)
        outputs = self._outputs(X, np.size(self.intercept_))
        return outputs[:, 0] if self.coef_.ndim == 1 else outputs

    def _adopt(self, model: Any, loaded: bool) -> None:
        super()._adopt(model, loaded)
        if loaded and len(self.coef_) == 1:
            self._flatten()

    def _flatten(self) -> None:
        self.coef_, self.intercept_ = self.coef_[0], float(self.intercept_[0])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags

    def _more_tags(self) -> dict[str, Any]:
        return {"multioutput": True}


@dataclass(eq=False, repr=False, kw_only=True)
class LinearClassifier(ClassifierMixin, Linear):  # type: ignore[misc]
    """Classification by `cgs fit`: by default sparse logistic regression, or softmax for more than two classes.

    The parameters are the command's flags, with underscores; `loss="hinge"` is the linear SVM. X may be an array, a
    sparse matrix or a frame, with text and gaps. `coef_` has a column for each of `coef_names_`.
    """

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "LinearClassifier":
        """Fit the model. A row whose y is missing is dropped, with a warning."""
        codes, distinct = factorize(y if hasattr(y, "factorize") else column_or_1d(y, warn=True))
        found = np.asarray(distinct.astype(getattr(distinct.dtype, "numpy_dtype", distinct.dtype)))
        check_classification_targets(found)
        # The command gets each class's rank, so that no label can be misread as a gap or as another.
        self.classes_, rank = np.unique(found, return_inverse=True)
        self._fit_table(X, y, np.append(rank, np.nan)[codes], sample_weight, classes=True)
        self.report_["classes"] = self.classes_.tolist()
        return self

    def decision_function(self, X: Any) -> Array:
        """Return the second class's score, or with more classes a score for each: its log-probability."""
        check_is_fitted(self)
        if self.loss_ == "hinge":
            return self._outputs(X, 1)[:, 0]
        scores: Array = np.log(np.maximum(self.predict_proba(X), np.finfo(float).tiny))
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    @available_if(lambda self: getattr(self, "loss_", self.loss) != "hinge")  # type: ignore[untyped-decorator]
    def predict_proba(self, X: Any) -> Array:
        """Return the probability of each of `classes_`."""
        check_is_fitted(self)
        return self._outputs(X, len(self.classes_))

    def predict(self, X: Any) -> Array:
        """Return the likeliest class, in the type that y had."""
        scores = self.decision_function(X)
        classes: Array = self.classes_[(scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(axis=1)]
        return classes

    def _adopt(self, model: Any, loaded: bool) -> None:
        super()._adopt(model, loaded)
        classes = revived(texts(model, "classes"))
        self.classes_ = classes if loaded else self.classes_[classes]  # dropped rows may take a class with them

    def _file(self) -> bytes:
        return with_texts(self._model_, "classes", [spelling(name) for name in self.classes_])
