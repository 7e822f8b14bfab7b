"""Checks what kind `individual` adds to a model, and turns it into statements."""

from dataclasses import dataclass

import sympy

from lifespec.codegen.checker import Checker
from lifespec.codegen.individual import life_events
from lifespec.codegen.individual.bodies import TIME, Step
from lifespec.codegen.individual.entities import Entity, read_entities
from lifespec.codegen.individual.lowering import Event, Lowering
from lifespec.codegen.individual.outputs import check_outputs
from lifespec.codegen.individual.schedule import FamilyStep, lower_step
from lifespec.codegen.individual.statements import Statement
from lifespec.codegen.names import ModelNames
from lifespec.codegen.typed import Abandoned

RESERVED = ("time", "age", "step")


@dataclass
class Lives:
    step: Step
    entities: dict[str, Entity]
    events: dict[str, Event]
    founding: list[Statement]
    # The founder's type comes first.
    steps: dict[str, FamilyStep]


def check(checker: Checker, names: ModelNames) -> Lives:
    document, dependencies = checker.document, checker.model.dependencies
    step = Step(*checker.duration(checker.required(document, "step"), "The step"))
    dependencies.varying.add(TIME)
    dependencies.clocks.add(TIME)
    names.values.update(time=step.times(TIME), step=step.times(sympy.S.One))
    names.check_all()
    entities = read_entities(checker)
    if entities is None:
        raise Abandoned
    lowering = Lowering(checker, entities, step)
    founding = life_events.found(lowering, document.mapping("founder"))
    steps: dict[str, FamilyStep] = {}
    while waiting := [name for name in lowering.families if name not in steps]:
        steps[waiting[0]] = lower_step(lowering, lowering.families[waiting[0]])
    if not checker.problems.has_errors:
        _check_all_is_reached(lowering)
    _check_schedule(checker, entities)
    check_outputs(checker, lowering.events)
    return Lives(step, entities, lowering.events, founding, steps)


def _check_schedule(checker: Checker, entities: dict[str, Entity]) -> None:
    if any(problem.code == "unscheduled" for problem in checker.problems):
        return
    for name in checker.document.scalars("schedule"):
        if not any(name.text in entity.entry.mapping("processes") for entity in entities.values()):
            hint = "Remove it, or give an entity a process of that name."
            checker.problems.warning("unused", name.position, f"No entity has a process `{name.text}`.", hint)


def _check_all_is_reached(lowering: Lowering) -> None:
    """What never takes part in a run has not been checked either, so it must not pass for checked."""
    problems = lowering.checker.problems
    living = {name for family in lowering.families.values() for name in family.members}
    templates = {entity.entry.text("like") for entity in lowering.entities.values()}
    for name, entity in lowering.entities.items():
        if name not in living | templates:
            hint = "Make it the `founder`, put it under `carries`, `release` something as it, or remove it."
            problems.warning("unused", entity.definition.position, f"No individual is ever a `{name}`.", hint)
    for event in lowering.events.values():
        if not event.is_recorded:
            hint = f"Add an action `record {event.name}`, give it an `at` that its type goes through, or remove it."
            problems.error("never-recorded", event.definition.position, f"Nothing records `{event.name}`.", hint)
