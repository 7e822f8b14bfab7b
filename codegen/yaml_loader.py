"""Reads YAML as its author meant it: scalars stay text, nodes keep their places, and faults come with cures."""

import codecs
import re
from bisect import bisect_right
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from typing import Any

import yaml

from lifespec.codegen.nodes import Mapping, Node, Scalar, Sequence
from lifespec.codegen.problems import Position, ProblemError, Problems, suggestion

MAXIMUM_BYTES = 2 * 1024 * 1024
MAXIMUM_DEPTH = 50
MAXIMUM_NODES = 200_000

_ODD_SPACE = re.compile("[\x85\xa0\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]")
_TAB_OR_INDENTATION = re.compile(r"^([ \t]+)(?=[^\s#])|\t", re.MULTILINE)
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")
_CHARACTER = {'"': r"\\(?:x..|u.{4}|U.{8}|.)|\S", "'": r"''|\S"}
_QUOTED_OR_COMMENT = re.compile(r"""(?<![^\s\[{,])(?:"(?:\\.|[^"\\\n])*"|'(?:''|[^'\n])*')|(?<!\S)#.*""")
_CLOSER = {"{": "}", "[": "]"}
_QUOTE_IT = "put the whole value in quotes."


def read_spec_text(path: Path) -> str:
    """The text of a spec, in whichever encoding an editor saved it."""
    place = Position(str(path))
    try:
        if path.exists() and not path.is_file():
            raise ProblemError("unreadable-file", place, "This is not a regular file.", "Name a YAML file.")
        with path.open("rb") as stream:
            data = stream.read(MAXIMUM_BYTES + 1)
    except (FileNotFoundError, NotADirectoryError):
        raise ProblemError("missing-file", place, "This file does not exist.", "Check the path.") from None
    except (OSError, ValueError) as error:
        message = f"This file cannot be read: {getattr(error, 'strerror', None) or error}."
        raise ProblemError("unreadable-file", place, message, "Check its path and permissions.") from None
    if len(data) > MAXIMUM_BYTES:
        raise ProblemError("file-too-large", place, "This file is over 2 MB.", "Move tables of data to `inputs`.")
    text = _decode(data)
    if text is None or "\0" in text or len(_CONTROL.findall(text)) > 1 + len(text) // 50:
        raise ProblemError("binary-file", place, "This is not a text file.", "Save the spec as plain text (UTF-8).")
    return re.sub("\r\n?", "\n", text)


def _decode(data: bytes) -> str | None:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data:
        # In UTF-16, the high byte of every Latin character is zero.
        even, odd = data[::2].count(0), data[1::2].count(0)
        encodings = ["utf-16-be" if even > odd else "utf-16-le"] if max(even, odd) > len(data) / 8 else []
    else:
        encodings = ["utf-8", "cp1252"]
    for encoding in encodings:
        try:
            return data.removeprefix(codecs.BOM_UTF8).decode(encoding)
        except UnicodeDecodeError:
            continue
    return None


def parse_yaml(text: str, file: str, problems: Problems) -> Mapping | None:
    """The tree of a document, or None if it is unusable. Every fault goes to `problems`."""
    source = _Source(text, file)
    try:
        if control := _CONTROL.search(source.text):
            message = f"There is an invisible control character (U+{ord(control[0]):04X}) here."
            raise ProblemError("bad-character", source.place(control.start()), message, "Delete it.")
        events = _Events(source)
        try:
            return _Builder(events, problems).document()
        except yaml.MarkedYAMLError as error:
            raise _explain(error, events) from None
        except (ValueError, OverflowError):
            # PyYAML lets these through for a number out of range in an escape or a directive.
            raise _bad_escape(source.place(events.index)) from None
    except ProblemError as error:
        problems.add(error.problem)
        return None


