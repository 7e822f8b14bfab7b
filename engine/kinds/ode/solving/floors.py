"""The size below which a state's error is absolute, as the solvers go along.

A population that crashes can come back from 1e-50, so a state that sinks is followed: its error stays relative. That
costs steps, without end if its rate is mere rounding. So each state has a patience, after which it is let go.
"""

import math

from lifespec.engine.base.jobs import Floats
from lifespec.engine.compiling.compiler import shared

# The rows of `floors`. Each state has the size below which it has sunk, the steps that sunk states may cost before it
# is let go, whether it is followed even as it rises from 0, its floor now, whether that has ever been above it, and
# the least that it has been.
SUNK, PATIENCE, FROM_ZERO, FLOOR, HAS_LAPSED, LEAST = range(6)
ROWS = 6
# Nothing is followed below this, since numbers end at 1e-308.
DEEPEST = 1e-280
# A state is held here, so that 0 always means absent.
HELD = 1e-300


@shared
def begin(floors: Floats) -> None:
    for index in range(floors.shape[1]):
        floors[FLOOR, index] = DEEPEST if floors[PATIENCE, index] > 0 else floors[SUNK, index]
        floors[HAS_LAPSED, index], floors[LEAST, index] = 0.0, math.inf


@shared
def follow(floors: Floats, before: Floats, after: Floats, spent: int) -> None:
    """After each step. What rises from 0 is fed by something else, and needs no following until it falls."""
    for index in range(len(after)):
        old, new, sunk = abs(before[index]), abs(after[index]), floors[SUNK, index]
        if new < HELD and 0 < old < 1e-200:
            after[index], new = math.copysign(HELD, before[index]), HELD
        if spent >= floors[PATIENCE, index] or (old == 0 < new < sunk and not floors[FROM_ZERO, index]):
            floors[FLOOR, index] = sunk
        elif not old <= new < sunk or new == 0:
            floors[FLOOR, index] = DEEPEST
        if 0 < new < sunk:
            floors[LEAST, index] = min(floors[LEAST, index], new)
            if floors[FLOOR, index] == sunk:
                floors[HAS_LAPSED, index] = 1.0
