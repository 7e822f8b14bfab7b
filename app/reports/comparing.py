"""Compares two models, variants or runs by what they mean."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from fractions import Fraction
from itertools import groupby
from typing import Any

from lifespec.codegen.base import roles
from lifespec.codegen.base.element_names import whole_name
from lifespec.codegen.base.problems import Position
from lifespec.codegen.base.roles import Role, Trait
from lifespec.codegen.checks.canonical_form import measure_of, size_of
from lifespec.codegen.comparable_parts import Fact, Written, facts_of, is_remark
from lifespec.codegen.model.model import Definition
from lifespec.codegen.model.provenance import implied_by, lines_of
from lifespec.codegen.pipeline import Checked
from lifespec.reports.comparing_runs import RunComparison, compare_runs
from lifespec.reports.shared.model_or_run import ModelOrRun


@dataclass(frozen=True)
class Excerpt:
    """A `line` of 0 means that the text came from an option."""

    text: str
    file: str
    line: int


@dataclass
class Change:
    """`names` has several where types that are `like` one another share the line. `part` is empty for a whole."""

    names: list[str]
    role: Role
    action: str
    part: str
    old: list[Excerpt]
    new: list[Excerpt]
    moved: list[dict[str, Any]] = field(default_factory=list)


@dataclass
class Comparison:
    changes: list[Change]
    # Changes that affect no result.
    remarks: list[Change]
    runs: RunComparison | None

    @property
    def is_same(self) -> bool:
        return not self.changes and (self.runs is None or self.runs.is_same)


def compare(first: ModelOrRun, second: ModelOrRun) -> Comparison:
    old, new = first.checked, second.checked
    found: dict[bool, dict[object, Change]] = {False: {}, True: {}}
    moved = _moved_constants(old, new)
    for definition, change, is_idle in _changes(old, new):
        identity = (change.role, change.part, tuple(change.old), tuple(change.new), definition.position)
        kept = found[is_idle].setdefault(identity, change)
        kept.names += [] if kept is change else change.names
        if not is_idle and _can_move_constants(change):
            is_unit = definition.role == roles.MODEL
            kept.moved = [
                values
                for name, (values, causes) in moved.items()
                if (not causes & _changed_keys(found[False]) if is_unit else definition.key in causes)
                and (whole_name(name), change.part) != (definition.key, "value")
            ]
    runs = compare_runs(first, first.record, second, second.record) if first.record and second.record else None
    return Comparison(list(found[False].values()), list(found[True].values()), runs)


def _changed_keys(changes: dict[object, Change]) -> set[str]:
    return {name for it in changes.values() for name in it.names if it.role != roles.MODEL and _can_move_constants(it)}


def _can_move_constants(change: Change) -> bool:
    if change.role == roles.MODEL:
        return change.part == "year" or change.part.startswith("units.")
    is_root_range = change.role == roles.DERIVED_CONSTANT and change.part.startswith("range.")
    return change.part in ("value", "formula", "solve") or is_root_range


def _changes(old: Checked, new: Checked) -> Iterator[tuple[Definition, Change, bool]]:
    """Each change, with its definition and whether it leaves results alone. The model's own keys come last."""
    before, after = facts_of(old), facts_of(new)
    # What is written alike can differ only through a unit's definition, and that is reported where it is made.
    spelt_before, spelt_after = (facts_of(it, keeps_units=True) for it in (old, new))
    for key in sorted(after | before, key=lambda it: it == "model()"):
        definition = (new if key in after else old).model.definitions[key]
        names, role = [definition.title], definition.role
        if all(implied_by(it.model.definitions[key]) for it in (old, new) if key in it.model.definitions):
            # The change is reported where it was written.
            continue
        if key not in before:
            yield definition, Change(names, role, "added", "", [], _whole(definition)), is_remark(new, definition)
        elif key not in after:
            yield definition, Change(names, role, "removed", "", _whole(definition), []), is_remark(old, definition)
        else:
            for label in after[key] | before[key]:
                was, now = before[key].get(label), after[key].get(label)
                if _differ(was, now) and _differ(spelt_before[key].get(label), spelt_after[key].get(label)):
                    action = "changed" if was and now else "added" if now else "removed"
                    is_idle = all(it.is_remark for it in (was, now) if it)
                    first, second = (
                        _joined(it) if role == roles.PARAMETER else it for it in _differing_lines(was, now)
                    )
                    yield definition, Change(names.copy(), role, action, label, first, second), is_idle


def _differ(was: Fact | None, now: Fact | None) -> bool:
    if was and now and was.order:
        # What was added or removed is listed by itself.
        return [it for it in was.order if it in now.order] != [it for it in now.order if it in was.order]
    if was and now:
        return was.meaning != now.meaning
    return any(it and not it.order for it in (was, now))


def _excerpt(text: str, position: Position) -> Excerpt:
    return Excerpt(text, position.file, position.line if position.text else 0)


def _differing_lines(was: Fact | None, now: Fact | None) -> tuple[list[Excerpt], list[Excerpt]]:
    old, new = (list(it.lines) if it else [] for it in (was, now))
    matcher = SequenceMatcher(None, [repr(it.meaning) for it in old], [repr(it.meaning) for it in new], autojunk=False)
    spans = [it[1:] for it in matcher.get_opcodes() if it[0] != "equal"] or [(0, len(old), 0, len(new))]

    def excerpts(lines: list[Written], offset: int) -> list[Excerpt]:
        return [_excerpt(it.text, it.position) for span in spans for it in lines[span[offset] : span[offset + 1]]]

    return excerpts(old, 0), excerpts(new, 2)


def _joined(excerpts: Iterable[Excerpt]) -> list[Excerpt]:
    """Elements that one text gives share a line."""
    found = []
    for (text, _), group in groupby(excerpts, lambda it: (it.text.partition("] = ")[2], it.line)):
        first, *others = group
        if text and len(others) > 1:
            ends = " to ".join(it.text.partition(" = ")[0] for it in (first, others[-1]))
            first, others = replace(first, text=f"{len(others) + 1} elements, from {ends} = {text}"), []
        found += [first, *others]
    return found


def _whole(definition: Definition) -> list[Excerpt]:
    said = [f"{it.label}: {it.text}" if it.label else it.text for it in lines_of(definition)]
    said += [f"unit: {definition.unit_text}"] if "unit" in definition.entry else []
    is_long = definition.role.has(Trait.SETTINGS)
    keys = ", ".join(definition.entry.values)
    text = (definition.description if is_long else "; ".join(said)) or (f"with {keys}" if keys else "empty")
    return [_excerpt(text, definition.position)]


def _moved_constants(old: Checked, new: Checked) -> dict[str, tuple[dict[str, Any], set[str]]]:
    """The constants that have another value, each with all that it rests on."""
    moved = {}
    for name in (it for it in new.values if it in old.values):
        sides = [(it.values[name], it.model.definition_of(name)) for it in (old, new)]
        was, now = (Fraction(value) * size_of(it.unit) for value, it in sides)
        # Roots and powers are rounded, and so differ a little between units.
        is_close = abs(was - now) * 10**12 <= max(abs(was), abs(now))
        is_plain = sides[1][1].role == roles.PARAMETER and not sides[1][1].uses
        if not is_plain and (not is_close or measure_of(sides[0][1].unit) != measure_of(sides[1][1].unit)):
            old_value, new_value = (
                {"value": value if isinstance(value, bool) else float(value), "unit": str(it.unit or "")}
                for value, it in sides
            )
            causes = old.model.upstream([name]) | new.model.upstream([name])
            moved[name] = {"name": name, "old": old_value, "new": new_value}, causes
    return moved