class _Source:
    """The text, with every kind of space made a plain one, and the place of each character."""

    def __init__(self, text: str, file: str) -> None:
        text = _ODD_SPACE.sub(" ", re.sub("\r\n?", "\n", text.lstrip("\ufeff")))
        self.text = _TAB_OR_INDENTATION.sub(lambda found: found[1] or " ", text)
        self.file = file
        self.lines = self.text.split("\n")
        self.starts = [0, *accumulate(len(line) + 1 for line in self.lines[:-1])]

    def place(self, index: int) -> Position:
        line = bisect_right(self.starts, index) - 1
        return Position(self.file, line + 1, index - self.starts[line] + 1, self.lines[line])

    def scalar(self, token: Any) -> Scalar:
        start, end, text = token.start_mark.index, token.end_mark.index, token.value
        place = self.place(start)
        if token.plain and self.text[start:end] == text:
            return Scalar(text, place, False, ((0, place),))
        quoted = token.style in _CHARACTER
        start += 1 if quoted else 0 if token.plain else len(place.text) - place.column + 2
        # Folding changes only white space, so the visible characters of the text and of the file pair off in order.
        written = re.compile(_CHARACTER.get(token.style, r"\S"), re.DOTALL).finditer(self.text, start, end)
        indices = (found.start() for found in written if not _is_escaped_space(found[0]))
        pieces: list[tuple[int, Position]] = []
        shift = line_end = -1
        for visible, index in zip(re.finditer(r"\S", text), indices, strict=False):
            offset = visible.start()
            if index - offset != shift or index > line_end:
                while offset and text[offset - 1] == self.text[index - 1] == " ":
                    offset, index = offset - 1, index - 1
                pieces.append((offset, spot := self.place(index)))
                shift, line_end = index - offset, self.starts[spot.line - 1] + len(spot.text)
        return Scalar(text, place, quoted, tuple(pieces))


def _is_escaped_space(written: str) -> bool:
    if len(written) > 2:
        return chr(int(written[2:], 16)).isspace()
    return len(written) == 2 and written[1] in "tnvfrN_LP \t\n"


class _Events(yaml.BaseLoader):
    """PyYAML's parser, noting what a diagnosis needs. The C parser cannot be watched, and is not everywhere."""

    def __init__(self, source: _Source) -> None:
        # PyYAML ends a value in brackets at a question mark, as in a URL. Hide those from all but `prefix`.
        super().__init__(re.sub(r"(?<=[^\s{\[,])\?", "q", source.text))
        self.source = source
        self.scalars: dict[int, Any] = {}
        self.brackets: list[int] = []

    def prefix(self, length: int = 1) -> str:
        return self.source.text[self.index : self.index + length]

    def check_plain(self) -> bool:
        return self.prefix() == "%" or bool(super().check_plain())

    def get_token(self) -> Any:
        token: Any = super().get_token()
        if token.id in _CLOSER:
            self.brackets.append(token.start_mark.index)
        elif token.id in _CLOSER.values():
            self.brackets.pop()
        elif token.id == "<scalar>":
            self.scalars[token.end_mark.index] = token
        return token

    def scan_flow_scalar(self, style: str) -> Any:
        start = self.index
        try:
            return super().scan_flow_scalar(style)
        finally:
            # A quote left open runs on over the next entries, to the end or to the quote that opens another value.
            inside = self.source.text[start : self.index]
            next_entry = re.search(rf"\n {{0,{max(self.indent, 0)}}}(?:- |[\w.-]+:\s)", inside)
            if next_entry or ("\n" in inside and inside.endswith(style) and self.prefix().isalnum()):
                raise _unclosed_quote(self.source.place(start))


def _unclosed_quote(place: Position) -> ProblemError:
    quote = place.text[place.column - 1]
    hint = f"Add {quote} at the end of the text. If the text goes on over more lines, indent them."
    return ProblemError("unclosed-quote", place, "This quote is never closed.", hint)


