"""The estimators that run cgs complete."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from sklearn.base import OneToOneFeatureMixin, RegressorMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ._command import Job
from ._estimator import Estimator, revived, texts
from ._tables import Array, Table, factorize, is_frame, is_sparse, listed, positions, spelling

# So many --row flags fit in a command line on every system.
ROWS_AT_ONCE = 300


@dataclass(eq=False, repr=False, kw_only=True)
class Completion(Estimator):
    """A model of low rank."""

    model: str | None = None
    center: str | None = None
    loss: str | None = None
    huber_delta: float | None = None
    reweight: float | None = None
    ridge: float | None = None
    clip: bool = False

    _kind: ClassVar[str] = "completion model"

    def _predict(self, job: Job, pairs: Table, **flags: Any) -> Array:
        path = self._apply(job, "predict", pairs.write(job.path("pairs.npy")), **flags)
        return np.loadtxt(
            path, delimiter=",", quotechar='"', comments=None, skiprows=1, usecols=2, ndmin=1, encoding="utf-8"
        )


@dataclass(eq=False, repr=False, kw_only=True)
class Imputer(OneToOneFeatureMixin, TransformerMixin, Completion):  # type: ignore[misc]
    """Fills the gaps of a table from its other cells, by `cgs complete --model table`.

    The parameters are the command's flags, with underscores. `transform` takes new rows too, and returns what it was
    given with only the gaps changed. Columns of text are neither used nor filled.
    """

    model: str | None = "table"

    def fit(self, X: Any, y: object = None) -> "Imputer":
        """Fit the model to the columns of numbers."""
        X = self._checked(X, reset=True, dtype=[np.float64, np.float32])
        self._positions_: list[int] | None = list(range(X.shape[1]))
        if is_frame(X):
            self._positions_ = [j for j, dtype in enumerate(X.dtypes) if dtype.kind in "biuf"]
        if not self._positions_:
            raise ValueError("X has no column of numbers")
        table = Table.of(X.iloc[:, self._positions_] if is_frame(X) else X)
        self._names_ = table.names = [spelling(name) for name in table.names]
        with Job(X.index if is_frame(X) else None) as job:
            data = table.write(job.path("X.npy"))
            self._fit(job, "complete", data, layout="wide", id_column="none", columns=f"1-{len(table.names)}")
        return self

    def transform(self, X: Any) -> Any:
        """Return a copy of X with its gaps filled, each from the other cells of its row."""
        check_is_fitted(self)
        X = self._checked(X, reset=False, dtype=[np.float64, np.float32]).copy()
        if is_sparse(X):
            gaps = np.isnan(X.data)
            X.data[gaps] = self._fills(X, X.tocoo().row[gaps], X.indices[gaps])
        elif not is_frame(X):
            X[np.isnan(X)] = self._fills(X, *np.nonzero(np.isnan(X)))
        else:
            columns = self._positions_ or positions("the model", self._names_, [spelling(name) for name in X.columns])
            values = X.iloc[:, columns].to_numpy(dtype=float, na_value=np.nan, copy=True)
            gaps = np.isnan(values)
            values[gaps] = self._fills(values, *np.nonzero(gaps))
            for k in np.flatnonzero(gaps.any(axis=0)):
                dtype = X.dtypes.iloc[columns[k]]
                X.isetitem(columns[k], values[:, k].astype(dtype if isinstance(dtype, np.dtype) else float))
        return X

    def _fills(self, values: Any, rows: Array, columns: Array) -> Array:
        """Return the model's entries for some cells of new rows."""
        if values.shape[1] != len(self._names_):
            raise ValueError(f"X has {values.shape[1]} columns, but the model fills {len(self._names_)}")
        if len(rows) == 0:
            return np.empty(0)
        gapped, numbers = np.unique(rows, return_inverse=True)
        names = np.array([name.encode() for name in self._names_])
        pairs = Table(["row", "column"], [numbers[:, np.newaxis] + 1, names[columns, np.newaxis]])
        with Job(gapped.tolist()) as job:
            return self._predict(job, pairs, new=Table(self._names_, [values[gapped]]).write(job.path("X.npy")))

    def _adopt(self, model: Any, loaded: bool) -> None:
        if loaded:
            self._names_, self._positions_ = texts(model, "column_ids"), None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


