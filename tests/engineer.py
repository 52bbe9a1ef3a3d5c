"""What the tests of `design`, `fit`, `predict` and `analyze` share. They run in a temporary folder."""

import io
import json
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from click.testing import CliRunner
from scipy import stats

import ukbench
from ukbench.cli.main import main

SQUARE = ukbench.Inputs({"x1": stats.uniform(), "x2": stats.uniform()})
SQUARE_YAML = """\
inputs:
  x1: {distribution: uniform, lower: 0, upper: 1}
  x2: {distribution: uniform, lower: 0, upper: 1}
"""
QUICK = ("--inputs", "inputs.yaml", "--method", "ordinary", "--restarts", "3")


def base_function(X):
    return np.sin(6 * X[:, 0]) + X[:, 1] ** 2


def base_runs():
    """Twenty points on the unit square."""
    X = SQUARE.design(20, seed=0)
    return pd.DataFrame({"x1": X[:, 0], "x2": X[:, 1], "y": base_function(X)})


def new_points():
    return pd.DataFrame(0.1 + 0.8 * SQUARE.sample(25, seed=1), columns=["x1", "x2"])


def enter(folder, monkeypatch):
    """Work in `folder`, with inputs.yaml, runs.csv and points.csv."""
    monkeypatch.chdir(folder)
    Path("inputs.yaml").write_text(SQUARE_YAML)
    save(base_runs())
    save(new_points(), "points.csv")


def save(frame, name="runs.csv", **options):
    frame.to_csv(name, **{"index": False, **options})


def run(*words, status=0, stdin=None):
    result = CliRunner().invoke(main, [str(word) for word in words], input=stdin, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def refusal(*words):
    """The message of a command that must refuse in one line, and leave every file as it was."""
    before = _files()
    result = run(*words, status=2)
    assert (result.stdout, _files()) == ("", before)
    *notes, message = result.stderr.splitlines()
    assert message.startswith("Error: ")
    assert all(line.startswith("Note: ") for line in notes)
    return message


def fit(*options, data="runs.csv"):
    """The summary of each target."""
    return json.loads(run("fit", data, "--no-figures", "--json", *options).stdout)["targets"]


def predict(*options, points="points.csv"):
    return table(run("predict", "model.json", points, *options).stdout)


def table(text):
    """Every digit is kept, which pandas's own parser does not promise."""
    frame = pd.read_csv(io.StringIO(text), dtype=str)
    for name in frame:
        with suppress(ValueError):
            frame[name] = [float(cell) for cell in frame[name]]
    return frame


def _files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
