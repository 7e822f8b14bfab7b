"""The distributions that a parameter can have, and how to find one from what a paper prints."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from lifespec.codegen.model.uncertainty import Distribution

Numbers = NDArray[np.float64]
# What each takes in a spec. Those with a star are in the parameter's unit, and those with two are differences in it.
ARGUMENTS = {
    "normal": ("*mean", "**sd"),
    "lognormal": ("*median", "sd_of_log"),
    "beta": ("alpha", "beta"),
    "gamma": ("shape", "*scale"),
    "uniform": ("*low", "*high"),
    "triangular": ("*low", "*mode", "*high"),
}
# The normal scores at which a fit keeps the quantiles of a sample.
SAMPLE_SCORES = np.linspace(-4, 4, 33)


class Impossible(Exception):
    """No distribution of the family is like that. It holds the rule that is broken."""


class Curve(Protocol):
    """What is needed of a distribution, under SciPy's names."""

    def ppf(self, shares: Numbers, /) -> Numbers: ...

    def cdf(self, values: Numbers, /) -> Numbers: ...


@dataclass(frozen=True)
class _BentNormal:
    """A rising function of a standard normal number, with its inverse."""

    value_at: Callable[[Numbers], Numbers]
    score_at: Callable[[Numbers], Numbers]

    def ppf(self, shares: Numbers) -> Numbers:
        from scipy.special import ndtri

        return self.value_at(ndtri(shares))

    def cdf(self, values: Numbers) -> Numbers:
        from scipy.special import ndtr

        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(ndtr(self.score_at(values)))


def curve_of(distribution: Distribution) -> Curve:
    from scipy import special, stats

    found: Curve
    match distribution.family, distribution.numbers:
        case "normal", (mean, sd):
            found = stats.norm(mean, sd)
        case "lognormal", (median, sd):
            found = stats.lognorm(sd, scale=median)
        case "beta", (alpha, beta, whole):
            found = stats.beta(alpha, beta, scale=whole)
        case "gamma", (shape, scale):
            found = stats.gamma(shape, scale=scale)
        case "uniform", (low, high):
            found = stats.uniform(low, high - low)
        case "triangular", (low, mode, high):
            found = stats.triang((mode - low) / (high - low), low, high - low)
        case "shifted lognormal", (median, slope, skew):
            found = _BentNormal(
                lambda score: median + slope * np.expm1(skew * score) / skew,
                lambda value: np.log1p(np.maximum((value - median) * skew / slope, -1)) / skew,
            )
        case "logit-normal", (mean, sd, whole):
            found = _BentNormal(
                lambda score: whole * special.expit(mean + sd * score),
                lambda value: (special.logit(np.clip(value / whole, 0, 1)) - mean) / sd,
            )
        case "cloglog-normal", (mean, sd, whole):
            found = _BentNormal(
                lambda score: -whole * np.expm1(-np.exp(mean + sd * score)),
                lambda value: (np.log(-np.log1p(-np.clip(value / whole, 0, 1))) - mean) / sd,
            )
        case _, quantiles:
            found = _BentNormal(
                lambda score: np.interp(score, SAMPLE_SCORES, quantiles),
                lambda value: np.interp(value, quantiles, SAMPLE_SCORES, -np.inf, np.inf),
            )
    return found


def _insist(holds: bool, rule: str) -> None:
    if not holds:
        raise Impossible(rule)


def from_arguments(family: str, numbers: list[float], whole: float) -> Distribution:
    """`whole` is the number 1 in the parameter's unit, which is where a beta distribution ends."""
    if family in ("uniform", "triangular"):
        _insist(numbers == sorted(numbers) and numbers[0] < numbers[-1], "its numbers must rise from left to right")
    else:
        for name, number in zip(ARGUMENTS[family], numbers, strict=True):
            _insist(number > 0 or name == "*mean", f"its `{name.lstrip('*')}` must be above 0")
    return Distribution(family, (*numbers, whole) if family == "beta" else tuple(numbers))


def from_moments(family: str, mean: float, sd: float, whole: float) -> Distribution:
    if family == "normal":
        return Distribution(family, (mean, sd))
    if family in ("uniform", "triangular"):
        reach = sd * math.sqrt(3 if family == "uniform" else 6)
        return from_arguments(family, [mean - reach, *[mean] * (family == "triangular"), mean + reach], whole)
    _insist(mean > 0, "the value must be above 0")
    if family == "gamma":
        return from_arguments(family, [(mean / sd) ** 2, sd**2 / mean], whole)
    if family == "lognormal":
        variance = math.log1p((sd / mean) ** 2)
        return from_arguments(family, [mean * math.exp(-variance / 2), math.sqrt(variance)], whole)
    _insist(mean < whole, f"the value must be below {whole:g}")
    widest = math.sqrt(mean * (whole - mean))
    _insist(sd < widest, f"with this value, the sd must be below {widest:.3g}")
    size = (widest / sd) ** 2 - 1
    return Distribution(family, (size * mean / whole, size * (1 - mean / whole), whole))


def through(low: float, median: float, high: float, coverage: float) -> Distribution:
    """The one that has all three. It is normal if they are evenly spaced, and lognormal if their logarithms are."""
    score = NormalDist().inv_cdf((1 + coverage) / 2)
    skew = math.log((high - median) / (median - low)) / score
    if abs(skew) < 1e-9:
        return Distribution("normal", (median, (high - low) / (2 * score)))
    return Distribution("shifted lognormal", (median, (high - median) * skew / math.expm1(skew * score), skew))


def from_interval(family: str, low: float, high: float, coverage: float, whole: float) -> Distribution:
    """The member of the family that has equal shares below `low` and above `high`."""
    tail = (1 - coverage) / 2
    width = -2 * NormalDist().inv_cdf(tail)
    if family == "normal":
        return Distribution(family, ((low + high) / 2, (high - low) / width))
    _insist(low > 0, "the interval must lie above 0")
    if family == "lognormal":
        return Distribution(family, (math.sqrt(low * high), math.log(high / low) / width))
    from scipy import special

    if family == "gamma":
        shape = _root(lambda it: special.gammainc(it, low / high * special.gammaincinv(it, 1 - tail)) - tail)
        return Distribution(family, (shape, high / float(special.gammaincinv(shape, 1 - tail))))
    _insist(high < whole, f"the interval must lie below {whole:g}")

    def partner(alpha: float) -> float:
        return _root(lambda beta: 1 - tail - special.betainc(alpha, beta, high / whole), 60)

    alpha = _root(lambda it: special.betainc(it, partner(it), low / whole) - tail)
    return Distribution(family, (alpha, partner(alpha), whole))


def _root(falling: Callable[[float], float], reach: int = 24) -> float:
    """The positive number at which a falling function is 0, sought outwards from 1."""
    from scipy.optimize import brentq

    sign = 1 if falling(1) > 0 else -1
    for end in range(2, reach + 1, 2):
        if falling(math.exp(sign * end)) * sign <= 0:
            return math.exp(brentq(lambda it: falling(math.exp(it)), 0, sign * end, xtol=1e-13))
    raise Impossible("the interval is too narrow or too wide for it")
