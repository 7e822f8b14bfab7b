"""A model at one set of values, which can move a state through time."""

import copy
import math
from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lifespec.engine.base.jobs import Floats, Stopped
from lifespec.engine.kinds.ode.runtime import HIDDEN, Case, Party, packed
from lifespec.engine.kinds.ode.solving import floors as rows
from lifespec.engine.kinds.ode.solving import runge_kutta, schedule, troughs
from lifespec.engine.kinds.ode.solving import system as parts
from lifespec.engine.runtime.loaded_model import LoadedModel

# A state has sunk below this share of its scale. There its error is absolute, unless it is followed.
SMALL = 1e-3
# The steps that sunk states may cost in one solution: any of them, and those that must be followed. SciPy's are dear.
PATIENCE, STIFF_PATIENCE = (30_000, 500_000), (0, 50_000)
MOST_RECORDED = 2**26

_FAULTS = {
    parts.BLOWN_UP: "blow_up",
    parts.UNDEFINED: "undefined",
    parts.TOO_MANY_STEPS: "too_many_steps",
    parts.RECORD_FULL: "too_many_steps",
}


class Context:
    """What all flows of one point share. `followed` has the numbers of the states that must not be let go."""

    def __init__(self, loaded: LoadedModel, followed: Collection[int] = ()) -> None:
        self.module, self.inputs = loaded.module, loaded.inputs
        self.say: Callable[..., None] = loaded.say
        self.followed, self.is_patient = {*followed, *self.module.DELICATE}, True
        self.data = packed(loaded.lists)
        self.places = {name: place for place, name in enumerate(self.module.CONSTANTS)}
        self.given = np.zeros(self.module.GIVEN)
        self.given[: len(self.places)] = [loaded.values.get(name, 0) for name in self.places]
        self.method: str = self.module.METHOD
        self.is_stiff, self.is_reviewed = False, True
        self._layouts: dict[int, tuple[Any, ...]] = {}

    def derived(self, given: Floats, changes: Case) -> Floats:
        given = given.copy()
        for name, value in changes.items():
            given[self.places[name]] = value
        parts.call(self.module.derive, 0.0, given, given, given, self.data, given)
        return given

    def layout(self, mutants: int) -> tuple[Any, ...]:
        """Where each party's numbers lie, the actions of all conditions, the counters, and scratch arrays."""
        if mutants not in self._layouts:
            module, places, triggered, counters = self.module, [], list[int](), list[int]()
            offset, watched = 0, len(module.STATES)
            for party in [module.RESIDENT] + [module.MUTANT] * mutants:
                conditions = (party.conditions, len(triggered), len(party.triggered))
                places.append((offset, party.rates, party.watch, watched, *conditions))
                counters += [watched + it for it in module.COUNTERS[bool(offset)]]
                offset += HIDDEN + (len(module.POPULATION) ** 2 if offset else len(module.STATES))
                watched, triggered = watched + party.watches, [*triggered, *party.triggered]
            scratch = np.zeros((4, len(triggered) + 1)), np.zeros((runge_kutta.SCRATCH_ROWS, offset))
            numbers = (np.array(it, np.int64) for it in (places, triggered, counters))
            self._layouts[mutants] = *numbers, *scratch, np.zeros((4, watched))
        return self._layouts[mutants]


