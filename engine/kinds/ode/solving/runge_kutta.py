"""The compiled solver: Dormand and Prince's (1980) pair of orders 5 and 4, which stops at every switch.

A step that would span a switch is cut to end just short of it, and its polynomial is followed for the rest. So no
step's formulas are ever worked out on both sides.
"""

import math

import numpy as np

from lifespec.engine.base.jobs import Floats
from lifespec.engine.compiling.compiler import callee, inlined, kernel
from lifespec.engine.kinds.ode.solving import system as parts
from lifespec.engine.kinds.ode.solving.crossings import (
    earliest,
    first_crossed,
    first_turning,
    locate,
    probe,
    within_step,
)
from lifespec.engine.kinds.ode.solving.floors import DEEPEST, FLOOR, FROM_ZERO, SUNK, begin, follow
from lifespec.engine.kinds.ode.solving.system import System, fail, rates, watch

MOST_STEPS = 5_000_000
# An explicit method is kept for a stiff model while it needs fewer steps than this.
BEARABLE_STEPS = 200_000
# After each so many rejected steps, the solver looks whether it is sliding along a threshold. It gets through a
# brief or gentle slide with fewer.
SUSPECT_REJECTIONS = 200_000
# Rows of the scratch array: the seven slopes, three states, the weights of errors, and the step's polynomial.
TRIAL, ARRIVED, SPARE, WEIGHT, SHAPE, SCRATCH_ROWS = 7, 8, 9, 10, 11, 16

_TIMES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
# Shampine's (1986) continuous extension.
_DENSE = np.array(
    [
        *(-12715105075 / 11282082432, 0, 87487479700 / 32700410799, -10690763975 / 1880347072),
        *(701980252875 / 199316789632, -1453857185 / 822651844, 69997945 / 29380423),
    ]
)


@callee
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def _stage(system: System, time: float, length: float, state: Floats, work: Floats, stage: int) -> None:
    """Inlined for each stage, so that its weights are constants."""
    row = ARRIVED if stage == 6 else TRIAL
    for index in range(len(state)):
        slope = 0.0
        for earlier in range(stage):
            slope += _WEIGHTS[stage, earlier] * work[earlier, index]
        work[row, index] = state[index] + length * slope
    rates(system, time + _TIMES[stage] * length, work[row], work[stage])


@inlined
def _attempt(
    system: System, time: float, length: float, state: Floats, floors: Floats, work: Floats, follows: bool
) -> tuple[float, int, bool]:
    """Tries a step. Gives its largest relative error, the state that has it, and whether that is being followed."""
    _stage(system, time, length, state, work, 1)
    _stage(system, time, length, state, work, 2)
    _stage(system, time, length, state, work, 3)
    _stage(system, time, length, state, work, 4)
    _stage(system, time, length, state, work, 5)
    _stage(system, time, length, state, work, 6)
    worst, culprit, is_sunk = 0.0, 0, False
    for index in range(len(state)):
        error = 0.0
        for stage in range(7):
            error += _ERROR[stage] * work[stage, index]
        size, floor = max(abs(state[index]), abs(work[ARRIVED, index])), floors[SUNK, index]
        if size < floor and follows and (state[index] != 0 or floors[FROM_ZERO, index]):
            floor = max(size, floors[FLOOR, index])
        work[WEIGHT, index] = 1 / (floor + size)
        error = abs(length * error) * work[WEIGHT, index]
        if not error < math.inf:
            return math.inf, index, False
        if error > worst:
            worst, culprit, is_sunk = error, index, DEEPEST < floor < floors[SUNK, index]
    return worst, culprit, is_sunk


@callee
def _fit(length: float, state: Floats, work: Floats) -> None:
    for index in range(len(state)):
        change, bend = work[ARRIVED, index] - state[index], 0.0
        for stage in range(7):
            bend += _DENSE[stage] * work[stage, index]
        first = length * work[0, index] - change
        work[SHAPE, index], work[SHAPE + 1, index], work[SHAPE + 2, index] = state[index], change, first
        work[SHAPE + 3, index], work[SHAPE + 4, index] = change - length * work[6, index] - first, length * bend


@callee
def _is_held_back(length: float, work: Floats) -> bool:
    """Whether stability limits the step, and not accuracy (Hairer and Wanner 1996, IV.2)."""
    slopes, states = 0.0, 0.0
    for index in range(work.shape[1]):
        slopes += ((work[6, index] - work[5, index]) * work[WEIGHT, index]) ** 2
        states += ((work[ARRIVED, index] - work[TRIAL, index]) * work[WEIGHT, index]) ** 2
    return length**2 * slopes > 2.8**2 * states


