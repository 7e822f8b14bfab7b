"""Which citations no longer support what they stand on, and what could be cited instead."""

from collections.abc import Collection, Container, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from math import isclose
from typing import Any

from lifespec.codegen.base import roles
from lifespec.codegen.base.problems import Problems
from lifespec.codegen.base.roles import Trait
from lifespec.codegen.base.yaml_tree import Mapping
from lifespec.codegen.checks.canonical_form import measure_of, size_of
from lifespec.codegen.formulas.parser import WORD_PATTERN
from lifespec.codegen.model.model import Definition
from lifespec.codegen.model.provenance import flat_text, short_name
from lifespec.codegen.pipeline import Checked
from lifespec.codegen.reading.document import plain
from lifespec.codegen.reading.sources import read_references, read_sources
from lifespec.workbench.drafts.subject import Subject, subject_of
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.editing.entries import Address, addresses_of
from lifespec.workbench.editing.meanings import REMARKS, is_stand_in, meaning_of
from lifespec.workbench.editing.values import node_in


@dataclass(frozen=True)
class Wanted:
    """`address` is that of the definition's entry. `old_source` was given for `was`, and `cited` is its words."""

    key: str
    address: Address
    title: str
    was: str
    now: str
    old_source: Any = None
    cited: str = ""
    # Whether the old source still stands on the new meaning.
    is_still_cited: bool = False
    # Whether the active variant gives another value. `put` would change that one's source instead.
    is_overridden: bool = False


@dataclass(frozen=True)
class Vouched:
    """The user has said that a source, here as its `repr`, gives what a definition says `now`."""

    key: str
    now: str
    source: str


def references(subject: Subject) -> dict[str, str]:
    """By its key, how each reference is cited, and its title."""
    found = read_references(subject.document.root).values()
    labels = {it.key: ". ".join(filter(None, (it.label, it.fields.get("title")))) for it in found}
    return dict(sorted(labels.items(), key=lambda it: it[1].casefold()))


def sources_wanted(subject: Subject, saved: Version, answers: Collection[Vouched] = ()) -> list[Wanted]:
    """What has another meaning than its source was given for, or only a stand-in for a source."""
    new, old = subject.outcome[0], subject_of(saved).outcome[0]
    if new is None or old is None or subject.version == saved:
        return []
    before, after = old.model.definitions, new.model.definitions
    # A formula means the same after something in it is renamed.
    renamed = {short_name((before | after)[it]) for it in before.keys() ^ after.keys()}
    addresses = cache(lambda: addresses_of(subject))
    found = []
    for key, now in after.items():
        if "source" not in now.entry or now.role.has(Trait.COMMENTARY):
            continue
        was, source = before.get(key), plain(now.entry.values["source"])
        is_kept = was is not None and list(map(str, was.sources)) == list(map(str, now.sources))
        given_for = sorted(it.now for it in answers if (it.key, it.source) == (key, repr(source)))
        is_still_cited = _is_supported(now) and (is_kept or bool(given_for))
        if not (is_still_cited or (is_stand_in(source) and not is_kept)):
            continue
        if _words(now, was) in given_for:
            continue
        if was and (is_kept or not given_for) and not _differs(old, new, key, renamed):
            continue
        cited = now if is_still_cited else was
        # Finding all addresses takes longer than the rest, and a slider should not wait for it.
        address = ("parameters", key) if now.role == roles.PARAMETER else addresses().get(key)
        if address is None:
            continue
        wanted = Wanted(key, address, now.title, _words(was, now) if was else "", _words(now, was))
        if cited and _is_supported(cited):
            words = "; ".join(map(str, cited.sources))
            wanted = replace(wanted, old_source=plain(cited.entry.values["source"]), cited=words)
        found.append(
            replace(wanted, was=wanted.was if is_kept or not given_for else given_for[0], is_still_cited=is_still_cited)
        )
    return found + list(_out_of_effect(old, new, answers))


def _out_of_effect(old: Checked, new: Checked, answers: Collection[Vouched]) -> Iterator[Wanted]:
    """Values that are no part of the checked model: those that its variant overrides, and those of other variants."""
    root = new.written.root
    sections: list[Address] = [("variants", it, "change", "parameters") for it in root.mapping("variants").values]
    for section in [("parameters",), *sections]:
        parameters = node_in(root, section)
        for name in parameters.values if isinstance(parameters, Mapping) else ():
            was, now = (node_in(it.written.root, (*section, name)) for it in (old, new))
            if not (isinstance(was, Mapping) and isinstance(now, Mapping) and "source" in was and "source" in now):
                continue
            first, second, source = was.text("value"), now.text("value"), plain(now.values["source"])
            in_effect = new.model.document.mapping("parameters").mapping(name).scalar("value")
            if meaning_of(first) == meaning_of(second) or in_effect == now.scalar("value"):
                continue
            sources = read_sources(now, new.model.references, Problems())
            is_kept = source == plain(was.values["source"]) and any(it.status != "assumed" for it in sources)
            key, cited = ".".join(map(str, (*section, name))), "; ".join(map(str, sources))
            if is_kept and Vouched(key, second, repr(source)) not in answers:
                yield Wanted(key, (*section, name), key, first, second, source, cited, True, len(section) == 1)


def _is_supported(definition: Definition) -> bool:
    return "source" in definition.entry and any(it.status != "assumed" for it in definition.sources)


def _statements(definition: Definition) -> dict[str, str]:
    # An equation's unit follows from its formula.
    left_out = {*REMARKS, *definition.role.holds, *["unit"] * (definition.role == roles.EQUATION)}
    return {key: flat_text(node) for key, node in definition.entry.values.items() if key not in left_out}


def _differs(old: Checked, new: Checked, key: str, renamed: Container[str]) -> bool:
    was, now = old.model.definitions[key], new.model.definitions[key]
    if (said := _statements(was)) == (says := _statements(now)):
        return False
    if was.unit and now.unit and not (was.uses or now.uses) and key in old.values and key in new.values:
        first, second = Fraction(old.values[key]) * size_of(was.unit), Fraction(new.values[key]) * size_of(now.unit)
        return measure_of(was.unit) != measure_of(now.unit) or not isclose(first, second, rel_tol=1e-14)

    def bare(text: str) -> object:
        return meaning_of(WORD_PATTERN.sub(lambda it: "?" if it[0] in renamed else it[0], text))

    return {name: bare(it) for name, it in said.items()} != {name: bare(it) for name, it in says.items()}


def _words(definition: Definition, other: Definition | None) -> str:
    """What it says and the other does not."""
    says, shared = _statements(definition), _statements(other) if other else {}
    if definition.role == roles.PARAMETER:
        is_bare = says.get("unit", "1") != "1" and not any(map(str.isalpha, says.get("value", "").replace("e", "")))
        return says.get("value", "") + f" {says.get('unit')}" * is_bare
    own = {key: text for key, text in says.items() if shared.get(key) != text}
    return "; ".join(text if key == "expr" else f"{key}: {text}" for key, text in own.items())