class Flow:
    """A state has the model's states and the hidden ones, and after them those of each mutant."""

    def __init__(self, context: Context, changes: Case) -> None:
        self.context, self.module, self.changes = context, context.module, changes
        module, self.count = self.module, len(self.module.STATES)
        self.given = given = context.derived(context.given, changes)
        self.initial = np.append(given[module.INITIAL], [0.0, given[module.START]])
        self.start, self.tolerance = float(given[module.START]), float(given[module.TOLERANCE])
        self.period = None if module.PERIOD is None else float(given[module.PERIOD])
        self.longest = float(np.abs(given[module.LONGEST_STEPS]).min(initial=math.inf))
        self._last: tuple[Any, ...] | None = None
        self.insist_sound(given)
        scales = np.abs(given[module.SCALES])
        self.small = SMALL * np.where(scales > 0, scales, 1)
        # What is as good as none where states are compared. On a cycle through a trough, it is less.
        self.negligible = self.small
        # Below these, errors were absolute as the latest solution ended.
        self.floors = self.small
        self.ranges = np.array([given[module.LOWEST], given[module.HIGHEST]])
        # The solver's own error must not count as leaving the range.
        slack = self.tolerance * (100 * self.small + 10 * np.nan_to_num(np.abs(self.ranges), posinf=0))
        self.limits = self.ranges + slack * [[-1], [1]]

    def insist_sound(self, given: Floats) -> None:
        """The model's demands on its constants, which may have been changed since it was checked."""
        for index in np.flatnonzero(given[self.module.DEMANDS] != 1):
            raise self.stopped("demand", int(index), None, self.initial)

    def changed(self, changes: Case) -> "Flow":
        return Flow(self.context, self.changes | changes)

    def rough(self, tolerance: float) -> "Flow":
        """A copy for trials, which keeps to the compiled solver and has nothing to say."""
        context = copy.copy(self.context)
        context.method, context.is_reviewed = "runge_kutta", False
        flow = Flow(context, self.changes)
        flow.tolerance = tolerance
        return flow

    @cached_property
    def values(self) -> dict[str, Any]:
        return dict(zip(self.context.places, self.given, strict=False))

    def sizes(self, state: Floats) -> Floats:
        """What a change in each state is measured against."""
        sizes: Floats = np.abs(state[: self.count]) + self.negligible
        return sizes

    def evaluate(self, function: int, size: int, time: float, state: Floats) -> Floats:
        out = np.zeros(size)
        parts.call(function, float(time), state, state, self.given, self.context.data, out)
        return out

    def rates(self, time: float, state: Floats) -> Floats:
        return self.evaluate(self.module.RESIDENT.rates, self.count, time, state)

    def jacobian(self, time: float, state: Floats) -> Floats:
        return self.evaluate(self.module.jacobian, self.count**2, time, state).reshape(self.count, -1)

    def stopped(self, fault: str, index: int, time: float | None, state: Floats, remark: str = "") -> Stopped:
        shown = [*state[: self.count], *(self.given[self.context.places[it]] for it in self.module.MOVED)]
        when = "" if time is None else f"{time:.8g} {self.module.TIME_UNIT}"
        return Stopped(self.module.FAULTS[fault] + index, None, when, tuple(map(float, shown)), remark)

    def stopped_by_rate(self, fault: str, index: int, time: float, state: Floats, remark: str = "") -> Stopped:
        """Blames the equation that a state has in the current phase."""
        return self.stopped(fault, int(state[self.count]) * self.count + index, time, state, remark)

    def advance(
        self, state: Floats, start: float, end: float, mutants: Sequence[Floats] = (), *, is_first: bool = False
    ) -> Floats:
        """The state at `end`, before any event that is set for that time. `mutants` has the `given` of each."""
        return self._solve(state, (start, end), mutants, is_first, self.longest, 0)[0]

    def recorded(self, state: Floats, start: float, end: float, *, is_first: bool = False) -> tuple[Floats, Floats]:
        """The state at `end`, and the steps that led there. There are enough of them to take integrals over."""
        return self._solve(state, (start, end), (), is_first, min(self.longest, (end - start) / 100), 1024)

    def with_phases(self, state: Floats, start: float, end: float, mutants: Sequence[Floats] = ()) -> Floats:
        """A copy, in which phases that follow the calendar are as they are just before `start`."""
        state = state.copy()
        if self.period and self.module.RESIDENT.phases:
            ends = [*self.context.layout(len(mutants))[0][1:, parts.OFFSET], len(state)]
            for (party, given), last in zip(self._parties(mutants), ends, strict=True):
                state[last - HIDDEN : last] = schedule.phase_before(party, given, self.period, start, end)
        return state

    def _parties(self, mutants: Sequence[Floats]) -> list[tuple[Party, Floats]]:
        return [(self.module.RESIDENT, self.given), *((self.module.MUTANT, it) for it in mutants)]

    def _prepared(self, first: Floats, span: tuple[float, float], mutants: Sequence[Floats]) -> tuple[Any, ...]:
        """The system, its stops, the floors of its states, and the hidden states that the calendar sets."""
        parties, triggered, counters, memory, *_ = self.context.layout(len(mutants))
        given = np.array([self.given, *mutants])
        system = parts.System(parties, triggered, counters, given, self.context.data, self.limits, memory, np.zeros(3))
        try:
            stops = schedule.stops(self._parties(mutants), self.period or 0, *span)
        except schedule.TooManyStopsError as error:
            (index,) = error.args
            raise self.stopped("too_many_stops", 0 if index is None else index + 1, span[0], first) from None
        floors = np.zeros((rows.ROWS, len(first)))
        floors[rows.SUNK], floors[rows.SUNK, : self.count] = SMALL, self.small
        floors[rows.FROM_ZERO, list(self.context.followed)] = 1
        return system, stops, floors, self.with_phases(np.full(len(first), math.nan), *span, mutants)

    def _solve(
        self,
        first: Floats,
        span: tuple[float, float],
        mutants: Sequence[Floats],
        is_first: bool,
        longest: float,
        room: int,
    ) -> tuple[Floats, Floats]:
        context = self.context
        if mutants or self._last is None or self._last[0] != span:
            # The search for a cycle asks for the same span again and again.
            self._last = (None if mutants else span), *self._prepared(first, span, mutants)
        _, system, stops, floors, phases = self._last
        work, signs = context.layout(len(mutants))[4:]
        is_set = ~np.isnan(phases)
        # The errors of many steps add up, so each is held to less than the tolerance.
        accuracy = (self.tolerance / 4, longest, floors)
        while True:
            is_compiled = context.method in ("automatic", "runge_kutta")
            brief, long = PATIENCE if is_compiled else STIFF_PATIENCE
            floors[rows.PATIENCE] = np.where(floors[rows.FROM_ZERO], long, brief * context.is_patient)
            floors[rows.PATIENCE, self.count + HIDDEN :] = long
            if not is_compiled:
                room = min(100_000, MOST_RECORDED // (3 + 5 * (self.count + HIDDEN)))
            state, record = np.where(is_set, phases, first), np.empty((room, 3 + 5 * (self.count + HIDDEN)))
            if is_compiled:
                flags = (is_first, context.method == "automatic")
                status, kept = runge_kutta.advance(system, state, span, stops, accuracy, flags, work, signs, record)
            else:
                from lifespec.engine.kinds.ode.solving import stiff

                jacobian = None if mutants else self._whole_jacobian
                status, kept = stiff.advance(
                    system, state, span, stops, accuracy, is_first, context.method, jacobian, signs, record
                )
            context.is_patient &= not is_compiled or system.report[2] < brief
            if status == parts.STIFF:
                context.method, context.is_stiff = "Radau", True
            elif status == parts.RECORD_FULL and is_compiled and 4 * record.size <= MOST_RECORDED:
                room *= 4
            elif status == parts.DONE and not (room or mutants or context.is_patient) and self._has_lapsed(floors):
                room = 1024
            else:
                break
        self.floors = floors[rows.FLOOR, : self.count].copy()
        if context.is_reviewed:
            troughs.review(self, record[:kept], floors)
        if status != parts.DONE:
            raise self._failure(system, status, state)
        if mutants:
            self._review_mutants(state, floors, system.report[2] >= long)
        return state, record[:kept]

    def _has_lapsed(self, floors: Floats) -> bool:
        return self.context.is_reviewed and bool(floors[rows.HAS_LAPSED, : self.count].any())

    def _review_mutants(self, state: Floats, floors: Floats, are_let_go: bool) -> None:
        least, last = (it[self.count + HIDDEN :] for it in (floors[rows.LEAST], state))
        if are_let_go:
            self.context.say(troughs.lost("A mutant", is_underflow=False))
        elif least.min() < rows.DEEPEST:
            width = len(self.module.POPULATION) ** 2 + HIDDEN
            is_gone, is_absent = (it.reshape(-1, width)[:, :-HIDDEN] for it in (least < rows.DEEPEST, last == 0))
            if ((is_gone | is_absent).all(axis=1) & is_gone.any(axis=1)).any():
                self.context.say(troughs.lost("A mutant", is_underflow=True))

    def _whole_jacobian(self, time: float, state: Floats) -> Floats:
        # It only guides the solver's iteration, so a slope that has no value may count as none.
        return np.pad(np.nan_to_num(self.jacobian(time, np.array(state)), posinf=0, neginf=0), (0, HIDDEN))

    def _failure(self, system: parts.System, status: int, state: Floats) -> Stopped:
        time, culprit = float(system.report[0]), int(system.report[1])
        column = {parts.ENDLESS_EVENT: parts.FIRST_CONDITION, parts.ENDLESS_SWITCH: parts.FIRST_WATCH}
        starts = system.parties[:, column.get(status, parts.OFFSET)]
        party = max(int(np.searchsorted(starts, culprit, side="right")) - 1, 0)
        index, remark = max(culprit - int(starts[party]), 0), "This is in a mutant's copy of it." if party else ""
        if status == parts.ENDLESS_EVENT:
            return self.stopped("endless_event", index, time, state, remark)
        if status == parts.ENDLESS_SWITCH:
            return self.stopped(
                "endless_switch", index + self.module.RESIDENT.watches * bool(party), time, state, remark
            )
        index = self.module.POPULATION[index % len(self.module.POPULATION)] if party else min(index, self.count - 1)
        if status == parts.UNDEFINED_RESET:
            return self.stopped("undefined_reset", index, time, state, remark)
        return self.stopped_by_rate(_FAULTS.get(status, "out_of_range"), index, time, state, remark)
