"""Where a model settles: a cycle that its forcing sets, a cycle of its own, or an equilibrium."""

import math
from collections import deque
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lifespec.engine.base.jobs import Floats, Stopped
from lifespec.engine.kinds.ode.analyses import equilibria
from lifespec.engine.kinds.ode.analyses.fixed_points import FixedPoint, LostError, Map, attracting, distance, followed
from lifespec.engine.kinds.ode.solving.course import Course
from lifespec.engine.kinds.ode.solving.flow import Flow

# The most turns after which a cycle may repeat itself.
MOST_TURNS = 8
# From this distance on, it is worth trying to solve for the cycle.
CLOSE = 0.03
MOST_DOUBLINGS, MOST_STEPS_TO_SETTLE = 50, 100_000


@dataclass
class Attractor:
    """`span` is None for an equilibrium. `multiplier` is what is left of a small disturbance after one `duration`."""

    flow: Flow
    start: float
    state: Floats
    span: float | None
    multiplier: float
    fixed_point: FixedPoint | None = None

    @property
    def duration(self) -> float:
        return self.span or 1.0

    @cached_property
    def course(self) -> Course:
        return Course(self.flow, self.state, self.start, self.start + self.duration, is_cycle=True)


def attractor(flow: Flow, near: Attractor | None = None, *, is_quick: bool = False) -> Attractor:
    """The one that the initial state leads to or, as values change, the one that follows on from `near`.

    With `is_quick`, its multiplier may be rough.
    """
    flow.negligible = np.minimum(flow.small, near.flow.negligible) if near else flow.small
    if flow.period is None:
        return _free(flow, near)
    start = _section(flow, flow.period)
    if near is None:
        return _forced(flow, flow.period, start, None)
    if is_quick and near.fixed_point and near.span:
        span = flow.period * round(near.span / (near.flow.period or 1))
        if found := followed(flow, _after(flow, start, span), near.fixed_point):
            return Attractor(flow, start, found.state, span, near.multiplier, found)
    return _forced(flow, flow.period, start, near.state)


def _section(flow: Flow, period: float) -> float:
    """The time from which cycles are followed: as the first phase begins, once every timed event has had its first."""
    strain = flow.model.resident
    time = float(flow.constants[strain.phases[0].first]) if strain.phases else 0.0
    firsts = [flow.constants[place] + period * (every is None) for _, place, every in strain.timed]
    return time + period * math.ceil((max([flow.start, *firsts]) - time) / period)


def _after(flow: Flow, start: float, span: float) -> Map:
    def step(state: Floats) -> Floats:
        state = flow.advance(state, start, start + span)
        state[-1] -= span
        return state

    return step


def _unsettled(flow: Flow, time: float, state: Floats, earlier: Floats, remark: str) -> Stopped:
    changes = np.abs(state - earlier)[: flow.count] / flow.sizes(state)
    if not changes.any():
        remark = "It rests on a state that is not stable."
    return flow.stopped_by_rate("unsettled", int(changes.argmax()), time, state, remark.format(f"{changes.max():.2g}"))


def _forced(flow: Flow, period: float, start: float, state: Floats | None) -> Attractor:
    due = 4
    if state is None:
        # One period more, so that the start lies strictly after the model's own.
        state = flow.advance(flow.initial, flow.start, start + period, is_first=True)
        state[-1] -= period
    most = int(flow.constants[flow.model.places.most_periods])
    step, history = _after(flow, start, period), deque([state], MOST_TURNS + 1)
    for turn in range(1, most + 1):
        try:
            history.append(state := step(state))
        except Stopped:
            # The same fault, met at its true time.
            flow.advance(flow.initial, flow.start, start + (turn + 1) * period, is_first=True)
            raise
        if turn < min(due, most):
            continue
        due = math.ceil(1.3 * turn)
        for turns in range(1, len(history)):
            flow.negligible = flow.small
            if distance(flow, state, history[-1 - turns]) >= CLOSE:
                continue
            flow.negligible = flow.negligible_on_cycle(state, start, start + turns * period)
            orbit = np.array(history) if turns == 1 and turn > 2 else None
            if found := attracting(flow, _after(flow, start, turns * period), state, orbit):
                return _verified(flow, period, start, turns, found)
    remark = f"After {most:,} periods it still changes by a share of {{}} from one to the next."
    raise _unsettled(flow, start + (most + 1) * period, state, history[-2], remark)


