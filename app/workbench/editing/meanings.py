"""Changes what an entry says, so that no citation stays on something that it does not support."""

from contextlib import suppress
from dataclasses import replace
from difflib import SequenceMatcher
from fractions import Fraction
from pathlib import Path
from typing import Any

from lifespec.base.errors import Error
from lifespec.codegen.base.problems import Problems
from lifespec.codegen.base.roles import Trait
from lifespec.codegen.base.yaml_tree import NUMBER, Mapping
from lifespec.codegen.reading.document import plain
from lifespec.codegen.reading.sources import read_references, read_sources
from lifespec.spec.rewriting.layout import layout_of
from lifespec.spec.rewriting.splicing import spliced
from lifespec.workbench.drafts.subject import Subject, subject_of
from lifespec.workbench.drafts.version import Texts, Version
from lifespec.workbench.editing.composing import in_effect, is_from_library, own_texts
from lifespec.workbench.editing.entries import addresses_of, put_all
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


def restate(subject: Subject, address: Address, value: Value | None, saved: Version) -> Texts:
    """`put`, with a stand-in for a citation or calibration. That comes back if the meaning in `saved` does."""
    root, changes = in_effect(subject), {address: value}
    holder = _holder(root, address)
    if holder is None or (holder == address and value is None) or _is_commentary(subject, holder):
        return put_all(subject, changes)
    now, inner = _entry(root, holder), address[len(holder) :]
    entry = with_value(now, inner, value)
    original, was = subject_of(replace(saved, variant=subject.version.variant)), None
    with suppress(Error):
        was = _entry(in_effect(original), holder)
    meant, before, after = (_meaning(root, holder, it) for it in (was, now, entry))
    if before == after or value_in(entry, ("source",)) != now.get("source"):
        return put_all(subject, changes)
    source, support = (*holder, "source"), _support(root, holder)
    changes |= _uncertainty_after(holder, now, entry, was, is_as_saved=after == meant)
    if was and after == meant:
        with suppress(LookupError):
            if support or is_stand_in(now.get("source")) or _support(in_effect(original), holder):
                changes[source] = _cited_now(was.get("source"), original, subject)
            changes |= {address: value_in(was, inner)} if inner else {}
            return _as_saved(subject, original, holder, put_all(subject, changes))
    if support:
        changes[source] = {"assumed": f"{STAND_IN}{_quoted(now, inner)} ({support})"}
    return put_all(subject, changes)


def _uncertainty_after(
    holder: Address, now: Any, entry: Any, was: Any, *, is_as_saved: bool
) -> dict[Address, Value | None]:
    """An uncertainty goes with the number that it was given for, and comes back with it. A fit's needs no number."""
    if holder[0] != "parameters" or all(now.get(it) == entry.get(it) for it in ("value", "unit")):
        return {}
    address, present, saved = (*holder, "uncertainty"), entry.get("uncertainty"), value_in(was, ("uncertainty",))
    if present != now.get("uncertainty") or value_in(present, ("fit",)) or (is_as_saved and present == saved):
        return {}
    return {address: saved if is_as_saved else None} if present or (is_as_saved and saved) else {}


def source_after_change(root: Mapping, holder: Address, part: dict[str, Any]) -> Value | None:
    """For a part of the entry at `holder` that is about to get a `value` of its own."""
    support = _support(root, holder)
    return {"assumed": f"{STAND_IN}{_quoted(part, ('value',))} ({support})"} if support else part.get("source")


def _entry(root: Mapping, address: Address) -> Any:
    node = node_in(root, address)
    return plain(node) if isinstance(node, Mapping) else None


def _has_source(root: Mapping, address: Address) -> bool:
    return "source" in shape_at(root, address).keys


def _holder(root: Mapping, address: Address) -> Address | None:
    """The innermost entry at or round an address that can have a source, unless that is new."""
    entry = next((address[:end] for end in range(len(address), 0, -1) if _has_source(root, address[:end])), None)
    return entry if entry and isinstance(node_in(root, entry), Mapping) else None


