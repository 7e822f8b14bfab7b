"""Which citations no longer support what they stand on, and what could be cited instead."""

from collections.abc import Collection, Container, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from math import isclose
from operator import eq
from typing import Any

from lifespec.codegen.base import roles
from lifespec.codegen.base.problems import Problems
from lifespec.codegen.base.roles import Trait
from lifespec.codegen.base.yaml_tree import Mapping, Node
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
    subject = _readable(subject)
    new, old = subject.outcome[0], _model(saved, subject)
    if new is None or old is None or subject.version == saved:
        return []
    before, after = old.model.definitions, new.model.definitions
    # A formula means the same after something in it is renamed.
    renamed = {short_name((before | after)[it]) for it in before.keys() ^ after.keys()}
    forerunners = _forerunners(old, new)
    addresses = cache(lambda: addresses_of(subject))
    found = []
    own = _own_elements(new)
    forerunners |= {key: old.model.definition_of(key) for key in own if key in old.model.constants}
    for key, now in (after | {key: new.model.definition_of(key) for key in own}).items():
        if "source" not in now.entry or now.role.has(Trait.COMMENTARY):
            continue
        was, source = forerunners.get(key), plain(now.entry.values["source"])
        is_kept = was is not None and _has_same_source(was, now)
        given_for = sorted(it.now for it in answers if (it.key, it.source) == (key, repr(source)))
        is_still_cited = _is_supported(now) and (is_kept or bool(given_for))
        if not (is_still_cited or (is_stand_in(source) and not is_kept)):
            continue
        if _words(now, was) in given_for:
            continue
        if was and (is_kept or not given_for) and not _differs(old, new, was, now, renamed):
            continue
        cited = now if is_still_cited else was
        # Finding all addresses takes longer than the rest, and a slider should not wait for it.
        address = own.get(key, ("parameters", key)) if now.role == roles.PARAMETER else addresses().get(key)
        if address is None:
            continue
        wanted = Wanted(key, address, now.title, _words(was, now) if was else "", _words(now, was))
        if cited and _is_supported(cited):
            words = "; ".join(map(str, cited.sources))
            wanted = replace(wanted, old_source=plain(cited.entry.values["source"]), cited=words)
        found.append(
            replace(wanted, was=wanted.was if is_kept or not given_for else given_for[0], is_still_cited=is_still_cited)
        )
    return [*found, *_out_of_effect(old, new, answers), *_in_other_variants(old, new, renamed, answers)]


def _own_elements(checked: Checked) -> dict[str, Address]:
    """Those with an entry, and so a source, of their own."""
    return {
        name: ("parameters", key, "elements", place)
        for key, array in checked.model.arrays.items()
        for name, place in array.own.items()
        if name in checked.model.constants
    }


def sources_given(subject: Subject, before: Version, saved: Version) -> list[Vouched]:
    """Each source that is new since `before`, with what it stands on."""
    subject = _readable(subject)
    new, last, old = subject.outcome[0], _model(before, subject), _model(saved, subject)
    if new is None or last is None or old is None:
        return []
    latest, first = _forerunners(last, new), _forerunners(old, new)
    return [
        Vouched(key, _words(now, first.get(key)), repr(plain(now.entry.values["source"])))
        for key, now in new.model.definitions.items()
        if _is_supported(now) and not (key in latest and _has_same_source(latest[key], now))
    ]


def _readable(subject: Subject) -> Subject:
    """A model that lacks the chosen variant is taken without it."""
    return subject if subject.outcome[0] else subject_of(replace(subject.version, variant=None))


def _model(earlier: Version, subject: Subject) -> Checked | None:
    return _readable(subject_of(replace(earlier, variant=subject.version.variant))).outcome[0]


def _has_same_source(was: Definition, now: Definition) -> bool:
    """Either its key or the entry of a reference may have been changed."""
    written = [plain(it.entry.values["source"]) for it in (was, now) if "source" in it.entry]
    return list(map(str, was.sources)) == list(map(str, now.sources)) or (len(written) == 2 and eq(*written))


