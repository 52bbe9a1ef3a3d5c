"""First-order and total Sobol indices. Correlated inputs count as one group."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

from ukbench.analysis.estimate import Estimate, clip, combine, sampling_margin
from ukbench.analysis.sampling import REPLICATES, Propagation, normal_scores, power_of_two
from ukbench.arrays import Array

EVALUATIONS, PATH_EVALUATIONS = 2**18, 2**14  # over all replicates and groups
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
    blocks = REPLICATES * (len(names) + 2)
    count = power_of_two(EVALUATIONS / blocks, 2**8, 2**11)
    few = power_of_two(PATH_EVALUATIONS / blocks, 2**5, 2**8)
    samples = [propagation.outputs(_pick_and_freeze(propagation, count, rng), few) for _ in range(REPLICATES)]
    scale = np.abs(samples[0].paths).max() or 1.0  # squares stay in range
    drawn = np.array([sample.of(lambda values: _variances(values / scale)) for sample in samples])
    errors = np.mean(
        [_variances((sample.paths - sample.paths.mean(axis=0)) / scale) for sample in samples], 0
    )
    indices = [_index(drawn[:, [0, row]], errors[[0, row]]) for row in range(1, len(errors))]
    return tuple(map(_ordered, names, indices[: len(names)], indices[len(names) :]))


def _ordered(group: tuple[str, ...], first_order: Estimate, total: Estimate) -> SobolIndex:
    """Only sampling error can put a first-order index above its total, which is the better estimated."""
    value = min(first_order.value or 0.0, total.value or 0.0)
    return SobolIndex(group, Estimate(value, min(first_order.lower, value), first_order.upper), total)


def _pick_and_freeze(propagation: Propagation, count: int, rng: np.random.Generator) -> Array:
    """Samples A and B, then A with each group taken from B: (2 + groups, count, p)."""
    inputs = propagation.inputs
    first, second = map(inputs.from_normal, np.hsplit(normal_scores(count, 2 * inputs.dimension, rng), 2))
    columns = np.arange(inputs.dimension)
    return np.array([first, second, *(np.where(np.isin(columns, g), second, first) for g in inputs.groups)])


def _variances(values: Array) -> Array:
    """From (paths, 2 + groups, count), rows of the whole variance, its first-order and its total parts."""
    samples = {"f_A": values[:, 0], "f_B": values[:, 1], "f_AB": values[:, 2:].swapaxes(0, 1)}
    with np.errstate(invalid="ignore", divide="ignore"):  # SciPy gives 0 for a constant
        result = stats.sobol_indices(func=samples, n=values.shape[-1])
    shares = [np.reshape(each, (len(values), -1)).T for each in (result.first_order, result.total_order)]
    return np.asarray(np.vstack([np.ones(len(values)), *shares]) * values[:, :2].var(axis=(1, 2)))


def _index(drawn: Array, errors: Array) -> Estimate:
    """From the whole variance and one part of it, for the paths (replicates, 2, paths) and their errors.

    A path is the mean plus an error, whose variance is positive, so no path has an index of exactly 0 or 1
    even where the function has. The interval therefore also spans the mirrored indices, which take the
    error's variances away instead of adding them.
    """
    whole, part = drawn.mean(axis=0)
    whole = np.maximum(whole, np.finfo(float).tiny)
    index = part / whole
    # A change in the two variances moves their ratio by (d part - index d whole) / whole.
    margin = sampling_margin((drawn[:, 1] - index * drawn[:, 0]) / whole)
    plain = combine(index, margin)
    mirrored = combine(index - 2 * (errors[1] - index * errors[0]) / np.maximum(whole, errors[0]), margin)
    lower = math.floor(min(plain.lower, mirrored.lower) * STEPS) / STEPS
    upper = math.ceil(max(plain.upper, mirrored.upper, 1 / STEPS) * STEPS) / STEPS
    return clip(Estimate(plain.value, lower, upper), 0.0, 1.0)
