"""What generated functions are made of: compiled callbacks, grids of cases, and series."""

import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from lifespec.engine.base.dated import SLACK, Dated
from lifespec.engine.base.jobs import Floats
from lifespec.engine.compiling.compiler import by_address, helper
from lifespec.engine.kinds.ode.model import Case
from lifespec.engine.runtime.compiled_look_ups import element_among, place_among, slope_among
from lifespec.engine.runtime.scalars import mod

# After the states come the current phase and the time at which it began.
HIDDEN = 2

_ARGUMENTS = (types.float64, *[types.CPointer(types.float64)] * 5)
# What the header of `data` has for each input. A series that repeats has NaN for its first position. The last two are
# the furthest positions beyond its data at which it has been read: by anything, and by what is never merely tried.
HEADER = 7
_START, _LENGTH, _MEAN, _FIRST, _MARGIN, ASKED, INSISTED = range(HEADER)


def callback(function: Callable[..., None]) -> int:
    """Compiles a function of `time, state, own, constants, data, out`, and gives its address.

    `state` is the resident's, and `own` is that of the resident or mutant for whom it is called.
    """
    return by_address(function, _ARGUMENTS)


def grid(settings: Case, *axes: Iterable[Case]) -> list[Case]:
    """Every combination of the axes' settings, laid over the common ones."""
    return [
        settings | {name: value for it in chosen for name, value in it.items()} for chosen in itertools.product(*axes)
    ]


def packed(series: list[Floats | Dated]) -> Floats:
    """All inputs in one array, behind a header."""
    arrays = [np.asarray(it) for it in series]
    starts = HEADER * len(series) + np.cumsum([0, *map(len, arrays)])
    spans = [(it.span.first, it.span.margin) if isinstance(it, Dated) else (math.nan, 0) for it in series]
    headers = [
        [start, len(values), values.mean(), *span, math.nan, math.nan]
        for start, values, span in zip(starts, arrays, spans, strict=False)
    ]
    return np.concatenate([*headers, *arrays, [0.0]])


@helper
def minimum(first: float, second: float) -> float:
    """An undefined value stays so on either side, for the solver to report."""
    return first if first < second or math.isnan(first) else second


@helper
def maximum(first: float, second: float) -> float:
    return first if first > second or math.isnan(first) else second


@helper
def higher(first: float, second: float) -> float:
    """Along an index, a value that is missing is passed over."""
    return second if second > first or math.isnan(first) else first


@helper
def lower(first: float, second: float) -> float:
    return second if second < first or math.isnan(first) else first


@intrinsic  # type: ignore[untyped-decorator]
def beyond(typing: Any, pointer: Any, count: Any) -> Any:
    """The array that begins this many places further on."""
    return pointer(pointer, types.int64), lambda context, builder, signature, values: builder.gep(values[0], values[1:])


@helper
def _stretch(data: Any, which: int) -> tuple[int, int]:
    return int(data[HEADER * which + _START]), int(data[HEADER * which + _LENGTH])


@helper
def place_of(data: Any, which: int, value: float, rule: float) -> float:
    start, count = _stretch(data, which)
    return place_among(data, start, count, value, rule)


@helper
def place_slope(data: Any, which: int, value: float) -> float:
    start, count = _stretch(data, which)
    return slope_among(data, start, count, value)


@helper
def element_of(data: Any, which: int, position: float) -> float:
    start, count = _stretch(data, which)
    return element_among(data, start, count, position)


@helper
def element_at(array: Any, start: int, stride: int, position: float) -> float:
    """On a straight line between two elements. The position lies within the ends, or has no value."""
    if math.isnan(position):
        return math.nan
    before = int(position)
    below: float = array[start + stride * before]
    if position == before:
        return below
    above: float = array[start + stride * (before + 1)]
    return below + (position - before) * (above - below)


@helper
def average(data: Any, which: int) -> float:
    return float(data[HEADER * which + _MEAN])


@helper
def _note_if_beyond(data: Any, which: int, position: float, slot: int) -> None:
    header = HEADER * which
    half = (data[header + _LENGTH] - 1) / 2
    middle, reach = data[header + _FIRST] + half, half + data[header + _MARGIN] + SLACK
    if abs(position - middle) > reach and not abs(position - middle) <= abs(data[header + slot] - middle):
        data[header + slot] = position


@helper
def insist_covered(data: Any, which: int, position: float, counts: bool) -> float:
    if counts:
        _note_if_beyond(data, which, position, INSISTED)
    return position


@helper
def interpolate(data: Any, which: int, position: float) -> float:
    """A series that does not repeat holds its value beyond each end. `coverage` sees that no result rests on that."""
    first, length = data[HEADER * which + _FIRST], data[HEADER * which + _LENGTH]
    if not math.isnan(first):
        _note_if_beyond(data, which, position, ASKED)
        position = minimum(maximum(position, first), first + length - 1)
    return seasonal_average(data, which, length, position)


@helper
def seasonal_average(data: Any, which: int, period: float, position: float) -> float:
    start, length = int(data[HEADER * which + _START]), int(data[HEADER * which + _LENGTH])
    if not math.isnan(data[HEADER * which + _FIRST]):
        position -= data[HEADER * which + _FIRST]
    if not (1 <= period <= length + 1e-9 and abs(period - round(period)) <= 1e-9 and abs(position) < 1e15):
        return math.nan
    cycle = round(period)
    place = mod(position, cycle)
    before = max(min(int(place), cycle - 1), 0)
    value = 0.0
    for first, weight in ((before, 1 - (place - before)), ((before + 1) % cycle, place - before)):
        total, count = 0.0, 0
        for index in range(first, length, cycle):
            total, count = total + data[start + index], count + 1
        value += weight * total / count
    return value
