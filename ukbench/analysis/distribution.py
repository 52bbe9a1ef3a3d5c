"""The output's mean, standard deviation, quantiles and histogram."""

from dataclasses import dataclass

import numpy as np

from ukbench.analysis.estimate import Estimate, central_range, clip, combine, sampling_margin
from ukbench.analysis.sampling import REPLICATES, Propagation
from ukbench.arrays import Array

POINTS = 2**12  # in each replicate
QUANTILES = (0.01, 0.05, 0.5, 0.95, 0.99)
BINS = 60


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
    blocks = [propagation.paths(propagation.sample(POINTS, rng)) for _ in range(REPLICATES)]
    replicates = np.array([_statistics(block) for block in blocks])
    outputs = np.concatenate(blocks, axis=1)
    del blocks
    pooled = np.column_stack([_statistics(path) for path in outputs])
    mean, std, *quantiles = (
        combine(draws, sampling_margin(replicates[:, row])) for row, draws in enumerate(pooled)
    )
    return Distribution(
        mean, clip(std, 0, np.inf), dict(zip(QUANTILES, quantiles, strict=True)), _histogram(outputs)
    )


def _statistics(outputs: Array) -> Array:
    """Mean, std and quantiles along the last axis of `outputs`, stacked along a new first axis."""
    scale = np.abs(outputs).max(axis=-1, keepdims=True).clip(np.finfo(float).tiny)
    std = np.std(outputs / scale, axis=-1) * scale[..., 0]  # squares stay in range
    quantiles = np.quantile(np.sort(outputs), QUANTILES, axis=-1, method="hazen")  # sorting is the faster
    return np.array([outputs.mean(axis=-1), std, *quantiles])


def _histogram(outputs: Array) -> Histogram | None:
    """From `outputs` (paths, m), leaving out the farthest 0.1% on each side."""
    first, last = np.quantile(outputs[:, :POINTS], [0.001, 0.999])
    edges = np.linspace(first, last, BINS + 1)
    if not np.all(np.diff(edges) > 0):
        return None
    counts = np.array([np.histogram(path, BINS, (first, last))[0] for path in outputs])
    lower, density, upper = central_range(counts / outputs.shape[1] / np.diff(edges))
    return Histogram(edges, density, lower, upper)