def _verified(flow: Flow, period: float, start: float, turns: int, found: FixedPoint) -> Attractor:
    """With the fewest turns after which it repeats. It must also repeat later on, or the forcing has another period."""
    margin = 1000 * flow.tolerance
    for fewer in (it for it in range(1, turns) if turns % it == 0):
        step = _after(flow, start, fewer * period)
        if distance(flow, found.state, step(found.state)) < margin and (shorter := attracting(flow, step, found.state)):
            turns, found = fewer, shorter
            break
    span = turns * period
    state = found.state.copy()
    state[-1] += span
    # Only steps that are recorded are searched for troughs.
    image, _ = flow.recorded(state, start + span, start + 2 * span)
    if distance(flow, state, image) > margin:
        remark = "Its forcing does not repeat with the declared `period`: the next cycle differs by a share of {}."
        raise _unsettled(flow, start + 2 * span, image, state, remark)
    return Attractor(flow, start, found.state, span, found.multiplier, found)


def _present(flow: Flow, time: float, state: Floats) -> NDArray[np.bool_]:
    """The states that stability is judged by. One that is absent and stays so is left out.

    If all are at 0, that is absence only for those whose range ends there.
    """
    present: NDArray[np.bool_] = (state[: flow.count] != 0) | (flow.rates(time, state) != 0)
    return present if present.any() else flow.ranges[0] != 0


def _at_rest(flow: Flow, time: float, state: Floats, reach: float, course: Course | None = None) -> Attractor | None:
    """The stable equilibrium that is within reach, or that the course is bound for."""
    if flow.model.waits_in_phase:
        return None
    found = equilibria.Subspace(flow, state, _present(flow, time, state)).near(state)
    if found is None:
        return None
    leading = float(found.eigenvalues.real.max(initial=-math.inf))
    if leading >= -1e-12 * np.abs(found.eigenvalues).max(initial=0):
        return None
    if flow.model.resident.triggered:
        # No event may lie on the rest of the way, which can also lead round the equilibrium.
        ways = (state, found.state, 2 * found.state - state)
        here, *later = (flow.conditions(time, it) for it in ways)
        is_close = distance(flow, state, found.state) <= flow.tolerance
        if not is_close and (np.array(later) > here).any():
            return None
        course = None
    if distance(flow, state, found.state) > reach and not (course and _is_linear(course, found.state, -leading)):
        return None
    return Attractor(flow, time, found.state, None, math.exp(leading))


def _is_linear(course: Course, centre: Floats, damping: float) -> bool:
    """Whether the rates between the last steps and an equilibrium are too nearly linear to undo its damping."""
    flow = course.flow
    try:
        jacobian = flow.jacobian(course.end, centre)
        modes = np.linalg.inv(np.linalg.eig(jacobian)[1])
    except np.linalg.LinAlgError:
        return False
    for state in course.shapes[-400::4, 0]:
        for share in (1, 0.6, 0.3, 0.1):
            offset = share * (state - centre)[: flow.count]
            rest = flow.rates(course.end, np.append(centre[: flow.count] + offset, centre[flow.count :]))
            if not np.linalg.norm(modes @ (rest - jacobian @ offset)) < 0.2 * damping * np.linalg.norm(modes @ offset):
                return False
    return True


