"""Moves a state through time, along a model's vector field."""

import copy
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from lifespec.engine.base.jobs import Floats, Stopped
from lifespec.engine.kinds.ode.model import Case, Strain
from lifespec.engine.kinds.ode.runtime import HIDDEN
from lifespec.engine.kinds.ode.solving import floors as rows
from lifespec.engine.kinds.ode.solving import runge_kutta, schedule, troughs
from lifespec.engine.kinds.ode.solving import system as parts
from lifespec.engine.kinds.ode.solving.vector_field import SMALL, VectorField

# The steps that sunk states may cost in one solution: any of them, and those that must be followed. SciPy's are dear.
PATIENCE, STIFF_PATIENCE = (30_000, 500_000), (0, 50_000)
MOST_RECORDED = 2**26
# Above this many elements, a Jacobian in which at most this share is not 0 is handed to SciPy as a sparse one.
MANY_STATES, SPARSE = 200, 0.05

_FAULTS = {
    parts.BLOWN_UP: "blow_up",
    parts.UNDEFINED: "undefined",
    parts.TOO_MANY_STEPS: "too_many_steps",
    parts.RECORD_FULL: "too_many_steps",
}


class Flow(VectorField):
    _last: tuple[Any, ...] | None = None

    def changed(self, changes: Case) -> "Flow":
        return Flow(self.context, self.changes | changes)

    def rough(self, tolerance: float) -> "Flow":
        """A copy for trials, which keeps to the compiled solver and has nothing to say."""
        context = copy.copy(self.context)
        context.method, context.is_reviewed = "runge_kutta", False
        flow = Flow(context, self.changes)
        flow.tolerance = tolerance
        return flow

    def advance(
        self, state: Floats, start: float, end: float, mutants: Sequence[Floats] = (), *, is_first: bool = False
    ) -> Floats:
        """The state at `end`, before any event that is set for that time. `mutants` has the `constants` of each."""
        return self._solve(state, (start, end), mutants, is_first, self.longest, 0)[0]

    def recorded(self, state: Floats, start: float, end: float, *, is_first: bool = False) -> tuple[Floats, Floats]:
        """The state at `end`, and the steps that led there. There are enough of them to take integrals over."""
        return self._solve(state, (start, end), (), is_first, min(self.longest, (end - start) / 100), 1024)

    def negligible_on_cycle(self, state: Floats, start: float, end: float) -> Floats:
        """For each state, what counts as small as a cycle begins: less than usual, by as much as it then multiplies."""
        sizes = np.abs(state[: self.count])
        is_sunk = (sizes > 0) & (sizes < self.small)
        if not is_sunk.any():
            return self.small
        steps = troughs.Steps(self, self.recorded(state, start, end)[1])
        multiplies = is_sunk & (steps.growth(steps.below(self.small)) > math.log(2))
        return np.where(multiplies, self.small * (sizes / steps.sizes.max(axis=0)).clip(max=1), self.small)

    def with_phases(self, state: Floats, start: float, end: float, mutants: Sequence[Floats] = ()) -> Floats:
        """A copy, in which phases that follow the calendar are as they are just before `start`."""
        state = state.copy()
        if self.period and self.model.resident.phases:
            ends = [*self.context.layout(len(mutants))[0][1:, parts.OFFSET], len(state)]
            for (strain, constants), last in zip(self._strains(mutants), ends, strict=True):
                state[last - HIDDEN : last] = schedule.phase_before(strain, constants, self.period, start, end)
        return state

    def _strains(self, mutants: Sequence[Floats]) -> list[tuple[Strain, Floats]]:
        return list(zip(self.model.strains(len(mutants)), [self.constants, *mutants], strict=True))

    def _prepared(self, first: Floats, span: tuple[float, float], mutants: Sequence[Floats]) -> tuple[Any, ...]:
        """The system, its stops, the floors of its states, and the hidden states that the calendar sets."""
        strains, triggered, counters, memory, *_ = self.context.layout(len(mutants))
        constants, data = np.array([self.constants, *mutants]), self.data
        system = parts.System(strains, triggered, counters, constants, data, self.limits, memory, np.zeros(3))
        try:
            stops = schedule.stops(self._strains(mutants), self.period or 0, *span)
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

                jacobian = None if mutants else self._stiff_jacobian(span[0], first)
                status, kept = stiff.advance(
                    system, state, span, stops, accuracy, is_first, context.method, jacobian, signs, record
                )
            context.is_patient &= not is_compiled or system.report[2] < brief
            if status == parts.STIFF:
                context.method, context.is_stiff = "Radau", True
            elif status == parts.RECORD_FULL and is_compiled and 4 * record.size <= MOST_RECORDED:
                room *= 4
            elif status == parts.RECORD_FULL and context.method == "automatic" and self.count > MANY_STATES:
                # Fine grids are stiff long before the steps are too many to take, and then too many to keep.
                context.method, context.is_stiff = "Radau", True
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
            width = len(self.model.population) ** 2 + HIDDEN
            is_gone, is_absent = (it.reshape(-1, width)[:, :-HIDDEN] for it in (least < rows.DEEPEST, last == 0))
            if ((is_gone | is_absent).all(axis=1) & is_gone.any(axis=1)).any():
                self.context.say(troughs.lost("A mutant", is_underflow=True))

    def _stiff_jacobian(self, time: float, state: Floats) -> Callable[[float, Floats], Any]:
        if self.count <= MANY_STATES or np.count_nonzero(self._whole_jacobian(time, state)) > SPARSE * self.count**2:
            return self._whole_jacobian
        from scipy.sparse import csc_matrix

        return lambda time, state: csc_matrix(self._whole_jacobian(time, state))

    def _whole_jacobian(self, time: float, state: Floats) -> Floats:
        # It only guides the solver's iteration, so a slope that has no value may count as none.
        return np.pad(np.nan_to_num(self.jacobian(time, np.array(state)), posinf=0, neginf=0), (0, HIDDEN))

    def _failure(self, system: parts.System, status: int, state: Floats) -> Stopped:
        time, culprit = float(system.report[0]), int(system.report[1])
        column = {parts.ENDLESS_EVENT: parts.FIRST_CONDITION, parts.ENDLESS_SWITCH: parts.FIRST_WATCH}
        starts = system.strains[:, column.get(status, parts.OFFSET)]
        strain = max(int(np.searchsorted(starts, culprit, side="right")) - 1, 0)
        index, remark = max(culprit - int(starts[strain]), 0), "This is in a mutant's copy of it." if strain else ""
        model = self.model
        blocks = {parts.ENDLESS_EVENT: model.condition_blocks, parts.ENDLESS_SWITCH: model.watched_blocks}
        if status in blocks and not strain:
            fault = "endless_event" if status == parts.ENDLESS_EVENT else "endless_switch"
            return self.stopped_within(fault, blocks[status](model.resident), index, time, state)
        if status == parts.ENDLESS_EVENT:
            return self.stopped("endless_event", index, time, state, remark)
        if status == parts.ENDLESS_SWITCH:
            index = model.resident.watches + model.watched_blocks(model.strains(1)[-1]).owner(index)
            return self.stopped("endless_switch", index, time, state, remark)
        index = self.model.population[index % len(self.model.population)] if strain else min(index, self.count - 1)
        if status == parts.UNDEFINED_RESET:
            return self.stopped_by_state("undefined_reset", index, time, state, remark)
        return self.stopped_by_rate(_FAULTS.get(status, "out_of_range"), index, time, state, remark)
