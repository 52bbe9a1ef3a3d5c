"""The fifteen configs and functions, against the paper's table and against UQTestFuns."""

import numpy as np
import pytest
import uqtestfuns
from numpy import cos, log, pi, sin, sqrt
from scipy import stats

import ukbench
from ukbench.names import EXTRA_PROBLEMS, PAPER_PROBLEMS
from ukbench.study.functions import _oakley_coefficients
from ukbench.study.problems import BUILTIN_PROBLEMS, CONFIGS

# The paper's table of benchmark functions: mean and std, or the limits for U.
INPUTS = {
    "oakley-1d": [("N", 0, 4)],
    "lognormal-ratio": [("LN", 1, 0.5)] * 2,
    "webster": [("U", 1, 10), ("N", 2, 1)],
    "short-column": [("LN", 5, 0.5), ("N", 2000, 400), ("N", 500, 100)],
    "cantilever-beam": [("N", 2.9e7, 1.45e6), ("N", 1000, 100), ("N", 500, 100)],
    "borehole": [
        *[("N", 0.1, 0.0162), ("LN", 3700, 4890), ("U", 63070, 115600), ("U", 990, 1110)],
        *[("U", 63.1, 116), ("U", 700, 820), ("U", 1120, 1680), ("U", 9855, 12045)],
    ],
    "steel-column": [
        *[("LN", 400, 35), ("N", 5e5, 5e4), ("G", 6e5, 9e4), ("G", 6e5, 9e4), ("LN", 300, 3)],
        *[("LN", 20, 2), ("LN", 300, 5), ("N", 30, 10), ("W", 2.1e5, 4200)],
    ],
    "sulfur": [
        *[("LN", 0.76, 0.152), ("LN", 0.39, 0.039), ("LN", 0.85, 0.085), ("LN", 0.3, 0.09), ("LN", 5, 2)],
        *[("LN", 1.7, 0.34), ("LN", 71, 10.65), ("LN", 0.5, 0.25), ("LN", 5.5, 2.75)],
    ],
    "oakley-15d": [("N", 0, 1)] * 15,
}
CORRELATIONS = {"lognormal-ratio": {(0, 1): 0.3}, "short-column": {(1, 2): 0.5}}


def borehole(x1, x2, x3, x4, x5, x6, x7, x8):
    return (
        2 * pi * x3 * (x4 - x6) / (log(x2 / x1) * (1 + 2 * x7 * x3 / (log(x2 / x1) * x1**2 * x8) + x3 / x5))
    )


def steel_column(x1, x2, x3, x4, x5, x6, x7, x8, x9):
    P, Eb = x2 + x3 + x4, 8 * pi**2 / 9e8 * x5 * x6 * x7**2 * x9
    return x1 - P / (2 * x5 * x6) - x8 * P * Eb / (x5 * x6 * x7 * (Eb - P))


def oakley_15d(*x):
    a1, a2, a3, *M = _oakley_coefficients()
    return a1 @ x + a2 @ sin(x) + a3 @ cos(x) + x @ np.array(M) @ x


FORMULAS = {
    "oakley-1d": lambda x: 5 + x + cos(x),
    "lognormal-ratio": lambda x1, x2: x1 / x2,
    "webster": lambda x1, x2: x1**2 + x2**3,
    "short-column": lambda x1, x2, x3: 1 - 4 / 1125 * x2 / x1 - 1 / 5625 * (x3 / x1) ** 2,
    "cantilever-beam": lambda x1, x2, x3: 5e5 / x1 * sqrt((x2 / 16) ** 2 + (x3 / 4) ** 2),
    "borehole": borehole,
    "steel-column": steel_column,
    "sulfur": lambda *x: -5.488e-9 * x[0] * x[2] * np.prod(x),
    "oakley-15d": oakley_15d,
}
UQTESTFUNS = ("Piston", "OTLCircuit", "Ishigami", "DampedOscillator", "Flood", "FourBranch")
PROBABILITIES = np.array([0.001, 0.1, 0.5, 0.8, 0.999])


