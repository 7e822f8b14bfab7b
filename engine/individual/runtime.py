"""What the generated steps work with: the lanes, the queues of individuals, and the records."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from lifespec.engine.compiler import helper, kernel
from lifespec.engine.jobs import Floats

__all__ = ["helper", "kernel"]

# Column c of lane i is at state[c * LANES + i]. With a constant stride, LLVM can see that columns never overlap.
LANES = 64
# Lanes are stepped in whole groups, so that none is left over for scalar code.
_GROUP = 32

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
    fault: Floats
    is_traced: bool


@helper
def index(clock: float) -> np.uint64:
    """Unsigned, so that no code is spent on negative indices."""
    return np.uint64(np.int64(clock))


@helper
def flag(is_rare: bool, lane: int) -> np.uint64:
    return np.uint64(is_rare) << np.uint64(lane)


@helper
def padded(width: int) -> int:
    """The lanes beyond `width` hold leftovers. They are stepped like the others, and nothing reads them."""
    return (width + _GROUP - 1) & -_GROUP


@helper
def occupied(width: int) -> np.uint64:
    """The flags of the lanes in use, of which there must be one at least."""
    return ~np.uint64(0) >> np.uint64(LANES - width)


@intrinsic  # type: ignore[untyped-decorator]
def widen(typing: Any) -> Any:
    """As the last statement of a loop, asks LLVM to take several vectors at a time.

    A step is one long chain in which each operation waits for the last, and other vectors fill those waits.
    Numba has no way to annotate a loop, so this marks the jump that it writes next. Results do not depend on it.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _, _, features = context.codegen().magic_tuple()
        lanes = _GROUP if "+avx512f" in features else 8

        def marked_branch(target: Any) -> Any:
            del builder.branch
            jump, module = builder.branch(target), builder.module
            hint = module.add_metadata(["llvm.loop.vectorize.width", ir.IntType(32)(lanes)])
            loop = ir.MDValue(module, [hint], name=str(len(module.metadata)))
            # LLVM knows a loop's metadata by its naming itself first.
            loop.operands = (loop, hint)
            jump.set_metadata("llvm.loop", loop)
            return jump

        builder.branch = marked_branch
        return context.get_dummy_value()

    return types.none(), generate


@intrinsic  # type: ignore[untyped-decorator]
def highest(typing: Any, flags: Any) -> Any:
    """The highest lane that is flagged."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        zeros = builder.ctlz(values[0], context.get_constant(types.boolean, True))
        return builder.sub(context.get_constant(types.int64, 63), zeros)

    return types.int64(types.uint64), generate


@helper
def count_between(start: float, stop: float) -> range:
    return range(int(start), int(stop))


@helper
def _append(table: Floats, counts: NDArray[np.int64], slot: np.int64, values: tuple[float, ...]) -> None:
    row = min(counts[slot], len(table) - 1)
    counts[slot] += 1
    for column in range(len(values)):
        table[row, column] = values[column]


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
    work.taken[queue] += 1


@helper
def copy_lane(state: Floats, columns: int, source: int, target: int) -> None:
    for column in range(columns):
        state[column * LANES + target] = state[column * LANES + source]
