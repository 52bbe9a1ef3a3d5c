"""Where new points leave the training data."""

from collections.abc import Iterator

import numpy as np

from ukbench.arrays import Array, Mask
from ukbench.files.model_file import Model

FAR = 0.5  # of a column's training range, beyond either end of it
ROUNDING = (
    1e-14  # spreadsheets keep 15 digits, and a training point that has been through one is still inside
)


def outside(model: Model, X: Array, margin: float = 0.0) -> Mask:
    """Which values (m, p) lie more than `margin` ranges beyond the training range, for any target."""
    beyond = np.zeros(X.shape, dtype=bool)
    for target in model.targets:
        lowest, highest = target.surrogate.X.min(axis=0), target.surrogate.X.max(axis=0)
        slack = margin * (highest - lowest) + ROUNDING * np.maximum(np.abs(lowest), np.abs(highest))
        beyond |= (lowest - slack > X) | (highest + slack < X)
    return beyond


def far_counts(model: Model, X: Array) -> Array:
    """For each column (p,), how many points lie far outside. Any change of a constant column is far."""
    return np.asarray(outside(model, X, FAR).sum(axis=0), dtype=float)


def far_warnings(model: Model, counts: Array) -> Iterator[str]:
    """What `far_counts` found, in words."""
    for column in np.flatnonzero(counts):
        name, points = model.names[column], f"{counts[column]:,.0f} point{'s' * int(counts[column] > 1)}"
        surrogates = [target.surrogate for target in model.targets]
        narrowest = min(surrogates, key=lambda surrogate: np.ptp(surrogate.X[:, column]))
        runs = narrowest.X[:, column]
        if column in narrowest.constant_columns:
            yield (
                f"Input {name!r} was constant at {runs[0]:.12g} in the training data, and differs at "
                f"{points}. The model cannot know its effect, and ignores the change."
            )
        else:
            yield (
                f"Input {name!r} lies far outside the training data ({runs.min():.6g} to {runs.max():.6g}) "
                f"at {points}. Do not rely on the predictions there."
            )
