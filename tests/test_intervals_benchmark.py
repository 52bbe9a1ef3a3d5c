import math

import pandas as pd
import pytest

import ukbench
from benchmarks.intervals import FAILURE, accuracy_table, coverage_table, summary, truths


def test_the_truths_agree_with_ishigamis_closed_forms():
    found = truths(ukbench.problem("ishigami"), blocks=8)
    first, second, joint = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * math.pi**8 * 8 / 225
    variance = first + second + joint
    assert (found["mean"], found["std"] ** 2) == pytest.approx((3.5, variance), rel=1e-5)
    indices = [found[f"Sobol {kind} x{i}"] for kind in ("first", "total") for i in (1, 2, 3)]
    parts = [first, second, 0, first + joint, second, joint]
    assert indices == pytest.approx([part / variance for part in parts], abs=5e-4)


def test_misses_are_counted():
    results = pd.DataFrame({"seed": [0, 1, 2], "value": [0.011, 0.02, None], "upper": [0.012, 0.03, 1e-5]})
    results = results.assign(case="short-column:30", answer=FAILURE, truth=0.01, lower=[0.009, 0.015, 0])
    assert coverage_table(results)["held"].tolist() == [1]
    assert accuracy_table(results)["within"].tolist() == [1]
    text, missed = summary(coverage_table(results), accuracy_table(results), designs=3)
    assert missed
    assert f"{FAILURE} 1" in " ".join(text.split())
