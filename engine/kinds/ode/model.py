"""The record that a generated module fills in.

Compiled functions go by their addresses, and numbers by their places in the array `constants`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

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

    def strains(self, mutants: int) -> list[Strain]:
        return [self.resident, *([self.mutant] * mutants if self.mutant else [])]
