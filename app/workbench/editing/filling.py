"""Writes what was changed in a form, and nothing else."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from lifespec.spec.schema_parts import Shape
from lifespec.workbench.drafts.subject import Subject
from lifespec.workbench.drafts.version import Texts, Version
from lifespec.workbench.editing.composing import in_effect
from lifespec.workbench.editing.entries import Address, put, put_all
from lifespec.workbench.editing.meanings import restate
from lifespec.workbench.editing.renaming import rename
from lifespec.workbench.editing.shapes import shape_at
from lifespec.workbench.editing.values import node_in, refusal


@dataclass(frozen=True)
class Filled:
    """An entry as its form found it, and as it is to be. A new one has no `old`."""

    address: Address
    old: Any
    new: Any
    # In `address`, `old` and `new`, these still have their old names.
    renames: tuple[tuple[Address, str], ...] = ()
    # For an entry that a list must name, the name after which it goes. It goes first for "", and last for None.
    after: str | None = None

    @property
    def is_changed(self) -> bool:
        return bool(self.renames) or any(differences(self.address, self.old, self.new))


def differences(address: Address, old: Any, new: Any) -> Iterator[tuple[Address, Any]]:
    """The smallest parts that differ, each with its new value or None. A source is one part, as is an uncertainty."""
    if address[-1:] == ("source",) or _is_uncertainty(address):
        yield from [(address, new)] * (old != new)
    elif isinstance(old, dict) and isinstance(new, dict):
        # The order of arguments, axes and transitions matters. What is out of order is taken out, and added again.
        ahead = iter(old)
        staying = set(takewhile(lambda key: key in ahead, new))
        yield from (((*address, key), None) for key in old if key in new and key not in staying)
        for key in new | old:
            is_moved = key in new and key not in staying
            yield from differences((*address, key), None if is_moved else old.get(key), new.get(key))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for at, (was, now) in enumerate(zip(old, new, strict=True)):
            yield from differences((*address, at), was, now)
    elif old != new:
        yield address, new


class _Work:
    """Changes, each made to the result of the last."""

    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        self.texts: Texts = {}

    def take(self, texts: Texts) -> None:
        self.texts |= texts
        self.subject = self.subject.with_texts(texts)


def _is_uncertainty(address: Address) -> bool:
    return len(address) > 2 and (address[0], address[-1]) == ("parameters", "uncertainty")


def _is_source(change: tuple[Address, Any]) -> bool:
    return change[0][-1] == "source"


def fill(subject: Subject, filled: Filled, saved: Version) -> Texts:
    root = in_effect(subject)
    if filled.old is None and node_in(root, filled.address) is not None:
        raise refusal(f"There is already a `{filled.address[-1]}` here.", "Choose another name.")
    # A new entry needs its owner, unless that is the model.
    needed = filled.address[:-2] if filled.old is None else filled.address
    if node_in(root, needed) is None:
        raise refusal(f"`{needed[-1]}` is no longer in the model.", "Close this form, and undo what removed it.")
    work, shape = _Work(subject), shape_at(root, ())
    # A source that is given in the form comes last, and so replaces the stand-in for one.
    # An uncertainty comes after the value, whose change takes the old one away.
    changes = differences(filled.address, filled.old, filled.new)
    for address, value in sorted(changes, key=lambda it: (_is_source(it), _is_uncertainty(it[0]))):
        if _is_source((address, value)) or shape.at(address).title:
            work.take(put_all(work.subject, {address: value}))
        else:
            work.take(restate(work.subject, address, value, saved))
    for address in _to_be_listed(shape, filled.address, filled.old, filled.new):
        _enlist(work, shape.at(address).listed_in, str(address[-1]), filled.after)
    for address, name in sorted(filled.renames, key=lambda it: -len(it[0])):
        work.take(rename(work.subject, address, name))
    return {path: text for path, text in work.texts.items() if text != subject.version.texts.get(path)}


def _to_be_listed(shape: Shape, address: Address, old: Any, new: Any) -> Iterator[Address]:
    if shape.at(address).listed_in:
        yield from [address] * (old is None)
    elif isinstance(new, dict):
        for key, part in new.items():
            yield from _to_be_listed(shape, (*address, key), old.get(key) if isinstance(old, dict) else None, part)


def _enlist(work: _Work, key: str, name: str, after: str | None) -> None:
    names = [it.text for it in work.subject.document.root.scalars(key)]
    if name not in names:
        at = len(names) if after is None else names.index(after) + 1 if after in names else 0
        work.take(put(work.subject, (key,), [*names[:at], name, *names[at:]]))
