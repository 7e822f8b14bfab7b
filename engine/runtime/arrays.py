"""The functions that generated code applies to whole arrays: for constants, tables, stand-ins and outputs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifespec.engine.base.dated import Dated
from lifespec.engine.base.faults import Fault
from lifespec.engine.base.jobs import Floats
from lifespec.engine.runtime.look_ups import blended as blended
from lifespec.engine.runtime.look_ups import element_of as element_of
from lifespec.engine.runtime.look_ups import insist_found as insist_found
from lifespec.engine.runtime.look_ups import place_of as place_of
from lifespec.engine.runtime.look_ups import place_slope as place_slope

exp, expm1, log, sin, cos, tan, tanh = np.exp, np.expm1, np.log, np.sin, np.cos, np.tan, np.tanh
asin, acos, atan, sinh, cosh = np.arcsin, np.arccos, np.arctan, np.sinh, np.cosh
asinh, acosh, atanh = np.arcsinh, np.arccosh, np.arctanh
absolute, power, finite, isnan = np.fabs, np.power, np.isfinite, np.isnan
minimum, maximum, where, average = np.minimum, np.maximum, np.where, np.mean
_DAY_ZERO = np.datetime64("0000-12-31")
# The relative error that a few operations on floats can leave: 16 units in the last place.
ROUNDING = 2.0**-48


def floor(value: ArrayLike) -> Any:
    """As in compiled code, a value that falls a rounding error short of a whole number counts as that number."""
    return np.floor(value + np.minimum(np.abs(value) * 1e-15, 1e-3))


def mod(value: Floats, period: Floats) -> Any:
    """Rounds as compiled code does, so that a term gives the same whether or not it is moved into a table."""
    return value - period * np.floor(np.divide(value, period))


# The next four take JAX's arrays too, if `library` is its NumPy, and then have true gradients.
def atan2(y: Any, x: Any, library: Any = np) -> Any:
    """Adding 0 takes the sign off a zero, which would choose between pi and -pi."""
    return library.arctan2(y + 0.0, x + 0.0)


def logistic(value: Any, library: Any = np) -> Any:
    small = library.exp(library.where(value < 0, value, -value))
    return library.where(value < 0, small, 1.0) / (1 + small)


def logit(chance: Any, library: Any = np) -> Any:
    """Near a half, the odds would round to 1."""
    is_central = library.abs(chance - 0.5) < 0.25
    central = 2 * library.arctanh(library.where(is_central, 2 * chance - 1, 0.0))
    return library.where(is_central, central, library.log(library.divide(chance, 1 - chance)))[()]


def normal_density(value: Any, library: Any = np) -> Any:
    return library.exp(-0.5 * value * value) / np.sqrt(2 * np.pi)


def normal_cdf(value: Any) -> Any:
    from scipy.special import ndtr

    return ndtr(value)


def excess(left: Floats, right: Floats, size: Floats) -> Any:
    """`left - right`, or 0 if that is only the rounding error of numbers of this size."""
    slack, difference = size * ROUNDING, left - right
    return np.where((np.abs(difference) < slack) & (slack < np.inf), 0.0, difference)[()]


def snapped(value: Floats, parts: float, size: Floats) -> Any:
    """The nearest multiple of 1 / `parts`, if only a rounding error keeps the value from it."""
    nearest = np.floor(value * parts + 0.5) / parts
    return np.where(excess(value, nearest, size + np.abs(value)) == 0, nearest, value)[()]


def wrapped(remainder: Floats, period: Floats, size: Floats) -> Any:
    """A remainder that is a rounding error away from 0 or from a whole period is 0."""
    return np.where((excess(remainder, period, size) == 0) | (np.abs(remainder) < size * ROUNDING), 0.0, remainder)[()]


def _months(day: Any) -> Any:
    """Counted from January of the year 0."""
    is_known = np.abs(day) < 1e9
    dates = _DAY_ZERO + np.where(is_known, day, 0).astype(np.int64)
    return np.where(is_known, dates.astype("datetime64[M]").astype(np.int64) + 1970 * 12, np.nan)


def year_of_day(day: Any) -> Any:
    return _months(day) // 12


def month_of_day(day: Any) -> Any:
    return _months(day) % 12 + 1


def day_number(year: Any, month: Any, day: Any) -> Any:
    """1 for the first of January of the year 1, and NaN for a date that does not exist."""
    months = np.float64(12) * year + month - 1
    since_1970 = np.where(np.abs(months) < 1e7, months - 1970 * 12, 0).astype(np.int64)
    number = (since_1970.astype("datetime64[M]") - _DAY_ZERO).astype(np.int64) + day - 1
    exists = (year_of_day(number) == year) & (month_of_day(number) == month) & (np.floor(day) == day)
    return np.where(exists, number, np.nan)


def insist_covered(series: Dated, position: Any, counts: Any) -> Any:
    asked = np.ravel(np.where(counts, position, np.nan))
    if (beyond := series.span.beyond(asked)).max(initial=0) > 0:
        raise series.span.fault(float(asked[beyond.argmax()]))
    return position


def interpolate(series: Floats | Dated, position: Any) -> Any:
    """A series between its values, which stand at whole positions. Beyond them it repeats or, if dated, is NaN."""
    if isinstance(series, Dated):
        span = series.span
        values = np.interp(position, np.arange(span.first, span.last + 1), series.values)
        return np.where(span.beyond(position) > 0, np.nan, values)
    return np.interp(np.mod(position, len(series)), np.arange(len(series) + 1), np.append(series, series[0]))


def seasonal_average(series: Floats | Dated, period: float, position: Any) -> Any:
    """The mean of all values that stand at the same point of the cycle."""
    hint = "The period must be a whole number of values, and no longer than the series. Check `year` under `units`."
    if isinstance(series, Dated):
        position, series = position - series.span.first, series.values
        hint = "The period must be a whole number of values. Means by date are not offered: give them as a series."
    length = round(period) if np.isfinite(period) else 0
    if abs(period - length) > 1e-9 or not 1 <= length <= len(series):
        message = f"`seasonal_average` was given a period of {period:g} values, in a series of {len(series)}."
        raise Fault("bad-period", message, hint)
    phases = np.arange(len(series)) % length
    return interpolate(np.bincount(phases, series) / np.bincount(phases), position)


@dataclass(frozen=True)
class Random:
    """The draws of one stand-in. NumPy promises that `RandomState` gives the same numbers in every version."""

    seed: int
    name: str
    size: int

    def stream(self, site: float) -> tuple[np.random.RandomState, int]:
        return np.random.RandomState([self.seed, int(site), *self.name.encode()]), self.size


Stream = tuple[np.random.RandomState, int]


def bernoulli(stream: Stream, probability: Any) -> Any:
    return stream[0].binomial(1, probability, stream[1])


def uniform(stream: Stream, low: Any, high: Any) -> Any:
    if np.any(low > high):
        raise ValueError("the lower end of a uniform draw is above the upper")
    return stream[0].uniform(low, high, stream[1])


def uniform_integer(stream: Stream, low: Any, high: Any) -> Any:
    first, last = -floor(-low), floor(high)
    if np.any(first > last):
        raise ValueError("there is no whole number between the ends of a uniform draw")
    return np.floor(stream[0].uniform(first, last + 1, stream[1]))


def normal(stream: Stream, mean: Any, sd: Any) -> Any:
    return stream[0].normal(mean, sd, stream[1])


def lognormal(stream: Stream, median: Any, sd_of_log: Any) -> Any:
    return stream[0].lognormal(np.log(median), sd_of_log, stream[1])


def exponential(stream: Stream, mean: Any) -> Any:
    return stream[0].exponential(mean, stream[1])


def gamma_draw(stream: Stream, shape: Any, scale: Any) -> Any:
    return stream[0].gamma(shape, scale, stream[1])


def beta_draw(stream: Stream, shape_a: Any, shape_b: Any) -> Any:
    return stream[0].beta(shape_a, shape_b, stream[1])


def poisson(stream: Stream, mean: Any) -> Any:
    return stream[0].poisson(mean, stream[1]).astype(float)


def binomial(stream: Stream, trials: Any, probability: Any) -> Any:
    if np.any(trials != np.floor(trials)):
        raise ValueError("the number of trials is not whole")
    return stream[0].binomial(np.asarray(trials).astype(int), probability, stream[1]).astype(float)


def autoregressive(stream: Stream, days: Floats, correlation: float, interval: float) -> Any:
    """Noise of variance 1 at points `interval` apart, each correlated with the last, and straight lines between."""
    if not (abs(correlation) <= 1 and 0 < interval >= days[-1] / 10**7):
        raise ValueError("the correlation must be within -1..1, and the interval above 0")
    noise = stream[0].standard_normal(int(days[-1] / interval) + 2)
    for index in range(1, len(noise)):
        noise[index] = correlation * noise[index - 1] + np.sqrt(1 - correlation**2) * noise[index]
    return np.interp(days / interval, np.arange(len(noise)), noise)
