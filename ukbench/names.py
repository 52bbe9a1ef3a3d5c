"""The fixed names of problems and methods, and forgiving look-up. Imports no numerical library."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from ukbench.errors import InputError

PAPER_PROBLEMS = (
    "oakley-1d",
    "lognormal-ratio",
    "webster",
    "short-column",
    "cantilever-beam",
    "borehole",
    "steel-column",
    "sulfur",
    "oakley-15d",
)
EXTRA_PROBLEMS = ("piston", "otl-circuit", "ishigami", "damped-oscillator", "flood", "four-branch")
PAPER_METHODS = ("simple", "ordinary", "linear", "quadratic", "transformed-linear", "transformed-quadratic")
METHODS = (*PAPER_METHODS, "auto")


def nearest(word: str, choices: Iterable[str]) -> str:
    """The choice that is spelt most like `word`, ignoring case."""
    by_folded = {choice.casefold(): choice for choice in choices}
    return by_folded[get_close_matches(word.casefold(), by_folded, n=1, cutoff=0)[0]]


def resolve(word: str, choices: Sequence[str], kind: str) -> str:
    """The choice that `word` names, in any letter case and with `_` for `-`."""
    name = str(word).strip().casefold().replace("_", "-")
    if name not in choices:
        raise InputError(
            f"Unknown {kind} {word!r}. Did you mean {nearest(name, choices)!r}? "
            f"Choose from: {', '.join(choices)}."
        )
    return name