def _unopened_bracket(place: Position, closer: str) -> ProblemError:
    opener = "{" if closer == "}" else "["
    hint = f"Add `{opener}` where the entries start, or delete the `{closer}`. If it is part of a text, {_QUOTE_IT}"
    return ProblemError("unopened-bracket", place, f"A `{closer}` here has no `{opener}` before it.", hint)


def _bad_escape(place: Position) -> ProblemError:
    message = "Between double quotes a backslash starts a special character, and this one is not allowed."
    return ProblemError("bad-escape", place, message, "Use single quotes, or write the backslash twice.")


def _missing_colon(place: Position) -> ProblemError:
    hint = "Write it as `name: value`, with a space after the colon. If it is part of a longer text, " + _QUOTE_IT
    return ProblemError("missing-colon", place, "This entry has no colon followed by a space.", hint)


def _indentation(line: str) -> int:
    return len(line) - len(line.lstrip())


def _is_closed(source: _Source, index: int) -> bool:
    """Whether a bracket has its partner before the next line that is indented no further than its own."""
    opener, place, depth = source.text[index], source.place(index), 0
    for number, line in enumerate([place.text[place.column - 1 :], *source.lines[place.line :]]):
        bare = _QUOTED_OR_COMMENT.sub("", line)
        if number and bare.strip()[:1] not in "]}" and _indentation(line) <= _indentation(place.text):
            break
        for character in bare:
            depth += (character == opener) - (character == _CLOSER[opener])
            if not depth:
                return True
    return False


def _explain(error: Any, events: _Events) -> ProblemError:
    """Finds the slip behind PyYAML's complaint, which may come many lines later."""
    source, complaint = events.source, f"{error.context}: {error.problem}"
    place = source.place(error.problem_mark.index)
    start = source.place((error.context_mark or error.problem_mark).index)
    found = place.text[place.column - 1 : place.column]
    if "while scanning a quoted scalar" in complaint:
        return _unclosed_quote(start)
    if "double-quoted" in complaint:
        return _bad_escape(place)
    if found == "\t":
        hint = "Indent with spaces, here and on every other line; two for each level is usual."
        return ProblemError("tab-indentation", place, "This line is indented with a tab.", hint)
    for index in reversed(events.brackets):
        if not _is_closed(source, index):
            opener = source.text[index]
            hint = f"Add `{_CLOSER[opener]}` after its last entry. If it is part of a text, {_QUOTE_IT}"
            return ProblemError("unclosed-bracket", source.place(index), f"This `{opener}` is never closed.", hint)
    if "could not find expected ':'" in complaint and start.text[start.column - 1] not in _CLOSER:
        return _missing_colon(start)
    open_above = "".join(source.text[index] for index in events.brackets if source.place(index).line < place.line)
    bare = open_above + _QUOTED_OR_COMMENT.sub("", place.text)
    for opener, closer in _CLOSER.items():
        if bare.count(closer) > bare.count(opener):
            return _unopened_bracket(place, closer)
    line_start = replace(place, column=_indentation(place.text) + 1)
    indent_hint = "Indent entries of the same level equally, and put the lines of a nested part under a bare `name:`."
    misaligned = ProblemError("bad-indentation", line_start, "This line is not aligned with those above.", indent_hint)
    if found == ":":
        waiting = [token for token in events.tokens if isinstance(token, yaml.ScalarToken)]
        before = [it.start_mark.index for it in [*events.scalars.values(), *waiting]]
        value = source.place(max((index for index in before if index < error.problem_mark.index), default=0))
        if value.line < place.line and not events.brackets:
            if value.column == _indentation(value.text) + 1:
                return _missing_colon(value)
            if re.fullmatch(r"\s*(?:- )?[\w.-]+", place.text[: place.column - 1]):
                return misaligned
        cure = "a comma before it" if events.brackets else "it on a line of its own"
        hint = f"If the colon is part of the text, {_QUOTE_IT} If a new entry starts here, put {cure}."
        return ProblemError("colon-in-value", place, "A colon and a space in a value start a new entry.", hint)
    if place == line_start and not events.brackets and "expected <block end>" in complaint:
        return misaligned
    if "block scalar" in complaint:
        place, found = start, start.text[start.column - 1]
    hint = f"If it is part of a text or formula, {_QUOTE_IT} Otherwise look for a missing comma, colon or quote."
    message = f"YAML does not allow `{found}` here." if found.strip() else "Something is missing here."
    return ProblemError("yaml-syntax", place, message, hint)


