"""The record that a generated module fills in.

Compiled functions go by their addresses, and numbers by their places in the array `constants`. What is over
indices is listed once, and `Blocks` say where its elements lie.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lifespec.engine.base.jobs import Integers
from lifespec.engine.kinds.ode.blocks import Blocks, Over, read_from
from lifespec.engine.runtime.loaded_model import Inputs, Values
from lifespec.engine.runtime.results import AnalysedModel, Plan

Case = dict[str, float]


class Timed(NamedTuple):
    """An action with the places of its first time and, if it has one of its own, of its interval."""

    action: int
    first: int
    every: int | None = None


class Strain(NamedTuple):
    """The equations of the resident, or of a mutant."""

    rates: int
    # Numbers that change sign where a formula switches, how many they are, and which must gain less than 1 in a step.
    watch: int
    watches: int
    counters: list[int]
    conditions: int
    # The action for each condition.
    triggered: list[int]
    timed: list[Timed]
    # What begins each phase, if they follow the calendar.
    phases: list[Timed]
    # The indices of those watched values and conditions that have any, by their numbers.
    watched_over: Mapping[int, Over] = {}
    triggered_over: Mapping[int, Over] = {}


class Static(NamedTuple):
    """A flat array that is copied to a stretch of `constants`."""

    name: str
    over: Over


class Trait(NamedTuple):
    """`low`, `high` and `variance` are places. `mutant` is the parameter that an invasion tries."""

    name: str
    low: int
    high: int
    variance: int
    is_circular: bool
    mutant: str | None


@dataclass(frozen=True)
class AnalysisPlan(Plan):
    """`cases` gives its settings, and `labels` name them. `options` are places."""

    cases: Callable[[Values, Inputs], list[Case]]
    labels: list[str]
    options: dict[str, int]


class Places(NamedTuple):
    start: int
    period: int | None
    tolerance: int
    most_periods: int
    longest_steps: list[int]
    # These four have one for each state.
    initial: list[int]
    scales: list[int]
    lowest: list[int]
    highest: list[int]
    # Conditions that the constants must meet.
    demands: list[int]
    # Where an action reads for which element its condition has come true.
    fired: int | None = None


@dataclass(frozen=True, eq=False)
class OdeModel(AnalysedModel):
    time_unit: str
    method: str
    states: list[str]
    phases: list[str]
    # Numbers of states: those that a mutant has too, that a reset multiplies, and whose tiny values tell on a result.
    population: list[int]
    rescaled: list[int]
    delicate: list[int]
    # Whether the condition of an event reads when the phase began.
    waits_in_phase: bool
    # `constants` starts with the named ones, and `derive` works out the rest. Analyses change those that are `moved`.
    constant_names: list[str]
    constant_count: int
    derive: int
    moved: list[str]
    places: Places
    resident: Strain
    mutant: Strain | None
    traits: list[Trait]
    jacobian: int
    # `observe` gives all that is `observed`, which starts with the `quantities` of a time course.
    observe: int
    observed: list[str]
    quantities: list[str]
    # The words that each result in words can be, and the first site of each sort of fault.
    labels: dict[str, tuple[str, ...]]
    faults: dict[str, int]
    measures: dict[str, Callable[..., Any]]
    analyses: Mapping[str, AnalysisPlan]
    # The indices that loops go through, and those of each state, observed value and measure that has any.
    lengths: dict[str, int] = field(default_factory=dict)
    over: dict[str, Over] = field(default_factory=dict)
    # By their first places.
    statics: dict[int, Static] = field(default_factory=dict)
    # The tables that an observed value reads, in words.
    looked_up: dict[str, str] = field(default_factory=dict)

    def why_not_found(self, quantity: str, when: str) -> str:
        return (
            f"`{quantity}` has none {when}. See whether {self.looked_up[quantity]} has a value there: a table needs "
            "`between` for what lies between its keys, `beyond` for what lies beyond them, and no gap"
        )

    def blocks(self, names: list[str]) -> Blocks:
        return Blocks((self.over.get(it, ()) for it in names), self.lengths)

    @cached_property
    def state_blocks(self) -> Blocks:
        return self.blocks(self.states)

    @cached_property
    def observed_blocks(self) -> Blocks:
        return self.blocks(self.observed)

    @cached_property
    def demand_blocks(self) -> Blocks:
        return Blocks(map(self._stored_over, self.places.demands), self.lengths)

    @cached_property
    def condition_count(self) -> int:
        return self.condition_blocks(self.resident).size

    def watched_blocks(self, strain: Strain) -> Blocks:
        return Blocks((strain.watched_over.get(it, ()) for it in range(strain.watches)), self.lengths)

    def condition_blocks(self, strain: Strain) -> Blocks:
        return Blocks((strain.triggered_over.get(it, ()) for it in range(len(strain.triggered))), self.lengths)

    def _stored_over(self, place: int) -> Over:
        return self.statics[place].over if place in self.statics else ()

    @cached_property
    def element_places(self) -> dict[str, Integers]:
        """Those of `places` that can be over indices, with one for each element."""
        blocks = dict.fromkeys(("initial", "scales", "lowest", "highest"), self.state_blocks)
        found = {}
        for key, it in (blocks | {"demands": self.demand_blocks}).items():
            pairs = zip(getattr(self.places, key), it.overs, strict=True)
            parts = [read_from(place, self._stored_over(place), over, self.lengths) for place, over in pairs]
            found[key] = np.concatenate([np.zeros(0, np.int64), *parts])
        return found

    def strains(self, mutants: int) -> list[Strain]:
        return [self.resident, *([self.mutant] * mutants if self.mutant else [])]
