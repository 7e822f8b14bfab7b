"""Sets, adds and removes the entries of a model, in whichever of its own files that takes effect."""

from collections.abc import Mapping as Changes
from itertools import takewhile
from pathlib import Path
from typing import Any

from lifespec.codegen.base import roles
from lifespec.codegen.base.yaml_tree import Mapping
from lifespec.codegen.reading.document import plain
from lifespec.spec.rewriting.layout import layout_of
from lifespec.spec.rewriting.splicing import spliced
from lifespec.workbench.drafts.subject import Subject
from lifespec.workbench.drafts.version import Texts
from lifespec.workbench.editing.composing import active_variant, in_effect, is_from_library, own_texts
from lifespec.workbench.editing.shapes import shape_at, usual_order
from lifespec.workbench.editing.values import (
    Address,
    Value,
    differences,
    node_in,
    places,
    refusal,
    shown,
    value_in,
    with_value,
)

__all__ = ["Address", "Value", "address_of", "addresses_of", "put", "put_all", "remove", "value_at"]

# An override can hide or lay bare other keys, which the next round puts right.
_MOST_ROUNDS = 6
_LINKS = ("include", "extend", "bibliography")


def addresses_of(subject: Subject) -> dict[str, Address]:
    """By its key, the address of each definition. One that an entity has through `like` lies within that entity."""
    checked = subject.outcome[0] or subject.checked
    by_place: dict[tuple[str, int], list[Address]] = {}
    for address, key, _ in places(in_effect(subject)):
        if key and (address[0] != "variants" or len(address) == 2):
            by_place.setdefault((key.position.file, key.position.start), []).append(address)
    found: dict[str, Address] = {}
    for name, definition in checked.model.definitions.items():
        words = set(definition.title.replace("(", ".").replace(")", "").split("."))
        rivals = by_place.get((definition.position.file, definition.position.start), [])
        if definition.role == roles.MODEL:
            found[name] = ()
        elif definition.role == roles.PARAMETER:
            found[name] = ("parameters", name)
        elif rivals := [it for it in rivals if it[0] != "parameters"]:
            # An alias or `like` puts one key at several addresses.
            found[name] = max(rivals, key=lambda it: len(words.intersection(it)))
    return found


def address_of(subject: Subject, definition_key: str) -> Address:
    if (address := addresses_of(subject).get(definition_key)) is None:
        raise refusal(f"The model has no definition `{definition_key}`.", "It may have been renamed or removed.")
    return address


def value_at(subject: Subject, address: Address) -> Value | None:
    """What takes effect there, even if it is implied, inherited or set by the variant."""
    node = node_in(in_effect(subject), address)
    return None if node is None else plain(node)


def put(subject: Subject, address: Address, value: Value) -> Texts:
    """Sets or adds, making parents. The position after the last of a list adds an item."""
    return put_all(subject, {address: value})


def remove(subject: Subject, address: Address) -> Texts:
    return put_all(subject, {address: None})


def put_all(subject: Subject, changes: Changes[Address, Value | None]) -> Texts:
    """Makes the changes in order, as one. None removes. Raises Error unless exactly these come about."""
    for address in changes:
        if not address or address[0] in _LINKS:
            raise refusal("Which files make up the model cannot be changed here.", "Change it in the tab YAML.")
    texts: Texts = {}
    # What a variant says is changed apart, since that changes what takes effect elsewhere.
    for is_of_variants in (False, True):
        if part := {key: it for key, it in changes.items() if (key[0] == "variants") == is_of_variants}:
            texts |= _Edit(subject.with_texts(texts) if texts else subject, part).texts()
    return texts


