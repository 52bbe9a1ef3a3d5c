"""The output's mean, standard deviation, quantiles and histogram."""

from dataclasses import dataclass

import numpy as np

from ukbench.analysis.estimate import Estimate, central_range, clip, combine, sampling_margin
from ukbench.analysis.sampling import REPLICATES, Outputs, Propagation
from ukbench.arrays import Array

POINTS, PATH_POINTS = 2**13, 2**10  # in each replicate
QUANTILES = (0.01, 0.05, 0.5, 0.95, 0.99)
BINS = 50


@dataclass(frozen=True)
class Histogram:
    """The density between `edges` (bins + 1,), with the 95% band of the paths; each (bins,)."""

    edges: Array
    density: Array
    lower: Array
    upper: Array


@dataclass(frozen=True)
class Distribution:
    """How the output is distributed. A constant output has no histogram."""

    mean: Estimate
    std: Estimate
    quantiles: dict[float, Estimate]
    histogram: Histogram | None


def constant_distribution(value: float) -> Distribution:
    exact = Estimate(value, value, value)
    return Distribution(exact, Estimate(0.0, 0.0, 0.0), dict.fromkeys(QUANTILES, exact), None)


def output_distribution(propagation: Propagation, rng: np.random.Generator) -> Distribution:
    """Estimate on all replicates together, and take the sampling error from their differences."""
    X = np.array([propagation.sample(POINTS, rng) for _ in range(REPLICATES)])
    outputs = propagation.outputs(X, PATH_POINTS)
    pooled = outputs.of(lambda values: _statistics(_pooled(values)))
    mean, std, *quantiles = (
        combine(draws, sampling_margin(replicates.T))
        for draws, replicates in zip(pooled, outputs.of(_statistics), strict=True)
    )
    return Distribution(
        mean, clip(std, 0, np.inf), dict(zip(QUANTILES, quantiles, strict=True)), _histogram(outputs)
    )


def _pooled(values: Array) -> Array:
    """(paths, replicates, points) as (paths, all points)."""
    return values.reshape(len(values), -1)


def _statistics(values: Array) -> Array:
    """Mean, std and quantiles along the last axis of `values`, stacked along a new first axis."""
    scale = np.abs(values).max() or 1.0
    std = np.std(values / scale, axis=-1) * scale  # squares stay in range
    quantiles = np.quantile(np.sort(values), QUANTILES, axis=-1, method="hazen")  # sorting is the faster
    return np.array([values.mean(axis=-1), std, *quantiles])


def _histogram(outputs: Outputs) -> Histogram | None:
    """Leaves out the farthest 0.1% on each side."""
    first, last = np.quantile(outputs.paths[:, 0], [0.001, 0.999])
    edges = np.linspace(first, last, BINS + 1)
    if not np.all(np.diff(edges) > 0):
        return None

    def densities(values: Array) -> Array:
        below = np.array([np.searchsorted(path, edges) for path in np.sort(_pooled(values))])
        return np.asarray(np.diff(below) / values[0].size / np.diff(edges))

    lower, density, upper = central_range(outputs.of(densities).clip(0))
    return Histogram(edges, density, lower, upper)
