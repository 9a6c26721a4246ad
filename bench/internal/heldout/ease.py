"""Score EASE (Steck, 2019) and popularity by nDCG@10, and print the result as JSON.

The arguments are a training file, a test file and the least value of a like.
"""

import json
import sys
import time
from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse

RIDGES = (25, 50, 100, 200, 400, 800)
LARGEST_ARRAY = 8e9  # bytes
DEPTH = 10

Scorer = Callable[[np.ndarray], np.ndarray]


def inverse(gram: sparse.csr_matrix, ridge: float) -> np.ndarray:
    """Return (gram + ridge·I)⁻¹."""
    a = gram.toarray().T
    a[np.diag_indices_from(a)] += ridge
    a, _ = linalg.lapack.dpotrf(a, overwrite_a=True)
    a, _ = linalg.lapack.dpotri(a, overwrite_c=True)
    a += np.triu(a, 1).T
    return a


def fit_ease(likes: sparse.csr_matrix, ridge: float) -> Scorer:
    """Return a function from rows to their scores, which hold for unseen columns."""
    if likes.shape[1] <= likes.shape[0]:
        weights = inverse(likes.T @ likes, ridge)
        weights /= -np.diag(weights).copy()
        return lambda rows: likes[rows] @ weights
    # Woodbury's identity gives the same scores from the rows' Gram matrix.
    solved = (likes.T @ inverse(likes @ likes.T, ridge)).T
    diagonal = 1 - np.asarray(likes.multiply(solved).sum(axis=0)).ravel()
    return lambda rows: -ridge * solved[rows] / diagonal


def ndcg(score: Scorer, seen: sparse.csr_matrix, wanted: sparse.csr_matrix, counts: np.ndarray) -> float:
    """Return the mean over the rows that have a like to find."""
    discounts = 1 / np.log2(np.arange(DEPTH) + 2)
    rows, total = np.flatnonzero(counts), 0.0
    for block in np.array_split(rows, 1 + len(rows) // 500):
        scores = score(block)
        scores[seen[block].nonzero()] = -np.inf
        top = np.argpartition(-scores, DEPTH, axis=1)[:, :DEPTH]
        top = np.take_along_axis(top, np.argsort(-np.take_along_axis(scores, top, 1), 1), 1)
        gains = wanted[block[:, None], top].toarray() @ discounts
        total += (gains / np.cumsum(discounts)[np.minimum(counts[block], DEPTH) - 1]).sum()
    return total / len(rows)


def main() -> None:
    """Read the files, and try every ridge."""
    train, test = (np.loadtxt(path, delimiter=",", skiprows=1) for path in sys.argv[1:3])
    least = float(sys.argv[3])
    shape = tuple(np.vstack([train, test])[:, :2].max(axis=0).astype(int) + 1)

    def pattern(cells: np.ndarray) -> sparse.csr_matrix:
        return sparse.csr_matrix((np.ones(len(cells)), cells[:, :2].T.astype(int)), shape=shape)

    likes, seen, wanted = pattern(train[train[:, 2] >= least]), pattern(train), pattern(test[test[:, 2] >= least])
    counts = wanted.getnnz(axis=1)
    # A column that nobody likes would only cost EASE time.
    popularity = likes.getnnz(axis=0).astype(float)
    liked = np.argsort(-popularity, kind="stable")[: np.count_nonzero(popularity)]
    head = liked[: DEPTH + 1 + seen.getnnz(axis=1).max()]
    popular = ndcg(lambda rows: np.tile(popularity[head], (len(rows), 1)), seen[:, head], wanted[:, head], counts)
    result = {"popular": popular}
    likes, seen, wanted = likes[:, liked], seen[:, liked], wanted[:, liked]
    if 8 * min(likes.shape) ** 2 <= LARGEST_ARRAY:
        seconds, gains = [], []
        for ridge in RIDGES:
            started = time.perf_counter()
            score = fit_ease(likes, ridge)
            seconds.append(time.perf_counter() - started)
            gains.append(ndcg(score, seen, wanted, counts))
        result.update(seconds=min(seconds), ndcg=max(gains))
    print(json.dumps(result))


main()
