"""Cuts through a function: one input varies, and the others stay at their means."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ukbench.arrays import Array
from ukbench.inputs.joint import Joint
from ukbench.study.problems import Problem

SCORES = np.linspace(-3, 3, 101)  # of the varied input: 99.7% of its probability


def cut_points(inputs: Joint) -> Array:
    """The cuts of all inputs, one after another: (p * len(SCORES), p)."""
    points = np.tile([marginal.mean() for marginal in inputs.marginals], (inputs.dimension, len(SCORES), 1))
    for j, marginal in enumerate(inputs.marginals):
        points[j, :, j] = marginal.from_normal(SCORES)
    return points.reshape(-1, inputs.dimension)


def cut_table(problem: Problem, method: str, mean: Sequence[float], std: Sequence[float]) -> pd.DataFrame:
    """The rows of cuts.csv, from a method's prediction at `cut_points`."""
    inputs = problem.inputs
    points = cut_points(inputs)
    rows, varied = np.arange(len(points)), np.repeat(np.arange(inputs.dimension), len(SCORES))
    x = points[rows, varied]
    return pd.DataFrame(
        {
            "problem": problem.name,
            "method": method,
            "input": [inputs.names[j] for j in varied],
            "x": x,
            "u": inputs.to_uniform(points)[rows, varied],
            "density": np.concatenate([m.pdf(x[varied == j]) for j, m in enumerate(inputs.marginals)]),
            "truth": problem(points),
            "mean": mean,
            "std": std,
        }
    )
