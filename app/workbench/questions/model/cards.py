"""Every definition that is no parameter, as a card in which each formula has a row of its own."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from markupsafe import Markup

from lifespec.base.errors import Problem
from lifespec.codegen.base import roles
from lifespec.codegen.base.roles import Trait
from lifespec.codegen.base.yaml_tree import Mapping, Scalar
from lifespec.codegen.formulas.parser import parse_formula
from lifespec.codegen.model.model import Definition
from lifespec.codegen.model.outline import Group
from lifespec.codegen.model.provenance import Line, by_role, implied_by, lines_of, status
from lifespec.reports.shared.statements import statements
from lifespec.workbench.drafts.subject import Subject
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.editing.bibtex import REFERENCE
from lifespec.workbench.editing.composing import in_effect
from lifespec.workbench.editing.entries import Address
from lifespec.workbench.editing.values import places
from lifespec.workbench.questions.model.changes import Change, changes
from lifespec.workbench.questions.model.linking import LinkedView
from lifespec.workbench.questions.problems import findings


@dataclass(frozen=True)
class Row:
    """With an `address`, the `text` that stands there can be edited in place.

    `origin` is where it was written. For a formula that comes through `like`, that is another address.
    """

    label: str
    content: Markup
    depth: int = 0
    address: Address = ()
    text: str = ""
    origin: Address = ()


@dataclass(frozen=True)
class Card:
    """`words` are those by which a search finds it."""

    key: str
    title: str
    head: Markup
    rows: tuple[Row, ...]
    foot: Markup
    words: str
    is_part: bool = False
    is_changed: bool = False


@dataclass(frozen=True)
class Section:
    title: str
    cards: list[Card]


@dataclass(frozen=True)
class Unchecked:
    """A formula as it stands in a version that has errors, with those that are its own."""

    text: str
    problems: tuple[Problem, ...]


def sections(subject: Subject, saved: Version, doubted: frozenset[str]) -> list[Section]:
    """`doubted` are the definitions whose citation was given for another meaning."""
    view = LinkedView(subject.checked)
    changed, effective, written = changes(view, saved), _Places(in_effect(subject)), _Places(subject.document.root)

    def row(definition: Definition, line: Line) -> Row:
        plain = Row(line.label.replace("_", " "), view.parts.said(definition, line), line.depth)
        if not (line.scalar and (line.formula or line.label == "do")):
            return plain
        address, origin = (it.address(definition, line.scalar) for it in (effective, written))
        return replace(plain, address=address, text=line.scalar.text, origin=origin)

    def card(definition: Definition) -> Card:
        key, change = definition.key, changed.get(definition.key, Change())
        rows = tuple(row(definition, it) for it in _lines(view, definition))
        title = view.title_of(definition)
        said = [
            definition.title,
            definition.role,
            definition.description,
            *(it.text for it in lines_of(definition) if definition.role != roles.MODEL),
        ]
        head, foot = view.parts.head(definition, change), view.parts.foot(definition, key in doubted)
        words = " ".join([*said, *map(str, definition.sources), status(definition), change.word]).casefold()
        return Card(key, title, head, rows, foot, words, definition.role.has(Trait.PART), bool(change.word))

    found = [Section(it.title, [card(view.definitions[key]) for key in it.members]) for it in _groups(view)]
    references = []
    for reference, _ in view.references():
        change = changed.get(key := REFERENCE + reference.key, Change())
        head = view.parts.reference_card(key, reference, change)
        words = " ".join(["reference", reference.key, reference.byline, *reference.fields.values(), change.word])
        references.append(Card(key, reference.label, head, (), Markup(), words.casefold(), False, bool(change.word)))
    return [it for it in (*found, Section("References", references)) if it.cards]


def unchecked_formulas(subject: Subject, shown: dict[Address, str]) -> dict[Address, Unchecked]:
    """Of the formulas that are `shown`, those that now have another text, or an error."""
    errors = [it for it in findings(subject) if it.problem.severity == "error"]
    found = {}
    for address, scalar in _scalars(in_effect(subject)):
        if address in shown:
            at = scalar.position
            own = (it for it in errors if it.problem.file == at.file and at.start <= it.start <= at.end)
            if (problems := tuple(it.problem for it in own)) or scalar.text != shown[address]:
                found[address] = Unchecked(scalar.text, problems)
    return found


def _groups(view: LinkedView) -> Iterator[Group]:
    """Each definition stands in the first group that has it."""
    outline, stage = view.outline, "Step {}: {}" if view.is_stepped else "Dynamics: {1}"
    rest = view.sections()
    groups = [
        Group("Derived constants", [it.key for it in view.having(roles.DERIVED_CONSTANT)]),
        Group("Equations", [it.key for it in rest["equations"]]),
        *(Group(stage.format(at, it.title), [it.key, *it.members]) for at, it in enumerate(outline.schedule, 1)),
        *(Group(f"State: {it.title}", [it.key, *it.members]) for it in outline.entities),
        Group("Start", [it.key for it in rest["start"]]),
    ]
    placed = {key for it in groups for key in it.members}
    left = [it for key, it in view.definitions.items() if key not in placed and it.role != roles.PARAMETER]
    # What is said about the model comes after the model.
    left.sort(key=lambda it: (it.role == roles.MODEL, it.role.has(Trait.COMMENTARY), it.role.has(Trait.OWN_SECTION)))
    parts: dict[str, list[str]] = {}
    for part in [it for it in left if it.role.has(Trait.PART)]:
        if any(it.key == (owner := part.key.rpartition(".")[0]) for it in left):
            parts.setdefault(owner, []).append(part.key)
            placed.add(part.key)
    for title, members in by_role(it for it in left if it.key not in placed).items():
        groups.append(Group(title, [key for it in members for key in (it.key, *parts.get(it.key, ()))]))
    waiting = {key for key, it in view.definitions.items() if not implied_by(it)}
    for group in groups:
        yield replace(group, members=[key for key in dict.fromkeys(group.members) if key in waiting])
        waiting -= set(group.members)


def _lines(view: LinkedView, definition: Definition) -> Iterator[Line]:
    """The cases of an equation are taken apart, so that each condition and each value can be edited."""
    if definition.role == roles.MODEL:
        yield from (Line(*it.partition(":")[::2]) for it in statements(view.model, definition))
    for line in () if definition.role.has(Trait.SETTINGS) or definition.role == roles.MODEL else lines_of(definition):
        if line.label or line.scalar or "cases" not in definition.entry:
            yield line
            continue
        for index, case in enumerate(it for it in definition.entry.listed("cases") if isinstance(it, Mapping)):
            if when := case.scalar("when"):
                yield Line("else if" if index else "if", when.text, parse_formula(when), scalar=when)
            if value := case.scalar("expr"):
                yield Line("then" if when else "otherwise", value.text, parse_formula(value), line.left, scalar=value)


def _scalars(root: Mapping) -> Iterator[tuple[Address, Scalar]]:
    return ((address, node) for address, _, node in places(root) if isinstance(node, Scalar))


class _Places:
    """Finds the address of a checked formula."""

    def __init__(self, root: Mapping) -> None:
        self._addresses: dict[tuple[str, int, str], list[Address]] = {}
        for address, it in _scalars(root.without(["variants"])):
            self._addresses.setdefault((it.position.file, it.position.start, it.text), []).append(address)

    def address(self, definition: Definition, scalar: Scalar) -> Address:
        """An alias or `like` puts one text at several addresses. The definition's own has most of its name."""
        found = self._addresses.get((scalar.position.file, scalar.position.start, scalar.text), [()])
        names = set(re.findall(r"\w+", definition.key))
        return max(found, key=lambda it: len(names.intersection(it)))