class _Builder:
    """Turns events into nodes, going on past every fault that leaves the structure clear."""

    def __init__(self, events: _Events, problems: Problems) -> None:
        self.events: Any = events
        self.source = events.source
        self.problems = problems
        # None stands for a node that is still being read.
        self.anchors: dict[str, Node | None] = {}
        self.count = 0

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
            message = f"With its aliases written out, this file has more than {MAXIMUM_NODES:,} values."
            raise ProblemError("too-many-nodes", place, message, "Use fewer aliases, and move data to `inputs`.")

    def _node(self, depth: int) -> Node:
        event = self.events.get_event()
        place = self.source.place(event.start_mark.index)
        if isinstance(event, yaml.AliasEvent):
            return self._copy(self._anchored(str(event.anchor), place), depth, place)
        self._admit(depth - isinstance(event, yaml.ScalarEvent), place)
        if event.tag:
            hint = f"Delete the tag. If the `!` is part of a text, {_QUOTE_IT}"
            self.problems.error("yaml-tag", place, "A spec cannot use YAML tags, which start with `!`.", hint)
        if event.anchor:
            self.anchors[event.anchor] = None
        node: Node
        if isinstance(event, yaml.ScalarEvent):
            node = self._scalar(event, place)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = self._sequence(bool(event.flow_style), place, depth)
        else:
            node = self._mapping(bool(event.flow_style), place, depth)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def _anchored(self, name: str, place: Position) -> Node:
        if name not in self.anchors:
            hint = suggestion(name, self.anchors, f"Mark a value with `&{name}` first. If this is text, {_QUOTE_IT}")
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
            values = {key: self._copy(value, depth + 1, place) for key, value in node.values.items()}
            return Mapping(node.position, values, dict(node.keys))
        return node

    def _scalar(self, event: Any, place: Position) -> Scalar:
        if not event.value and not event.style:
            return Scalar("", place)
        scalar = self.source.scalar(self.events.scalars[event.end_mark.index])
        text = scalar.text
        if _CONTROL.search(text):
            self.problems.add(_bad_escape(scalar.position).problem)
            return replace(scalar, text=_CONTROL.sub(" ", text))
        # An interval such as (0, 1] is no list that has lost its bracket.
        if not event.style and text[-1] in "]}" and sum(map(text.count, ")]}")) > sum(map(text.count, "([{")):
            raise _unopened_bracket(scalar.position, text[-1])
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
                hint = f"Use a word as the key. If the brackets are part of a text, {_QUOTE_IT}"
                self.problems.error("bad-key", key.position, "A list or a mapping cannot be a key.", hint)
            elif has_colon:
                entries.append((key, [value]))
            elif not key.quoted and (cramped := re.match(r"([^\W\d]\w*):(?!//)", key.text)):
                self.problems.add(_missing_colon(key.position).problem)
                rest = Scalar(key.text[cramped.end() :], key.position_at(cramped.end()))
                entries.append((replace(key, text=cramped[1]), [rest]))
            elif isinstance(last, Scalar) and last.text and not last.quoted:
                entries[-1][1].append(key)
            else:
                self.problems.add(_missing_colon(key.position).problem)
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
        comma = end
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
            return Scalar(readings[0], first.position)
        shown = text.replace("'", "''") if len(text) <= 160 else "..."
        hint = f"Put the whole value in quotes: '{shown}'. If a new entry starts here, write it as `name: value`."
        self.problems.error("comma-in-value", comma, "Inside brackets, a comma ends the value.", hint)
        return Scalar(text, first.position, False, tuple(pieces))
