"""Keeps the lanes full. Each phase of life has a pool of lanes, and a step that is written for that phase alone.

One who enters a phase is parked until its pool has a lane free. Individuals keep their own time and never meet, so the
pools can take turns in any order.
"""

from typing import NamedTuple

import numpy as np

from lifespec.engine.base.jobs import Floats, Integers
from lifespec.engine.compiling.compiler import helper, part
from lifespec.engine.kinds.individual.vectors import GROUP, TILE, keep_scalar, transpose

# Column c of lane i is at state[c * LANES + i]. With a constant stride, LLVM can see that columns never overlap.
LANES = 64
# Table entries are fetched for this many steps at once: neighbours in a table cost little more than one of them.
_AHEAD = TILE
_WIDTH, _PARKED, _STEP, _ROOM = range(4)

# A table's row, the column of its clock, and that of the count if the clock is a dependant's age, or else -1.
LookUp = tuple[int, int, int]


class Lanes(NamedTuple):
    """The first index of most arrays is the phase."""

    most: int
    # If so, there is one lane, and every step is left to the plain path.
    is_plain: bool
    pools: Floats
    # Where a newcomer is put until its phase is known.
    spare: Floats
    parked: Floats
    # For each of the coming steps, the entries that it looks up.
    ahead: Floats
    # Lanes in use, individuals parked, the next of the coming steps, and how many steps the tables reach at least.
    counts: Integers
    clocks: Integers
    look_ups: Integers


