"""Any continuous distribution, cut down to an interval."""

import math
from typing import Any

import numpy as np

from ukbench.arrays import Array
from ukbench.errors import InputError

# Below this mass, quantiles inside the interval would need probabilities that underflow.
SMALLEST_MASS = 1e-280


class Truncated:
    """A frozen SciPy distribution, conditioned on lying between `lower` and `upper`.

    Each probability is measured from the nearer tail of the whole distribution, so an interval
    30 standard deviations out loses no digits to 1 - cdf.
    """

    def __init__(self, whole: Any, lower: float, upper: float) -> None:
        if not lower < upper:
            raise InputError(f"truncate needs lower below upper, not {lower:g} and {upper:g}.")
        start, end = whole.support()
        self._whole = whole
        self._lower, self._upper = max(lower, float(start)), min(upper, float(end))
        self._mass = float(self._between(self._lower, self._upper))
        if not self._mass > SMALLEST_MASS:
            raise InputError(
                f"The distribution has no probability between {lower:g} and {upper:g}. "
                f"Move the truncation towards its median, {whole.median():g}."
            )

    def support(self) -> tuple[float, float]:
        return self._lower, self._upper

    def pdf(self, x: Array) -> Array:
        return np.where((x < self._lower) | (x > self._upper), 0.0, self._whole.pdf(x) / self._mass)

    def cdf(self, x: Array) -> Array:
        return np.clip(self._between(self._lower, np.clip(x, *self.support())) / self._mass, 0, 1)

    def sf(self, x: Array) -> Array:
        return np.clip(self._between(np.clip(x, *self.support()), self._upper) / self._mass, 0, 1)

    def ppf(self, q: Array) -> Array:
        return self._quantile(q, 1 - q)

    def isf(self, q: Array) -> Array:
        return self._quantile(1 - q, q)

    def _between(self, start: Array | float, end: Array | float) -> Array:
        """The whole distribution's probability of each interval."""
        before = self._whole.cdf(start)
        if np.all(before < 0.5):
            return np.asarray(self._whole.cdf(end) - before)
        from_above = self._whole.sf(start) - self._whole.sf(end)
        return np.asarray(np.where(before < 0.5, self._whole.cdf(end) - before, from_above))

    def _quantile(self, below: Array, above: Array) -> Array:
        """The value with the shares `below` and `above` of the interval's mass on either side."""
        left = np.asarray(self._whole.cdf(self._lower) + below * self._mass)
        right = np.asarray(self._whole.sf(self._upper) + above * self._mass)
        low = left <= right
        x = np.empty(low.shape)
        x[low] = self._whole.ppf(left[low])
        x[~low] = self._whole.isf(right[~low])
        x = np.where(below == 0, self._lower, np.where(above == 0, self._upper, x))
        return np.where((below < 0) | (above < 0), math.nan, np.clip(x, *self.support()))
