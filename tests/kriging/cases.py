import numpy as np
from scipy import stats

from ukbench.inputs.joint import Joint

INPUTS = Joint({"a": stats.lognorm(0.3, scale=2), "b": stats.norm(1, 0.5), "c": stats.gumbel_r(3, 0.4)})


def function(X):
    return np.sin(2 * X[:, 0]) * X[:, 1] + X[:, 2] ** 2 / X[:, 0]


def runs(n, seed=0, noise=0.0):
    X = INPUTS.design(n, seed)
    return X, function(X) + noise * np.random.default_rng(seed).standard_normal(n)


def central_differences(function, at, step=1e-5):
    """One row for each parameter."""
    return np.array(
        [(function(at + move) - function(at - move)) / (2 * step) for move in step * np.eye(len(at))]
    )
