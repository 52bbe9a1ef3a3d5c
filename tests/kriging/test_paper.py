"""The six methods against the paper's literal equations, finite differences and scikit-learn."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from tests.kriging import literal
from tests.kriging.cases import INPUTS, central_differences, runs
from ukbench.errors import InputError
from ukbench.kriging.fitting import fit, fit_restarts
from ukbench.kriging.paper import LENGTHS, NUGGETS, Objective
from ukbench.kriging.surrogate import Surrogate
from ukbench.names import PAPER_METHODS

every_method = pytest.mark.parametrize("method", PAPER_METHODS)
# With 14 runs the quadratic trends take the likelihood into the trend's null space; with 41 they do not.
sizes = pytest.mark.parametrize("n", [14, 41])


def literal_data(method, X, y):
    U = INPUTS.to_uniform(X)
    return U, literal.basis(method, U, X), y


def literal_parameters(data, lengths, nugget):
    variance = literal.best_variance(*data, lengths, nugget)
    return np.array([variance, *lengths]), nugget * variance


@every_method
@sizes
@given(lengths=st.lists(st.floats(0.1, 2), min_size=3, max_size=3), nugget=st.floats(1e-3, 1))
def test_likelihood_and_gradient_are_the_papers(method, n, lengths, nugget):
    U, H, y = data = literal_data(method, *DESIGNS[n])
    theta, noise = literal_parameters(data, lengths, nugget)
    objective, at = Objective(U.T, H, y), np.log([*lengths, nugget])
    value, gradient = objective.value_and_gradient(at)
    expected = literal.gradient(*data, theta, noise) * [*theta, noise]  # by the logarithms

    assert (
        value == objective.value(at) == pytest.approx(literal.log_likelihood(*data, theta, noise), abs=1e-5)
    )
    assert_allclose(gradient, expected[1:], rtol=1e-5, atol=1e-5)
    assert expected[0] + expected[-1] == pytest.approx(0, abs=1e-4)  # the profiled variance is the best one


DESIGNS = {n: runs(n) for n in (14, 41)}


@every_method
@sizes
def test_gradient_matches_finite_differences(method, n):
    U, H, y = literal_data(method, *runs(n))
    objective, at = Objective(U.T, H, y), np.log([0.4, 0.9, 1.5, 1e-4])
    assert_allclose(objective.value_and_gradient(at)[1], central_differences(objective.value, at), atol=1e-5)


@every_method
@sizes
def test_mean_and_variance_are_the_papers(method, n):
    X, y = runs(n)
    state = fit(X, y, method=method, inputs=INPUTS, restarts=1).state
    lengths, nugget = (0.5, 0.8, 1.1), 1e-3  # explicit inverses need a well-conditioned matrix
    member = replace(
        state.members[0], nugget=nugget, terms=(replace(state.members[0].terms[0], lengths=lengths),)
    )
    X_new = INPUTS.sample(30, 1)
    model, data = Surrogate(replace(state, members=(member,)), INPUTS), literal_data(method, X, y)
    parameters = literal_parameters(data, lengths, nugget)
    mean, variance = literal.predict(*data, *parameters, *literal_data(method, X_new, None)[:2])

    assert_allclose(model.predict(X_new).mean, mean, atol=1e-6)
    assert_allclose(model.mean(X_new), mean, atol=1e-6)
    assert_allclose(model.predict(X_new).std ** 2, variance, rtol=1e-5)
    assert model.noise_std**2 == pytest.approx(parameters[1], rel=1e-5)


@every_method
def test_a_fit_ends_where_the_papers_gradient_vanishes(method):
    X, y = runs(41, noise=0.1)
    member = fit(X, y, method=method, inputs=INPUTS, restarts=3).state.members[0]
    found, data = np.array([*member.terms[0].lengths, member.nugget]), literal_data(method, X, y)
    theta, noise = literal_parameters(data, found[:-1], found[-1])
    lower, upper = np.array([LENGTHS] * 3 + [NUGGETS]).T
    free = (found > 1.01 * lower) & (found < 0.99 * upper)

    assert free.sum() >= 2
    assert_allclose((literal.gradient(*data, theta, noise)[1:] * [*theta[1:], noise])[free], 0, atol=5e-3)


def test_simple_kriging_is_scikit_learns():
    X, y = runs(40, noise=0.1)
    X_new, model = INPUTS.sample(50, 1), fit(X, y, method="simple", inputs=INPUTS)
    member = model.state.members[0]
    lengths, variance = np.array(member.terms[0].lengths), model.noise_std**2 / member.nugget
    kernel = kernels.ConstantKernel(variance) * kernels.RBF(lengths / np.sqrt(2))
    peer = GaussianProcessRegressor(kernel, alpha=model.noise_std**2, optimizer=None).fit(
        INPUTS.to_uniform(X), y
    )
    mean, std = peer.predict(INPUTS.to_uniform(X_new), return_std=True)
    objective = Objective(INPUTS.to_uniform(X).T, np.empty((0, 40)), y)

    assert_allclose(model.predict(X_new).mean, mean, rtol=1e-7)
    assert_allclose(model.predict(X_new).std, std, rtol=1e-5)
    assert objective.value(np.log([*lengths, member.nugget])) == pytest.approx(peer.log_marginal_likelihood())


@every_method
def test_both_gradient_modes_reach_the_same_optimum(method):
    X, y = runs(30, noise=0.1)
    analytic, differences = (
        fit_restarts(X, y, method=method, inputs=INPUTS, seed=0, restarts=5, gradient=mode)
        for mode in ("analytic", "finite-difference")
    )
    best = [max(each.log_likelihood for each in found) for found in (analytic, differences)]

    assert best[0] == pytest.approx(best[1], abs=1e-3)
    assert all(each.evaluations % 5 == 0 for each in differences)  # a value, and one for each parameter


def test_a_transformed_trend_is_exact_on_its_own_polynomials_and_a_plain_one_is_not():
    X, X_new = INPUTS.design(30, 0), INPUTS.sample(200, 1)
    errors = {
        method: np.abs(
            fit(X, X[:, 0] * X[:, 2], method=method, inputs=INPUTS).mean(X_new) - X_new[:, 0] * X_new[:, 2]
        )
        for method in ("transformed-quadratic", "quadratic")
    }
    assert errors["transformed-quadratic"].max() < 1e-8 < 0.1 < errors["quadratic"].max()


def test_the_papers_methods_need_distributions():
    with pytest.raises(InputError, match="needs the inputs' distributions"):
        fit(*runs(20), method="ordinary")
