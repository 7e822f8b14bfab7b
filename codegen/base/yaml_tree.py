"""A YAML document as a tree in which every node knows its place."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any

from lifespec.codegen.base.problems import Position

NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
# How one visible character is written, between each kind of quotes or none.
WRITTEN_CHARACTER = {'"': r"\\(?:x..|u.{4}|U.{8}|(?s:.))|\S", "'": r"''|\S", "": r"\S"}


@dataclass(frozen=True)
class Scalar:
    """Text as its author typed it. Whoever reads it decides whether it is a number, a name or a formula."""

    text: str
    position: Position
    quoted: bool = False
    # For each piece of the text that is contiguous in the file: its offset in the text, and its place.
    pieces: tuple[tuple[int, Position], ...] = ()

    @cached_property
    def formulas(self) -> dict[tuple[int, int], Any]:
        """What has been parsed of it, by the offsets of each part. That lasts as long as its file is kept."""
        return {}

    def position_at(self, offset: int, end: int = 0) -> Position:
        """Where a character of the text stands in the file, or the part from there to `end`."""
        first = self._character(offset)
        if not self.pieces:
            return first.spanning(self.position.start, self.position.end)
        if not (part := self.text[offset:end].rstrip()):
            return first
        last = self._character(offset + len(part) - 1)
        quote = self.position.text[self.position.column - 1] * self.quoted
        written = re.compile(WRITTEN_CHARACTER[quote]).match(last.text, last.column - 1)
        return first.spanning(first.start, last.start + (len(written[0]) if written else 1))

    def _character(self, offset: int) -> Position:
        begun = bisect_right(self.pieces, offset, key=lambda piece: piece[0])
        start, place = self.pieces[begun - 1] if begun else (0, self.position)
        index = place.start + offset - start
        return Position(place.file, place.line, place.column + offset - start, place.text, index, index)


@dataclass
class Sequence:
    items: list[Node]
    position: Position


@dataclass
class Mapping:
    """Entries in the order they were written. `keys` holds each key's own node."""

    position: Position
    values: dict[str, Node] = field(default_factory=dict)
    keys: dict[str, Scalar] = field(default_factory=dict)

    @staticmethod
    def of(position: Position, /, **values: Node) -> Mapping:
        """One that nobody wrote. All its keys stand at `position`."""
        return Mapping(position, values, {key: Scalar(key, position) for key in values})

    def without(self, keys: Container[str], position: Position | None = None) -> Mapping:
        """A copy, which may stand elsewhere."""
        kept = {key: it for key, it in self.values.items() if key not in keys}
        return Mapping(position or self.position, kept, {key: self.keys[key] for key in kept})

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def put(self, key: Scalar, value: Node) -> None:
        self.keys[key.text] = key
        self.values[key.text] = value

    def remove(self, key: str) -> None:
        self.keys.pop(key, None)
        self.values.pop(key, None)

    def flag(self, key: str) -> bool:
        return self.text(key).lower() == "true"

    def whole(self, key: str, default: int) -> int:
        """A number that the schema has checked to be whole. It may be written as `2e4`."""
        return int(Decimal(self.text(key))) if key in self else default

    def all_scalars(self) -> dict[str, Scalar]:
        return {key: value for key, value in self.values.items() if isinstance(value, Scalar)}

    def scalar(self, key: str) -> Scalar | None:
        found = self.values.get(key)
        return found if isinstance(found, Scalar) else None

    def text(self, key: str, default: str = "") -> str:
        found = self.scalar(key)
        return found.text if found else default

    def mapping(self, key: str) -> Mapping:
        """The mapping under a key; an empty one if there is none."""
        found = self.values.get(key)
        return found if isinstance(found, Mapping) else Mapping(self.position)

    def listed(self, key: str) -> list[Node]:
        """The items under a key, where one item may stand without a list around it."""
        found = self.values.get(key)
        if found is None:
            return []
        return found.items if isinstance(found, Sequence) else [found]

    def scalars(self, key: str) -> list[Scalar]:
        return [item for item in self.listed(key) if isinstance(item, Scalar)]

    def entries(self, key: str) -> Iterator[tuple[Scalar, Mapping]]:
        """The named mappings of a section, each with the node of its name."""
        section = self.mapping(key)
        for name, entry in section.values.items():
            if isinstance(entry, Mapping):
                yield section.keys[name], entry


class Misshapen(Mapping):
    """Stands, empty, for an entry whose shape is wrong and already reported. Its name is still known."""


Node = Scalar | Sequence | Mapping


def copied(node: Node) -> Node:
    """With mappings and lists of its own. Scalars never change, so they are shared."""
    if isinstance(node, Scalar):
        return node
    if isinstance(node, Sequence):
        return Sequence(list(map(copied, node.items)), node.position)
    return Mapping(node.position, {key: copied(it) for key, it in node.values.items()}, dict(node.keys))


def walk(node: Node) -> Iterator[Node]:
    """The node and all values within it, in the order they were written."""
    yield node
    for part in () if isinstance(node, Scalar) else node.items if isinstance(node, Sequence) else node.values.values():
        yield from walk(part)
