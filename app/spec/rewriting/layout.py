"""A YAML file as it is written. Unlike the tree that is checked, this keeps anchors, aliases and merge keys."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import yaml

from lifespec.codegen.reading.yaml_syntax import Events, QuickEvents, SpecText, WatchedEvents

Value = str | list[Any] | dict[str, Any]
_SPACE = r"(?:\s|#.*)*+"
_COLON = re.compile(_SPACE + ":?")
_TO_ITEM = re.compile(_SPACE)


@dataclass(eq=False)
class Piece:
    """`start` is at its anchor, and `body` after that. `style` is a quote, `|`, `>`, a bracket, `*` or nothing."""

    value: Value
    start: int
    body: int
    end: int
    style: str = ""
    anchor: str = ""
    # What an alias stands for.
    target: "Piece | None" = None
    parts: list["Part"] = field(default_factory=list)

    @property
    def is_block(self) -> bool:
        return bool(self.parts) and not self.style

    def walk(self) -> Iterator["Piece"]:
        yield self
        for part in self.parts:
            yield from [part.key] if part.key else []
            yield from part.piece.walk()


@dataclass(eq=False)
class Part:
    """An entry of a mapping or an item of a list. `lead` is just after its colon or its dash."""

    key: Piece | None
    piece: Piece
    start: int
    lead: int

    @property
    def is_merge(self) -> bool:
        return self.key is not None and self.key.value == "<<" and not self.key.style

    @property
    def name(self) -> str:
        return str(self.key.value) if self.key else ""


def listed(value: Value | None) -> list[Any]:
    """One item may stand without a list around it."""
    return value if isinstance(value, list) else [] if value in (None, "") else [value]


def merged(value: Value) -> dict[str, Any]:
    """What `<<` brings in. Of several mappings, the first that has a key decides."""
    found: dict[str, Any] = {}
    for mapping in listed(value):
        found |= {key: it for key, it in mapping.items() if key not in found}
    return found


@lru_cache(maxsize=32)
def layout_of(text: str) -> Piece:
    """For a text in which `parse_yaml` finds no fault."""
    source = SpecText(text, "")
    with suppress(yaml.YAMLError):
        return _Reader(QuickEvents(source)).document()
    return _Reader(WatchedEvents(source)).document()


class _Reader:
    def __init__(self, events: Events) -> None:
        self.events: Any = events
        self.text = events.source.text
        self.anchors: dict[str, Piece] = {}

    def document(self) -> Piece:
        self.events.get_event()
        self.events.get_event()
        return self._piece()

    def _past(self, pattern: re.Pattern[str], index: int) -> int:
        found = pattern.match(self.text, index)
        return found.end() if found else index

    def _piece(self) -> Piece:
        event = self.events.get_event()
        start, end = event.start_mark.index, event.end_mark.index
        if isinstance(event, yaml.AliasEvent):
            target = self.anchors[str(event.anchor)]
            return Piece(target.value, start, start, end, "*", target=target)
        anchor = event.anchor or ""
        body = self._past(_TO_ITEM, start + len(anchor) + 1) if anchor else start
        if isinstance(event, yaml.ScalarEvent):
            piece = Piece(event.value, start, min(body, end), end, event.style or "")
            if piece.style in ("|", ">"):
                # Blank lines after it are its own only if it is told to keep them.
                written = self.text[body:end]
                is_kept = "+" in written.split()[0]
                piece.end = body + len(written.removesuffix("\n") if is_kept else written.rstrip())
        else:
            piece = self._collection(start, body, isinstance(event, yaml.MappingStartEvent), bool(event.flow_style))
        if anchor:
            piece.anchor, self.anchors[anchor] = anchor, piece
        return piece

    def _collection(self, start: int, body: int, has_keys: bool, is_flow: bool) -> Piece:
        parts: list[Part] = []
        while not self.events.check_event(yaml.MappingEndEvent, yaml.SequenceEndEvent):
            first = self._piece()
            if has_keys:
                parts.append(Part(first, self._piece(), first.start, self._past(_COLON, first.end)))
            elif is_flow:
                parts.append(Part(None, first, first.start, first.start))
            else:
                dash = self._past(_TO_ITEM, parts[-1].piece.end) if parts else body
                parts.append(Part(None, first, dash, dash + 1))
        closing = self.events.get_event()
        end = closing.end_mark.index if is_flow else parts[-1].piece.end
        value: Value = [it.piece.value for it in parts]
        if has_keys:
            value = next((merged(it.piece.value) for it in parts if it.is_merge), {})
            value |= {it.name: it.piece.value for it in parts if not it.is_merge}
        return Piece(value, start, body, end, ("{" if has_keys else "[") * is_flow, parts=parts)
