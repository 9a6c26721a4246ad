"""Score scikit-learn's IterativeImputer, and print the result as JSON.

The arguments are a CSV file whose gaps are NaN, and a .npy file of the true values.
"""

import json
import sys
import time
import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer


def error(filled: np.ndarray) -> float:
    """Return the root mean squared error in the gaps, in each column's deviations."""
    return float(np.sqrt(np.mean(((filled - truth) / truth.std(axis=0))[np.isnan(gaps)] ** 2)))


warnings.simplefilter("ignore", ConvergenceWarning)
gaps, truth = np.loadtxt(sys.argv[1], delimiter=","), np.load(sys.argv[2])
mean, deviation = np.nanmean(gaps, axis=0), np.nanstd(gaps, axis=0)
started = time.perf_counter()
raw = IterativeImputer().fit_transform(gaps)
seconds = time.perf_counter() - started
standardized = IterativeImputer().fit_transform((gaps - mean) / deviation) * deviation + mean
print(json.dumps({"raw": error(raw), "standardized": error(standardized), "seconds": seconds}))
