import subprocess
import sys

import numpy as np
import pytest
from scipy import optimize, sparse

import cgs


def test_least_squares_in_a_box():
    rng = np.random.default_rng(1)
    A, b, upper = rng.normal(size=(30, 5)), rng.normal(size=30), np.array([1, 1, 0.01, 1, 1])
    want = optimize.lsq_linear(A, b, (0, upper), tol=1e-14)
    for matrix in A, sparse.csr_matrix(A), A.tolist():
        result = cgs.solve("least-squares", matrix, b, set="box", lower=0, upper=upper, tol=1e-10)
        assert np.allclose(result.x, want.x, atol=1e-4) and result.lower_bound <= want.cost + 1e-12


def test_a_game_has_both_strategies():
    result = cgs.solve("max", [[3, 0], [1, 2]], set="simplex", tol=1e-6)
    assert np.allclose(result.x, [0.5, 0.5], atol=1e-3) and np.allclose(result.dual, [0.25, 0.75], atol=1e-3)


def test_a_matrix_keeps_its_shape():
    target = np.outer([1, 2], [1, 0, 1])
    result = cgs.solve(
        "least-squares", np.eye(6), target.ravel(), set="nuclear", shape=(2, 3), radius=10, abs_tol=1e-12
    )
    assert np.allclose(result.x, target, atol=1e-4)


def test_constraints():
    problem = {"objective": "quadratic", "matrix": np.eye(2), "set": "simplex", "constraints": [1, 0], "tol": 1e-7}
    result = cgs.solve(**problem, at_least=0.8)
    assert np.allclose(result.x, [0.8, 0.2], atol=1e-4) and abs(abs(result.multipliers[0]) - 0.6) < 1e-2
    with pytest.warns(cgs.ConvergenceWarning, match="infeasible"):
        assert cgs.solve(**problem, at_least=2).status == "infeasible"


def test_sdp_finds_the_largest_eigenvalue():
    C = np.random.default_rng(2).normal(size=(6, 6))
    C += C.T
    result = cgs.sdp(C, [sparse.identity(6)], [1], tol=1e-6)
    top = np.linalg.eigvalsh(C)[-1]
    assert top - 1e-9 <= result.upper_bound <= top + 1e-4
    assert abs(np.sum(C * (result.factor @ result.factor.T)) - top) < 1e-4
    with pytest.raises(ValueError, match=r"constraints\[0\] must be finite and symmetric"):
        cgs.sdp(C, [np.triu(C)], [1])


def test_graphs():
    pentagon = np.roll(np.eye(5), 1, axis=0) + np.roll(np.eye(5), -1, axis=0)
    assert abs(cgs.sdp(sparse.csr_matrix(pentagon), problem="theta", tol=1e-5).upper_bound - 5**0.5) < 1e-3
    result = cgs.sdp(2 * pentagon, problem="maxcut")
    assert result.cut == 8 == 2 * np.sum(result.sides != np.roll(result.sides, 1))


def test_the_functions_need_only_numpy():
    script = """
import sys
sys.modules.update(sklearn=None, scipy=None, pandas=None)
import cgs
assert cgs.solve("linear", vector=[1, 2], set="simplex").objective == 1
assert cgs.sdp([[1, 0], [0, 2]], [[[1, 0], [0, 1]]], [1]).status == "converged"
assert issubclass(cgs.ConvergenceWarning, UserWarning)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
