"""How the definitions differ from those of the saved model."""

from dataclasses import dataclass

from lifespec.codegen.base import roles
from lifespec.codegen.model.model import Definition, Model
from lifespec.codegen.reading.document import plain
from lifespec.reports.shared.statements import statements
from lifespec.workbench.drafts.subject import subject_of
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.editing.bibtex import REFERENCE
from lifespec.workbench.questions.model.linking import LinkedView, amount


@dataclass(frozen=True)
class Change:
    """`word` is `new` or `changed` if its own text is. `was` is the saved value, if that is another."""

    word: str = ""
    was: str = ""


def changes(view: LinkedView, saved: Version) -> dict[str, Change]:
    """Nothing is marked if the saved model has errors, since it is then no whole model to compare with."""
    checked, problems = subject_of(saved).outcome
    if checked is None or checked is view.checked or problems.has_errors:
        return {}
    old, found = checked.model, {}
    for key, now in view.definitions.items():
        if (was := old.definitions.get(key)) is None:
            found[key] = Change("new")
        else:
            is_changed = _own_text(old, was) != _own_text(view.model, now)
            value = amount(checked, was)
            found[key] = Change("changed" * is_changed, value * (value != view.amount(now)))
    for key, reference in view.model.references.items():
        if (before := old.references.get(key)) is None:
            found[REFERENCE + key] = Change("new")
        elif (before.byline, before.fields) != (reference.byline, reference.fields):
            found[REFERENCE + key] = Change("changed")
    return {key: it for key, it in found.items() if it != Change()}


def _own_text(model: Model, definition: Definition) -> object:
    """Without the definitions within it."""
    if definition.role == roles.MODEL:
        return statements(model, definition), definition.description, definition.caveat
    return plain(definition.entry.without(() if definition.role in roles.CONSTANTS else definition.role.holds))
