"""Convex optimization with a proof of accuracy, for NumPy, scikit-learn and pandas.

The package carries the cgs command and drives it. `solve` and `sdp` need only NumPy. The estimators also need
scikit-learn, which is imported when one is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._command import convergence_warning
from ._solve import SDPResult, SolveResult, sdp, solve

if TYPE_CHECKING:
    from ._command import ConvergenceWarning
    from ._completion import Imputer, Recommender
    from ._linear import LinearClassifier, LinearRegressor

__all__ = [
    "ConvergenceWarning",
    "Imputer",
    "LinearClassifier",
    "LinearRegressor",
    "Recommender",
    "SDPResult",
    "SolveResult",
    "sdp",
    "solve",
]

_MODULE_OF = {
    "Imputer": "._completion",
    "Recommender": "._completion",
    "LinearClassifier": "._linear",
    "LinearRegressor": "._linear",
}


def __getattr__(name: str) -> Any:
    if name == "ConvergenceWarning":
        return convergence_warning()
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'cgs' has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF[name], __name__), name)
