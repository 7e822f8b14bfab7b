"""What the generated steps work with: the queues of individuals, and the records."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from lifespec.engine.base.jobs import Floats, Integers
from lifespec.engine.compiling.compiler import helper, straight, where
from lifespec.engine.kinds.individual.vectors import fill, keep_scalar
from lifespec.engine.runtime.arrays import ROUNDING

CONTINUES, ENDED, FAULTY, NEEDS_LONGER_TABLES = range(4)


# All that the type of a `Work` depends on: how many inputs and queues it has.
Shape = tuple[int, int]


class Log(NamedTuple):
    """One that is full goes on counting, and puts what comes in its last row. The runner then tries a larger."""

    rows: NDArray[Any]
    filled: Integers

    @property
    def content(self) -> NDArray[Any]:
        return self.rows[: self.filled[0]]


class Work(NamedTuple):
    """Only arrays, and tuples of them, since compiled code finds it as `words`."""

    tables: Floats
    inputs: tuple[Floats, ...]
    records: Log
    # The number of each individual's parent, or -1 for a founder.
    parents: Log
    # For each type, the state of every individual. It is followed in its own row.
    queues: tuple[Log, ...]
    traces: tuple[Log, ...]
    # For each watched transition, how often it fired while its rate was small, and while it was large.
    firings: Integers
    fault: Log
    # Room for the arrays that a step works out on its way.
    spare: Floats

    @property
    def shape(self) -> Shape:
        return len(self.inputs), len(self.queues)


def work_type(shape: Shape) -> Any:
    """What `numba.typeof` would take milliseconds to find."""
    inputs, queues = shape
    numbers, rows, counts = types.float64[::1], types.float64[:, ::1], types.int64[::1]
    log, logs = types.NamedTuple([rows, counts], Log), types.UniTuple(types.NamedTuple([rows, counts], Log), queues)
    parents, firings = types.NamedUniTuple(counts, 2, Log), types.int64[:, ::1]
    lists = types.UniTuple(numbers, inputs)
    return types.NamedTuple([rows, lists, log, parents, logs, logs, firings, log, numbers], Work)


def words(thing: Any) -> Iterator[int]:
    """Arrays as Numba lays them out in memory."""
    if isinstance(thing, tuple):
        for part in thing:
            yield from words(part)
    else:
        yield from (0, 0, thing.size, thing.itemsize, thing.ctypes.data, *thing.shape, *thing.strides)


@helper
def look_up(tables: Floats, row: int, clock: float) -> float:
    # Unsigned, so that no code is spent on negative indices.
    return float(tables[row, np.uint64(np.int64(clock))])


@helper
def length(tables: Floats) -> int:
    return int(tables.shape[1])


@straight
def excess(left: float, right: float, size: float) -> float:
    """This and the next two round as their namesakes in `arrays` do, since a term may be moved into a table."""
    slack = size * ROUNDING
    difference = left - right
    return float(where((abs(difference) < slack) & (slack < np.inf), 0.0, difference))


@straight
def snapped(value: float, parts: float, size: float) -> float:
    nearest = np.floor(value * parts + 0.5) / parts
    return float(where(excess(value, nearest, size + abs(value)) == 0, nearest, value))


@straight
def wrapped(remainder: float, period: float, size: float) -> float:
    return float(where((excess(remainder, period, size) == 0) | (abs(remainder) < size * ROUNDING), 0.0, remainder))


def count_between(start: float, stop: float) -> Iterator[float]:
    """A loop over siblings or founders. Those along an index are over a `range`."""
    return map(float, range(int(start), int(stop)))


@helper
def is_kept(log: Log) -> bool:
    return len(log.rows) > 0


@helper
def _next_row(log: Log) -> int:
    log.filled[0] += 1
    return int(log.rows[np.uint64(min(log.filled[0], len(log.rows)) - 1)].ctypes.data)


@straight
def append(log: Log, values: tuple[float, ...]) -> Any:
    return fill(_next_row(log), values)


@helper
def amend(log: Log, column: float, value: float) -> None:
    """Fills in one more cell of the row that was appended last."""
    log.rows[np.uint64(min(log.filled[0], len(log.rows)) - 1), np.uint64(np.int64(column))] = value + 0.0


@helper
def count_firing(firings: Integers, values: tuple[float, float]) -> None:
    firings[int(values[0]), int(values[1])] += 1


@helper
def enrol(parents: Log, parent: float, count: float) -> float:
    """Numbers new individuals, and returns the first number."""
    first = parents.filled[0]
    parents.filled[0] += int(count)
    for number in range(first, min(first + int(count), len(parents.rows))):
        parents.rows[number] = int(parent)
        keep_scalar()
    return float(first)


@straight
def fail(fault: Log, values: tuple[float, ...]) -> int:
    """`values` are the number of the check, that of the individual, the time, and what the message shows."""
    append(fault, values)
    return FAULTY
