"""What the estimators share: the solver's parameters, the certificate and the model file."""

import hashlib
import io
import os
import tempfile
import zipfile
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import numpy as np
import sklearn.utils.validation as validation
from sklearn.base import BaseEstimator

from ._command import Job
from ._solve import number
from ._tables import Array, is_frame

Self = TypeVar("Self", bound="Estimator")

# scikit-learn 1.6 made validate_data a function, and renamed the option that lets NaN through.
RECENT = hasattr(validation, "validate_data")
ANY_VALUES = {"ensure_all_finite" if RECENT else "force_all_finite": False}

CHECKSUM_DIGITS = 64


def sealed(content: bytes) -> bytes:
    """Return a model file with the checksum that its other bytes call for."""
    return content[:-CHECKSUM_DIGITS] + hashlib.sha256(content[:-CHECKSUM_DIGITS]).hexdigest().encode()


def texts(model: Any, name: str) -> list[str]:
    """Return a model file's list of strings, which is empty if it is absent."""
    if name not in model:
        return []
    joined = model[name].tobytes()
    return [joined[start:end].decode() for start, end in pairwise(model[name + "_start"])]


def with_texts(content: bytes, name: str, values: list[str]) -> bytes:
    """Return a model file in which one list of strings is replaced."""
    encoded = [value.encode() for value in values]
    arrays = {
        f"{name}.npy": np.frombuffer(b"".join(encoded), np.uint8),
        f"{name}_start.npy": np.cumsum([0, *map(len, encoded)], dtype="<i8"),
    }
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(changed, "w") as new:
        new.comment = old.comment
        for member in old.namelist():
            with new.open(zipfile.ZipInfo(member), "w", force_zip64=True) as file:
                if member in arrays:
                    np.save(file, arrays[member])
                else:
                    file.write(old.read(member))
    return sealed(changed.getvalue())


def revived(spellings: list[str]) -> Array:
    """Return a model file's classes or ids as numbers, if that is how all of them are spelt."""
    for kind in int, float:
        try:
            values = [kind(spelling) for spelling in spellings]
        except ValueError:
            continue
        if [str(value) for value in values] == spellings:
            return np.array(values)
    return np.array(spellings, dtype=object)


@dataclass(eq=False, repr=False, kw_only=True)
class Estimator(BaseEstimator):  # type: ignore[misc]
    """A model that the command fits. Each parameter is the flag of that name; None leaves the command's default."""

    penalty: float | None = None
    radius: float | None = None
    method: str | None = None
    tol: float | None = None
    abs_tol: float | None = None
    stop_at: float | None = None
    max_iter: int | None = None
    time_limit: float | str | None = None
    threads: int | None = None
    seed: int | None = None
    checkpoint: str | os.PathLike[str] | None = None
    trace: str | os.PathLike[str] | None = None
    plot: str | os.PathLike[str] | None = None

    _kind: ClassVar[str]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model file, for `load` or the command. If that fails, an earlier file is still whole."""
        validation.check_is_fitted(self)
        target = Path(path).resolve()
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            Path(folder, "model").write_bytes(self._file())
            Path(folder, "model").replace(target)

    @classmethod
    def load(cls: type[Self], path: str | os.PathLike[str]) -> Self:
        """Return an estimator with the model of a file. A file holds neither parameters nor the certificate."""
        content = Path(path).read_bytes()
        if sealed(content) != content:
            raise ValueError(f"{path} is not a file that cgs wrote, or it is damaged")
        estimator = cls()
        with np.load(io.BytesIO(content)) as model:
            if model["kind"] != cls._kind:
                raise ValueError(f"{path} is a {model['kind']}, which {cls.__name__} cannot load")
            estimator._model_ = content
            estimator._adopt(model, loaded=True)
        return estimator

    def _file(self) -> bytes:
        return self._model_

    def _adopt(self, model: Any, loaded: bool) -> None:
        """Set the attributes that come from the arrays of the model file."""
        raise NotImplementedError

    def _fit(self, job: Job, command: str, data: Path, **flags: Any) -> None:
        """Run the command with the parameters, or the flags in their place, and keep its model and its certificate."""
        values = self.get_params() | flags | {"output": job.path("model.npz"), "raw_ids": True}
        values["format"] = "records" if data.suffix == ".npy" else None
        self.report_ = job.solve(command, job.flags(values), data)
        self.report_.pop("coefficients", None)
        self._model_ = job.path("model.npz").read_bytes()
        self.status_: str = self.report_["status"]
        self.objective_ = number(self.report_, "objective", np.inf)
        self.lower_bound_ = number(self.report_, "lower_bound", -np.inf)
        self.gap_ = number(self.report_, "gap", np.inf)
        self.n_iter_: int = self.report_["iterations"]
        self.penalty_: float | None = self.report_.get("penalty")
        self.radius_: float | None = self.report_.get("radius")
        with np.load(io.BytesIO(self._model_)) as model:
            self._adopt(model, loaded=False)

    def _apply(self, job: Job, command: str, *files: Path, extra: tuple[str, ...] = (), **flags: Any) -> Path:
        """Run predict or recommend with the model, and return the path of the table that it wrote."""
        job.path("model.npz").write_bytes(self._model_)
        values = {"format": "records", "raw_ids": True, "threads": self.threads, "output": job.path("out.csv"), **flags}
        job.run(command, [*job.flags(values), *extra], job.path("model.npz"), *files)
        return job.path("out.csv")

    def _checked(self, X: Any, reset: bool, dtype: Any = None) -> Any:
        """Return X as a frame, an array or a CSR matrix, and record or check its columns as scikit-learn does."""
        if not is_frame(X):
            if not hasattr(X, "shape") and not hasattr(X, "__array__"):
                X = np.asarray(X)
            X = validation.check_array(X, accept_sparse="csr", dtype=dtype, ensure_min_samples=1 + reset, **ANY_VALUES)
        elif 0 in X.shape:
            raise ValueError(f"X has the shape {X.shape}; it needs rows and columns")
        elif not reset and set(X.columns).issuperset(getattr(self, "feature_names_in_", [None])):
            X = X[list(self.feature_names_in_)]
        # A loaded model leaves it to the command to match the columns.
        if reset or hasattr(self, "n_features_in_"):
            if RECENT:
                validation.validate_data(self, X, reset=reset, skip_check_array=True)
            else:
                self._check_feature_names(X, reset=reset)
                self._check_n_features(X, reset=reset)
        return X

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = True
        return tags

    def _more_tags(self) -> dict[str, Any]:
        return {"allow_nan": True}
