"""A model at one set of values, which gives the rates of change at any state."""

import math
from collections.abc import Callable, Collection
from functools import cached_property
from typing import Any

import numpy as np

from lifespec.engine.base.jobs import Floats, Stopped
from lifespec.engine.kinds.ode.blocks import Blocks
from lifespec.engine.kinds.ode.model import Case, OdeModel
from lifespec.engine.kinds.ode.runtime import HIDDEN, packed
from lifespec.engine.kinds.ode.solving import runge_kutta
from lifespec.engine.kinds.ode.solving import system as parts
from lifespec.engine.runtime.axes import Axes
from lifespec.engine.runtime.loaded_model import LoadedModel

# A state has sunk below this share of its scale. There its error is absolute, unless it is followed.
SMALL = 1e-3


class Context:
    """What all flows of one point share. `followed` has the numbers of the states that must not be let go."""

    def __init__(self, loaded: LoadedModel[OdeModel], followed: Collection[int] = ()) -> None:
        self.model, self.inputs = loaded.model, loaded.inputs
        self.say: Callable[..., None] = loaded.say
        self.followed, self.is_patient = {*followed, *self.model.state_blocks.places(self.model.delicate)}, True
        self.loaded, self.axes = loaded, loaded.sheet() if self.model.static_arrays else Axes({}, 1, {})
        self.data = packed(loaded.lists)
        self.places = {name: place for place, name in enumerate(self.model.constant_names)}
        self.constants = np.zeros(self.model.constant_count)
        self.constants[: len(self.places)] = [loaded.values.get(name, 0) for name in self.places]
        self.method = self.model.method
        self.is_stiff, self.is_reviewed = False, True
        self._layouts: dict[int, tuple[Any, ...]] = {}

    def changes_in(self, case: Case) -> Case:
        """The name of a parameter over indices stands for each of its elements that the case does not name."""
        keys = {name: name if name in case else name.partition("[")[0] for name in self.model.moved}
        return {name: case[key] for name, key in keys.items() if key in case}

    def derived(self, constants: Floats, changes: Case) -> Floats:
        constants = constants.copy()
        for name, value in changes.items():
            constants[self.places[name]] = value
        parts.call(self.model.derive, 0.0, constants, constants, constants, self.data, constants)
        return constants

    def element(self, place: int) -> str:
        """The name of a state, or of one of its elements."""
        blocks = self.model.state_blocks
        return self.axes.element_name(self.model.states[blocks.owner(place)], blocks.positions(place))

    def layout(self, mutants: int) -> tuple[Any, ...]:
        """Where each strain's numbers lie, the actions of all conditions, the counters, and scratch arrays."""
        if mutants not in self._layouts:
            model, places, triggered, counters = self.model, [], list[tuple[int, int]](), list[int]()
            offset, watched = 0, model.state_blocks.size
            fired = -1 if model.places.fired is None else model.places.fired
            for strain in model.strains(mutants):
                watches, events = model.watched_blocks(strain), model.condition_blocks(strain)
                conditions = (strain.conditions, len(triggered), events.size, fired)
                places.append((offset, strain.rates, strain.watch, watched, *conditions))
                counters += [watched + it for it in watches.places(strain.counters)]
                offset += HIDDEN + (len(model.population) ** 2 if offset else model.state_blocks.size)
                watched += watches.size
                for action, shape in zip(strain.triggered, events.shapes, strict=True):
                    triggered += [(action, element) for element in range(math.prod(shape))]
            scratch = np.zeros((4, len(triggered) + 1)), np.zeros((runge_kutta.SCRATCH_ROWS, offset))
            actions = np.array(triggered, np.int64).reshape(-1, 2)
            numbers = np.array(places, np.int64), actions, np.array(counters, np.int64)
            self._layouts[mutants] = *numbers, *scratch, np.zeros((4, watched))
        return self._layouts[mutants]