@callee
def _ahead(state: Floats, length: float, slopes: Floats, out: Floats) -> None:
    for index in range(len(state)):
        out[index] = state[index] + length * slopes[index]


@kernel
def _sliding(
    system: System, time: float, length: float, state: Floats, tolerance: float, work: Floats, signs: Floats
) -> int:
    """The switch just ahead towards which the rates point from both sides, or -1.

    If one side pushes far harder, it throws back every step that reaches over, so that none ends beyond the switch.
    """
    low, high, switch = 0.0, length, -1
    for attempt in range(16):
        middle = (low + high) / 2 if attempt else high
        _ahead(state, middle, work[0], work[TRIAL])
        watch(system, time + middle, work[TRIAL], signs[2])
        crossed = first_crossed(signs[0], signs[2], 0)
        if crossed >= 0:
            high, switch = middle, crossed
        elif attempt:
            low = middle
        else:
            return -1
    for index in range(len(state)):
        if abs(high * work[0, index]) * work[WEIGHT, index] > 1e6 * tolerance:
            return -1
    for side in range(2):
        # Clear of the switch itself, which a formula may count to either side.
        start = high + length / 1000 if side else max(low - length / 1000, 0.0)
        _ahead(state, start, work[0], work[TRIAL])
        rates(system, time + start, work[TRIAL], work[1])
        _ahead(work[TRIAL], length / 100, work[1], work[SPARE])
        watch(system, time + start + length / 100, work[SPARE], signs[2])
        is_beyond = (signs[2, switch] > 0) != (signs[0, switch] > 0)
        if is_beyond == (side == 1) or math.isnan(signs[2, switch]):
            return -1
    return switch


@kernel
def keep(record: Floats, count: int, times: tuple[float, float, float], shape: Floats) -> None:
    """A row of the record has a step's start, length and end, and then the resident's polynomial."""
    record[count, 0], record[count, 1], record[count, 2] = times
    width = (record.shape[1] - 3) // 5
    for row in range(5):
        for index in range(width):
            record[count, 3 + row * width + index] = shape[row, index]