class _Edit:
    """Writes what differs, reads the result, and goes on until nothing does. So it needs no rule of `overlay`."""

    def __init__(self, subject: Subject, changes: Changes[Address, Value | None]) -> None:
        self.subject, self.own = subject, own_texts(subject)
        self.files: dict[Path, Any] = {path: layout_of(text).value for path, text in self.own.items()}
        self.is_of_variants = any(it[0] == "variants" for it in changes)
        self.variant = "" if self.is_of_variants else active_variant(subject)
        root = subject.document.root
        self.entries = {it[:2] for it in changes}
        self.before = self.wanted = self._effect(subject)
        for address, value in changes.items():
            self.wanted = with_value(self.wanted, address, value, usual_order(root, address))
        self._leave_inherited(changes)

    def _leave_inherited(self, changes: Changes[Address, Value | None]) -> None:
        """An entry that comes to be `like` another is meant to take on what that one has."""
        moved = {
            it for it in self.entries if value_in(self.before, (*it, "like")) != value_in(self.wanted, (*it, "like"))
        }
        if moved:
            before, wanted = self.before, self.wanted
            self.entries -= moved
            self.before = self.wanted = self._effect(self.subject)
            for address in differences(before, wanted):
                self.wanted = with_value(self.wanted, address, value_in(wanted, address), wanted)

    def _effect(self, subject: Subject) -> Any:
        root = subject.document.root if self.is_of_variants else in_effect(subject, self.entries)
        # A library's entries come and go with their citations.
        unasked = {
            name.text
            for name, it in root.entries("references")
            if is_from_library(it) and ("references", name.text) not in self.entries
        }
        found = plain(root.without(() if self.is_of_variants else ("variants",)))
        for name in unasked:
            del found["references"][name]
        return found

    def _differences(self, found: Any) -> list[Address]:
        # Nor does the section that holds only implied entries count.
        loose = [it for it in ("references", "parameters") if (it,) not in self.entries]
        old, new = ({key: {} for key in loose} | it for it in (found, self.wanted))
        return list(differences(old, new))

    def texts(self) -> Texts:
        found, texts = self.before, dict[Path, str]()
        for _ in range(_MOST_ROUNDS):
            if not (addresses := self._differences(found)):
                return texts
            files = dict(self.files)
            for address in addresses:
                self._write(address, found)
            if self.files == files:
                break
            texts = {path: spliced(self.own[path], value) for path, value in self.files.items()}
            texts = {path: text for path, text in texts.items() if text != self.own[path]}
            found = self._effect(self.subject.with_texts(texts))
        message = f"{shown(addresses[0])} comes from elsewhere, and cannot be changed so in this one place."
        hint = "Give it another value, or change it where it is written: in what this extends, or is `like`."
        raise refusal(message, hint)

    def _written(self, address: Address) -> Value | None:
        return next((it for file in self.files.values() if (it := value_in(file, address)) is not None), None)

    def _write(self, address: Address, found: Any) -> None:
        value = value_in(self.wanted, address)
        self._refuse_library(address)
        if self._set_by_variant(address, value):
            return
        layer = self._layer(address)
        if value is None:
            self._take_out(layer, address, found)
        elif address[0] == "parameters" and len(address) > 2 and self._is_implied(address[:2]):
            if origin := self._origin(address):
                self.wanted = with_value(self.wanted, origin, value)
                whole = tuple(takewhile(lambda it: isinstance(it, str), origin))
                self._set(self._layer(whole) + whole, value_in(self.wanted, whole))
            else:
                self._set(layer + address[:2], value_in(self.wanted, address[:2]))
        else:
            self._set(layer + address, value)
            self._complete(layer, address)

    def _take_out(self, layer: Address, address: Address, found: Any) -> None:
        written = self._written(layer + address)
        if written is not None:
            if written != "remove":
                self._set(layer + address, None)
        elif "source" in address[-2:-1] or node_in(self.subject.document.root, address) is None:
            # A source replaces the one that it inherits whole, and so do some entries under `like`.
            whole = address[:-1] if "source" in address[-2:-1] else address[:4]
            self._set(layer + whole, value_in(self.wanted, whole))
        elif isinstance(value_in(found, address), dict):
            self._set(layer + address, "remove")

    def _complete(self, layer: Address, address: Address) -> None:
        """What overrides a part of an entry that it is `like` must still have the keys that the schema demands."""
        root = self.subject.document.root
        for outer in (address[:end] for end in range(3, len(address))):
            for key in shape_at(root, outer).required if node_in(root, outer) is None else ():
                self._set((*layer, *outer, key), value_in(self.wanted, (*outer, key)))

    def _origin(self, address: Address) -> Address | None:
        """Where the value of an implied parameter is written, if that is all that changes, and nothing shares it."""
        entry, root = address[:2], in_effect(self.subject)
        if list(differences(value_in(self.before, entry), value_in(self.wanted, entry))) != [("value",)]:
            return None
        value = node_in(root, address)
        others = [it for it, _, node in places(root) if node is value and it != address]
        return others[0] if len(others) == 1 and others[0][0] != "parameters" else None

    def _is_implied(self, entry: Address) -> bool:
        root = self.subject.document.root
        return node_in(root, entry) is None and node_in(root, ("variants", self.variant, "change", *entry)) is None

    def _layer(self, address: Address) -> Address:
        """The active variant's `change` if that has its say here, and else the model itself."""
        change = ("variants", self.variant, "change")
        node = node_in(self.subject.document.root, change) if self.variant else None
        if node is None:
            return ()
        if value_in(self.wanted, address) is None and self._written(change + address) is None:
            is_from_variant = (
                node_in(node, address) is not None and node_in(self.subject.document.root, address) is None
            )
            return change if is_from_variant else ()
        for length in range(1, len(address) + 1):
            part = node_in(node, address[:length])
            if part is None:
                # A variant that restates an entry drops its source, and so must give the new one.
                return change if length > 2 and "source" in address[length - 1 :] else ()
            if not isinstance(part, Mapping) or node_in(self.subject.document.root, address[:length]) is None:
                break
        return change

    def _set_by_variant(self, address: Address, value: Value | None) -> bool:
        """Changes a value under the variant's `set`. One that is to have a source of its own moves to `change`."""
        variant = ("variants", self.variant)
        setting = (*variant, "set", *address[1:2])
        if address[0] != "parameters" or len(address) < 2 or node_in(self.subject.document.root, setting) is None:
            return False
        entry = value_in(self.wanted, address[:2])
        if entry is None:
            self._set(setting, None)
        if entry is None or address[2:3] not in (("value",), ("source",)):
            return False
        source = (*address[:2], "source")
        if value_in(self.wanted, source) == value_in(self.before, source):
            self._set(setting, value)
            return True
        self._set(setting, None)
        if self._written(setting[:-1]) == {}:
            self._set(setting[:-1], None)
        for key in ("value", "source"):
            self._set((*variant, "change", *address[:2], key), value_in(entry, (key,)))
        if self._is_implied(address[:2]):
            self._set((*variant, "change", *address[:2]), entry)
        return True

    def _refuse_library(self, address: Address) -> None:
        reference = node_in(self.subject.document.root, address[:2])
        if address[0] == "references" and address[1:] and isinstance(reference, Mapping) and is_from_library(reference):
            name = Path(reference.position.file).name
            hint = f"Change {name} in the tab YAML, or in the program that wrote it."
            raise refusal(f"The reference `{address[1]}` comes from the library {name}.", hint)

    def _set(self, place: Address, value: Value | None) -> None:
        """A new entry goes to the file that has most of its section."""

        def nearness(path: Path) -> tuple[bool, bool, int]:
            section = value_in(self.files[path], place[:1])
            has_entry = value_in(self.files[path], place[:2]) is not None
            return has_entry, section is not None, len(section) if isinstance(section, dict) else 0

        for path in self.files if value is None else [max(self.files, key=nearness)]:
            if value is not None and place[0] not in self.files[path]:
                order = usual_order(self.subject.document.root, place[:1])
                self.files[path] = with_value(self.files[path], place[:1], {}, order)
            self.files[path] = with_value(self.files[path], place, value, self.wanted)
