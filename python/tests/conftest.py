import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

CHECKOUT = Path(__file__).resolve().parents[2]


@pytest.fixture
def examples():
    return CHECKOUT / "examples"


@pytest.fixture
def flats(examples):
    table = pd.read_csv(examples / "flats.csv", index_col="id")
    return table.drop(columns="price"), table["price"]


@pytest.fixture
def command(tmp_path):
    """Run the command as a user would, in the test's folder, and return its JSON or its text."""

    def run(*arguments):
        words = [sys.executable, "-m", "cgs", *map(str, arguments)]
        output = subprocess.run(words, cwd=tmp_path, check=True, capture_output=True, encoding="utf-8").stdout
        return json.loads(output) if "--json" in arguments else output

    return run