@kernel
def advance(
    system: System,
    state: Floats,
    span: tuple[float, float],
    stops: parts.Stops,
    accuracy: parts.Accuracy,
    flags: tuple[bool, bool],
    work: Floats,
    signs: Floats,
    record: Floats,
) -> tuple[int, int]:
    """Moves `state` through the span. Gives the status, and the number of steps in `record` if that has any room."""
    (time, end), (times, actions), (tolerance, longest, floors), (is_first, may_give_up) = span, stops, accuracy, flags
    whole, shape = end - time, work[SHAPE:]
    length, aim, last_switch = min(whole, longest) / 50, math.inf, -math.inf
    upcoming = kept = close_switches = misses = held_back = culprit = spent = rejected = 0
    is_fresh, error, previous = True, 0.0, 0.0
    parts.begin(system, time, state, is_first)
    begin(floors)
    for _ in range(MOST_STEPS):
        while upcoming < len(times) and times[upcoming] <= time:
            status = parts.act(system, actions[upcoming, 0], actions[upcoming, 1], time, state)
            if status != parts.DONE:
                return status, kept
            upcoming, is_fresh = upcoming + 1, True
        status, gap = parts.settle(system, time, state, whole)
        if status != parts.DONE or time >= end:
            return status, kept
        instant = parts.instant_at(time, min(length, longest))
        if gap < math.inf:
            # Short enough to see the condition turn false before it can come true again.
            length, is_fresh = max(min(length, 1e-4 * gap), 16 * instant), True
        if is_fresh:
            rates(system, time, state, work[0])
            watch(system, time, state, signs[0])
            for index in range(len(state)):
                if not math.isfinite(work[0, index]):
                    return fail(system, parts.UNDEFINED, time, index), kept
            is_fresh, aim, previous = False, math.inf, 0.0
        target = times[upcoming] if upcoming < len(times) else end
        taken = min(length, longest, aim)
        is_aimed, is_last = taken == aim, time + 1.001 * taken >= target
        taken, aim = target - time if is_last else taken, math.inf
        # No step is short enough to follow a state that truly reaches 0, or leaves it.
        follows = length > 1e-13 * abs(time) + 1e-20 * whole
        error, culprit, is_sunk = _attempt(system, time, taken, state, floors, work, follows)
        system.report[2] = spent = spent + is_sunk
        error /= tolerance
        factor = min(max(0.9 * error**-0.2, 0.2), 5.0)
        share, switch, step = 1.0, -1, (time, taken, instant)
        if error < 1e6:
            watch(system, time + taken, work[ARRIVED], signs[1])
            switch = first_crossed(signs[0], signs[1], 0)
            gain = parts.gain(system, signs[0], signs[1]) if switch < 0 else 0.0
            if gain > 1 and taken > 1e-9 * whole:
                length = taken * max(0.8 / gain, 0.01)
                continue
        # The start of the previous step, or else the middle of this one, shows how the watched values bend.
        third = -previous / taken if previous > 0.01 * taken else 0.5
        is_probed = switch < 0 and error <= 1 and (third > 0 or first_turning(signs, third, 0) >= 0)
        if switch >= 0 or is_probed or (error <= 1 and (is_aimed or len(record) > 0)):
            _fit(taken, state, work)
        if is_probed:
            if third > 0:
                within_step(shape, third, work[SPARE])
                watch(system, time + third * taken, work[SPARE], signs[3])
                previous = 0.0
            share = probe(system, step, shape, (0.0, 1.0, third), signs, work[SPARE])
            switch = first_crossed(signs[0], signs[1], 0)
        if switch >= 0:
            # A switch that is only grazed can be missed again and again, since rounding swallows the last move.
            if misses > 1 and error <= 1:
                share = earliest(system, step, shape, (0.0, share), signs, work[SPARE])
            else:
                share = locate(system, step, shape, (0.0, share), signs, work[SPARE], 0.01)
                if share * taken > 32 * instant:
                    aim = 0.96 * share * taken
                    continue
        elif error > 1:
            rejected += 1
            # Not every rejected step reaches the switch, so a few in a row are looked at.
            if rejected >= SUSPECT_REJECTIONS and rejected % SUSPECT_REJECTIONS < 8:
                switch = _sliding(system, time, taken, state, tolerance, work, signs)
                if switch >= system.limits.shape[1]:
                    return fail(system, parts.ENDLESS_SWITCH, time, switch), kept
            length = taken * factor
            if length < max(4e-16 * abs(time), 1e-60 * whole):
                return fail(system, parts.BLOWN_UP if error < math.inf else parts.UNDEFINED, time, culprit), kept
            continue
        else:
            length = max(length, taken * factor) if is_aimed or is_last else taken * factor
            is_held_back = may_give_up and _is_held_back(taken, work)
            held_back = held_back + 1 if is_held_back else max(held_back - 1, 0)
            if is_held_back and held_back > 100 and end - time > BEARABLE_STEPS * length:
                return fail(system, parts.STIFF, time, culprit), kept
            previous = taken
            _copy(signs[0], signs[3])
            _copy(signs[1], signs[0])
            misses = misses + 1 if is_aimed else 0
            if is_aimed and not is_last:
                beyond = min(1.1, (target - time) / taken)
                within_step(shape, beyond, work[SPARE])
                watch(system, time + beyond * taken, work[SPARE], signs[1])
                switch = first_crossed(signs[0], signs[1], 0)
                if switch >= 0:
                    share = earliest(system, step, shape, (1.0, beyond), signs, work[SPARE])
        if switch >= 0:
            # A hair further, so that rounding leaves no formula on the old side.
            reached = min(time + share * taken + instant, target)
            switch = first_crossed(signs[0], signs[1], 0)
            within_step(shape, (reached - time) / taken, work[ARRIVED])
            close_switches = close_switches + 1 if reached - last_switch < parts.SHORTEST_GAP * whole else 0
            if close_switches > parts.MOST_CLOSE_SWITCHES:
                return fail(system, parts.ENDLESS_SWITCH, reached, switch), kept
            last_switch, is_fresh, misses = reached, True, 0
        else:
            reached = target if is_last else time + taken
            _copy(work[6], work[0])
        follow(floors, state, work[ARRIVED], spent)
        _copy(work[ARRIVED], state)
        if len(record) > 0:
            if kept == len(record):
                return fail(system, parts.RECORD_FULL, time, culprit), kept
            keep(record, kept, (time, taken, reached), shape)
            kept += 1
        time = reached
    return fail(system, parts.STIFF if may_give_up and held_back > 0 else parts.TOO_MANY_STEPS, time, culprit), kept
