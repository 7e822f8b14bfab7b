"""Reads YAML as its author meant it: scalars stay text, nodes keep their places, and faults come with cures."""

import codecs
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import yaml

from lifespec.codegen.base.kept import Kept
from lifespec.codegen.base.problems import Position, ProblemError, Problems, suggestion
from lifespec.codegen.base.yaml_tree import Mapping, Node, Scalar, Sequence, copied, walk
from lifespec.codegen.reading.yaml_syntax import (
    QUOTE_IT,
    Events,
    QuickEvents,
    SpecText,
    WatchedEvents,
    bad_escape,
    explain,
    missing_colon,
    unopened_bracket,
)

MAXIMUM_BYTES = 2 * 1024 * 1024
MAXIMUM_DEPTH = 50
MAXIMUM_NODES = 200_000
# The room is in values, each of which takes about a kilobyte.
TREES = Kept[Mapping](50_000)

_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")
_reader: ContextVar[Callable[[Path], str]] = ContextVar("reader")


@contextmanager
def texts_from(reader: Callable[[Path], str]) -> Iterator[None]:
    """Within this, `reader` gives the text of every file of a spec, which then need not have been saved."""
    token = _reader.set(reader)
    try:
        yield
    finally:
        _reader.reset(token)


def read_spec_text(path: Path) -> str:
    return _reader.get(read_saved_text)(path)


def read_saved_text(path: Path) -> str:
    """The text of a spec, in whichever encoding an editor saved it."""
    return saved_text(read_saved_bytes(path), path)


def read_saved_bytes(path: Path) -> bytes:
    place = Position(str(path))
    try:
        if path.exists() and not path.is_file():
            raise ProblemError("unreadable-file", place, "This is not a regular file.", "Name a YAML file.")
        with path.open("rb") as stream:
            return stream.read(MAXIMUM_BYTES + 1)
    except (FileNotFoundError, NotADirectoryError):
        raise ProblemError("missing-file", place, "This file does not exist.", "Check the path.") from None
    except (OSError, ValueError) as error:
        message = f"This file cannot be read: {getattr(error, 'strerror', None) or error}."
        raise ProblemError("unreadable-file", place, message, "Check its path and permissions.") from None


def saved_text(data: bytes, path: Path) -> str:
    place = Position(str(path))
    if len(data) > MAXIMUM_BYTES:
        raise ProblemError("file-too-large", place, "This file is over 2 MB.", "Move tables of data to `inputs`.")
    text = _decode(data)
    if text is None or "\0" in text or len(_CONTROL.findall(text)) > 1 + len(text) // 50:
        raise ProblemError("binary-file", place, "This is not a text file.", "Save the spec as plain text (UTF-8).")
    return re.sub("\r\n?", "\n", text)


def encoding_of(data: bytes) -> tuple[bytes, str | None]:
    """The byte order mark, if there is one, and the encoding of what follows. None if it is no text."""
    for mark, encoding in ((codecs.BOM_UTF16_LE, "utf-16-le"), (codecs.BOM_UTF16_BE, "utf-16-be")):
        if data.startswith(mark):
            return mark, encoding
    if b"\0" not in data:
        return codecs.BOM_UTF8 * data.startswith(codecs.BOM_UTF8), "utf-8"
    # In UTF-16, the high byte of every Latin character is zero.
    even, odd = data[::2].count(0), data[1::2].count(0)
    return b"", ("utf-16-be" if even > odd else "utf-16-le") if max(even, odd) > len(data) / 8 else None


def _decode(data: bytes) -> str | None:
    mark, encoding = encoding_of(data)
    if encoding == "utf-8":
        # Text pasted from elsewhere can leave a few Windows-1252 bytes in a file that is otherwise UTF-8.
        text = data.removeprefix(mark).decode(encoding, "surrogateescape")
        return re.sub("[\udc80-\udcff]", lambda it: bytes([ord(it[0]) & 0xFF]).decode("cp1252", "replace"), text)
    try:
        return data.removeprefix(mark).decode(encoding) if encoding else None
    except UnicodeDecodeError:
        return None


