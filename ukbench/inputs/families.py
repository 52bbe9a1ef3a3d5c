"""Distributions by name: six in engineers' parameters, and every continuous one of SciPy in its own."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from ukbench.errors import InputError
from ukbench.inputs.marginal import Marginal, Recipe, scipy_parameters, shape_names
from ukbench.names import nearest


def _normal(mean: float, std: float) -> Any:
    return stats.norm(mean, std)


def _lognormal(mean: float, std: float) -> Any:
    log_variance = math.log1p((std / mean) ** 2)
    return stats.lognorm(math.sqrt(log_variance), scale=mean * math.exp(-log_variance / 2))


def _gumbel(mean: float, std: float) -> Any:
    """The Gumbel distribution of maxima."""
    scale = std * math.sqrt(6) / math.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def _weibull(mean: float, std: float) -> Any:
    """The shape k solves 1 + (std / mean)^2 = Gamma(1 + 2 / k) / Gamma(1 + 1 / k)^2."""
    if not 1e-5 <= std / mean <= 1e5:
        raise InputError(f"weibull needs std / mean between 1e-5 and 1e5, not {std / mean:g}.")

    def excess(inverse_shape: float) -> float:
        log_ratio = special.gammaln(1 + 2 * inverse_shape) - 2 * special.gammaln(1 + inverse_shape)
        return float(log_ratio) - math.log1p((std / mean) ** 2)

    inverse_shape = optimize.brentq(excess, 1e-6, 50, xtol=1e-18)
    return stats.weibull_min(1 / inverse_shape, scale=mean / special.gamma(1 + inverse_shape))


def _uniform(lower: float, upper: float) -> Any:
    return stats.uniform(lower, upper - lower)


def _triangular(lower: float, mode: float, upper: float) -> Any:
    if not lower <= mode <= upper:
        raise InputError(f"triangular needs its mode between {lower:g} and {upper:g}, not at {mode:g}.")
    return stats.triang((mode - lower) / (upper - lower), lower, upper - lower)


FAMILIES: dict[str, tuple[Callable[..., Any], tuple[str, ...]]] = {
    "normal": (_normal, ("mean", "std")),
    "lognormal": (_lognormal, ("mean", "std")),
    "gumbel": (_gumbel, ("mean", "std")),
    "weibull": (_weibull, ("mean", "std")),
    "uniform": (_uniform, ("lower", "upper")),
    "triangular": (_triangular, ("lower", "mode", "upper")),
}
_USUAL_NAMES = {
    **dict.fromkeys(("min", "minimum", "a"), "lower"),
    **dict.fromkeys(("max", "maximum", "b", "high"), "upper"),
    **dict.fromkeys(("mu", "loc", "average"), "mean"),
    **dict.fromkeys(("sigma", "scale", "variance", "cov", "cv"), "std"),
    "mean": "loc",
    "std": "scale",
}
SCIPY_FAMILIES: dict[str, Callable[..., Any]] = {
    name: item for name, item in vars(stats).items() if isinstance(item, stats.rv_continuous)
}


class ParameterError(InputError):
    """A fault in the one entry `key` of a distribution's description."""

    def __init__(self, message: str, key: str = "distribution") -> None:
        super().__init__(message)
        self.key = key


def from_recipe(recipe: Recipe) -> Marginal:
    """The distribution that `recipe` states."""
    name, parameters = recipe.distribution.strip().casefold(), dict(recipe.parameters)
    build = find_family(name, parameters)
    _check_values(name, parameters)
    # loc + scale may miss `upper` by a rounding error, so the stated bounds are passed on.
    support = (parameters["lower"], parameters["upper"]) if "lower" in parameters else None
    return Marginal(_checked(build, name, parameters), Recipe(name, parameters, recipe.truncation), support)


