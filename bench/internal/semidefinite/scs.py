"""Solve an SDPA file of one block with SCS: scs.py FILE TOLERANCE."""

import re
import sys

import numpy as np
import scipy.sparse
import scs


def main(path: str, tolerance: float) -> None:
    with open(path, encoding="ascii") as file:
        lines = [line for line in file if line.lstrip()[:1] not in ('"', "*", "")]
    order = int(lines[2])
    values = np.array(re.sub(r"[,{}]", " ", lines[3]).split(), dtype=float)
    matrix, _, row, column, entry = np.loadtxt(lines[4:], unpack=True)
    first = np.minimum(row, column).astype(int) - 1
    second = np.maximum(row, column).astype(int) - 1

    # SCS lists the lower triangle by columns, times the root of 2 off the diagonal.
    place = first * order - first * (first - 1) // 2 + second - first
    entry = np.where(first == second, entry, np.sqrt(2) * entry)
    shape = (order * (order + 1) // 2, len(values) + 1)
    columns = scipy.sparse.csc_matrix((-entry, (place, matrix.astype(int))), shape)

    data = {"A": columns[:, 1:], "b": columns[:, 0].toarray().ravel(), "c": values}
    answer = scs.solve(
        data, {"s": [order]}, eps_abs=tolerance, eps_rel=tolerance, verbose=False
    )
    print("objective", answer["info"]["dobj"])


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]))
