"""The functions of `look_ups` for compiled code. Both give the same bits.

The arrays of compiled code come with a start and a count, since a kind may pack them all into one.
"""

import math
from typing import Any

import numpy as np

from lifespec.engine.compiling.compiler import helper, straight
from lifespec.engine.runtime.look_ups import COUNTER, EXACT, HELD_BEYOND, HOLD, NEAREST, SHARE, SNAP


@helper
def _segment(data: Any, start: int, count: int, value: float) -> int:
    """The last key but one that is not above the value, or else the first. For even steps the guess is right."""
    guess = (value - data[start]) / (data[start + count - 1] - data[start]) * (count - 1)
    low = int(min(guess, count - 2)) if guess > 0 else 0
    if (low == 0 or data[start + low] <= value) and (low == count - 2 or value < data[start + low + 1]):
        return low
    low, high = 0, count - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if data[start + middle] <= value else (low, middle)
    return low


@helper
def place_among(data: Any, start: int, count: int, value: float, rule: float) -> float:
    if count > 1:
        low = _segment(data, start, count, value)
        position = low + (value - data[start + low]) / (data[start + low + 1] - data[start + low])
    else:
        position = value - data[start]
    if rule == COUNTER:
        return float(position)
    if rule >= HELD_BEYOND:
        rule -= HELD_BEYOND
        position = 0.0 if position < 0 else count - 1.0 if position > count - 1 else position
    position += 0.5 if rule == NEAREST else 0.0
    nearest = np.floor(position + 0.5)
    position = nearest if abs(position - nearest) < SNAP else position
    whole = np.floor(position)
    last = whole if rule in (HOLD, NEAREST) else position
    if not (whole >= 0 and last <= count - 1) or (rule == EXACT and whole != position):
        return math.nan
    return float(position - whole if rule == SHARE else whole)


@helper
def slope_among(data: Any, start: int, count: int, value: float) -> float:
    """Of the position by the value: that on the right, and 0 beyond the ends."""
    if not data[start] <= value < data[start + count - 1]:
        return 0.0
    low = _segment(data, start, count, value)
    return float(1 / (data[start + low + 1] - data[start + low]))


@helper
def element_among(data: Any, start: int, count: int, position: float) -> float:
    return float(data[start + int(position)]) if 0 <= position < count else math.nan


@helper
def place_of(keys: Any, value: float, rule: float) -> float:
    return place_among(keys, 0, len(keys), value, rule)


@helper
def element_of(values: Any, position: float) -> float:
    return element_among(values, 0, len(values), position)


@straight
def blended(below: float, above: float, share: float) -> float:
    return below if share == 0 else below + share * (above - below)
