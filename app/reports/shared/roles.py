"""What reports can say about a model of any kind, and about the roles of its definitions."""

from collections.abc import Iterable

from lifespec.codegen.kinds.contract import kind_named
from lifespec.codegen.model.model import Definition
from lifespec.codegen.model.provenance import SOURCED_ROLES, plural
from lifespec.codegen.pipeline import Checked
from lifespec.engine.base.wording import capitalised

# What rests on these alone is a tree with an end. All else changes during a run, and leads to everything.
SETTLED_ROLES: tuple[str, ...] = ("parameter", "derived constant", "equation", "input", "stand-in", "claim")
SETTLED_ROLES += ("index", "table", "random rate")
# Beneath its root, such a tree stops at these.
ACTING_ROLES: tuple[str, ...] = ("state variable", "accumulator", "entity", "founder", "process", "transition")
ACTING_ROLES += ("deficit rule", "surplus rule", "phase", "reset", "model")
# These hold settings in nested blocks, and no formulas of the model.
SETTING_ROLES = ("experiment", "variant", "published result")
# The source of a rule stands with its process, and that of a process can stand with its transitions.
CITING_ROLES = frozenset(SOURCED_ROLES) - {"process", "deficit rule", "surplus rule"}


def is_stepped(checked: Checked) -> bool:
    """Whether it follows individuals, step by step and in replicates."""
    return bool(checked.model.kind) and kind_named(checked.model.kind).is_simulated


def is_deterministic(checked: Checked) -> bool:
    model = checked.model
    return not (model.kind and kind_named(model.kind).is_random(checked.structure, list(model.outputs)))


def by_role(definitions: Iterable[Definition]) -> dict[str, list[Definition]]:
    """Under headings that are made from their roles."""
    found: dict[str, list[Definition]] = {}
    for definition in definitions:
        found.setdefault(definition.role, []).append(definition)
    headings = {role: plural(role) if len(members) > 1 else role for role, members in found.items()}
    return {capitalised(headings[role]): members for role, members in found.items()}
