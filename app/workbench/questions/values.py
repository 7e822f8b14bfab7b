"""A model's parameters and derived constants, each beside its saved value."""

import re
from dataclasses import dataclass, replace
from math import isclose
from pathlib import Path

from lifespec.codegen.base import roles
from lifespec.codegen.base.element_names import whole_name
from lifespec.codegen.base.problems import Position
from lifespec.codegen.base.yaml_tree import NUMBER
from lifespec.codegen.checks.declarations import was_set
from lifespec.codegen.experiments.published import agrees
from lifespec.codegen.model.element_tables import extent, summary
from lifespec.codegen.model.model import ArrayConstant, Definition
from lifespec.codegen.model.provenance import status, uncertainty_texts
from lifespec.codegen.pipeline import Checked
from lifespec.spec.checking import constant_value
from lifespec.workbench.drafts.subject import Subject, subject_of
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.questions.sliders import Limits, limits_of, number_text, stops

# Of one constant, that get a row each.
MOST_ELEMENTS = 400


@dataclass(frozen=True)
class Row:
    """`control` is number, formula, switch, text or array; a derived constant has none. Values are as shown."""

    key: str
    control: str
    description: str
    value: str
    unit: str
    limits: str
    status: str
    source: str
    uncertainty: str = ""
    # What its field holds.
    text: str = ""
    # How it comes by its value, where that is not plainly written.
    note: str = ""
    # The saved value, if that is another; "new" if it has none.
    saved: str = ""
    # The published figure, and whether it agrees, differs, or differs as the spec has explained.
    published: str = ""
    verdict: str = ""
    # The slider's values with spaces between them, or the texts that it is known to take.
    stops: str = ""
    choices: tuple[str, ...] = ()
    # The constants that rest on it and have moved.
    moved: tuple[str, ...] = ()
    # For a constant over indices: which those are, and the rows that it opens to. For one of those rows, its whole.
    extent: str = ""
    elements: tuple[str, ...] = ()
    whole: str = ""


@dataclass(frozen=True)
class Group:
    title: str
    note: str
    keys: tuple[str, ...]


@dataclass(frozen=True)
class Sheet:
    rows: dict[str, Row]
    groups: tuple[Group, ...]
    # Each with its description.
    variants: dict[str, str]
    default_variant: str
    can_run: bool


def value_sheet(subject: Subject, saved: Version) -> Sheet:
    checked, old = subject.checked, subject_of(saved).outcome[0]
    model = checked.model
    constants = [it for it in model.definitions.values() if it.role in roles.CONSTANTS]
    shown = (it for it in constants if constant_value(checked, model.elements_of(it.key)[0]) is not None)
    rows = {it.key: _row(checked, old, it) for it in shown}
    followers = {key: model.upstream([key]) for key, it in rows.items() if it.saved and model.definitions[key].uses}
    for key, row in rows.items():
        if row.control and row.saved:
            rows[key] = replace(row, moved=tuple(it for it in followers if it != key and key in followers[it]))
    derived = Group("Derived constants", "", tuple(key for key, it in rows.items() if not it.control))
    groups = [*_groups(subject, old, [key for key, it in rows.items() if it.control]), derived]
    for key in [it for row in rows.values() for it in row.elements]:
        rows[key] = replace(_row(checked, old, model.definition_of(key)), description="", whole=whole_name(key))
    variants = {name.text: " ".join(it.text("description").split()) for name, it in model.document.entries("variants")}
    return Sheet(
        rows, tuple(it for it in groups if it.keys), variants, checked.written.default_variant, bool(model.kind)
    )


def _shown(value: float | bool | str | None, digits: int) -> str:
    if isinstance(value, float):
        return number_text(value, digits)
    return str(value).lower() if isinstance(value, bool) else value or ""


def _written(definition: Definition) -> str:
    return " ".join(definition.entry.text("value").split())


def _unit(definition: Definition) -> str:
    return "" if definition.unit_text == "1" else definition.unit_text


def _range_words(limits: Limits) -> str:
    ends = {key: number_text(it, 6) for key, it in limits}
    if ends.keys() == {"min", "max"}:
        return f"{ends['min']} to {ends['max']}"
    signs = {"min": "≥", "above": ">", "max": "≤", "below": "<"}
    return ", ".join(f"{sign} {ends[key]}" for key, sign in signs.items() if key in ends)


def _row(checked: Checked, old: Checked | None, definition: Definition) -> Row:
    key, value = definition.key, constant_value(checked, definition.key)
    is_parameter, limits = definition.role == roles.PARAMETER, limits_of(checked, checked.model.elements_of(key)[0])
    digits = 15 if is_parameter and not definition.uses else 6
    source = "; ".join(str(it).removeprefix(f"{status(definition)}: ") for it in definition.sources)
    shown, saved = _shown(value, digits), _saved(checked, old, definition, digits)
    row = Row(
        key,
        "",
        definition.description,
        shown,
        _unit(definition),
        _range_words(limits),
        status(definition),
        source,
        uncertainty="; ".join(uncertainty_texts(checked.model, definition)),
        saved=saved,
    )
    if array := checked.model.arrays.get(key):
        return _array_row(checked, old, array, row)
    if (paper := checked.published_constants.get(key)) and isinstance(value, float):
        verdict = "agrees" if agrees(value, paper) else "explained" if paper.explained and not saved else "differs"
        unit = definition.entry.mapping("published").text("unit")
        row = replace(row, published=f"{paper.text} {unit}".strip(), verdict=verdict)
    if not is_parameter:
        return row
    written, was = _written(definition), constant_value(old, key) if old else None
    row = replace(row, text=written, note=_origin(checked, definition))
    if isinstance(value, str):
        return replace(row, control="text", choices=_choices(checked, definition, str(was or "")))
    if definition.uses:
        return replace(row, control="formula")
    if not isinstance(value, float):
        return replace(row, control="switch")
    if not NUMBER.fullmatch(written):
        row = replace(row, text=shown, note=f"{row.note} Written as {written}.".strip())
    is_comparable = old and isinstance(was, float) and _unit(old.model.definition_of(key)) == row.unit
    home = was if is_comparable and isinstance(was, float) else value
    return replace(
        row,
        control="number",
        stops=" ".join(stops(home, value, limits, is_count=key in checked.model.fixed and abs(home) > 1)),
    )


