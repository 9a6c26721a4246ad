"""Names NumPy's BLAS, then answers each line "operation rows columns seconds" with the best time of a call."""
import ctypes
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np


def blas() -> str:
    try:
        with open("/proc/self/maps") as maps:
            path = next(line.split()[-1] for line in maps if "openblas" in line)
        config = ctypes.CDLL(path).openblas_get_config
        config.restype = ctypes.c_char_p
        return config().decode()
    except (OSError, StopIteration, AttributeError):
        return "an unidentified BLAS"


def best(clock: Callable[[], float], call: Callable[[], object], patience: float) -> float:
    times, first = [], time.perf_counter()
    while len(times) < 3 or time.perf_counter() - first < patience:
        start = clock()
        call()
        times.append(clock() - start)
    return min(times)


print("NumPy", np.__version__, "on", blas(), flush=True)
rng = np.random.default_rng(1)
for line in sys.stdin:
    name, rows, k, patience = line.split()
    rows, k = int(rows), int(k)
    a, b = rng.random((2, rows, k)) - 0.5
    small, result = a.T @ a, np.empty((k, k))
    call = {
        "product": partial(np.matmul, a, small, out=b),
        "cross": partial(np.matmul, a.T, b, out=result),
        "gram": partial(np.matmul, a.T, a, out=result),
        "eigen": partial(np.linalg.eigh, small),
        "cholesky": partial(np.linalg.cholesky, small),
    }[name]
    seconds = best(time.perf_counter, call, float(patience))
    if seconds >= 1e-3 and sys.platform == "linux":  # the same rule as for our own calls
        seconds = best(time.thread_time, call, float(patience))
    print(seconds, flush=True)