def find_family(distribution: str, keys: Collection[str]) -> Callable[..., Any]:
    """What builds the named distribution, provided that `keys` are the names of its parameters."""
    name = distribution.strip().casefold()
    # `uniform` is the one name in both lists; its parameters tell which is meant.
    if name in FAMILIES and not (name == "uniform" and keys and set(keys) <= {"loc", "scale"}):
        build, required = FAMILIES[name]
        _check_names(name, keys, required)
        return build
    if name in SCIPY_FAMILIES:
        _check_names(name, keys, shape_names(SCIPY_FAMILIES[name]), optional=("loc", "scale"))
        return SCIPY_FAMILIES[name]
    if isinstance(getattr(stats, name, None), stats.rv_discrete):
        raise ParameterError(f"{name} is a discrete distribution. Inputs must be continuous.")
    guess = "normal" if name.startswith("gauss") else nearest(name, [*FAMILIES, *SCIPY_FAMILIES])
    raise ParameterError(
        f"Unknown distribution {distribution!r}. Did you mean {guess!r}? "
        f"Choose from {', '.join(FAMILIES)}, or any continuous distribution of scipy.stats."
    )


def as_marginal(distribution: Any) -> Marginal:
    """A Marginal as it is, or one made from a frozen continuous SciPy distribution."""
    if isinstance(distribution, Marginal):
        return distribution
    if isinstance(distribution, stats.rv_histogram):
        distribution = distribution.freeze()
    family: Any = getattr(distribution, "dist", None)
    if not isinstance(family, stats.rv_continuous):
        raise InputError(
            "Give a continuous SciPy distribution with its parameters, such as scipy.stats.norm(10, 2), "
            f"not {type(distribution).__name__}."
        )
    if any(np.ndim(value) for value in (*distribution.args, *distribution.kwds.values())):
        raise InputError("Each parameter of the distribution must be one number, not an array.")
    name = family.name
    if type(SCIPY_FAMILIES.get(name)) is type(family):
        return from_recipe(Recipe(name, scipy_parameters(distribution)))
    return Marginal(distribution, None)


def _check_names(
    name: str, keys: Collection[str], required: Sequence[str], optional: Sequence[str] = ()
) -> None:
    known = [*required, *optional]
    takes = f"{name} takes {', '.join(known)}"
    for key in (key for key in keys if key not in known):
        if key in ("lower", "upper") and "lower" not in known:
            mend = f"To cut it off, write truncate: {{{key}: ...}}."
        else:
            free = [other for other in (*known, "unit", "description", "truncate") if other not in keys]
            usual = _USUAL_NAMES.get(key.casefold())
            mend = f"Did you mean {usual if usual in free else nearest(key, free)!r}?"
        raise ParameterError(f"Unknown key {key!r}: {takes}. {mend}", key)
    for key in required:
        if key not in keys:
            raise InputError(f"The key {key!r} is missing: {takes}.")


def _check_values(name: str, parameters: Mapping[str, float]) -> None:
    for key, value in parameters.items():
        # SciPy's own shapes may be infinite, as truncnorm's are.
        if name in FAMILIES and not math.isfinite(value):
            raise ParameterError(f"{key} must be a finite number, not {value}.", key)
        if value <= 0 and (key in ("std", "scale") or (key == "mean" and name in ("lognormal", "weibull"))):
            raise ParameterError(f"{name} needs a positive {key}, not {value:g}.", key)
    if "lower" in parameters and not parameters["lower"] < parameters["upper"]:
        lower, upper = parameters["lower"], parameters["upper"]
        raise InputError(f"{name} needs lower below upper, not {lower:g} and {upper:g}.")


def _checked(build: Callable[..., Any], name: str, parameters: Mapping[str, float]) -> Any:
    """SciPy accepts impossible parameters, and answers NaN from then on."""
    try:
        with np.errstate(all="ignore"):
            frozen = build(**parameters)
            valid = math.isfinite(frozen.median())
    except InputError:
        raise
    except (ArithmeticError, RuntimeError, ValueError):
        valid = False
    if not valid:
        given = ", ".join(f"{key} = {value:g}" for key, value in parameters.items())
        mend = "" if name in FAMILIES else f" SciPy's documentation of scipy.stats.{name} gives their ranges."
        raise InputError(f"{name} does not exist with the parameters {given}.{mend}")
    return frozen
