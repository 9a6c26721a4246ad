"""Runs the cgs command, and restates what it says in Python's terms."""

import inspect
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

Report = dict[str, Any]
"""The command's JSON report."""

PACKAGE = Path(__file__).parent

# Under a cluster's launcher, these would make the command take itself for one rank of a job.
LAUNCHER_VARIABLES = ("OMPI_", "PMI_", "PMIX_", "SLURM_")

# These warnings are about how the files were written, which is this package's doing.
IRRELEVANT = re.compile(r"is the position of a column|: with no names to match")

# A list of up to this many numbers fits in a command line on every system. A longer one goes in a file.
LONGEST_LIST = 300


class ConvergenceWarning(UserWarning):
    """The run ended before it reached the tolerance."""


def convergence_warning() -> type[Warning]:
    """Return scikit-learn's ConvergenceWarning, so that one filter serves both, or without it our own."""
    try:
        from sklearn.exceptions import ConvergenceWarning as Theirs
    except ImportError:
        return ConvergenceWarning
    category: type[Warning] = Theirs
    return category


def binary() -> str:
    """Return the path of the command. The variable CGS_BINARY overrules the one in the package."""
    path = os.environ.get("CGS_BINARY") or PACKAGE / "bin" / ("cgs.exe" if sys.platform == "win32" else "cgs")
    if not os.path.isfile(path):
        raise RuntimeError(f"the cgs command is not at {path}; install the package with pip, or set CGS_BINARY")
    return str(path)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Give a warning at the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and Path(frame.f_code.co_filename).parent == PACKAGE:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


class Job:
    """A private folder in which the command runs. It is removed when the `with` block ends.

    `row_labels` is the index of the user's data, by which messages then name its rows.
    """

    def __init__(self, row_labels: Sequence[Any] | None = None) -> None:
        self._row_labels = row_labels

    def __enter__(self) -> "Job":
        self._folder = Path(tempfile.mkdtemp(prefix="cgs-"))
        return self

    def __exit__(self, *exception: object) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def path(self, name: str) -> Path:
        """Return the path of a file. Messages show only its stem, so name it after the argument that it holds."""
        return self._folder / name

    def flags(self, values: Mapping[str, Any]) -> list[str]:
        """Spell parameters as flags. Each is one word, so no value can be taken for another flag."""
        flags = []
        for name, value in values.items():
            if not name.isidentifier():
                raise TypeError(f"{name!r} is not the name of a parameter")
            if value is None or value is False:
                continue
            if isinstance(value, os.PathLike):
                value = os.path.abspath(value)
            elif np.ndim(value) > 0:
                value = self._list(name, np.ravel(value))
            flags.append(f"--{name.replace('_', '-')}={value}")
        return flags

    def _list(self, name: str, values: np.ndarray[Any, Any]) -> str:
        items = map(str, (values * 1 if values.dtype.kind == "b" else values).tolist())
        if len(values) <= LONGEST_LIST:
            return ",".join(items)
        self.path(f"{name}.txt").write_text("\n".join(items))
        return str(self.path(f"{name}.txt"))

    def run(self, command: str, flags: Sequence[str], *files: os.PathLike[str] | str) -> bytes:
        """Run a command to its end, and return its standard output. Bad input raises ValueError."""
        arguments = [binary(), command, *flags, "--", *(os.path.abspath(file) for file in files)]
        environment = {name: value for name, value in os.environ.items() if not name.startswith(LAUNCHER_VARIABLES)}
        pipe = subprocess.PIPE
        with subprocess.Popen(arguments, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe, env=environment) as child:
            try:
                output, errors = child.communicate()
            except BaseException:  # as on Ctrl-C
                child.kill()
                child.wait()
                raise
        said = errors.decode(errors="replace")
        for warning in re.findall(r"^warning: (.*)", said, re.MULTILINE):
            if not IRRELEVANT.search(warning):
                warn(self._restated(warning))
        failure = re.search(r"^cgs: (.*?)(\nRun '.*)?\n?\Z", said, re.MULTILINE | re.DOTALL)
        if failure and child.returncode in (1, 2) and b'"status": "infeasible"' not in output:
            raise ValueError(self._restated(failure[1]))
        # A report comes with the code 3 after an early stop, and with 1 if the problem is proven infeasible.
        if child.returncode != 0 and not (output and child.returncode in (1, 3)):
            raise RuntimeError(f"cgs {command} ended with the code {child.returncode}: {said[-2000:]}")
        return output

    def solve(self, command: str, flags: Sequence[str], *files: os.PathLike[str] | str) -> Report:
        """Run a solving command, and return its report. A run that did not converge gives a warning."""
        report: Report = json.loads(self.run(command, [*flags, "--json", "--quiet"], *files))
        for key in "read", "warnings":  # these speak of files
            report.pop(key, None)
        if report["status"] != "converged":
            warn(f"cgs did not converge ({report['status']}): {report['message']}", convergence_warning())
        return report

    def _restated(self, message: str) -> str:
        """Put arguments in place of temporary files, the user's rows in place of lines, and parameters for flags."""
        ours = re.escape(str(self._folder) + os.sep) + r"(\w+)\.[\w-]+"
        message = re.sub(ours + r", line (\d+)", r"\1, in row \2", message)
        message = re.sub(ours, r"\1", message)
        message = re.sub(r'column \d+ \(("(?:[^"\\]|\\.)*")\)', r"column \1", message)
        message = re.sub(r"(?<=, column )\d+(?=:)", lambda match: str(int(match[0]) - 1), message)
        message = re.sub(r"(?<=in row )\d+", lambda match: self._row_label(int(match[0]) - 1), message)
        message = re.sub(r"(--(?:categorical|exclude) )(\d+)\b", lambda m: f"{m[1]}{int(m[2]) - 1}", message)
        message = re.sub(r'for "(--[\w-]+)" flag', r"for \1", message)
        return re.sub(r'(?<![\w"])--([a-z][a-z0-9-]*)', lambda match: f"`{match[1].replace('-', '_')}`", message)

    def _row_label(self, row: int) -> str:
        if self._row_labels is None or not 0 <= row < len(self._row_labels):
            return str(row)
        return str(self._row_labels[row])