def _is_commentary(subject: Subject, holder: Address) -> bool:
    """An experiment, say, still comes from its paper when it has more replicates."""
    checked = None if holder[0] == "parameters" else subject.outcome[0]
    keys = [key for key, it in addresses_of(subject).items() if it == holder] if checked else []
    return any(checked and checked.model.definitions[key].role.has(Trait.COMMENTARY) for key in keys)


def _meaning(root: Mapping, holder: Address, entry: Value | None) -> Any:
    """Without the entries in it that have sources of their own. Where the unit is `g`, `200 g` means `200`."""
    if not isinstance(entry, dict):
        return entry
    nested = {key for key in entry if _has_source(root, (*holder, key)) or _has_source(root, (*holder, key, ""))}
    own = {key: it for key, it in entry.items() if key not in nested}
    number, _, unit = str(own.get("value")).strip().partition(" ")
    return meaning_of(own | {"value": number} if NUMBER.fullmatch(number) and unit.strip() == own.get("unit") else own)


def _cited_now(source: Value | None, original: Subject, subject: Subject) -> Any:
    """A saved source, under the keys that its references have now. Raises LookupError if one has been removed."""
    if isinstance(source, list):
        return [_cited_now(it, original, subject) for it in source]
    if isinstance(source, dict):
        return source | ({"ref": _cited_now(source["ref"], original, subject)} if "ref" in source else {})
    old, new = (it.document.root.mapping("references").values for it in (original, subject))
    # A library's entry is among the references only while it is cited.
    if source is None or source in new or source not in old or is_from_library(old[source]):
        return source
    return {repr(plain(it)): key for key, it in new.items() if key not in old}[repr(plain(old[source]))]


def _support(root: Mapping, holder: Address) -> str:
    """The works that an entry cites, and whether it was calibrated. Without a source, it shares the one round it."""
    entry = node_in(root, holder)
    if not isinstance(entry, Mapping):
        return ""
    shares = (len(holder) > 4 and is_name(root, holder)) or (holder[0], holder[-1]) == ("parameters", "uncertainty")
    if "source" not in entry and shares and (outer := _holder(root, holder[:-1])):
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
    """`texts` with the entry written as it was saved, if the model is then the same."""

    def effect(changed: Texts) -> Any:
        return plain(in_effect(subject.with_texts(changed)).without(("variants",)))

    result, wanted = subject.with_texts(texts), effect(texts)
    for way, start, kept in ((_reversed, subject, {}), (_without_override, result, texts), (_respaced, result, texts)):
        with suppress(Error):
            if (found := way(start, original, holder)) and effect(kept | found) == wanted:
                return kept | found
    return texts


def _reversed(subject: Subject, original: Subject, holder: Address) -> Texts:
    """Makes the entry's change again to the saved files, and undoes the lines of that. Anchors go back with it."""
    was, now = (_entry(in_effect(it), holder) for it in (original, subject))
    forward = put_all(original, {(*holder, *it): value_in(now, it) for it in differences(was, now)})
    present, saved = subject.version.texts, original.version.texts
    return {path: _undone(saved[path], text, present[path]) for path, text in forward.items() if path in present}


def _without_override(subject: Subject, original: Subject, holder: Address) -> Texts:
    """For an entry that the saved files only inherit or imply."""
    if any(value_in(layout_of(it).value, holder) is not None for it in own_texts(original).values()):
        return {}
    texts = {}
    for path, text in own_texts(subject).items():
        if value_in(whole := layout_of(text).value, holder) is not None:
            whole = with_value(whole, holder, None)
            for end in range(len(holder) - 1, 0, -1):
                whole = with_value(whole, holder[:end], value_in(whole, holder[:end]) or None)
            texts[path] = spliced(text, whole)
    return texts


def _respaced(subject: Subject, original: Subject, holder: Address) -> Texts:
    """For an entry that differs from the saved one only in where its lines break."""
    old, new = (node_in(it.document.root, holder) for it in (original, subject))
    if old is None or new is None or old.position.file != new.position.file:
        return {}
    path, was, now = Path(new.position.file).resolve(), old.position, new.position
    written, text = original.version.texts.get(path, "")[was.start : was.end], subject.version.texts.get(path, "")
    is_same = written and written.split() == text[now.start : now.end].split()
    return {path: text[: now.start] + written + text[now.end :]} if is_same else {}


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
