"""Where one definition comes from, and what follows from it."""

from dataclasses import dataclass
from pathlib import Path

from markupsafe import Markup

from lifespec.codegen.base.problems import Position
from lifespec.codegen.model.model import CodeLines
from lifespec.reports.explaining import discrepancies_about, matches, published_values
from lifespec.workbench.drafts.subject import Subject
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.editing.bibtex import REFERENCE
from lifespec.workbench.questions.model.changes import Change, changes
from lifespec.workbench.questions.model.linking import LinkedView

# Of the lines that only name a definition.
_MOST_MENTIONS = 6


@dataclass(frozen=True)
class Trace:
    """`pieces` are its sections. `place` is where it is written, in words."""

    key: str
    head: Markup
    pieces: list[Markup]
    file: Path
    line: int
    place: str
    has_code: bool


def names(subject: Subject) -> dict[str, str]:
    """By its key, how a search offers each thing that can be traced."""
    model = subject.checked.model
    found = {key: f"{it.title} · {it.role}" for key, it in model.definitions.items()}
    return found | {REFERENCE + key: f"{it.label} · reference {key}" for key, it in model.references.items()}


def trace(subject: Subject, name: str, saved: Version, doubted: frozenset[str]) -> Trace | None:
    """`name` is a key, or any name that fits one definition. None if the model has no such thing."""
    view = LinkedView(subject.checked)
    parts, changed = view.parts, changes(view, saved)

    def located(key: str, head: Markup, pieces: list[Markup], at: Position, *, has_code: bool) -> Trace:
        return Trace(key, head, pieces, Path(at.file).resolve(), at.line, view.place(at.file, at.line), has_code)

    if name.startswith(REFERENCE):
        for reference, citing in view.references():
            if name == REFERENCE + reference.key:
                head = parts.reference_title(reference, changed.get(name, Change()))
                return located(name, head, [parts.citing(reference, citing)], reference.position, has_code=False)
    if len(found := matches(view.model, name)) != 1:
        return None
    it = found[0]
    pieces = [
        parts.meaning(it),
        parts.sourcing(it, it.key in doubted),
        parts.comparison(published_values(view.checked, it), discrepancies_about(view.model, it)),
        parts.footing(it),
        parts.consequences(it),
    ]
    head = parts.title(it, changed.get(it.key, Change()))
    return located(it.key, head, pieces, it.position, has_code=bool(view.model.kind))


def code_lines(subject: Subject, key: str) -> Markup:
    """Slow, unless only numbers have changed since the last call."""
    view = LinkedView(subject.checked)
    own = view.code_of(view.definitions[key])
    # What the engine is only told about, such as a table of data, has no statement of its own.
    naming = [number for number, line in enumerate(view.code, 1) if repr(key) in line][:_MOST_MENTIONS]
    return Markup(view.parts.code(view.definitions[key], own if own.numbers else CodeLines(naming), bool(own.numbers)))


def module(subject: Subject, line: int) -> Markup:
    """All of the generated code, with one line marked."""
    return Markup(LinkedView(subject.checked).parts.module(line))
