"""Changes what an entry says, so that no citation stays on something that it does not support."""

from contextlib import suppress
from dataclasses import replace
from difflib import SequenceMatcher
from fractions import Fraction
from typing import Any

from lifespec.base.errors import Error
from lifespec.codegen.base.problems import Problems
from lifespec.codegen.base.yaml_tree import NUMBER, Mapping
from lifespec.codegen.reading.document import plain
from lifespec.codegen.reading.sources import read_references, read_sources
from lifespec.workbench.drafts.subject import Subject, subject_of
from lifespec.workbench.drafts.version import Texts, Version
from lifespec.workbench.editing.composing import in_effect
from lifespec.workbench.editing.entries import put, put_all
from lifespec.workbench.editing.shapes import is_name, shape_at
from lifespec.workbench.editing.values import Address, Value, differences, listed, node_in, value_in, with_value

STAND_IN = "changed from "
# Keys that say something about an entry, and are no part of what it means.
REMARKS = ("source", "description", "range", "published", "intended", "jumps", "caveat")
_LONGEST_QUOTATION = 60


def is_stand_in(source: Value | None) -> bool:
    """Whether this is the source that `restate` leaves until the user gives one."""
    return isinstance(source, dict) and list(source) == ["assumed"] and str(source["assumed"]).startswith(STAND_IN)


def meaning_of(entry: Value | None) -> Any:
    """Equal for entries that differ only in their remarks, their spacing and how their numbers are spelt."""
    if isinstance(entry, dict):
        return {key: meaning_of(it) for key, it in entry.items() if key not in REMARKS}
    if isinstance(entry, list):
        return meaning_of(entry[0]) if len(entry) == 1 else list(map(meaning_of, entry))
    text = "".join((entry or "").split())
    return Fraction(text) if NUMBER.fullmatch(text) and len(text.lower().partition("e")[2]) < 5 else text


def restate(subject: Subject, address: Address, value: Value, saved: Version) -> Texts:
    """`put`, with a stand-in for a citation or calibration. That comes back if the meaning in `saved` does."""
    root = in_effect(subject)
    holder = _holder(root, address)
    if holder is None or address[len(holder)] in REMARKS:
        return put(subject, address, value)
    now, inner = plain(node_in(root, holder) or Mapping(root.position)), address[len(holder) :]
    original = subject_of(replace(saved, variant=subject.version.variant))
    was: Any = None
    with suppress(Error):
        was = value_in(plain(in_effect(original)), holder)
    entry = with_value(now, inner, _without_own_unit(value, now, inner))
    changes: dict[Address, Value | None] = {address: value}
    source = (*holder, "source")
    if isinstance(was, dict) and meaning_of(entry) == meaning_of(was):
        if meaning_of(now) != meaning_of(was):
            changes = {address: value_in(was, inner), source: was.get("source")}
            return _as_saved(subject, original, holder, put_all(subject, changes))
    elif meaning_of(entry) != meaning_of(now) and (support := _support(root, holder)):
        changes[source] = {"assumed": f"{STAND_IN}{_quoted(now, inner)} ({support})"}
    return put_all(subject, changes)


def _holder(root: Mapping, address: Address) -> Address | None:
    """The innermost entry round an address that can have a source."""
    for length in range(len(address) - 1, 0, -1):
        entry = address[:length]
        if "source" in shape_at(root, entry).get("properties", {}):
            return entry if isinstance(node_in(root, entry), Mapping) else None
    return None


def _without_own_unit(value: Value, entry: dict[str, Any], inner: Address) -> Value:
    """`200 g` means what `200` does in an entry whose unit is `g`."""
    if isinstance(value, str) and inner == ("value",) and isinstance(unit := entry.get("unit"), str):
        number, _, rest = value.strip().partition(" ")
        return number if rest.strip() == unit and NUMBER.fullmatch(number) else value
    return value


def _support(root: Mapping, holder: Address) -> str:
    """The works that an entry cites, and whether it was calibrated. Without a source, it shares the one round it."""
    entry = node_in(root, holder)
    if not isinstance(entry, Mapping):
        return ""
    if "source" not in entry and len(holder) > 4 and is_name(root, holder) and (outer := _holder(root, holder)):
        return _support(root, outer)
    sources = read_sources(entry, read_references(root), Problems())
    labels = (
        it.reference.label if it.reference else it.status for it in sources if it.status != "assumed" or it.reference
    )
    return "; ".join(dict.fromkeys(labels))


def _quoted(entry: dict[str, Any], inner: Address) -> str:
    old = listed(value_in(entry, inner))
    if len(old) != 1 or not isinstance(old[0], str) or len(old[0]) > _LONGEST_QUOTATION:
        return "the original"
    text, unit = " ".join(old[0].split()), entry.get("unit", "1")
    return f"{text} {unit}" if inner == ("value",) and NUMBER.fullmatch(text) and unit != "1" else text


def _as_saved(subject: Subject, original: Subject, holder: Address, texts: Texts) -> Texts:
    """`texts` with the entry laid out as it was saved, if that says the same.

    The change from the saved entry to the present one is made again to the saved files, and its lines are undone.
    """
    was, now = (value_in(plain(in_effect(it)), holder) for it in (original, subject))
    with suppress(Error):
        forward = put_all(original, {(*holder, *it): value_in(now, it) for it in differences(was, now)})
        present, saved = subject.version.texts, original.version.texts
        undone = {path: _undone(saved[path], text, present[path]) for path, text in forward.items() if path in present}
        results = (Subject(subject.version.with_texts(it)) for it in (texts, undone))
        first, second = (plain(in_effect(it).without(("variants",))) for it in results)
        if first == second:
            return undone
    return texts


def _undone(saved: str, changed: str, present: str) -> str:
    """`present` without the change from `saved` to `changed`, wherever it still has the changed lines."""
    old, new, lines = (it.splitlines(keepends=True) for it in (saved, changed, present))
    blocks = SequenceMatcher(None, new, lines, autojunk=False).get_matching_blocks()
    at = {first + index: second + index for first, second, size in blocks for index in range(size)}
    for tag, start, end, first, last in reversed(SequenceMatcher(None, old, new, autojunk=False).get_opcodes()):
        place = at.get(first) if last > first else at.get(first - 1, -2) + 1 if first else 0
        if (
            tag != "equal"
            and place is not None
            and place >= 0
            and lines[place : place + last - first] == new[first:last]
        ):
            lines[place : place + last - first] = old[start:end]
    return "".join(lines)
