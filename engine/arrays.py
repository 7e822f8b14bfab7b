"""The functions that generated code applies to whole arrays: for constants, tables, stand-ins and outputs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifespec.engine.faults import Fault
from lifespec.engine.jobs import Floats

exp, expm1, log, sin, cos, tan, tanh = np.exp, np.expm1, np.log, np.sin, np.cos, np.tan, np.tanh
absolute, power, finite, isnan = np.fabs, np.power, np.isfinite, np.isnan
minimum, maximum, where, average = np.minimum, np.maximum, np.where, np.mean


def floor(value: ArrayLike) -> Any:
    """As in compiled code, a value that falls a rounding error short of a whole number counts as that number."""
    return np.floor(value + np.minimum(np.abs(value) * 1e-15, 1e-3))


def mod(value: Floats, period: Floats) -> Any:
    """Rounds as compiled code does, so that a term gives the same whether or not it is moved into a table."""
    return value - period * np.floor(np.divide(value, period))


def interpolate(series: Floats, position: ArrayLike) -> Any:
    """A series between its values, which stand at positions 0, 1, 2, ... It starts again where it ends."""
    return np.interp(np.mod(position, len(series)), np.arange(len(series) + 1), np.append(series, series[0]))


def seasonal_average(series: Floats, period: float, position: ArrayLike) -> Any:
    """The mean of all values that stand at the same point of the cycle."""
    length = round(period) if np.isfinite(period) else 0
    if abs(period - length) > 1e-9 or not 1 <= length <= len(series):
        message = f"`seasonal_average` was given a period of {period:g} values, in a series of {len(series)}."
        hint = "The period must be a whole number of values, and no longer than the series. Check `year` under `units`."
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
