"""The probability that the output falls below, or above, a threshold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import gammaincinv

from ukbench.analysis.estimate import LEVEL, Estimate, central_range, clip, combine, sampling_margin
from ukbench.analysis.sampling import REPLICATES, Propagation, power_of_two
from ukbench.arrays import Array, Mask

Side = Literal["below", "above"]

WANTED_FAILURES = 2500  # even plain Monte Carlo would then err by only 2%
FEWEST_FAILURES = 10  # fewer than this give a bound
FEWEST_POINTS, MOST_POINTS = 2**13, 2**16  # in each replicate
STRATA = 2**11  # in each replicate, before those under one point wide are merged


@dataclass(frozen=True)
class Failure:
    """The probability of an output strictly on one `side` of `threshold`.

    If it is too near to 0 or 1 to resolve with `samples` points, `probability.value` is None and its limits
    are the answer. `outside_share` is the share of predicted failures that lie outside the training data,
    or None if none was predicted.
    """

    side: Side
    threshold: float
    probability: Estimate
    samples: int
    outside_share: float | None


@dataclass(frozen=True)
class _Counts:
    """Failures in one replicate: of each path (paths,), of the best guess, and of that outside the data."""

    paths: Array
    centre: int
    outside: int


def failure_probability(
    propagation: Propagation,
    side: Side,
    threshold: float,
    outside: Callable[[Array], Mask],
    rng: np.random.Generator,
) -> Failure:
    """Count failures among quasi-random points: the rarer they are, the more points."""

    def fails(outputs: Array) -> Mask:
        return outputs < threshold if side == "below" else outputs > threshold

    pilot = fails(propagation.centre(propagation.sample(FEWEST_POINTS, rng))).mean()
    rarity = max(min(pilot, 1 - pilot), 1 / FEWEST_POINTS)
    points = power_of_two(WANTED_FAILURES / rarity / REPLICATES, FEWEST_POINTS, MOST_POINTS)
    counts = [
        _count(propagation, propagation.sample(points, rng), threshold, fails, outside, rng)
        for _ in range(REPLICATES)
    ]
    predicted = sum(count.centre for count in counts)
    return Failure(
        side,
        threshold,
        _probability(np.array([count.paths for count in counts]), points),
        points * REPLICATES,
        sum(count.outside for count in counts) / predicted if predicted else None,
    )


def _count(
    propagation: Propagation,
    X: Array,
    threshold: float,
    fails: Callable[[Array], Mask],
    outside: Callable[[Array], Mask],
    rng: np.random.Generator,
) -> _Counts:
    """The best guess classifies all of `X`, and each path corrects that count where it disagrees.

    Paths mostly disagree near the threshold. So the points are ranked by their distance from it and cut
    into strata that grow geometrically. One random point stands for each, which leaves the count unbiased.
    """
    centre = propagation.centre(X)
    failed = fails(centre)
    order = np.argsort(np.abs(centre - threshold))
    edges = np.unique(np.geomspace(1, len(X) + 1, STRATA).round().astype(int)) - 1
    chosen = order[rng.integers(edges[:-1], edges[1:])]
    corrections = (fails(propagation.paths(X[chosen])).astype(float) - failed[chosen]) @ np.diff(edges)
    beyond = int(outside(X[failed]).any(axis=1).sum()) if failed.any() else 0
    return _Counts(failed.sum() + corrections, int(failed.sum()), beyond)


def _probability(counts: Array, points: int) -> Estimate:
    """From the failures (replicates, paths) among `points` points a replicate."""
    samples = points * len(counts)
    totals = counts.sum(axis=0).clip(0, samples)
    fewest, typical, most = map(float, central_range(totals))
    if typical < FEWEST_FAILURES:
        return Estimate(None, 0.0, min(1.0, _poisson_limit(most) / samples))
    if samples - typical < FEWEST_FAILURES:
        return Estimate(None, max(0.0, 1 - _poisson_limit(samples - fewest) / samples), 1.0)
    # Stratified replicates can all count the same, though each may be out by one point.
    margin = max(sampling_margin(counts / points), np.sqrt(len(counts)) / samples)
    return clip(combine(totals / samples, margin), 0.0, 1.0)


def _poisson_limit(count: float) -> float:
    """The upper limit of the exact interval for a Poisson mean, given one `count`."""
    return float(gammaincinv(count + 1, (1 + LEVEL) / 2))
