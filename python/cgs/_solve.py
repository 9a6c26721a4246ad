"""The functions solve and sdp."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ._command import Job, Report
from ._tables import Array, is_sparse, write_matrix

# The flags of cgs solve that take only files.
FILE_FLAGS = ("matrix", "vector", "start", "ellipsoid", "points", "edges", "constraints")
MATRIX_SETS = ("nuclear", "spectrahedron", "subspectrahedron", "fantope", "birkhoff")


@dataclass(frozen=True)
class SolveResult:
    """The answer of `solve`. The optimum lies between `lower_bound` and `objective`."""

    x: Array
    status: str
    objective: float
    lower_bound: float
    gap: float
    dual: Array | None = field(repr=False)
    """The dual point of the objectives max, max-abs and sum-abs."""
    multipliers: Array | None = field(repr=False)
    """Those of the linear constraints."""
    report: Report = field(repr=False)


@dataclass(frozen=True)
class SDPResult:
    """The answer of `sdp`: X = factor @ factor.T, which meets the constraints to within `infeasibility`."""

    status: str
    objective: float
    upper_bound: float
    gap: float
    infeasibility: float
    factor: Array | None = field(repr=False)
    dual: Array | None = field(repr=False)
    cut: float | None
    """For maxcut, the weight of the cut that was found. `sides` has each node's side of it."""
    sides: Array | None = field(repr=False)
    report: Report = field(repr=False)


def number(report: Report, key: str, absent: float) -> float:
    """Return a number of the report, which has null for one that is not finite."""
    return absent if report.get(key) is None else float(report[key])


def read_vector(path: Path) -> Array | None:
    """Return the vector that the command wrote, if it wrote one."""
    return np.ravel(np.load(path)) if path.exists() else None


def solve(objective: str, matrix: Any = None, vector: Any = None, *, set: str, **parameters: Any) -> SolveResult:
    """Minimize a standard objective of the matrix A and the vector b over a standard set, as `cgs solve` does.

    The parameters are its flags, with underscores. Where a flag takes a file or a list, give an array.
    """
    values = {"objective": objective, "set": set, "matrix": matrix, "vector": vector, **parameters}
    if isinstance(values.get("shape"), tuple | list):
        values["shape"] = "x".join(map(str, values["shape"]))
    if np.ndim(values.get("groups", 0)) > 0:
        values["groups"] = np.unique(values["groups"], return_inverse=True)[1]
    if np.ndim(values.get("constraints", 0)) == 1:
        values["constraints"] = np.atleast_2d(values["constraints"])
    with Job() as job:
        for name in FILE_FLAGS:
            if values.get(name) is not None and not isinstance(values[name], str | os.PathLike):
                values[name] = write_matrix(job.path(name), np.ravel(values[name]) if name == "start" else values[name])
        values["output"] = job.path("x.npy")
        if objective in ("max", "max-abs", "sum-abs"):
            values["dual"] = job.path("dual.npy")
        if values.get("constraints") is not None:
            values["multipliers"] = job.path("multipliers.npy")
        report = job.solve("solve", job.flags(values))
        x = np.load(job.path("x.npy")) if job.path("x.npy").exists() else np.empty(0)
        return SolveResult(
            x=x if set in MATRIX_SETS or values.get("shape") else x.ravel(),
            status=report["status"],
            objective=number(report, "objective", np.inf),
            lower_bound=number(report, "lower_bound", -np.inf),
            gap=number(report, "gap", np.inf),
            dual=read_vector(job.path("dual.npy")),
            multipliers=read_vector(job.path("multipliers.npy")),
            report=report,
        )


def sdp(data: Any, constraints: Sequence[Any] = (), equal_to: Any = (), **parameters: Any) -> SDPResult:
    """Maximize ⟨C, X⟩ over X ⪰ 0 with ⟨Aᵢ, X⟩ = bᵢ, as `cgs sdp` does.

    `data` is C, `constraints` lists the Aᵢ and `equal_to` the bᵢ. With `problem="maxcut"` or `"theta"`, `data` is
    a graph's symmetric matrix of weights. It may also be the path of a file. The other parameters are the command's
    flags, with underscores.
    """
    with Job() as job:
        if isinstance(data, str | os.PathLike):
            path = Path(data)
        elif parameters.get("problem"):
            path = write_graph(job.path("data.mtx"), data)
        else:
            path = write_program(job.path("data.dat-s"), data, constraints, np.ravel(equal_to))
        values = {**parameters, "output": job.path("factor.npy"), "dual": job.path("dual.npy")}
        if parameters.get("problem") == "maxcut":
            values["sides"] = job.path("sides.csv")
        report = job.solve("sdp", job.flags(values), path)
        sides = None
        if job.path("sides.csv").exists():
            sides = np.loadtxt(job.path("sides.csv"), dtype=int, delimiter=",", skiprows=1, usecols=-1, ndmin=1)
        return SDPResult(
            status=report["status"],
            objective=number(report, "objective", -np.inf),
            upper_bound=number(report, "upper_bound", np.inf),
            gap=number(report, "gap", np.inf),
            infeasibility=number(report, "infeasibility", 0),
            factor=np.load(job.path("factor.npy")) if job.path("factor.npy").exists() else None,
            dual=read_vector(job.path("dual.npy")),
            cut=report.get("cut"),
            sides=sides,
            report=report,
        )


def upper_triangle(name: str, matrix: Any, order: int) -> Array:
    """Return a row "i, j, value", counted from 1, for each entry of a symmetric matrix with i ≤ j."""
    matrix = matrix.tocsr().astype(float) if is_sparse(matrix) else np.asarray(matrix, dtype=float)
    if matrix.shape != (order, order):
        raise ValueError(f"{name} has the shape {matrix.shape}, not ({order}, {order})")
    rounding = 1e-12
    if not abs(matrix - matrix.T).max() <= rounding * abs(matrix).max():
        raise ValueError(f"{name} must be finite and symmetric")
    i, j = matrix.nonzero()
    i, j = i[i <= j], j[i <= j]
    return np.column_stack([i + 1, j + 1, np.ravel(matrix[i, j]) if len(i) else []])


def write_graph(path: Path, weights: Any) -> Path:
    """Write a matrix in the Matrix Market format, which takes the lower triangle."""
    order = np.shape(weights)[0]
    entries = upper_triangle("data", weights, order)
    header = f"%%MatrixMarket matrix coordinate real symmetric\n{order} {order} {len(entries)}"
    np.savetxt(path, entries[:, [1, 0, 2]], fmt="%d %d %.17g", header=header, comments="")
    return path


def write_program(path: Path, objective: Any, constraints: Sequence[Any], equal_to: Array) -> Path:
    """Write a program of one block in SDPA's sparse format."""
    if len(constraints) != len(equal_to):
        raise ValueError(f"there are {len(constraints)} constraints, but equal_to has {len(equal_to)} values")
    order = np.shape(objective)[0]
    with path.open("w") as file:
        print(len(constraints), 1, order, " ".join(map(repr, equal_to.astype(float).tolist())), sep="\n", file=file)
        for k, matrix in enumerate([objective, *constraints]):
            entries = upper_triangle(f"constraints[{k - 1}]" if k else "data", matrix, order)
            np.savetxt(file, entries, fmt=f"{k} 1 %d %d %.17g")
    return path
