"""How far predictions are from the truth."""

import numpy as np

from ukbench.arrays import Array


def nmse(truth: Array, predicted: Array) -> float | None:
    """Mean squared error over the sample variance of the truth; None, for undefined, if that is constant."""
    if np.ptp(truth) == 0:
        return None
    scale = np.ptp(truth)  # squares of very large or small outputs stay in range
    return float(np.mean(((truth - predicted) / scale) ** 2) / np.var(truth / scale, ddof=1))


def coverage(truth: Array, lower: Array, upper: Array) -> float:
    """The share of true values that lie within their intervals."""
    return float(np.mean((lower <= truth) & (truth <= upper)))
