"""What reports can say about the roles of a model's definitions."""

from collections.abc import Iterable

from lifespec.codegen.model.model import Definition
from lifespec.codegen.model.provenance import SOURCED_ROLES, plural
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


def by_role(definitions: Iterable[Definition]) -> dict[str, list[Definition]]:
    """Under headings that are made from their roles."""
    found: dict[str, list[Definition]] = {}
    for definition in definitions:
        found.setdefault(definition.role, []).append(definition)
    headings = {role: plural(role) if len(members) > 1 else role for role, members in found.items()}
    return {capitalised(headings[role]): members for role, members in found.items()}
