"""How accurate the answers of `analyze` are, and how often their 95% intervals hold the truth.

The truths come from millions of quasi-random runs of the function itself. The exit status is 1 if a target
is missed.
"""

import re
import sys
from pathlib import Path

import click
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats
from scipy.stats import qmc

import ukbench

CASES = ("ishigami:300", "oakley-15d:150", "short-column:30")
LEVELS = (0.01, 0.05, 0.5, 0.95, 0.99)
FAILURE = "P(below the 1% quantile)"
SHARE_HELD = 17 / 20
# The case, the start of the answers' names, the kind of error, and its limit.
TARGETS = (
    ("ishigami:300", "Sobol", "absolute", 0.02),
    ("oakley-15d:150", "Sobol first", "absolute", 0.02),
    ("oakley-15d:150", "std", "relative, of the variance", 0.1),
    ("short-column:30", FAILURE, "absolute", 0.002),
)
ERRORS = {
    "absolute": lambda rows: rows["value"] - rows["truth"],
    "relative, of the variance": lambda rows: (rows["value"] / rows["truth"]) ** 2 - 1,
}


def truths(problem: ukbench.Problem, blocks: int = 64) -> dict[str, float]:
    """From `blocks` of 65,536 runs; the indices use a sixteenth as many base points."""
    inputs = problem.inputs
    sequence = qmc.Sobol(inputs.dimension, bits=52, rng=0)
    y = np.concatenate([problem(inputs.to_physical(sequence.random(2**16))) for _ in range(blocks)])
    found = {"mean": y.mean(), "std": y.std(), FAILURE: 0.01}
    found |= {f"{level:.0%} quantile": x for level, x in zip(LEVELS, np.quantile(y, LEVELS), strict=True)}
    if len(inputs.groups) == 1:
        return found
    pairs = qmc.Sobol(2 * inputs.dimension, bits=52, rng=0).random(blocks * 2**12)
    a, b = map(inputs.to_physical, np.hsplit(pairs, 2))
    mixed = [[problem(np.where(np.isin(range(inputs.dimension), group), b, a))] for group in inputs.groups]
    samples = {"f_A": problem(a)[None], "f_B": problem(b)[None], "f_AB": np.array(mixed)}
    indices = stats.sobol_indices(func=samples, n=len(a))
    for kind, values in (("first", indices.first_order), ("total", indices.total_order)):
        for group, value in zip(inputs.groups, values, strict=True):
            # An index of exactly 0 comes out a little to either side.
            found[f"Sobol {kind} {'+'.join(inputs.names[i] for i in group)}"] = max(0.0, round(value, 4))
    return found


def one_design(case: str, seed: int, truth: dict[str, float]) -> list[dict[str, object]]:
    name, runs = case.split(":")
    problem = ukbench.problem(name)
    X = problem.inputs.design(int(runs), seed)
    model = ukbench.Kriging(problem.inputs, seed=seed).fit(X, problem(X))
    analysis = ukbench.analyze(model, below=truth["1% quantile"], seed=seed)
    answers = {"mean": analysis.mean, "std": analysis.std, FAILURE: analysis.failure.probability}
    answers |= {f"{level:.0%} quantile": estimate for level, estimate in analysis.quantiles.items()}
    for index in analysis.sobol:
        group = "+".join(index.inputs)
        answers |= {f"Sobol first {group}": index.first_order, f"Sobol total {group}": index.total}
    return [
        {"case": case, "seed": seed, "answer": answer, "truth": value, **vars(answers[answer])}
        for answer, value in truth.items()
    ]


def coverage_table(results: pd.DataFrame) -> pd.DataFrame:
    """For each answer, the designs whose interval held the truth, and the median error and half-width."""
    rows = results.assign(
        held=results["truth"].between(results["lower"], results["upper"]),
        error=(results["value"] - results["truth"]).abs(),
        half_width=(results["upper"] - results["lower"]) / 2,
    )
    summaries = {"truth": "first", "held": "sum", "error": "median", "half_width": "median"}
    return rows.groupby(["case", "answer"], sort=False).agg(summaries)


def accuracy_table(results: pd.DataFrame) -> pd.DataFrame:
    """For each target, the median and the worst of the designs' largest errors, and how many meet it."""
    table = []
    for case, answers, kind, limit in TARGETS:
        rows = results[(results["case"] == case) & results["answer"].str.startswith(answers)]
        if len(rows):
            errors = ERRORS[kind](rows).abs().fillna(np.inf).groupby(rows["seed"]).max()
            table.append((case, answers, kind, limit, errors.median(), errors.max(), (errors <= limit).sum()))
    return pd.DataFrame(table, columns=["case", "answers", "error", "limit", "median", "worst", "within"])


def summary(coverage: pd.DataFrame, accuracy: pd.DataFrame, designs: int) -> tuple[str, bool]:
    """The closing text, and whether a target was missed."""
    by_case = coverage["held"].groupby("case", sort=False).agg(intervals="size", fewest="min", mean="mean")
    low = coverage["held"][coverage["held"] < SHARE_HELD * designs]
    parts = [f"Designs whose interval held the truth, of {designs}:", by_case.round(1).reset_index()]
    parts += [f"\nUnder {SHARE_HELD * designs:g}:", low.reset_index() if len(low) else "none"]
    if len(accuracy):
        parts += ["\nEach design's largest error, and the designs within the limit:", accuracy]
    text = "\n".join(
        part if isinstance(part, str) else part.to_string(index=False, float_format="{:.3g}".format)
        for part in parts
    )
    return text, bool(len(low) or (accuracy["median"] > accuracy["limit"]).any())


@click.command(help=__doc__)
@click.option("--case", "cases", multiple=True, default=CASES, metavar="PROBLEM:RUNS", show_default=True)
@click.option("--designs", type=click.IntRange(min=1), default=20, show_default=True)
@click.option("--jobs", type=int, default=-1, help="Workers.  [default: one a core]")
@click.option("--out", type=click.File("w"), help="A CSV file for every answer of every design.")
@click.option(
    "--page", type=click.Path(exists=True, path_type=Path), help="Put the summary in its text block."
)
def main(cases, designs, jobs, out, page):
    rows = []
    for case in cases:
        click.echo(f"{case}: {designs} designs", err=True)
        truth = truths(ukbench.problem(case.split(":")[0]))
        for answers in Parallel(jobs)(delayed(one_design)(case, seed, truth) for seed in range(designs)):
            rows += answers
    results = pd.DataFrame(rows)
    if out:
        results.to_csv(out, index=False)
    coverage, accuracy = coverage_table(results), accuracy_table(results)
    click.echo(coverage.to_string(float_format="{:.4g}".format))
    text, missed = summary(coverage, accuracy, designs)
    click.echo(f"\n{text}")
    if page:
        page.write_text(
            re.sub(r"(?s)(?<=```text\n).*?(?=```)", f"{text}\n", page.read_text("utf-8")), "utf-8"
        )
    sys.exit(int(missed))


if __name__ == "__main__":
    main()
