"""`auto`: fit a few candidates, and average those that the data support. docs/auto.md gives the reasons."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ukbench.arrays import Array, Indices
from ukbench.errors import InputError
from ukbench.kriging import description
from ukbench.kriging.candidate import Candidate, Recipe
from ukbench.kriging.evidence import Assessed, assess
from ukbench.kriging.optimiser import Optimum, maximise
from ukbench.kriging.state import SurrogateState
from ukbench.kriging.training import Training

UNTILTED = Recipe(("additive", "gaussian"), "power")
TILTED = Recipe(("additive", "gaussian"), "power", tilted=True)  # starts where UNTILTED ended
RECIPES = (
    Recipe(("gaussian",), "plain"),
    Recipe(("additive", "gaussian"), "plain", shorter=1.0),
    Recipe(("additive", "polynomial"), "plain"),
    UNTILTED,
    TILTED,
    Recipe(("additive", "matern"), "power", tilted=True),
    Recipe(("additive", "gaussian"), "exponential", tilted=True),
)

TEMPERING = 0.5  # no candidate is the truth, so the evidence overstates their differences
LEAST_SHARE = 0.02
# With more rows than the first, all candidates are tried on that many, and the best two go on to the second.
SCREENING_ROWS, REFINING_ROWS, FINALISTS = 500, 2000, 2
ITERATIONS, REFINING_ITERATIONS = 150, 60


@dataclass
class _Search:
    training: Training
    noise: bool
    rng: np.random.Generator
    evaluations: int = 0

    def rows(self, most: int) -> Indices:
        n = len(self.training.y)
        return np.arange(n) if n <= most else np.sort(self.rng.choice(n, most, replace=False))

    def candidate(self, recipe: Recipe, rows: Indices) -> Candidate:
        training = self.training
        return Candidate(recipe, training.points.within("physical"), training.sorted_y, rows, self.noise)

    def climb(self, candidate: Candidate, start: Array, iterations: int = ITERATIONS) -> Optimum:
        """L-BFGS-B, with each parameter in units of its typical step."""
        prior, workspace = candidate.prior, candidate.workspace()

        def objective(steps: Array) -> tuple[float, Array]:
            value, gradient = candidate.log_posterior(steps * prior.step, workspace)
            return value, gradient * prior.step

        box = prior.lower / prior.step, prior.upper / prior.step
        found = maximise(
            objective,
            np.clip(start / prior.step, *box),
            box,
            scale=workspace.shape[1] / 3,
            tolerance=1e-6,
            iterations=iterations,
            memory=40,
        )
        self.evaluations += found.calls
        return replace(found, parameters=found.parameters * prior.step)

    def supported(
        self, fitted: list[tuple[Candidate, Optimum]], rows: Indices, keep: int = 1
    ) -> list[Assessed]:
        """The best first. A peak is above its evidence, so a low one is dropped unassessed, after the first `keep`."""
        training, margin = self.training, -math.log(LEAST_SHARE) / TEMPERING
        points, y = training.locate(training.X[training.order][rows]), training.sorted_y[rows]
        assessed: list[Assessed] = []
        best = -math.inf
        for candidate, optimum in sorted(fitted, key=lambda pair: -pair[1].value - pair[0].log_jacobian):
            if optimum.value == -math.inf:
                break
            if len(assessed) < keep or optimum.value + candidate.log_jacobian > best - margin:
                assessed.append(assess(candidate, optimum, points, y))
                best = max(best, assessed[-1].log_evidence)
        if not assessed:
            raise InputError("No model could be fitted to these runs. Let the noise be estimated.")
        assessed.sort(key=lambda each: -each.log_evidence)
        return assessed[:keep] + [each for each in assessed[keep:] if each.log_evidence > best - margin]


def search(training: Training, *, seed: int, restarts: int, noise: bool) -> SurrogateState:
    """The first start of each candidate is fixed. The seed matters only for further ones, and for subsets."""
    run = _Search(training, noise, np.random.default_rng(seed))
    rows = run.rows(SCREENING_ROWS)
    fitted: dict[Recipe, tuple[Candidate, Optimum]] = {}
    for recipe in RECIPES:
        candidate = run.candidate(recipe, rows)
        prior = candidate.prior
        starts = [_carried_over(*fitted[UNTILTED], candidate) if recipe == TILTED else prior.start]
        starts += list(run.rng.normal(prior.start, prior.step, (restarts - 1, len(prior.start))))
        optima = [run.climb(candidate, start) for start in starts]
        fitted[recipe] = candidate, max(optima, key=lambda each: each.value)

    if len(rows) == len(training.y):
        chosen = run.supported(list(fitted.values()), rows)
    else:
        finalists = run.supported(list(fitted.values()), rows, keep=FINALISTS)[:FINALISTS]
        rows, refined = run.rows(REFINING_ROWS), []
        for finalist in finalists:
            candidate = run.candidate(finalist.candidate.recipe, rows)
            refined.append(
                (candidate, run.climb(candidate, _steadied(finalist.parameters), REFINING_ITERATIONS))
            )
        chosen = run.supported(refined, rows)

    shares = np.exp(TEMPERING * np.array([each.log_evidence - chosen[0].log_evidence for each in chosen]))
    shares /= shares.sum()
    members = [replace(each.member, share=float(share)) for each, share in zip(chosen, shares, strict=True)]
    return replace(
        training.state("auto", members, description.in_words(chosen, shares, training.active_names)),
        std_includes_noise=True,
        cautions=description.cautions(members[0], training.active_names),
        evaluations=run.evaluations,
    )


def _carried_over(source: Candidate, optimum: Optimum, target: Candidate) -> Array:
    """A start from a simpler candidate's optimum, with a kernel that it switched off turned on again."""
    start = target.prior.start.copy()
    for name, slot in source.slots.items():
        start[target.slots[name]] = optimum.parameters[slot]
    weights = target.slots["gaussian weights"]
    start[weights] = np.maximum(start[weights], -4)
    start[0] = min(start[0] + 2, target.prior.start[0])
    return start


def _steadied(parameters: Array) -> Array:
    """The same with a larger nugget, as more rows make a matrix harder to factorise."""
    return np.array([parameters[0] + 3, *parameters[1:]])
