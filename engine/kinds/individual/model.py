"""The record that a generated module fills in."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from lifespec.engine.base.jobs import Floats, Meaning, Remark
from lifespec.engine.kinds.individual.lanes import Lanes, LookUp
from lifespec.engine.kinds.individual.records import Records
from lifespec.engine.kinds.individual.runtime import Work
from lifespec.engine.runtime.loaded_model import GeneratedModel, Inputs, Reusable, Values


class Step(NamedTuple):
    """Time and ages count steps of this length."""

    numerator: float
    denominator: float
    unit: str


class IndividualType(NamedTuple):
    """A type that lives on its own. It stores some `columns`, of which some are `clocks`, and `run` follows it."""

    declared_at: str
    columns: int
    clocks: list[int]
    # For each phase of life, what it looks up: the table, its clock, and whose count decides if that runs.
    look_ups: list[list[LookUp]]
    traced: dict[str, Meaning]
    run: Callable[[Work, Lanes], int]


@dataclass(frozen=True, eq=False)
class IndividualModel(GeneratedModel):
    step: Step
    constants: Callable[[Values, Inputs], list[Any]]
    # The terms of time or of age alone.
    tables: list[Reusable]
    calendar: Callable[[Values, Inputs, Floats], list[Any]]
    calendar_units: dict[str, Meaning]
    found: Callable[[Work, float, int, int], int]
    types: dict[str, IndividualType]
    events: dict[str, dict[str, Meaning]]
    # Warnings: for each transition whose firings are counted, and for each stand-in whose luck the replicates share.
    watched: list[Remark]
    shared_luck: dict[str, Remark]
    outputs: dict[str, Callable[[Values, Inputs, Records], Floats]]