def parse_yaml(text: str, file: str, problems: Problems) -> Mapping | None:
    """The tree of a document, or None if it is unusable. Every fault goes to `problems`."""
    source = SpecText(text, file)
    try:
        if control := _CONTROL.search(source.text):
            message = f"There is an invisible control character (U+{ord(control[0]):04X}) here."
            raise ProblemError("bad-character", source.place(control.start()), message, "Delete it.")
        _count_values(source)
        if (tree := _sound_tree(source)) is not None:
            return tree
        events = WatchedEvents(source)
        try:
            return _Builder(events, problems).document()
        except yaml.MarkedYAMLError as error:
            raise explain(error, events) from None
        except (ValueError, OverflowError):
            # PyYAML lets these through for a number out of range in an escape or a directive.
            raise bad_escape(source.place(events.index)) from None
    except ProblemError as error:
        problems.add(error.problem)
        return None


def _sound_tree(source: SpecText) -> Mapping | None:
    """Most texts have no fault, and need no scanner that can explain one."""
    found = Problems()
    with suppress(yaml.YAMLError, ProblemError, ValueError, OverflowError):
        tree = _Builder(QuickEvents(source), found).document()
        return None if any(found) else tree
    return None


def read_yaml(path: Path, problems: Problems) -> Mapping | None:
    """The file is read every time, but a sound one is parsed again only if its text has changed."""
    key = text, file = read_spec_text(path), str(path)
    if (tree := TREES.get(key)) is None:
        found = Problems()
        tree = parse_yaml(text, file, found)
        for problem in found:
            problems.add(problem)
        if tree is None or any(found):
            return tree
        TREES.put(key, tree, len(text) // 100 + sum(1 for _ in walk(tree)))
    return cast(Mapping, copied(tree))


def _too_many_values(place: Position, has_aliases: bool) -> ProblemError:
    if has_aliases:
        message = f"With its aliases written out, this file has more than {MAXIMUM_NODES:,} values."
        return ProblemError("too-many-nodes", place, message, "Use fewer aliases, and move data to `inputs`.")
    message = f"This file has more than {MAXIMUM_NODES:,} values."
    return ProblemError("too-many-nodes", place, message, "Move tables of data to `inputs`.")


def _count_values(source: SpecText) -> None:
    """Refuses a flood of values with the C parser, which is far quicker. Any other fault is left for later."""
    if len(source.text) <= MAXIMUM_NODES or not yaml.__with_libyaml__:
        return
    count = depth = 0
    with suppress(yaml.YAMLError):
        for event in yaml.parse(source.text, yaml.CBaseLoader):
            count += isinstance(event, yaml.NodeEvent)
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > MAXIMUM_DEPTH:
                return
            if count > MAXIMUM_NODES and event.start_mark:
                raise _too_many_values(source.place(event.start_mark.index), has_aliases=False)


class _Builder:
    """Turns events into nodes, going on past every fault that leaves the structure clear."""

    def __init__(self, events: Events, problems: Problems) -> None:
        self.events: Any = events
        self.source = events.source
        self.problems = problems
        # None stands for a node that is still being read.
        self.anchors: dict[str, Node | None] = {}
        self.count = 0
        self.copied_characters = 0
        self.has_aliases = False

    def document(self) -> Mapping | None:
        self.events.get_event()
        root: Node = Scalar("", self.source.place(0))
        if not isinstance(self.events.get_event(), yaml.StreamEndEvent):
            root = self._node(1)
            self.events.get_event()
            if not self.events.check_event(yaml.StreamEndEvent):
                place = self.source.place(self.events.peek_event().start_mark.index)
                hint = "Delete this line, or move what follows to a file of its own."
                self.problems.error("several-documents", place, "A second YAML document starts here.", hint)
        if isinstance(root, Mapping):
            return root
        hint = "A spec is a set of `name: value` lines; start with `format: 1`."
        if isinstance(root, Scalar) and not root.text:
            raise ProblemError("empty-file", self.source.place(0), "This file is empty.", hint)
        what = "a list" if isinstance(root, Sequence) else "plain text"
        raise ProblemError("not-a-mapping", root.position, f"This file holds {what}, not named entries.", hint)

    def _admit(self, depth: int, place: Position) -> None:
        self.count += 1
        if depth > MAXIMUM_DEPTH:
            message = f"This is nested more than {MAXIMUM_DEPTH} levels deep."
            raise ProblemError("nesting-too-deep", place, message, "Flatten the structure.")
        if self.count > MAXIMUM_NODES:
            raise _too_many_values(place, self.has_aliases)

    def _node(self, depth: int) -> Node:
        event = self.events.get_event()
        place = self.source.place(event.start_mark.index)
        if isinstance(event, yaml.AliasEvent):
            self.has_aliases = True
            return self._copy(self._anchored(str(event.anchor), place), depth, place)
        self._admit(depth - isinstance(event, yaml.ScalarEvent), place)
        if event.tag:
            hint = f"Delete the tag. If the `!` is part of a text, {QUOTE_IT}"
            self.problems.error("yaml-tag", place, "A spec cannot use YAML tags, which start with `!`.", hint)
        if event.anchor:
            self.anchors[event.anchor] = None
        node: Node
        if isinstance(event, yaml.ScalarEvent):
            node = self._scalar(event, place)
        else:
            start = self.events.peek_token().start_mark.index
            read = self._sequence if isinstance(event, yaml.SequenceStartEvent) else self._mapping
            node = read(bool(event.flow_style), place, depth)
            node.position = place.spanning(start, self.events.end)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def _anchored(self, name: str, place: Position) -> Node:
        if name not in self.anchors:
            hint = suggestion(name, self.anchors, f"Mark a value with `&{name}` first. If this is text, {QUOTE_IT}")
            raise ProblemError("unknown-alias", place, f"Nothing above is marked `&{name}`.", hint)
        if (node := self.anchors[name]) is None:
            message = f"`*{name}` stands inside the value that it refers to."
            raise ProblemError("recursive-alias", place, message, "Write the value out.")
        return node

    def _copy(self, node: Node, depth: int, place: Position) -> Node:
        """An alias gets containers of its own, so that a later change to one use leaves the others alone."""
        self._admit(depth - isinstance(node, Scalar), place)
        if isinstance(node, Sequence):
            return Sequence([self._copy(item, depth + 1, place) for item in node.items], node.position)
        if isinstance(node, Mapping):
            self.count += len(node.keys)
            self._admit_text(sum(map(len, node.keys)), place)
            values = {key: self._copy(value, depth + 1, place) for key, value in node.values.items()}
            return Mapping(node.position, values, dict(node.keys))
        self._admit_text(len(node.text), place)
        return node

    def _admit_text(self, length: int, place: Position) -> None:
        self.copied_characters += length
        if len(self.source.text) + self.copied_characters > MAXIMUM_BYTES:
            hint = "Give a long text once, for example under `references`, and cite it from the other entries."
            raise ProblemError("file-too-large", place, "With its aliases written out, this file is over 2 MB.", hint)

    def _scalar(self, event: Any, place: Position) -> Scalar:
        if not event.value and not event.style:
            return Scalar("", place.spanning(event.end_mark.index, event.end_mark.index))
        scalar = self.source.scalar(self.events.scalars[event.end_mark.index])
        text = scalar.text
        if _CONTROL.search(text):
            self.problems.add(bad_escape(scalar.position).problem)
            return replace(scalar, text=_CONTROL.sub(" ", text))
        # An interval such as (0, 1] is no list that has lost its bracket.
        if not event.style and text[-1] in "]}" and sum(map(text.count, ")]}")) > sum(map(text.count, "([{")):
            raise unopened_bracket(scalar.position, text[-1])
        return scalar

    def _sequence(self, flow: bool, place: Position, depth: int) -> Sequence:
        groups: list[list[Node]] = []
        unclosed = 0
        while not self.events.check_event(yaml.SequenceEndEvent):
            item = self._node(depth + 1)
            if unclosed and isinstance(item, Scalar):
                groups[-1].append(item)
            else:
                groups.append([item])
                unclosed = 0
            if flow and isinstance(item, Scalar) and not item.quoted:
                unclosed = max(0, unclosed + item.text.count("(") - item.text.count(")"))
        self.events.get_event()
        return Sequence([self._glue(group) for group in groups], place)

    def _entries(self, flow: bool, depth: int) -> list[tuple[Scalar, list[Node]]]:
        """Each key with its value, which is in several parts if commas split it."""
        entries: list[tuple[Scalar, list[Node]]] = []
        while not self.events.check_event(yaml.MappingEndEvent):
            key = self._node(depth + 1)
            has_colon = not flow or self.events.check_token(yaml.ValueToken)
            value = self._node(depth + 1)
            last = entries[-1][1][0] if entries else None
            if not isinstance(key, Scalar):
                hint = f"Use a word as the key. If the brackets are part of a text, {QUOTE_IT}"
                self.problems.error("bad-key", key.position, "A list or a mapping cannot be a key.", hint)
            elif has_colon:
                entries.append((key, [value]))
            elif not key.quoted and (cramped := re.match(r"([^\W\d]\w*):(?!//)", key.text)):
                self.problems.add(missing_colon(key.position).problem)
                rest = Scalar(key.text[cramped.end() :], key.position_at(cramped.end(), len(key.text)))
                entries.append((replace(key, text=cramped[1]), [rest]))
            elif isinstance(last, Scalar) and last.text and not last.quoted:
                entries[-1][1].append(key)
            else:
                self.problems.add(missing_colon(key.position).problem)
        self.events.get_event()
        return entries

    def _mapping(self, flow: bool, place: Position, depth: int) -> Mapping:
        own, merged = Mapping(place), Mapping(place)
        for key, parts in self._entries(flow, depth):
            value = self._glue(parts)
            if key.text in own:
                first = own.keys[key.text].position
                message = f"`{key.text}` is given twice, on line {first.line} and on line {key.position.line}."
                hint = f"Delete or rename one of them. Line {first.line} reads: {first.text.strip()[:160]}"
                self.problems.error("duplicate-key", key.position, message, hint)
            else:
                own.put(key, value)
        if "<<" not in own or own.keys["<<"].quoted:
            return own
        for part in own.listed("<<"):
            if not isinstance(part, Mapping):
                hint = "Write `<<: *name`, where `&name` marks a set of `key: value` entries."
                self.problems.error("bad-merge", own.keys["<<"].position, "Only mappings can be merged.", hint)
                continue
            for name in (name for name in part.values if name not in merged):
                merged.put(part.keys[name], part.values[name])
        for name in (name for name in own.values if name != "<<"):
            merged.put(own.keys[name], own.values[name])
        return merged

    def _glue(self, group: list[Node]) -> Node:
        """Reports a value that commas split, and gives back what was meant so that no further faults follow."""
        if len(group) == 1:
            return group[0]
        first, *others = (part for part in group if isinstance(part, Scalar))
        text, pieces, end = first.text, list(first.pieces), first.position_at(len(first.text))
        comma, whole = end, first.position.spanning(first.position.start, others[-1].position.end)
        for part in others:
            gap = part.position.column - end.column - 1 if part.position.line == end.line else 1
            text += "," + " " * min(gap, 80)
            pieces += [(len(text) + offset, place) for offset, place in part.pieces]
            text += part.text
            end = part.position_at(len(part.text))
        pointed, joined = re.sub(", ?", ".", text), text.replace(",", "")
        is_decimal = re.fullmatch(r"[-+]?[0-9]+, ?[0-9]+(?:[eE][-+]?[0-9]+)?(?: [^,]*)?", text)
        is_grouped = re.fullmatch(r"[-+]?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]+)?(?: [^,]*)?", text)
        if readings := [meant for meant, fits in ((joined, is_grouped), (pointed, is_decimal)) if fits]:
            hint = f"Write {' or '.join(f'`{meant}`' for meant in readings)}: numbers have a point and no commas."
            self.problems.error("comma-in-number", comma, f"The comma splits `{text}` in two.", hint)
            return Scalar(readings[0], whole)
        shown = text.replace("'", "''") if len(text) <= 160 else "..."
        hint = f"Put the whole value in quotes: '{shown}'. If a new entry starts here, write it as `name: value`."
        self.problems.error("comma-in-value", comma, "Inside brackets, a comma ends the value.", hint)
        return Scalar(text, whole, False, tuple(pieces))
