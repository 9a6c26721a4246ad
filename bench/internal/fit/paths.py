"""Usage: paths.py celer|skglm DATA GROUP_SIZE ALLOWED (INDEX LOSS)x3 PENALTY...

Prints the least seconds in which the peer cross-validates the lasso at the
penalties and refits at the best, or the reason why it could not. Its held-out
loss at each INDEX, from 0, must be within the relative error ALLOWED of LOSS.
GROUP_SIZE is 0 for the plain lasso. DATA is as glmnet.R describes.
"""

import sys
import time
import warnings

import numpy as np
from scipy import sparse

FOLDS = 5
PATIENCE = 20  # seconds for one run, beyond which no tighter tolerance is tried
Matrix = np.ndarray | sparse.csr_matrix
Models = tuple[np.ndarray, np.ndarray]  # a column and an intercept for each penalty


def read(path: str) -> tuple[Matrix, np.ndarray]:
    with open(path, "rb") as file:
        rows, columns, integers, entries = np.fromfile(file, "<i4", 4)
        layout = np.fromfile(file, "<i4", integers)
        y = np.fromfile(file, "<f8", rows)
        values = np.fromfile(file, "<f8", entries)
    if integers == 0:
        return values.reshape(rows, columns), y
    parts = (values, layout[rows + 1 :], layout[: rows + 1])
    return sparse.csr_matrix(parts, shape=(rows, columns)), y


def centred(x: Matrix) -> tuple[Matrix, np.ndarray]:
    """Returns x by columns, centred if it is dense, and its means."""
    means = np.asarray(x.mean(axis=0)).ravel()
    if sparse.issparse(x):
        return x.tocsc(), means
    return np.subtract(x, means, order="F"), means


def celer_models(
    x: Matrix, y: np.ndarray, penalties: np.ndarray, size: int, tol: float
) -> Models:
    from celer import celer_path

    x, means = centred(x)
    options = {"alphas": penalties, "tol": tol, "prune": True, "max_iter": 100}
    if sparse.issparse(x):
        options |= {"X_offset": means, "X_scale": np.ones_like(means)}
    if size:
        options["groups"] = size
    w = celer_path(x, y - y.mean(), "grouplasso" if size else "lasso", **options)[1]
    return w, y.mean() - means @ w


def skglm_models(
    x: Matrix, y: np.ndarray, penalties: np.ndarray, size: int, tol: float
) -> Models:
    from skglm import datafits, solvers
    from skglm.penalties import L1, WeightedGroupL2
    from skglm.utils.data import grp_converter
    from skglm.utils.jit_compilation import compiled_clone

    x, means = centred(x)
    columns = x.shape[1]
    free = sparse.issparse(x)  # A sparse table is not centred, so it needs an intercept.
    if size:
        indices, starts = grp_converter(size, columns)
        loss = datafits.QuadraticGroup(starts, indices)
        norm = WeightedGroupL2(1.0, np.ones(len(starts) - 1), starts, indices)
        solver = solvers.GroupBCD(tol=tol, fit_intercept=free)
    else:
        loss, norm = datafits.Quadratic(), L1(1.0)
        solver = solvers.AndersonCD(tol=tol, fit_intercept=free)
    loss, norm = compiled_clone(loss), compiled_clone(norm)
    target = y - y.mean()
    if free:
        loss.initialize_sparse(x.data, x.indptr, x.indices, target)
    else:
        loss.initialize(x, target)
    w, margins, path = np.zeros(columns + free), np.zeros(len(y)), []
    for penalty in penalties:
        norm.alpha = penalty
        w = solver._solve(x, target, loss, norm, w, margins)[0]  # keeps the margins
        path.append(w.copy())
    w = np.array(path).T
    return w[:columns], y.mean() + (w[columns] if free else -means @ w)


def main() -> None:
    warnings.simplefilter("ignore")
    models = {"celer": celer_models, "skglm": skglm_models}[sys.argv[1]]
    x, y = read(sys.argv[2])
    size = int(sys.argv[3])
    numbers = np.array(sys.argv[4:], dtype=float)
    allowed, penalties = numbers[0], numbers[7:]
    checked, exact = numbers[1:7:2].astype(int), numbers[2:7:2]

    def run(tol: float) -> tuple[float, bool]:
        started = time.perf_counter()
        losses = np.zeros(len(penalties))
        for fold in range(FOLDS):
            held = np.arange(len(y)) % FOLDS == fold
            w, b = models(x[~held], y[~held], penalties, size, tol)
            residuals = x[held] @ w + b - y[held, None]
            losses += (residuals**2).sum(axis=0) / (2 * len(y))
        models(x, y, penalties[: losses.argmin() + 1], size, tol)
        seconds = time.perf_counter() - started
        return seconds, np.abs(losses[checked] / exact - 1).max() <= allowed

    models(x[:100], y[:100], penalties[[0, checked[0]]], size, 1e-3)  # compiles skglm
    # celer's tolerance is a share of the first objective, and skglm's a slope.
    unit = 1 if models is celer_models else 10 * penalties[-1]
    for tol in unit * 10 ** np.arange(-1, -8, -0.5):
        seconds, reached = run(tol)
        if reached:
            repeats = [run(tol)[0] for _ in range(min(4, int(3 / seconds)))]
            print(min([seconds, *repeats]))
            return
        if seconds > PATIENCE:
            break
    print(f"it had not reached the accuracy in a run of {seconds:.0f} s")


main()
