"""The types of individual that a model declares, and who carries whom."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import reduce

from lifespec.codegen.base import roles
from lifespec.codegen.base.problems import Position, ProblemError
from lifespec.codegen.base.yaml_tree import Mapping, Scalar
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.entries import insist_known, like_chain, name_taken
from lifespec.codegen.model.model import Definition
from lifespec.codegen.reading.document import overlay

# Definitions are keyed `type.variable`, and these words begin the keys of other definitions.
_TAKEN = ("entity", "event", "output", "variant", "experiment", "published", "claim", "discrepancy")


@dataclass
class Entity:
    name: str
    entry: Mapping
    definition: Definition
    carrier: str = ""
    carries: list[str] = field(default_factory=list)

    @property
    def is_litter(self) -> bool:
        return self.entry.flag("litter")


STAGES = (
    "One that lives on its own changes type with the action `become TYPE`. Or give one type a variable such as "
    "`stage: {states: [young, grown], initial: young}`, and a transition with `from: young, to: grown`."
)


def insist_entity(name: str, position: Position, known: Collection[str]) -> str:
    advice = f"Here it can be {', '.join(known)}." if known else "Declare it under `entities`."
    return insist_known(Scalar(name, position), known, f"No entity type here is called `{name}`.", advice)


def laid_over(model: Mapping, entry: Mapping) -> Mapping:
    """An entity's entry over the one that it is `like`. A process replaces its namesake whole."""
    base = model.without(())
    if "processes" in base:
        replaced = entry.mapping("processes").values
        base.values["processes"] = base.mapping("processes").without(replaced, entry.position)
    return overlay(base, entry)


def read_entities(checker: Checker) -> dict[str, Entity] | None:
    """None if they do not fit together, which is then reported."""
    section = checker.document.mapping("entities")
    entities: dict[str, Entity] = {}
    for name, _ in checker.document.entries("entities"):
        with checker.attempt():
            entry = reduce(laid_over, like_chain(section, name.text, "entity type", "entities"))
            if name.text in _TAKEN:
                raise name_taken(name, None)
            if checker.check_name(name):
                entities[name.text] = Entity(
                    name.text, entry, checker.define(f"entity.{name.text}", roles.ENTITY, name, entry)
                )
    if len(entities) < len(section.values):
        return None
    expected = 0
    for entity in entities.values():
        for carried in entity.entry.scalars("carries"):
            expected += 1
            with checker.attempt():
                _attach(entities, entity, carried)
    return entities if expected == sum(len(entity.carries) for entity in entities.values()) else None


def _attach(entities: dict[str, Entity], carrier: Entity, name: Scalar) -> None:
    carried = entities[insist_entity(name.text, name.position, entities)]
    if carried.name in carrier.carries or carried.entry.scalars("carries"):
        reason = "it is listed twice" if carried.name in carrier.carries else "it carries others itself"
        hint = "List each type once. For the time in which it is carried, declare a type that carries nothing."
        raise ProblemError("bad-entity", name.position, f"`{name.text}` cannot be carried here: {reason}.", hint)
    carried.carrier = carrier.name
    carrier.carries.append(carried.name)