def _array_row(checked: Checked, old: Checked | None, array: ArrayConstant, row: Row) -> Row:
    """It has a field for all its elements only where one text gives them."""
    was = old.model.arrays.get(row.key) if old else None
    if old and was and old.values.keys() >= set(was.elements):
        before, now = ([it.values[name] for name in its.elements] for it, its in ((old, was), (checked, array)))
        row = replace(row, saved="" if before == now else summary(was, old.values))
    is_parameter, is_long = array.definition.role == roles.PARAMETER, len(array.elements) > MOST_ELEMENTS
    note = f"With over {MOST_ELEMENTS} elements, single ones are changed in its form or in the tab YAML."
    return replace(
        row,
        control="array" * is_parameter,
        value=summary(array, checked.values),
        text=_written(array.definition),
        note=note if is_long and is_parameter else _origin(checked, array.definition),
        extent=extent(array),
        elements=() if is_long else tuple(array.elements),
    )


def _saved(checked: Checked, old: Checked | None, definition: Definition, digits: int) -> str:
    if old is None or old is checked:
        return ""
    if definition.key not in old.model.definitions and definition.key not in old.model.constants:
        return "new"
    before = old.model.definition_of(definition.key)
    was, now = (constant_value(it, definition.key) for it in (old, checked))
    if was is None:
        return ""
    if before.role == roles.PARAMETER and (before.uses or definition.uses) and _written(before) != _written(definition):
        return _written(before)
    if _unit(before) != _unit(definition):
        return f"{_shown(was, digits)} {_unit(before)}".strip()
    is_same = isclose(was, now, rel_tol=1e-13) if isinstance(was, float) and isinstance(now, float) else was == now
    return "" if is_same else _shown(was, digits) or "empty"


def _origin(checked: Checked, definition: Definition) -> str:
    change = checked.written.root.mapping("variants").mapping(checked.variant).mapping("change")
    if was_set(definition.entry) or "value" in change.mapping("parameters").mapping(definition.key):
        return f"Set by the variant {checked.variant}."
    return ""


def _choices(checked: Checked, definition: Definition, saved: str) -> tuple[str, ...]:
    """A text declares no choices, so these are the ones that the spec mentions."""
    found = [saved, _written(definition)]
    found += [it.mapping("set").text(definition.key) for _, it in checked.written.root.entries("variants")]
    return tuple(dict.fromkeys(filter(None, found + re.findall("`([^`]+)`", definition.description))))


def _heading(lines: list[str], position: Position) -> str:
    """A comment that follows a gap, or opens the section. One in the midst of a run is about its entry alone."""
    end = start = position.line - 1
    if not 0 <= end < len(lines) or lines[end][: position.column - 1].strip():
        return ""
    while start and lines[start - 1].lstrip().startswith("#"):
        start -= 1
    before = lines[start - 1] if start else ""
    if before.strip() and len(before) - len(before.lstrip()) >= position.column - 1:
        return ""
    return " ".join(" ".join(it.strip().strip("#-=* ") for it in lines[start:end]).split())


def _groups(subject: Subject, old: Checked | None, keys: list[str]) -> list[Group]:
    declared = subject.checked.written.root.mapping("parameters").keys
    paths = {it: Path(it).resolve() for it in {name.position.file for name in declared.values()}}
    lines = {file: subject.version.texts.get(path, "").split("\n") for file, path in paths.items()}
    implied = subject.checked.kind.implied_parameters(subject.checked.model.document)
    headings: dict[str, str] = {}
    found: dict[tuple[str, str], list[str]] = {}
    if old and not implied.values.keys().isdisjoint(declared):
        order = {key: at for at, key in enumerate(old.model.definitions)}
        keys = sorted(keys, key=lambda it: order.get(it, len(order)))
    for key in keys:
        # One that was implied stays among its fellows when it is declared, so that its slider stays where it is.
        file = declared[key].position.file if key in declared and key not in implied else ""
        if file and (heading := _heading(lines[file], declared[key].position)):
            headings[file] = heading
        if file in headings:
            title, _, note = headings[file].partition(". ")
        elif key in implied:
            title = key.partition(".")[0]
            note = f"These are implied by `{title}`. One that you change is declared as a parameter."
        elif "." in key:
            title, note = key.partition(".")[0], ""
        else:
            title, note = paths[file].stem if file and paths[file] != subject.version.main else "Parameters", ""
        # A long sentence is a remark, and makes a poor heading.
        title, note = (title.removesuffix("."), note) if len(title) <= 60 else ("Parameters", headings.get(file, title))
        found.setdefault((title, note), []).append(key)
    return [Group(title, note, tuple(members)) for (title, note), members in found.items()]
