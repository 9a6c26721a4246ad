"""What crosses between Python and the command: warnings, errors, signals and text."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import ConvergenceWarning

import cgs

pytestmark = pytest.mark.filterwarnings("ignore:filled", "ignore:the columns are on very different scales")


@pytest.fixture(autouse=True)
def nothing_is_left_behind(tmp_path, monkeypatch):
    (tmp_path / "temp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    yield
    assert not list((tmp_path / "temp").iterdir())


def test_warnings(flats):
    with pytest.warns(UserWarning) as caught:
        model = cgs.LinearRegressor(penalty=1, method="fw", max_iter=1).fit(*flats)
    said = {warning.category: str(warning.message) for warning in caught}
    assert '12 in "age"' in said[UserWarning] and "iteration_limit" in said[ConvergenceWarning]
    assert model.status_ == "iteration_limit" and model.gap_ > 0
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.parametrize(
    ("column", "value", "parameters", "message"),
    [
        ("area", "large", {}, 'X, in row F1003, column "area": "large" is not a number'),
        ("area", np.inf, {}, 'X, in row F1003, column "area": .* is not a finite number'),
        ("area", None, {"gaps": "error"}, 'X, in row F1003, column "area": the value is missing'),
        ("rooms", -1, {"weights": "rooms"}, 'column "rooms" is -1 in row F1003'),
        ("rooms", 1, {"exclude": ["floor"]}, "exclude has 'floor'"),
        ("rooms", 1, {"loss": "cubic"}, "`loss`"),
    ],
)
def test_errors_name_the_users_data(flats, column, value, parameters, message):
    X, y = flats
    X[column] = X[column].astype(object if isinstance(value, str) else float)
    X.loc["F1003", column] = value
    with pytest.raises(ValueError, match=message) as caught:
        cgs.LinearRegressor(**parameters).fit(X, y)
    assert "cgs-" not in str(caught.value) and "--" not in str(caught.value)


def test_rows_of_arrays_count_from_0():
    with pytest.raises(ValueError, match='X, in row 2, column "x1"'):
        cgs.LinearRegressor().fit([[1, 2], [3, 4], [5, np.inf]], [1, 2, 3])
    with pytest.raises(ValueError, match="matrix, in row 1, column 0"):
        cgs.solve("least-squares", [[1, 2], [np.nan, 4]], set="simplex")


def test_text_is_only_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = ["--help", "a,b", "1-2", "$(echo x)", 'it\'s "so"', "größe\\", "y"]
    X = pd.DataFrame(np.random.default_rng(1).normal(size=(40, len(names))), columns=names)
    model = cgs.LinearRegressor(exclude=["a,b"], plot="-o.svg").fit(X, X["--help"] + X["y"] + X["1-2"] / 9)
    assert model.coef_names_.tolist() == names[:1] + names[2:] and model.score(X, X["--help"] + X["y"]) > 0.9
    assert sorted(path.name for path in tmp_path.iterdir()) == ["-o.svg", "temp"]
    with pytest.raises(ValueError, match="use l1"):
        cgs.LinearRegressor(set="l1 --help").fit(X, X["y"])


def test_a_launchers_variables_do_not_reach_the_command(monkeypatch):
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "4")
    assert cgs.solve("linear", vector=[1, 2], set="simplex").objective == 1


@pytest.mark.skipif(sys.platform != "linux", reason="it finds the child in /proc")
def test_an_interrupt_stops_the_child(tmp_path):
    script = """
import cgs, numpy as np, signal
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job starts with it ignored
A = np.random.default_rng(1).normal(size=(200, 200))
cgs.solve("least-squares", A, A[0], set="l2", radius=9, method="fw", tol=1e-15, threads=1, time_limit=60)
"""
    environment = os.environ | {"TMPDIR": str(tmp_path / "temp")}
    with subprocess.Popen([sys.executable, "-c", script], env=environment, stderr=subprocess.PIPE) as parent:
        child = None
        while child is None:
            assert parent.poll() is None
            time.sleep(0.05)
            for folder in Path("/proc").glob("[0-9]*"):
                try:
                    if (
                        f"\nPPid:\t{parent.pid}\n" in (status := (folder / "status").read_text())
                        and "\tcgs\n" in status
                    ):
                        child = folder
                except OSError:
                    continue
        parent.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in parent.communicate(timeout=20)[1]
    assert not child.exists()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_manual(examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(examples)
    page = (examples.parent / "docs" / "python.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    assert len(blocks) > 3
    exec("\n".join(blocks), {})


def test_every_flag_of_fit_and_complete_is_a_parameter(command):
    # These are about files, which the package writes, or have a counterpart in Python.
    elsewhere = {"label", "test", "filled"}
    for name, estimators in ("fit", [cgs.LinearRegressor()]), ("complete", [cgs.Imputer(), cgs.Recommender()]):
        page = command(name, "--help")
        flags = set(re.findall(r"^ +--([\w-]+)", page[: page.index("\nOutput:")], re.MULTILINE)) - elsewhere
        parameters = {parameter.replace("_", "-") for e in estimators for parameter in e.get_params()}
        assert flags and not flags - parameters