def _forerunners(old: Checked, new: Checked) -> dict[str, Definition]:
    """What each definition was. A new one with the source of one that is gone is taken to be that one, renamed."""
    before, after = old.model.definitions, new.model.definitions
    found = {key: it for key, it in before.items() if key in after}
    gone = [it for key, it in before.items() if key not in after and _is_supported(it)]
    for key in after.keys() - before.keys():
        now = after[key]
        if alike := [it for it in gone if it.role == now.role and _has_same_source(it, now)]:
            said = _statements(now).items()
            found[key] = max(
                alike, key=lambda it: (len(_statements(it).items() & said), short_name(it) == short_name(now))
            )
    return found


def _in_other_variants(
    old: Checked, new: Checked, renamed: Container[str], answers: Collection[Vouched]
) -> Iterator[Wanted]:
    """A variant's source stands on all that it sets and changes, but for the entries that have their own."""
    before, after = (it.written.root.mapping("variants") for it in (old, new))

    def compare(address: Address, was: Node | None, now: Node) -> Iterator[Wanted]:
        if not (isinstance(was, Mapping) and isinstance(now, Mapping)):
            return
        for name, inner in now.values.items():
            if name not in REMARKS and address[2:] != ("change", "parameters"):
                yield from compare((*address, name), was.values.get(name), inner)
        if not ("source" in was and "source" in now):
            return
        source, sources = plain(now.values["source"]), read_sources(now, new.model.references, Problems())
        if source != plain(was.values["source"]) or all(it.status == "assumed" for it in sources):
            return
        said, says = (list(_assertions(it)) for it in (was, now))
        meant, means = ([(_bare(name, renamed), _bare(text, renamed)) for name, text in it] for it in (said, says))
        if set(means) - set(meant):
            first, second = (
                "; ".join(f"{name}: {text}" for (name, text), it in zip(words, own, strict=True) if it not in other)
                for words, own, other in ((said, meant, means), (says, means, meant))
            )
            key = ".".join(map(str, address))
            if Vouched(key, second, repr(source)) not in answers:
                yield Wanted(key, address, key, first, second, source, "; ".join(map(str, sources)), True)

    gone = [it for name, it in before.values.items() if name not in after]
    for name, variant in after.values.items():
        if name in before and not name == new.variant == old.variant:
            yield from compare(("variants", name), before.values[name], variant)
        elif name not in before and len(gone) == 1:
            yield from compare(("variants", name), gone[0], variant)


def _assertions(entry: Mapping, within: str = "") -> Iterator[tuple[str, str]]:
    for name, node in entry.values.items():
        if name in REMARKS or (name == "default" and not within):
            continue
        if not isinstance(node, Mapping):
            yield within + name, flat_text(node)
        elif "source" not in node:
            yield from _assertions(node, f"{within}{name} ")


def _bare(text: str, renamed: Container[str]) -> object:
    return meaning_of(WORD_PATTERN.sub(lambda it: "?" if it[0] in renamed else it[0], text))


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


def _differs(old: Checked, new: Checked, was: Definition, now: Definition, renamed: Container[str]) -> bool:
    if (said := _statements(was)) == (says := _statements(now)):
        return False
    if was.unit and now.unit and not (was.uses or now.uses) and was.key in old.values and now.key in new.values:
        first, second = (
            Fraction(old.values[was.key]) * size_of(was.unit),
            Fraction(new.values[now.key]) * size_of(now.unit),
        )
        return measure_of(was.unit) != measure_of(now.unit) or not isclose(first, second, rel_tol=1e-14)
    meant, means = ({name: _bare(text, renamed) for name, text in it.items()} for it in (said, says))
    return meant != means


def _words(definition: Definition, other: Definition | None) -> str:
    """What it says and the other does not."""
    says, shared = _statements(definition), _statements(other) if other else {}
    if definition.role == roles.PARAMETER:
        is_bare = says.get("unit", "1") != "1" and not any(map(str.isalpha, says.get("value", "").replace("e", "")))
        return says.get("value", "") + f" {says.get('unit')}" * is_bare
    own = {key: text for key, text in says.items() if shared.get(key) != text}
    return "; ".join(text if key == "expr" else f"{key}: {text}" for key, text in own.items())
