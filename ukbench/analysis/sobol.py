"""First-order and total Sobol indices. Correlated inputs count as one group."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

from ukbench.analysis.estimate import Estimate, clip, combine, sampling_margin
from ukbench.analysis.sampling import REPLICATES, Propagation, normal_scores, power_of_two
from ukbench.arrays import Array

EVALUATIONS = 2**17  # of the paths, over all replicates and groups
STEPS = 1000  # limits are rounded outwards to 1 / STEPS


@dataclass(frozen=True)
class SobolIndex:
    """The share of the output's variance due to `inputs` alone, and with all their interactions.

    `inputs` is one name, or several that are correlated. An index is None where it is undefined.
    """

    inputs: tuple[str, ...]
    first_order: Estimate | None
    total: Estimate | None


def sobol_indices(propagation: Propagation, rng: np.random.Generator) -> tuple[SobolIndex, ...]:
    """One pair of indices for each group of inputs, by the estimators of Saltelli et al. (2010)."""
    inputs = propagation.inputs
    names = [tuple(inputs.names[column] for column in group) for group in inputs.groups]
    if len(names) == 1:
        everything = Estimate(1.0, 1.0, 1.0)
        return (SobolIndex(names[0], everything, everything),)
    count = power_of_two(EVALUATIONS / REPLICATES / (len(names) + 2), 2**8, 2**11)
    replicates = np.array([_replicate(propagation, count, rng) for _ in range(REPLICATES)])
    return tuple(
        SobolIndex(group, _estimate(replicates[:, :, 0, place]), _estimate(replicates[:, :, 1, place]))
        for place, group in enumerate(names)
    )


def _replicate(propagation: Propagation, count: int, rng: np.random.Generator) -> Array:
    """Indices (2, 2, groups, paths): as drawn and mirrored; first-order and total.

    A path is the mean plus an error, and the error's variance is positive, so no path has an index of
    exactly 0 or 1 even where the function has. The mirrored index takes the error's variance away instead
    of adding it. To first order that is S - 2 w (S_error - S), with w the error's share of the variance.
    """
    points = _pick_and_freeze(propagation, count, rng)
    flat = points.reshape(-1, points.shape[-1])
    outputs = propagation.paths(flat).reshape(-1, *points.shape[:2])
    outputs = outputs / (np.abs(outputs[:, :2]).max() or 1.0)  # squares stay in range
    errors = outputs - outputs.mean(axis=0)
    variance = outputs[:, :2].var(axis=(1, 2))
    share = errors[:, :2].var(axis=(1, 2)) / np.maximum(variance, np.finfo(float).tiny)
    drawn = _indices(outputs)
    return np.array([drawn, drawn - 2 * np.minimum(share, 1) * (_indices(errors) - drawn)])


def _pick_and_freeze(propagation: Propagation, count: int, rng: np.random.Generator) -> Array:
    """Samples A and B, then A with each group taken from B: (2 + groups, count, p)."""
    inputs = propagation.inputs
    first, second = map(inputs.from_normal, np.hsplit(normal_scores(count, 2 * inputs.dimension, rng), 2))
    columns = np.arange(inputs.dimension)
    return np.array([first, second, *(np.where(np.isin(columns, g), second, first) for g in inputs.groups)])


def _indices(outputs: Array) -> Array:
    """First-order and total indices (2, groups, paths) from `outputs` (paths, 2 + groups, count)."""
    samples = {"f_A": outputs[:, 0], "f_B": outputs[:, 1], "f_AB": outputs[:, 2:].swapaxes(0, 1)}
    result = stats.sobol_indices(func=samples, n=outputs.shape[-1])
    return np.array([result.first_order.T, result.total_order.T])


def _estimate(replicates: Array) -> Estimate:
    """From (replicates, 2, paths). The interval spans those of the drawn and the mirrored indices."""
    margin = sampling_margin(replicates[:, 0])
    drawn, mirrored = (combine(draws, margin) for draws in replicates.mean(axis=0))
    lower = math.floor(min(drawn.lower, mirrored.lower) * STEPS) / STEPS
    upper = math.ceil(max(drawn.upper, mirrored.upper, 1 / STEPS) * STEPS) / STEPS
    return clip(Estimate(drawn.value, lower, upper), 0.0, 1.0)
