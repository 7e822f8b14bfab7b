"""SciPy's implicit solvers, stopped at the same switches and events as the compiled one."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import integrate

from lifespec.engine.jobs import Floats
from lifespec.engine.ode import system as parts
from lifespec.engine.ode.runge_kutta import keep
from lifespec.engine.ode.system import System

MOST_STEPS = 100_000

_SHARES = np.linspace(0, 1, 5)
# From the states at those shares of a step to the rows that `within_step` reads.
_FIT = np.linalg.inv([[1, it, it * (1 - it), it**2 * (1 - it), it**2 * (1 - it) ** 2] for it in _SHARES])


def advance(
    system: System,
    state: Floats,
    span: tuple[float, float],
    stops: tuple[Floats, NDArray[np.int64]],
    accuracy: tuple[float, float, Floats],
    is_first: bool,
    method: str,
    jacobian: Callable[[float, Floats], Floats] | None,
    signs: Floats,
    record: Floats,
) -> tuple[int, int]:
    """As `runge_kutta.advance`."""
    (time, end), (times, actions), (tolerance, longest, sizes) = span, stops, accuracy
    whole, instant = end - time, 4e-16 * max(abs(time), abs(end))
    upcoming = kept = close_switches = 0
    last_switch = -math.inf
    solver: Any = None

    def slopes(now: float, values: Floats) -> Floats:
        found = np.zeros(len(state))
        parts.rates(system, float(now), np.array(values), found)
        return found

    def fail(status: int, culprit: int | None = None) -> tuple[int, int]:
        speeds = np.nan_to_num(np.abs(slopes(time, state)) / (sizes + np.abs(state)), nan=math.inf)
        system.report[:] = time, speeds.argmax() if culprit is None else culprit
        return status, kept

    parts.begin(system, time, state, is_first)
    for _ in range(MOST_STEPS):
        while upcoming < len(times) and times[upcoming] <= time:
            if status := parts.act(system, actions[upcoming, 0], actions[upcoming, 1], time, state):
                return status, kept
            upcoming, solver = upcoming + 1, None
        status, gap = parts.settle(system, time, state, whole)
        if status or time >= end:
            return status, kept
        target = float(times[upcoming]) if upcoming < len(times) else end
        with warnings.catch_warnings(action="ignore"):
            if solver is None or gap < math.inf:
                if not np.isfinite(slopes(time, state)).all():
                    return fail(parts.UNDEFINED)
                parts.watch(system, time, state, signs[0])
                first = min(max(1e-4 * gap, 16 * instant), target - time) if gap < math.inf else None
                options = {"rtol": tolerance, "atol": tolerance * sizes, "max_step": longest, "first_step": first}
                solver = getattr(integrate, method)(slopes, time, state.copy(), target, jac=jacobian, **options)
            try:
                solver.step()
            except ValueError:  # Its linear algebra met a value that is not finite.
                return fail(parts.UNDEFINED)
        if solver.status == "failed" or not np.isfinite(solver.y).all():
            return fail(parts.BLOWN_UP)
        reached = float(solver.t)
        taken = reached - time
        parts.watch(system, reached, np.array(solver.y), signs[1])
        is_switching = parts.first_crossed(signs[0], signs[1], 0) >= 0
        if is_switching or len(record):
            samples = solver.dense_output()(time + _SHARES * taken).T
            shape = np.vstack([state, _FIT[1:] @ (samples - state)])
        if is_switching:
            share = parts.locate(system, (time, taken, instant), shape, (0.0, 1.0), signs, state, 0.0)
            reached, solver = min(time + share * taken + instant, target), None
            parts.within_step(shape, (reached - time) / taken, state)
            close_switches = close_switches + 1 if reached - last_switch < parts.SHORTEST_GAP * whole else 0
            if close_switches > parts.MOST_CLOSE_SWITCHES:
                return fail(parts.ENDLESS_SWITCH, parts.first_crossed(signs[0], signs[1], 0))
            last_switch = reached
        else:
            state[:], signs[0] = solver.y, signs[1]
        if len(record):
            if kept == len(record):
                return fail(parts.RECORD_FULL)
            keep(record, kept, (time, taken, reached), shape)
            kept += 1
        time = reached
    return fail(parts.TOO_MANY_STEPS)
