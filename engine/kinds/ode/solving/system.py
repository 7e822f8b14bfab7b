"""A resident and any number of mutants as one system of equations, for both solvers to call."""

import math
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from lifespec.engine.base.jobs import Floats
from lifespec.engine.compiling.compiler import callee, inlined, kernel, shared

# The columns of `System.strains`.
OFFSET, RATES, WATCH, FIRST_WATCH, CONDITIONS, FIRST_CONDITION, CONDITION_COUNT, FIRED = range(8)
# How a solver ends. With a fault, `System.report` has the time and the number of the state, switch or event.
DONE, BLOWN_UP, UNDEFINED, OUT_OF_RANGE, ENDLESS_EVENT, ENDLESS_SWITCH, TOO_MANY_STEPS, UNDEFINED_RESET = range(8)
STIFF, RECORD_FULL = 8, 9

HUGE = 1e150
# Events or switches that follow each other within this share of the whole span are taken to have no end.
SHORTEST_GAP = 1e-9
MOST_CLOSE_SWITCHES = 100


# Times, with the strain and the action of each.
Stops = tuple[Floats, NDArray[np.int64]]
# The tolerance, the longest step, and the rows that `floors.py` describes.
Accuracy = tuple[float, float, Floats]


class System(NamedTuple):
    """`limits` has the lowest and highest value of each of the resident's states."""

    strains: NDArray[np.int64]
    # For each condition, its action and the number of its element.
    triggered: NDArray[np.int64]
    # The watched values that count the turns of something periodic.
    counters: NDArray[np.int64]
    constants: Floats
    data: Floats
    limits: Floats
    # For each condition: whether it held, when it last fired, how often in quick succession, and whether it holds.
    memory: Floats
    # The time and the culprit of a fault, and the steps that sunk states have cost.
    report: Floats


@intrinsic  # type: ignore[untyped-decorator]
def _call(typing: Any, function: Any, time: Any, state: Any, own: Any, constants: Any, data: Any, out: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = context.get_value_type(types.CPointer(types.float64))
        form = ir.FunctionType(ir.VoidType(), [ir.DoubleType(), *[pointer] * 5])
        arguments = [values[1], *(builder.inttoptr(it, pointer) for it in values[2:])]
        builder.call(builder.inttoptr(values[0], form.as_pointer()), arguments)
        return context.get_dummy_value()

    return types.void(types.int64, types.float64, *[types.int64] * 5), generate


@callee
def _address(array: Floats, offset: int) -> np.int64:
    return np.int64(array.ctypes.data) + 8 * offset


@kernel
def call(function: int, time: float, state: Floats, own: Floats, constants: Floats, data: Floats, out: Floats) -> None:
    arrays = _address(state, 0), _address(own, 0), _address(constants, 0), _address(data, 0), _address(out, 0)
    _call(function, time, *arrays)


@kernel
def call_each(function: int, times: Floats, states: Floats, constants: Floats, data: Floats, out: Floats) -> None:
    for row in range(len(times)):
        call(function, times[row], states[row], states[row], constants, data, out[row])


@inlined
def _for_strain(system: System, strain: int, function: int, time: float, state: Floats, out: Floats, at: int) -> None:
    own = _address(state, system.strains[strain, OFFSET])
    constants = _address(system.constants, strain * system.constants.shape[1])
    _call(function, time, _address(state, 0), own, constants, _address(system.data, 0), _address(out, at))


@shared
def rates(system: System, time: float, state: Floats, out: Floats) -> None:
    """Leaves the hidden places of `out` as they are."""
    for strain in range(len(system.strains)):
        _for_strain(system, strain, system.strains[strain, RATES], time, state, out, system.strains[strain, OFFSET])


@shared
def watch(system: System, time: float, state: Floats, out: Floats) -> None:
    """The first values turn positive where a state leaves its range."""
    for index in range(system.limits.shape[1]):
        out[index] = max(system.limits[0, index] - state[index], state[index] - system.limits[1, index])
    for strain in range(len(system.strains)):
        first = system.strains[strain, FIRST_WATCH]
        _for_strain(system, strain, system.strains[strain, WATCH], time, state, out, first)


@shared
def gain(system: System, before: Floats, after: Floats) -> float:
    """The most that a counter has moved in a step. Above 1, the step may have passed over a whole pulse."""
    most = 0.0
    for index in system.counters:
        moved = abs(after[index] - before[index])
        most = moved if most < moved < math.inf else most
    return most


@shared
def instant_at(time: float, length: float) -> float:
    """The shortest time that counts in a step of about this length."""
    return 4e-16 * (abs(time) + 5 * length)


@callee
def fail(system: System, status: int, time: float, culprit: int) -> int:
    system.report[0], system.report[1] = time, culprit
    return status


@kernel
def act(system: System, strain: int, action: int, time: float, state: Floats) -> int:
    _for_strain(system, strain, action, time, state, state, system.strains[strain, OFFSET])
    for index in range(len(state)):
        if not math.isfinite(state[index]):
            return fail(system, UNDEFINED_RESET, time, index)
    return DONE


@callee
def _look(system: System, time: float, state: Floats) -> None:
    for strain in range(len(system.strains)):
        first = system.strains[strain, FIRST_CONDITION]
        _for_strain(system, strain, system.strains[strain, CONDITIONS], time, state, system.memory[3], first)


@kernel
def begin(system: System, time: float, state: Floats, is_first: bool) -> None:
    """A condition that holds as a run begins counts as having just come true."""
    _look(system, time, state)
    for index in range(len(system.triggered)):
        system.memory[0, index] = 0.0 if is_first else system.memory[3, index]
        system.memory[1, index], system.memory[2, index] = -math.inf, 0.0


@callee
def _due(system: System) -> tuple[int, int]:
    """The first declared event whose condition has come true. Mutants go first, to see the resident as it was."""
    for event in range(system.strains[0, CONDITION_COUNT]):
        for strain in range(len(system.strains) - 1, -1, -1):
            index = system.strains[strain, FIRST_CONDITION] + event
            if system.memory[3, index] > system.memory[0, index]:
                return strain, index
    return -1, -1


@shared
def settle(system: System, time: float, state: Floats, span: float) -> tuple[int, float]:
    """Fires the events that are due, and checks the ranges. Gives the status, and the time since those last fired."""
    memory, gap = system.memory, math.inf
    while len(system.triggered):
        _look(system, time, state)
        for index in range(len(system.triggered)):
            memory[0, index] = min(memory[0, index], memory[3, index])
        strain, index = _due(system)
        if strain < 0:
            break
        since = time - memory[1, index]
        gap = min(gap, since, span)
        memory[0, index], memory[1, index] = 1.0, time
        memory[2, index] = memory[2, index] + 1 if since < SHORTEST_GAP * span else 0.0
        if memory[2, index] > 1:
            return fail(system, ENDLESS_EVENT, time, index), gap
        if system.strains[strain, FIRED] >= 0:
            system.constants[strain, system.strains[strain, FIRED]] = system.triggered[index, 1]
        status = act(system, strain, system.triggered[index, 0], time, state)
        if status != DONE:
            return status, gap
    for index in range(system.limits.shape[1]):
        if not system.limits[0, index] <= state[index] <= system.limits[1, index]:
            return fail(system, OUT_OF_RANGE, time, index), gap
    for index in range(len(state)):
        if abs(state[index]) > HUGE:
            return fail(system, BLOWN_UP, time, index), gap
    return DONE, gap