class VectorField:
    """A state has the model's states and the hidden ones, and after them those of each mutant."""

    def __init__(self, context: Context, changes: Case) -> None:
        self.context, self.model, self.changes = context, context.model, changes
        places, elements, self.count = self.model.places, self.model.element_places, self.model.state_blocks.size
        self.constants = constants = context.derived(context.constants, changes)
        self.inputs, self.data = context.inputs, context.data
        if changes and (flat := context.loaded.flat_arrays(self.values)):
            self.inputs = self.inputs | flat
            self.data = packed([self.inputs[it] for it in self.model.inputs])  # type: ignore[misc]
        for place, (name, _) in self.model.statics.items():
            array = np.asarray(self.inputs[name])
            constants[place : place + len(array)] = array
        self.initial = np.append(constants[elements["initial"]], [0.0, constants[places.start]])
        self.start, self.tolerance = float(constants[places.start]), float(constants[places.tolerance])
        self.period = None if places.period is None else float(constants[places.period])
        self.longest = float(np.abs(constants[places.longest_steps]).min(initial=math.inf))
        self.insist_sound(constants)
        scales = np.abs(constants[elements["scales"]])
        self.small = SMALL * np.where(scales > 0, scales, 1)
        # What is as good as none where states are compared. On a cycle through a trough, it is less.
        self.negligible = self.small
        # Below these, errors were absolute as the latest solution ended.
        self.floors = self.small
        self.ranges = np.array([constants[elements["lowest"]], constants[elements["highest"]]])
        # The solver's own error must not count as leaving the range.
        slack = self.tolerance * (100 * self.small + 10 * np.nan_to_num(np.abs(self.ranges), posinf=0))
        self.limits = self.ranges + slack * [[-1], [1]]

    def insist_sound(self, constants: Floats) -> None:
        """The model's demands on its constants, which may have been changed since it was checked."""
        for index in np.flatnonzero(constants[self.model.element_places["demands"]] != 1):
            raise self.stopped_within("demand", self.model.demand_blocks, int(index), None, self.initial)

    @cached_property
    def values(self) -> dict[str, Any]:
        return dict(zip(self.context.places, self.constants, strict=False))

    def sizes(self, state: Floats) -> Floats:
        """What a change in each state is measured against."""
        return np.abs(state[: self.count]) + self.negligible

    def evaluate(self, function: int, size: int, time: float, state: Floats) -> Floats:
        out = np.zeros(size)
        parts.call(function, float(time), state, state, self.constants, self.data, out)
        return out

    def evaluate_each(self, function: int, size: int, times: Floats, states: Floats) -> Floats:
        out = np.zeros((len(times), size))
        parts.call_each(function, times, states, self.constants, self.data, out)
        return out

    def rates(self, time: float, state: Floats) -> Floats:
        return self.evaluate(self.model.resident.rates, self.count, time, state)

    def observe(self, time: float, state: Floats) -> Floats:
        return self.evaluate(self.model.observe, self.model.observed_blocks.size, time, state)

    def conditions(self, time: float, state: Floats) -> Floats:
        return self.evaluate(self.model.resident.conditions, self.model.condition_count, time, state)

    def jacobian(self, time: float, state: Floats) -> Floats:
        return self.evaluate(self.model.jacobian, self.count**2, time, state).reshape(self.count, -1)

    def stopped(self, fault: str, index: int, time: float | None, state: Floats, remark: str = "") -> Stopped:
        blocks = self.model.state_blocks
        single = [state[start] for start, over in zip(blocks.starts, blocks.overs, strict=False) if not over]
        shown = [*single, *(self.constants[self.context.places[it]] for it in self.model.moved)]
        when = "" if time is None else f"{time:.8g} {self.model.time_unit}"
        return Stopped(self.model.faults[fault] + index, None, when, tuple(map(float, shown)), remark)

    def stopped_within(self, fault: str, blocks: Blocks, place: int, time: float | None, state: Floats) -> Stopped:
        """Blames the array that has this place, and says where in it that is."""
        where = self.context.axes.describe(blocks.positions(place))
        return self.stopped(fault, blocks.owner(place), time, state, where and f"That is for {where}.")

    def stopped_by_state(
        self, fault: str, place: int, time: float, state: Floats, remark: str = "", first: int = 0
    ) -> Stopped:
        number = self.model.state_blocks.owner(place)
        if self.model.state_blocks.overs[number]:
            value = "has no value" if math.isnan(state[place]) else f"is {state[place]:.6g}"
            remark = f"The element is `{self.context.element(place)}`, which {value}. {remark}".strip()
        return self.stopped(fault, first + number, time, state, remark)

    def stopped_by_rate(self, fault: str, index: int, time: float, state: Floats, remark: str = "") -> Stopped:
        """Blames the equation that a state has in the current phase."""
        return self.stopped_by_state(fault, index, time, state, remark, int(state[self.count]) * len(self.model.states))
