"""What the generated steps work with: the queues of individuals, and the records."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifespec.engine.base.jobs import Floats
from lifespec.engine.compiling.compiler import helper
from lifespec.engine.kinds.individual.lanes import LANES
from lifespec.engine.kinds.individual.vectors import keep_scalar
from lifespec.engine.runtime.arrays import ROUNDING
from lifespec.engine.runtime.scalars import where

CONTINUES, ENDED, FAULTY, NEEDS_LONGER_TABLES = range(4)
RECORDS, INDIVIDUALS = range(2)


class Work(NamedTuple):
    """A table that is full goes on counting, and puts its rows in its last one. The runner then tries a larger."""

    constants: Floats
    tables: Floats
    inputs: tuple[Floats, ...]
    records: Floats
    # The number of each individual's parent, or -1 for a founder.
    parents: NDArray[np.int64]
    filled: NDArray[np.int64]
    queues: tuple[Floats, ...]
    queued: NDArray[np.int64]
    taken: NDArray[np.int64]
    traces: tuple[Floats, ...]
    traced: NDArray[np.int64]
    # For each watched transition, how often it fired while its rate was small, and while it was large.
    firings: NDArray[np.int64]
    fault: Floats
    is_traced: bool


@helper
def index(clock: float) -> np.uint64:
    """Unsigned, so that no code is spent on negative indices."""
    return np.uint64(np.int64(clock))


@helper
def excess(left: float, right: float, size: float) -> float:
    """This and the next two round as their namesakes in `arrays` do, since a term may be moved into a table."""
    slack, difference = size * ROUNDING, left - right
    return float(where((abs(difference) < slack) & (slack < np.inf), 0.0, difference))


@helper
def snapped(value: float, parts: float, size: float) -> float:
    nearest = np.floor(value * parts + 0.5) / parts
    return float(where(excess(value, nearest, size + abs(value)) == 0, nearest, value))


@helper
def wrapped(remainder: float, period: float, size: float) -> float:
    return float(where((excess(remainder, period, size) == 0) | (abs(remainder) < size * ROUNDING), 0.0, remainder))


@helper
def count_between(start: float, stop: float) -> range:
    return range(int(start), int(stop))


@helper
def _append(table: Floats, counts: NDArray[np.int64], slot: np.int64, values: tuple[float, ...]) -> None:
    row = min(counts[slot], len(table) - 1)
    counts[slot] += 1
    for column in range(len(values)):
        # This turns -0 into 0. Lanes leave out terms that are zero, and may so come to the other sign.
        table[row, column] = values[column] + 0.0


@helper
def record(work: Work, values: tuple[float, ...]) -> None:
    _append(work.records, work.filled, np.int64(RECORDS), values)


@helper
def enqueue(work: Work, queue: int, values: tuple[float, ...]) -> None:
    _append(work.queues[queue], work.queued, np.int64(queue), values)


@helper
def trace(work: Work, table: int, values: tuple[float, ...]) -> None:
    _append(work.traces[table], work.traced, np.int64(table), values)


@helper
def count_firing(work: Work, values: tuple[float, float]) -> None:
    work.firings[int(values[0]), int(values[1])] += 1


@helper
def enrol(work: Work, parent: float, count: float) -> float:
    """Numbers new individuals, and returns the first number."""
    first = work.filled[INDIVIDUALS]
    work.filled[INDIVIDUALS] += int(count)
    for number in range(first, min(first + int(count), len(work.parents))):
        work.parents[number] = int(parent)
    return float(first)


@helper
def fail(work: Work, values: tuple[float, ...]) -> int:
    """`values` are the number of the check, that of the individual, the time, and what the message shows."""
    for column in range(len(values)):
        work.fault[column] = values[column]
    return FAULTY


@helper
def outrun(work: Work, queue: int, number: float, time: float) -> int:
    """Notes who has come to the end of the tables, in case they can grow no longer."""
    work.fault[0], work.fault[1], work.fault[2] = queue, number, time
    return NEEDS_LONGER_TABLES


@helper
def waiting(work: Work, queue: int) -> bool:
    return bool(work.taken[queue] < min(work.queued[queue], len(work.queues[queue]) - 1))


@helper
def take(work: Work, queue: int, state: Floats, lane: int) -> None:
    rows = work.queues[queue]
    for column in range(rows.shape[1]):
        state[column * LANES + lane] = rows[work.taken[queue], column]
        keep_scalar()
    work.taken[queue] += 1