def distribution(family, a, b):
    spread = log(1 + (b / a) ** 2) if family == "LN" else b * sqrt(6) / pi
    return {
        "N": lambda: stats.norm(a, b),
        "U": lambda: stats.uniform(a, b - a),
        "LN": lambda: stats.lognorm(sqrt(spread), scale=a * np.exp(-spread / 2)),
        "G": lambda: stats.gumbel_r(a - np.euler_gamma * spread, spread),
        "W": lambda: stats.weibull_min(63.4086, scale=211877.4),
    }[family]()


@pytest.mark.parametrize("name", PAPER_PROBLEMS)
def test_inputs_are_those_of_the_papers_table(name):
    inputs = ukbench.problem(name).inputs
    for marginal, (family, a, b) in zip(inputs.marginals, INPUTS[name], strict=True):
        expected = distribution(family, a, b).ppf(PROBABILITIES)
        assert marginal.ppf(PROBABILITIES) == pytest.approx(expected, rel=1e-6)
        if family != "U":
            assert (marginal.mean(), marginal.std()) == pytest.approx((a, b))
    positions = {tuple(map(inputs.names.index, pair)): rho for pair, rho in inputs.correlations.items()}
    assert positions == CORRELATIONS.get(name, {})


@pytest.mark.parametrize("name", PAPER_PROBLEMS)
def test_function_is_the_papers_formula(name):
    problem = ukbench.problem(name)
    X = problem.inputs.sample(20, seed=0)
    assert problem(X) == pytest.approx([FORMULAS[name](*row) for row in X], rel=1e-11)


def test_oakley_coefficients_give_the_exact_variance_and_indices():
    a1, a2, a3, *M = _oakley_coefficients()
    x, weights = np.polynomial.hermite_e.hermegauss(40)
    weights /= weights.sum()
    effects = np.column_stack([x, sin(x), cos(x), x**2]) @ [a1, a2, a3, np.diag(M)]
    main = weights @ effects**2 - (weights @ effects) ** 2
    variance = main.sum() + (np.triu(M + np.transpose(M), 1) ** 2).sum()
    assert variance == pytest.approx(60.15496, abs=1e-5)
    assert main[[0, 8, 11]] / variance == pytest.approx([0.001560, 0.046035, 0.135711], abs=1e-6)


@pytest.mark.parametrize(("name", "theirs"), list(zip(EXTRA_PROBLEMS, UQTESTFUNS, strict=True)))
def test_extra_problem_equals_uqtestfuns(name, theirs):
    problem, reference = ukbench.problem(name), getattr(uqtestfuns, theirs)()
    for ours, marginal in zip(problem.inputs.marginals, reference.prob_input.marginals, strict=True):
        assert ours.ppf(PROBABILITIES) == pytest.approx(marginal.icdf(PROBABILITIES), rel=1e-6, abs=1e-12)
    assert not problem.inputs.correlations
    X = problem.inputs.sample(500, seed=0)
    assert problem(X) == pytest.approx(reference(X), rel=1e-10)


def test_every_problem_has_one_config_of_its_own_name():
    files = {path.stem for path in CONFIGS.glob("*.yaml") if not path.stem.startswith("protocol")}
    assert files == set(BUILTIN_PROBLEMS)
    assert {each.name for each in map(ukbench.problem, files) if each.builtin} == files


@pytest.mark.parametrize("word", [4, "4", "Short_Column", " SHORT-COLUMN "])
def test_a_problem_has_several_spellings(word):
    assert ukbench.problem(word).name == "short-column"


@pytest.mark.parametrize(("word", "hint"), [("borhole", "'borehole'"), (0, "1 to 9"), ("10", "1 to 9")])
def test_a_wrong_name_gets_a_hint(word, hint):
    with pytest.raises(ValueError, match=hint):
        ukbench.problem(word)
