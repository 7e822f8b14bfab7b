"""What reports can say about a model of any kind, and about roles that they do not know."""

from collections.abc import Iterable

from lifespec.codegen.kinds import kind_named
from lifespec.codegen.model import Definition
from lifespec.codegen.pipeline import Checked
from lifespec.codegen.provenance import plural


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
    return {headings[role][:1].upper() + headings[role][1:]: members for role, members in found.items()}
