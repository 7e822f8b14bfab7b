"""Finds values among the keys of a table, and reads flat arrays, in NumPy."""

from typing import Any

import numpy as np

from lifespec.engine.base.faults import Fault
from lifespec.engine.base.jobs import Floats

# The rules by which a value between two keys gets a position. A line takes the LOWER one and the SHARE of the way to
# the next. The COUNTER is not rounded and has no ends: a solver watches it pass whole numbers.
EXACT, HOLD, NEAREST, COUNTER, LOWER, SHARE = range(6)
# Added to a rule if the first and the last value hold beyond the ends.
HELD_BEYOND = 6
# A value counts as a key if it is within this share of the way to the next.
SNAP = 1e-9


def _segment(keys: Floats, value: Any) -> Any:
    return np.clip(np.searchsorted(keys, value, "right") - 1, 0, max(len(keys) - 2, 0))


def place_of(keys: Floats, value: Any, rule: float) -> Any:
    """Not a number where the rule gives none. The last class of HOLD is as wide as the one before it."""
    low, last = _segment(keys, value), len(keys) - 1
    position = low + (value - keys[low]) / (keys[low + 1] - keys[low]) if last else value - keys[0]
    if rule == COUNTER:
        return position
    if rule >= HELD_BEYOND:
        rule, position = rule - HELD_BEYOND, np.clip(position, 0, last)
    position = position + (0.5 if rule == NEAREST else 0)
    nearest = np.floor(position + 0.5)
    position = np.where(np.abs(position - nearest) < SNAP, nearest, position)
    whole = np.floor(position)
    is_placed = (whole >= 0) & ((whole if rule in (HOLD, NEAREST) else position) <= last)
    is_placed &= (whole == position) | (rule != EXACT)
    return np.where(is_placed, position - whole if rule == SHARE else whole, np.nan)[()]


def place_slope(keys: Floats, value: Any) -> Any:
    """Of the position by the value: that on the right, and 0 beyond the ends."""
    low = _segment(keys, value)
    width = keys[np.minimum(low + 1, len(keys) - 1)] - keys[low]
    return np.where((keys[0] <= value) & (value < keys[-1]), 1 / width, 0.0)[()]


def element_of(values: Floats, position: Any) -> Any:
    is_there = (position >= 0) & (position < len(values))
    return np.where(is_there, values[np.where(is_there, position, 0).astype(int)], np.nan)[()]


def blended(below: Any, above: Any, share: Any) -> Any:
    """On a key, a gap at the next one does no harm."""
    return np.where(share == 0, below, below + share * (above - below))[()]


def insist_found(value: Any, counts: Any, reading: str) -> Any:
    if np.any(np.isnan(value) & counts):
        hint = "Fill the gap, give the table `between` or `beyond`, or decide that case with `known(...)`."
        raise Fault("undefined-value", f"{reading} where that has no value: at a gap, or off its keys.", hint)
    return value