def _free(flow: Flow, near: Attractor | None) -> Attractor:
    """Follows the model for ever longer spans, and after each looks for an equilibrium and then for a cycle."""
    time, state = (near.start, near.state) if near else (flow.start, flow.initial)
    has_events = bool(flow.model.resident.triggered)
    if near and near.span is None and not has_events and (found := _at_rest(flow, time, state, 0.3)):
        return found
    speed = float(np.abs(np.nan_to_num(flow.jacobian(time, state), posinf=0, neginf=0)).max())
    span = 8 * near.span if near and near.span else 10 / (speed or 1)
    for doubling in range(MOST_DOUBLINGS):
        course = Course(flow, state, time, time + span, is_cycle=False, is_first=not (near or doubling))
        time, state, span, flow.negligible = course.end, course.last, 2 * span, flow.small
        if found := _at_rest(flow, time, state, 1e-4, course) or _cycle(flow, course):
            return found
        # On a line of equilibria, as after an epidemic, there is none to solve for.
        movement = np.abs(course.shapes[:, 1, : flow.count] / flow.sizes(state)).max()
        if doubling > 3 and movement < flow.tolerance and distance(flow, state, course.first) < 10 * flow.tolerance:
            present = _present(flow, time, state)
            eigenvalues = np.linalg.eigvals(np.nan_to_num(flow.jacobian(time, state))[present][:, present])
            if eigenvalues.real.max(initial=0) <= 1e-6 * np.abs(eigenvalues).max(initial=0):
                return Attractor(flow, time, state, None, 1.0)
        if len(course.starts) > MOST_STEPS_TO_SETTLE:
            break
    remark = "It has neither come to rest nor repeated itself, and changed by a share of {} in the last stretch."
    raise _unsettled(flow, time, state, course.first, remark)


def _crossings(course: Course, index: int, level: float, sign: int, latest: int) -> list[tuple[float, Floats]]:
    """The last few times at which a state passes smoothly through a level in one direction, with all states then."""
    from scipy.optimize import brentq

    steps = np.arange(len(course.starts), dtype=float)
    before, after = (sign * (course.states(steps, it)[:, index] - level) for it in (course.starts, course.ends))

    def at(time: float, step: int) -> Floats:
        found: Floats = course.states(steps[step : step + 1], np.array([time]))[0]
        return found

    found = []
    for step in np.flatnonzero((before < 0) & (after >= 0))[-latest:]:
        ends = course.starts[step], course.ends[step]
        time = brentq(lambda time, step: at(time, step)[index] - level, *ends, args=(step,), xtol=1e-300, rtol=1e-15)
        found.append((time, at(time, step)))
    return found


def _swing(course: Course, since: float) -> tuple[Floats, Floats]:
    states = course.shapes[course.ends > since, 0, : course.flow.count]
    return states.min(axis=0), states.max(axis=0)


def _cycle(flow: Flow, course: Course) -> Attractor | None:
    """A fixed point of the map from one crossing of a section to a later one."""
    low, high = _swing(course, (course.start + course.end) / 2)
    swings = (high - low) / flow.sizes(high)
    index = int(swings.argmax())
    level = float(low[index] + high[index]) / 2
    if swings[index] < 1e4 * flow.tolerance:
        return None
    sign, crossings = 1, _crossings(course, index, level, 1, MOST_TURNS + 1)
    if not crossings:
        sign, crossings = -1, _crossings(course, index, level, -1, MOST_TURNS + 1)
    for earlier_time, earlier in reversed(crossings[:-1]):
        start, state = crossings[-1]
        flow.negligible = flow.negligible_on_cycle(state, start, 2 * start - earlier_time)
        if distance(flow, state, earlier) < CLOSE * swings[index]:
            spans = [start - earlier_time]

            def step(state: Floats, start: float = start, spans: list[float] = spans) -> Floats:
                lap = Course(flow, state, start, start + 1.25 * spans[0], is_cycle=False)
                found = _crossings(lap, index, level, sign, 2 * MOST_TURNS)
                time, state = min(found, key=lambda it: abs(it[0] - start - spans[0]), default=(start, state))
                if abs(time - start - spans[0]) > 0.25 * spans[0]:
                    raise LostError
                spans[1:] = [time - start]
                state[-1] -= spans[1]
                return state

            if found := attracting(flow, step, state):
                step(found.state)
                cycle = Attractor(flow, start, found.state, spans[1], found.multiplier)
                # A spiral that dies away also returns to a point: its centre.
                if np.ptp(_swing(cycle.course, start), axis=0)[index] > (high - low)[index] / 2:
                    return cycle
    return None
