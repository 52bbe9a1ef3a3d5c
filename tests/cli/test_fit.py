from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ukbench
from tests.engineer import QUICK, SQUARE, base_runs, enter, fit, new_points, refusal, run, save
from ukbench.names import METHODS


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    enter(tmp_path, monkeypatch)


def test_prints_its_choice_and_scores_and_writes_the_model_and_figure():
    result = run("fit", "runs.csv", "--inputs", "inputs.yaml")
    model = ukbench.load("model.json")
    assert model.description in result.stdout
    assert "y: 20 runs of 2 inputs, method auto" in result.stdout
    assert "Q² = " in result.stdout
    assert f"intervals {model.leave_one_out().coverage:.0%}" in result.stdout
    assert Path("model-diagnostics.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_the_librarys_model(method):
    (summary,) = fit("--inputs", "inputs.yaml", "--method", method.upper(), "--seed", 2, "--restarts", 2)
    runs, saved = base_runs(), ukbench.load("model.json")
    expected = ukbench.Kriging(saved.inputs, method, seed=2, restarts=2).fit(runs, runs["y"])
    np.testing.assert_array_equal(saved.predict(new_points()), expected.predict(new_points()))
    assert (summary["q2"], saved.method) == (expected.leave_one_out().q2, method)


def test_without_inputs_the_last_column_is_the_target_and_it_says_so():
    save(base_runs().assign(remark="fine").rename_axis("run").reset_index())
    result = run("fit", "runs.csv", "--no-figures")
    model = ukbench.load("model.json")
    assert (model.names, model.targets) == (("x1", "x2"), ("y",))
    assert "The inputs are 'x1', 'x2'." in result.stderr
    for words in ("last column of numbers, 'y'", "'run' is left out", "'remark' is left out"):
        assert words in result.stderr


def test_columns_can_be_named_and_ignored():
    save(base_runs().assign(seconds=np.linspace(3, 4, 20))[["y", "x1", "seconds", "x2"]])
    fit("--target", "Y", "--ignore", "seconds")
    model = ukbench.load("model.json")
    assert (model.names, model.targets) == (("x1", "x2"), ("y",))


def test_several_other_columns_are_never_guessed_among():
    save(base_runs().assign(**{"peak load": np.linspace(3, 4, 20)}))
    assert "--target y --target 'peak load'" in refusal("fit", "runs.csv", *QUICK)


def test_labels_are_not_taken_for_a_missing_target():
    save(base_runs().drop(columns="y").assign(case="a"))
    assert "no column of outputs (there is only text in 'case')" in refusal("fit", "runs.csv", *QUICK)
    save(base_runs().assign(y=None, case="a"))
    assert "'y' has no finite value" in refusal("fit", "runs.csv", *QUICK)


def test_each_target_gets_a_figure_inside_the_models_folder():
    runs = base_runs()
    save(runs.assign(**{"../y": 2 * runs["y"]}))
    run("fit", "runs.csv", *QUICK, "--target", "y", "--target", "../y", "-o", "out/m.json")
    written = {path.name for path in Path("out").iterdir()}
    assert written == {"m.json", "m-1-y-diagnostics.png", "m-2-y-diagnostics.png"}


@pytest.mark.parametrize("options", [QUICK, ()])
def test_with_noise_declared_absent_the_model_passes_through_the_runs_or_says_that_it_cannot(options):
    X = SQUARE.design(60)
    y = X[:, 0] + np.random.default_rng(0).normal(0, 0.05, 60)
    np.savetxt("runs.csv", np.column_stack([X, y]), delimiter=",", header="x1,x2,y", comments="")
    assert fit(*options)[0]["noise_std"] == pytest.approx(0.05, rel=0.3)
    warned = any("declared absent" in each for each in fit(*options, "--no-noise")[0]["warnings"])
    assert warned == (np.abs(ukbench.load("model.json").predict(X) - y).max() > 0.01 * np.ptp(y))


def test_the_readers_overrides_reach_it():
    save(base_runs().rename(columns={"y": "сила"}), sep="|", decimal=",", encoding="koi8_r")
    assert fit(*QUICK, "--encoding", "koi8_r", "--delimiter", "|", "--decimal", ",")[0]["name"] == "сила"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("runs.csv", "--method", "ordinry"), "Did you mean 'ordinary'"),
        (("runs.csv", "--method", "linear"), "Add --inputs"),
        (("runs.csv", "--target", "z"), "no column for 'z'"),
        (("runs.csv", *QUICK, "--target", "x1"), "'x1' can be only one of"),
        (("runs.csv", "--ignore", "x1", "--ignore", "x2"), "no column of numbers for an input"),
        (("runs.csv", "--sheet", "a"), "not a workbook"),
        (("points.csv", *QUICK), "no column of outputs"),
        (("runs.csv", "-o", "runs.csv", "--force"), "would overwrite the input"),
        (("runs.csv", *QUICK, "-o", "inputs.yaml", "--force"), "would overwrite the input"),
        (("runs.csv", "-o", "points.csv"), "--force"),
        (("runs.csv", "-o", "points.csv/model.json"), "Cannot write"),
        (("runs.csv", "-o", "."), "it is a folder"),
    ],
)
def test_refusals_leave_an_earlier_model_whole(words, message):
    Path("model.json").write_text("earlier")
    assert message in refusal("fit", *words)


def test_an_input_is_safe_under_another_name():
    Path("model.json").symlink_to("runs.csv")
    assert "would overwrite the input" in refusal("fit", "runs.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n1.5,\n2.5,\n3.5,\n", "'y' has no finite value"),
        ("x,y\n1.5,2\n2.5,3\n", "at least 3"),
        ("x,x,y\n1.5,2,1\n2.5,3,2\n3.5,1,5\n", "more than one column"),
        ("x,y\n" + "1.5,2\n" * 10_001, "10,000"),
    ],
    ids=["not filled in", "too few", "a name twice", "too many"],
)
def test_tables_that_cannot_be_fitted(text, message):
    Path("runs.csv").write_text(text)
    said = refusal("fit", "runs.csv", "--drop-failed")
    assert message in said
    assert "runs.csv" in said


def test_a_failed_run_recorded_as_zero_is_named():
    problem = ukbench.problem("borehole")
    X = problem.inputs.design(80, seed=0)
    runs = pd.DataFrame(X, columns=problem.inputs.names).assign(flow=problem(X))
    save(runs)
    assert fit()[0]["warnings"] == []
    runs.loc[5, "flow"] = 0
    save(runs)
    assert any("Check the run with the output 0:" in warning for warning in fit()[0]["warnings"])