@dataclass(eq=False, repr=False, kw_only=True)
class Recommender(RegressorMixin, Completion):  # type: ignore[misc]
    """Predicts ratings and recommends items, by `cgs complete`, which chooses the model unless `model` is given.

    The parameters are the command's flags, with underscores. X has a row for each cell: a user's id, an item's id
    and, unless the cells are likes or y has them, a rating. It may also be the sparse matrix of users by items, or
    with `layout="wide"` a dense one with gaps. `row_ids_` and `column_ids_` list the users and the items.
    """

    min_value: float | None = None
    like_weight: float | None = None
    layout: str | None = None
    columns: Sequence[str | int] | None = None
    weights: str | int | None = None

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> "Recommender":
        """Fit the model."""
        cells = self._cells(X, self.layout == "wide")
        table = Table.of(cells, verbatim=True)
        names = list(table.names)
        columns, weights = positions("columns", self.columns, names), positions("weights", self.weights, names)
        if y is not None:
            columns = (columns[:2] or [0, 1]) + table.add(["rating"], np.asarray(y, dtype=float))
        if sample_weight is not None:
            weights = table.add(["sample_weight"], np.asarray(sample_weight, dtype=float))
        with Job(cells.index if is_frame(cells) else None) as job:
            data = table.write(job.path("X.npy"))
            self._fit(job, "complete", data, layout="long", columns=listed(columns), weights=listed(weights))
        # The command has settled which columns hold the ids.
        ids = [[name.strip() for name in names].index(name) for name in self._names_]
        self.row_ids_, self.column_ids_ = (self._distinct(cells, j) for j in ids)
        self._framed_ = is_frame(cells)
        return self

    def predict(self, X: Any) -> Array:
        """Return a prediction for each row of X, which has a user's and an item's id."""
        check_is_fitted(self)
        cells = self._cells(X, wide=False)
        with Job(cells.index if is_frame(cells) else None) as job:
            return self._predict(job, Table.of(cells, verbatim=True), layout="long")

    def recommend(self, rows: Any = None, top: int = 10, new: Any = None) -> Any:
        """Return each user's best items among those not yet seen: the user, the rank, the item and the prediction.

        `rows` is one user or a list, by default all. `new` has the cells of users whom the model has not seen, in
        the form that `fit` takes. The result is a frame if the model was fitted to one, and otherwise a record array.
        """
        check_is_fitted(self)
        wanted = [] if rows is None else [rows] if np.ndim(rows) == 0 else list(rows)
        lines: list[list[str]] = []
        with Job() as job:
            users = self.row_ids_
            flags: dict[str, Any] = {"top": top}
            if new is not None:
                cells = self._cells(new, self.layout == "wide")
                table = Table.of(cells, verbatim=True)
                users = self._distinct(
                    cells, table.names.index(self._names_[0]) if self._names_[0] in table.names else 0
                )
                flags |= {"new": table.write(job.path("new.npy")), "layout": "long"}
            if rows is not None:
                users = rows if hasattr(rows, "factorize") or isinstance(rows, np.ndarray) else np.array(wanted)
            for start in range(0, 1 if rows is None else len(wanted), ROWS_AT_ONCE):
                batch = tuple(f"--row={spelling(row)}" for row in wanted[start : start + ROWS_AT_ONCE])
                lines += read_lines(self._apply(job, "recommend", extra=batch, **flags))
        user, rank, item, prediction = zip(*lines, strict=True) if lines else [()] * 4
        result = [find(user, users), np.array(rank, int), find(item, self.column_ids_), np.array(prediction, float)]
        names = [self._names_[0], "rank", self._names_[1], "prediction"]
        if not self._framed_:
            return np.rec.fromarrays(result, names="row,rank,column,prediction")  # type: ignore[call-overload, unused-ignore]
        import pandas

        return pandas.DataFrame(dict(zip(names, result, strict=True)))

    @staticmethod
    def _cells(X: Any, wide: bool) -> Any:
        """Return a frame or an array with a row for each cell."""
        if is_sparse(X):
            entries = X.tocsr().tocoo()  # which adds up repeated entries, as SciPy means them
            return np.column_stack([entries.row, entries.col, entries.data])
        if wide and is_frame(X):
            cells = X.rename_axis(index=X.index.name or "row", columns=X.columns.name or "column").stack()
            return cells.dropna().rename("rating").reset_index()
        if not is_frame(X):
            X = np.asarray(X) if hasattr(X, "__array__") else np.array(X, dtype=object)
        if X.ndim != 2 or 0 in X.shape:
            raise ValueError(f"X has the shape {X.shape}; it needs rows and columns")
        if wide:
            X = X.astype(float)
            return np.column_stack([*np.nonzero(~np.isnan(X)), X[~np.isnan(X)]])
        return X

    @staticmethod
    def _distinct(cells: Any, column: int) -> Any:
        ids = factorize(cells.iloc[:, column] if is_frame(cells) else cells[:, column])[1]
        # In an array, whole ids are floats only because the ratings are.
        return ids.astype(int) if not is_frame(cells) and ids.dtype.kind == "f" and not (ids % 1).any() else ids

    def _adopt(self, model: Any, loaded: bool) -> None:
        self._names_ = texts(model, "source_columns")[:2] or ["row", "column"]
        if loaded:
            self.row_ids_, self.column_ids_ = revived(texts(model, "row_ids")), revived(texts(model, "column_ids"))
            self._framed_ = False


def read_lines(path: Path) -> list[list[str]]:
    """Return the fields of a table, without its header."""
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))[1:]


def find(spellings: Sequence[str], ids: Any) -> Any:
    """Return the ids that have those spellings, in their own type."""
    position = {spelling(value): k for k, value in enumerate(ids)}
    found = ids.take(np.array([position[text] for text in spellings], dtype=int))
    return getattr(found, "array", found)
