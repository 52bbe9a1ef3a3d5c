import pickle

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

from ukbench.errors import InputError
from ukbench.inputs import joint as joint_module
from ukbench.inputs.design import _closest_squared_distance
from ukbench.inputs.joint import Joint

MARGINALS = {
    "a": stats.lognorm(0.5),
    "b": stats.uniform(2, 3),
    "c": stats.gumbel_r(10, 2),
    "d": stats.norm(1, 2),
    "e": stats.weibull_min(63, scale=2e5),
}
FREE = Joint(MARGINALS)
TIED = Joint(MARGINALS, {("a", "c"): 0.5, ("c", "d"): -0.3})
both = pytest.mark.parametrize("joint", [FREE, TIED], ids=["independent", "correlated"])


def test_the_rosenblatt_transform_is_the_conditional_distribution():
    joint = Joint({"x": stats.norm(2000, 400), "y": stats.norm(500, 100)}, {("x", "y"): 0.5})
    x, y = joint.sample(20).T
    conditional = stats.norm(500 + 0.5 * 100 * (x - 2000) / 400, 100 * np.sqrt(0.75))
    expected = np.column_stack([stats.norm.cdf(x, 2000, 400), conditional.cdf(y)])
    assert joint.to_uniform(np.column_stack([x, y])) == pytest.approx(expected, abs=1e-12)


@both
def test_uniform_points_make_the_round_trip(joint):
    U = np.random.default_rng(0).random((200, 5))
    assert joint.to_uniform(joint.to_physical(U)) == pytest.approx(U, abs=1e-11)
    assert joint.from_normal(stats.norm.ppf(U)) == pytest.approx(joint.to_physical(U), rel=1e-10)


@both
@pytest.mark.parametrize("score", [-15, -9, 9, 15])
def test_far_tails_make_the_round_trip(joint, score):
    Z = np.diag([score, 0, score, score, score]).astype(float)
    assert joint.to_normal(joint.from_normal(Z)) == pytest.approx(Z, abs=1e-9)


@both
def test_tiny_probabilities_keep_their_digits(joint):
    U = np.array([[1e-30, 0.5, 1e-12, 1e-20, 1e-100]])
    assert joint.to_uniform(joint.to_physical(U)) == pytest.approx(U, rel=1e-8, abs=0)


@both
def test_the_corners_of_the_cube_and_the_edges_of_the_support_are_finite(joint):
    X = joint.to_physical([[0] * 5, [1] * 5])
    assert X[:, 1].tolist() == [2, 5]
    assert not joint.outside_support(X).any()
    assert np.isfinite(joint.to_normal(np.vstack([X, [0, 2, 10, 1, 0]]))).all()


@both
def test_samples_follow_their_marginals_and_transform_to_independent_ones(joint):
    X = joint.sample(20_000)
    for column, marginal in zip(X.T, MARGINALS.values(), strict=True):
        assert stats.kstest(column, marginal.cdf).pvalue > 1e-3
    assert np.corrcoef(joint.to_uniform(X).T) == pytest.approx(np.eye(5), abs=0.03)


def test_chunks_and_pickling_change_nothing(monkeypatch):
    whole = TIED.sample(50)
    monkeypatch.setattr(joint_module, "CHUNK_ROWS", 7)
    assert pickle.loads(pickle.dumps(TIED)).sample(50) == pytest.approx(whole, rel=1e-14)


@both
@pytest.mark.parametrize("n", [1, 2, 50])
def test_a_design_has_one_point_in_each_stratum(joint, n):
    strata = np.sort(np.floor(joint.to_uniform(joint.design(n)) * n), axis=0)
    assert (strata == np.arange(n)[:, None]).all()


def test_a_design_is_better_spread_than_nine_in_ten_plain_hypercubes():
    plain = [pdist(stats.qmc.LatinHypercube(5, rng=seed).random(50)).min() for seed in range(100)]
    for seed in range(3):
        assert pdist(FREE.to_uniform(FREE.design(seed=seed))).min() > np.quantile(plain, 0.9)


def test_the_closest_pair_is_found_across_blocks():
    points = np.random.default_rng(0).random((300, 3))
    assert _closest_squared_distance(points) == pytest.approx(pdist(points).min() ** 2)


def test_the_seed_alone_decides_a_design():
    before = np.random.get_state()[1:3]
    assert FREE.design().shape == (50, 5)
    assert (FREE.design(seed=1) == FREE.design(seed=1)).all()
    assert (FREE.design(seed=1) != FREE.design(seed=2)).all()
    np.testing.assert_equal(np.random.get_state()[1:3], before)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FREE.to_uniform([[1, 3, 1, 1, 1], [-1, 3, 1, 1, 1]]), "'a' is -1 in row 1"),
        (lambda: FREE.to_normal([1, 3, np.nan, 1, 1]), "'c' is nan"),
        (lambda: FREE.to_physical([0.5, 1.5, 0, 0, 0]), "unit interval"),
        (lambda: FREE.to_uniform(np.ones((5, 2))), "each of the 5 inputs"),
        (lambda: FREE.to_uniform(np.ones((2, 5)) * 1j), "real numbers"),
        (lambda: FREE.design(0), "from 1 up"),
        (lambda: FREE.design(2.5), "whole number"),
        (lambda: FREE.design(10**9), "at most 20,000"),
        (lambda: FREE.sample(3, seed=-1), "seed"),
        (lambda: Joint({}), "at least one input"),
        (lambda: Joint({" ": stats.norm()}), "not empty"),
        (lambda: Joint(dict.fromkeys(map(str, range(201)), stats.norm())), "limit is 200"),
        (lambda: Joint(MARGINALS, units={"z": "m"}), "units"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
