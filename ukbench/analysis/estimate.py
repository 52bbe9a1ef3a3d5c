"""A number with a 95% interval that joins the surrogate's uncertainty and the sampling error.

Every answer is computed for each of many posterior draws of the function ("paths"), on each of several
independent scramblings of a Sobol' sequence ("replicates"). The spread over paths is the surrogate's
uncertainty, and the spread over replicates is the sampling error.
"""

from dataclasses import dataclass

import numpy as np

from ukbench.arrays import Array

LEVEL = 0.95
# Sampling is cheap and its error only estimated, so it gets a wider margin than the level asks for.
STANDARD_ERRORS = 3.0


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% interval. `value` is None where only the limits can be given."""

    value: float | None
    lower: float
    upper: float


def central_range(draws: Array) -> tuple[Array, Array, Array]:
    """The lower limit, median and upper limit of `draws` (paths, ...) along its first axis."""
    tail = (1 - LEVEL) / 2
    # With plotting positions k / (n + 1), one more draw falls between the limits with probability LEVEL.
    lower, median, upper = np.quantile(draws, [tail, 0.5, 1 - tail], axis=0, method="weibull")
    return lower, median, upper


def sampling_margin(replicates: Array) -> float:
    """The allowance for sampling error in the average of (replicates, paths), on a typical path."""
    scale = np.abs(replicates).max() or 1.0  # squares of very large or small outputs stay in range
    spread = scale * np.median(np.std(replicates / scale, axis=0, ddof=1))
    return float(STANDARD_ERRORS * spread / np.sqrt(len(replicates)))


def combine(draws: Array, margin: float) -> Estimate:
    """The median of `draws` (paths,). Each side of its interval adds the sampling `margin` in quadrature."""
    lower, median, upper = central_range(draws)
    return Estimate(
        float(median),
        float(median - np.hypot(median - lower, margin)),
        float(median + np.hypot(upper - median, margin)),
    )


def clip(estimate: Estimate, lowest: float, highest: float) -> Estimate:
    """The estimate, kept within the values that its quantity can take."""

    def within(number: float) -> float:
        return min(max(lowest, number), highest)

    value = None if estimate.value is None else within(estimate.value)
    return Estimate(value, within(estimate.lower), within(estimate.upper))
