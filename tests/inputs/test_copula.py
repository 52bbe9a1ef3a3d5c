import math

import numpy as np
import pytest
from scipy import stats

from ukbench.errors import InputError
from ukbench.inputs.copula import copula_parameter
from ukbench.inputs.families import as_marginal, from_recipe
from ukbench.inputs.joint import Joint
from ukbench.inputs.marginal import Recipe

LOGNORMAL = from_recipe(Recipe("lognormal", {"mean": 1, "std": 0.5}))


def test_the_lognormal_ratio_problem_has_its_known_parameter():
    assert copula_parameter(LOGNORMAL, LOGNORMAL, 0.3) == pytest.approx(0.324099, abs=5e-7)


@pytest.mark.parametrize("pearson", [-0.79, -0.3, 0.1, 0.95])
def test_the_parameter_agrees_with_closed_forms(pearson):
    normal, uniform = as_marginal(stats.norm(3e7, 2)), as_marginal(stats.uniform(1, 2))
    cases = [
        (normal, normal, pearson),
        (uniform, uniform, 2 * math.sin(math.pi * pearson / 6)),
        (normal, uniform, pearson * math.sqrt(math.pi / 3)),
        (LOGNORMAL, LOGNORMAL, math.log1p(0.25 * pearson) / math.log(1.25)),
    ]
    for first, second, expected in cases:
        assert copula_parameter(first, second, pearson) == pytest.approx(expected, abs=1e-8)


def test_samples_have_the_stated_pearson_correlations():
    marginals = {
        "a": stats.gumbel_r(10, 2),
        "b": stats.triang(0.2),
        "free": stats.norm(),
        "c": stats.invgauss(0.145),
        "d": from_recipe(Recipe("normal", {"mean": 0, "std": 1}, (0, math.inf))),
    }
    joint = Joint(marginals, {("a", "b"): 0.6, ("c", "a"): -0.4, ("b", "d"): 0.3})
    expected = np.eye(5)
    for i, j, pearson in [(0, 1, 0.6), (0, 3, -0.4), (1, 4, 0.3)]:
        expected[i, j] = expected[j, i] = pearson
    assert np.corrcoef(joint.sample(100_000).T) == pytest.approx(expected, abs=0.012)
    assert joint.groups == ((0, 1, 3, 4), (2,))


@pytest.mark.parametrize(
    ("correlations", "message"),
    [
        ({("a", "b"): -0.9}, "attainable range is from -0.8 to 1"),
        ({("a", "b"): 1}, "ends excluded"),
        ({("a", "b"): math.nan}, "out of reach"),
        ({("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): -0.5}, "not positive definite"),
        ({("a", "b"): 0.1, ("b", "a"): 0.1}, "twice"),
        ({("a", "a"): 0.1}, "two different inputs"),
        ({("a", "heavi"): 0.1}, "Did you mean 'heavy'"),
        ({("a", "heavy"): 0.1}, "no finite variance"),
        (np.eye(4), "by pair of names"),
    ],
)
def test_impossible_correlations_are_refused(correlations, message):
    with pytest.raises(InputError, match=message):
        Joint({"a": LOGNORMAL, "b": LOGNORMAL, "c": LOGNORMAL, "heavy": stats.cauchy()}, correlations)