def _aligned(*shape: int) -> Floats:
    """Vectors that straddle two cache lines are slower to load."""
    size = int(np.prod(shape))
    memory = np.zeros(size + 8)
    return memory[-memory.ctypes.data % 64 // 8 :][:size].reshape(shape)


def empty_lanes(most: int, columns: int, clocks: list[int], look_ups: list[list[LookUp]]) -> Lanes:
    """`look_ups` has a list for each phase. With `most` 0, all take the plain path."""
    look_ups = [own if most else [] for own in look_ups]
    phases, longest = len(look_ups), max(map(len, look_ups))
    rows = [[*own, *[(-1, -1, -1)] * (longest - len(own))] for own in look_ups]
    return Lanes(
        most=min(most or 1, LANES),
        is_plain=most == 0,
        pools=_aligned(phases, columns * LANES),
        spare=np.zeros(columns * LANES),
        # Newcomers are let in only while no pool is full, so there are never more than all pools would hold.
        parked=np.empty((phases, phases * LANES, columns)),
        ahead=_aligned(phases, _AHEAD, longest * LANES),
        counts=np.zeros((phases, 4), np.int64),
        clocks=np.array(clocks, np.int64),
        look_ups=np.array(rows, np.int64).reshape(phases, longest, 3),
    )


@helper
def _at(column: int, lane: int) -> np.uint64:
    return np.uint64(column * LANES + lane)


@helper
def flag(is_rare: bool, lane: int) -> np.uint64:
    return np.uint64(is_rare) << np.uint64(lane)


@helper
def padded(width: int) -> int:
    """The lanes beyond `width` hold leftovers. They are stepped like the others, and nothing reads them."""
    return (width + GROUP - 1) & -GROUP


@helper
def occupied(width: int) -> np.uint64:
    """The flags of the lanes in use, of which there must be one at least."""
    return ~np.uint64(0) >> np.uint64(LANES - width)


@part
def _room(lanes: Lanes, state: Floats, lane: int, tables: Floats) -> int:
    """How many more steps the tables reach."""
    latest = 0.0
    for column in lanes.clocks:
        latest = max(latest, state[_at(column, lane)])
        keep_scalar()
    return int(tables.shape[1] - int(latest))


@part
def _fetch_for_one(lanes: Lanes, phase: int, lane: int, tables: Floats) -> None:
    state, ahead, first = lanes.pools[phase], lanes.ahead[phase], lanes.counts[phase, _STEP]
    for slot in range(lanes.look_ups.shape[1]):
        row, clock, count = lanes.look_ups[phase, slot]
        if row >= 0:
            # A dependant that is not there does not age.
            start, pace = int(state[_at(clock, lane)]), int(count < 0 or state[_at(count, lane)] > 0)
            for step in range(first, _AHEAD):
                entry = min(start + pace * (step - first), tables.shape[1] - 1)
                ahead[np.uint64(step), _at(slot, lane)] = tables[np.uint64(row), np.uint64(entry)]
                keep_scalar()


@part
def _fetch_for_all(lanes: Lanes, phase: int, tables: Floats) -> None:
    state, ahead, width = lanes.pools[phase], lanes.ahead[phase], lanes.counts[phase, _WIDTH]
    is_near_the_end, last = lanes.counts[phase, _ROOM] < _AHEAD, np.uint64(tables.shape[1] - _AHEAD)
    lanes.counts[phase, _STEP] = 0
    for slot in range(lanes.look_ups.shape[1]):
        row, clock, count = lanes.look_ups[phase, slot]
        if row >= 0:
            for first in range(0, width, _AHEAD):
                transpose(tables[row], state[_at(clock, first) :], last, ahead, slot * LANES + first)
        for lane in range(width if count >= 0 else 0):
            if state[_at(count, lane)] == 0:
                for step in range(_AHEAD):
                    ahead[step, _at(slot, lane)] = tables[row, 0]
    for lane in range(width if is_near_the_end else 0):
        _fetch_for_one(lanes, phase, lane, tables)


@part
def stay(lanes: Lanes, phase: int, lane: int, tables: Floats) -> None:
    """Takes note of a lane whose clocks may have jumped."""
    lanes.counts[phase, _ROOM] = min(lanes.counts[phase, _ROOM], _room(lanes, lanes.pools[phase], lane, tables))
    _fetch_for_one(lanes, phase, lane, tables)


@part
def park(lanes: Lanes, phase: int, state: Floats, lane: int) -> None:
    row = lanes.parked[phase, lanes.counts[phase, _PARKED]]
    lanes.counts[phase, _PARKED] += 1
    for column in range(len(row)):
        row[column] = state[_at(column, lane)]
        keep_scalar()


@part
def _unpark(lanes: Lanes, phase: int, lane: int, tables: Floats) -> None:
    lanes.counts[phase, _PARKED] -= 1
    state, row = lanes.pools[phase], lanes.parked[phase, lanes.counts[phase, _PARKED]]
    for column in range(len(row)):
        state[_at(column, lane)] = row[column]
        keep_scalar()
    stay(lanes, phase, lane, tables)


@part
def vacate(lanes: Lanes, phase: int, lane: int, tables: Floats) -> None:
    """Gives a lane to one who is parked, or else to the one in the highest lane."""
    if lanes.counts[phase, _PARKED] == 0:
        lanes.counts[phase, _WIDTH] -= 1
        if lane == lanes.counts[phase, _WIDTH]:
            return
        park(lanes, phase, lanes.pools[phase], lanes.counts[phase, _WIDTH])
    _unpark(lanes, phase, lane, tables)


@part
def fullest(lanes: Lanes, phase: int, tables: Floats) -> tuple[int, int]:
    """The phase to step next, and its lanes in use. `phase` stays if it can, since its pool is in the CPU's cache."""
    counts = lanes.counts
    if counts[phase, _WIDTH] < lanes.most:
        for other in range(len(counts)):
            if counts[other, _WIDTH] + counts[other, _PARKED] > counts[phase, _WIDTH] + counts[phase, _PARKED]:
                phase = other
        while counts[phase, _WIDTH] < lanes.most and counts[phase, _PARKED]:
            counts[phase, _WIDTH] += 1
            _unpark(lanes, phase, counts[phase, _WIDTH] - 1, tables)
    return phase, counts[phase, _WIDTH]


@part
def beyond_tables(lanes: Lanes, phase: int, tables: Floats) -> int:
    """A lane whose next step the tables do not reach, or else -1."""
    if lanes.counts[phase, _ROOM] < _AHEAD:
        lanes.counts[phase, _ROOM] = tables.shape[1]
        for lane in range(lanes.counts[phase, _WIDTH]):
            lanes.counts[phase, _ROOM] = min(lanes.counts[phase, _ROOM], _room(lanes, lanes.pools[phase], lane, tables))
            if lanes.counts[phase, _ROOM] <= 0:
                return lane
    return -1


@part
def begin_step(lanes: Lanes, phase: int, tables: Floats) -> int:
    """Returns the row of `ahead` with what the lanes look up in this step, laid out like their state."""
    if lanes.counts[phase, _STEP] == _AHEAD:
        _fetch_for_all(lanes, phase, tables)
    lanes.counts[phase, _STEP] += 1
    lanes.counts[phase, _ROOM] -= 1
    return int(lanes.counts[phase, _STEP] - 1)


@part
def skip_step(lanes: Lanes, phase: int) -> np.uint64:
    """Flags all lanes, so that they take the plain step."""
    lanes.counts[phase, _ROOM] -= 1
    return occupied(lanes.counts[phase, _WIDTH])
