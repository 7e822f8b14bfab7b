"""SciPy's implicit solvers, stopped at the same switches and events as the compiled one."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import integrate

from lifespec.engine.base.jobs import Floats
from lifespec.engine.kinds.ode.solving import system as parts
from lifespec.engine.kinds.ode.solving.crossings import earliest, first_crossed, probe, within_step
from lifespec.engine.kinds.ode.solving.floors import FLOOR, PATIENCE, SUNK, begin, follow
from lifespec.engine.kinds.ode.solving.runge_kutta import keep
from lifespec.engine.kinds.ode.solving.system import System

MOST_STEPS = 100_000
# Radau's estimate of its error is of order 3 and the method of order 5, so a sunk state can do with far fewer steps.
_LENIENCE = {"Radau": 300.0, "BDF": 1.0}

_SHARES = np.linspace(0, 1, 5)
# From the states at those shares of a step to the rows that `within_step` reads.
_FIT = np.linalg.inv([[1, it, it * (1 - it), it**2 * (1 - it), it**2 * (1 - it) ** 2] for it in _SHARES])


def advance(
    system: System,
    state: Floats,
    span: tuple[float, float],
    stops: parts.Stops,
    accuracy: parts.Accuracy,
    is_first: bool,
    method: str,
    jacobian: Callable[[float, Floats], Any] | None,
    signs: Floats,
    record: Floats,
) -> tuple[int, int]:
    """As `runge_kutta.advance`."""
    (time, end), (times, actions), (tolerance, longest, floors) = span, stops, accuracy
    whole, instant = end - time, parts.instant_at(time, min(end - time, longest))
    upcoming = kept = close_switches = spent = 0
    last_switch, sizes, bound = -math.inf, floors[SUNK], longest
    solver: Any = None

    def slopes(now: float, values: Floats) -> Floats:
        found = np.zeros(len(state))
        parts.rates(system, float(now), np.array(values), found)
        return found

    def fail(status: int, culprit: int | None = None) -> tuple[int, int]:
        speeds = np.nan_to_num(np.abs(slopes(time, state)) / (sizes + np.abs(state)), nan=math.inf)
        system.report[:2] = time, speeds.argmax() if culprit is None else culprit
        return status, kept

    parts.begin(system, time, state, is_first)
    begin(floors)
    for _ in range(MOST_STEPS):
        while upcoming < len(times) and times[upcoming] <= time:
            if status := parts.act(system, actions[upcoming, 0], actions[upcoming, 1], time, state):
                return status, kept
            upcoming, solver = upcoming + 1, None
        status, gap = parts.settle(system, time, state, whole)
        if status or time >= end:
            return status, kept
        target = float(times[upcoming]) if upcoming < len(times) else end
        levels = np.where(state == 0, sizes, np.clip(_LENIENCE[method] * np.abs(state), floors[FLOOR], sizes))
        is_followed = (levels < sizes) & (levels > floors[FLOOR])
        system.report[2] = spent = spent + bool(is_followed.any())
        with warnings.catch_warnings(action="ignore"):
            if solver is None or gap < math.inf:
                if not np.isfinite(slopes(time, state)).all():
                    return fail(parts.UNDEFINED)
                parts.watch(system, time, state, signs[0])
                first = min(max(1e-4 * gap, 16 * instant), target - time) if gap < math.inf else None
                options = {"rtol": tolerance, "atol": tolerance * levels, "max_step": bound, "first_step": first}
                solver = getattr(integrate, method)(slopes, time, state.copy(), target, jac=jacobian, **options)
            try:
                solver.atol, solver.max_step = tolerance * levels, bound
                solver.step()
                is_stuck = solver.status == "failed" or not np.isfinite(solver.y).all()
            except ValueError:  # Its linear algebra met a value that is not finite.
                is_stuck = True
        if is_stuck and is_followed.any():
            # No step is short enough to follow a state that truly reaches 0.
            fastest = np.where(is_followed, np.abs(slopes(time, state)) / levels, -1).argmax()
            floors[PATIENCE, fastest], floors[FLOOR, fastest], solver = 0, sizes[fastest], None
            continue
        if is_stuck:
            if not np.isfinite(slopes(time, state)).all():
                return fail(parts.UNDEFINED)
            # A jump in a rate can defeat its error control. A straight line leads over one that is this close.
            taken = min(1000 * parts.instant_at(time, 0.0) + instant, target - time)
            reached, shape = time + taken, np.zeros((5, len(state)))
            shape[:2] = state, taken * slopes(time, state)
            arrived = state + shape[1]
        else:
            reached, arrived = float(solver.t), np.array(solver.y)
            taken = reached - time
            samples = solver.dense_output()(time + _SHARES * taken).T
            shape = np.vstack([state, _FIT[1:] @ (samples - state)])
        instant, scratch = parts.instant_at(time, taken), state.copy()
        step = (time, taken, instant)
        parts.watch(system, reached, arrived, signs[1])
        gain = parts.gain(system, signs[0], signs[1]) if first_crossed(signs[0], signs[1], 0) < 0 else 0.0
        bound = min(longest, max(0.8 * taken / gain, 1e-9 * whole)) if gain else longest
        if gain > 1 and taken > 2e-9 * whole:
            solver = None
            continue
        within_step(shape, 0.5, scratch)
        parts.watch(system, time + taken / 2, scratch, signs[3])
        share = probe(system, step, shape, (0.0, 1.0, 0.5), signs, scratch)
        is_switching = first_crossed(signs[0], signs[1], 0) >= 0
        if is_stuck and not is_switching:
            # It may have stalled a little short of where a rate has no value.
            ahead = state + shape[1] / taken * max(taken, tolerance * abs(time))
            is_steady = (np.abs(shape[1]) < 1e-6 * (sizes + np.abs(state))).all()
            found = slopes(reached + tolerance * abs(time), ahead) if is_steady else shape[1]
            if not np.isfinite(found).all():
                return fail(parts.UNDEFINED, int(np.isfinite(found).argmin()))
            return fail(parts.BLOWN_UP)
        if is_switching:
            share = earliest(system, step, shape, (0.0, share), signs, scratch)
            reached, solver = min(time + share * taken + instant, target), None
            within_step(shape, (reached - time) / taken, arrived)
            close_switches = close_switches + 1 if reached - last_switch < parts.SHORTEST_GAP * whole else 0
            if close_switches > parts.MOST_CLOSE_SWITCHES:
                return fail(parts.ENDLESS_SWITCH, first_crossed(signs[0], signs[1], 0))
            last_switch = reached
        else:
            signs[0] = signs[1]
        follow(floors, state, arrived, spent)
        state[:] = arrived
        if len(record):
            if kept == len(record):
                return fail(parts.RECORD_FULL)
            keep(record, kept, (time, taken, reached), shape)
            kept += 1
        time = reached
    return fail(parts.TOO_MANY_STEPS)
