"""Makes a YAML text say something else, and changes no more of it than that takes."""

import re
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import pairwise, zip_longest
from typing import Any

from lifespec.base.errors import Error, Problem
from lifespec.codegen.base.problems import Problems
from lifespec.codegen.reading.document import plain
from lifespec.codegen.reading.yaml_loader import parse_yaml
from lifespec.spec.rewriting.layout import Part, Piece, Value, layout_of, merged
from lifespec.spec.rewriting.writing import WIDTH, Writer, flow, scalar

_COMMENT = re.compile(r"[ \t]*(?<!\S)#.*")
_INDENTED_COMMENT = re.compile(r"\n *(?=#)")
_BLANK_LINE = re.compile(r"\n[ \t]*(?=\n)")
# A line that grows by no more than a few digits is not broken, even if it passes the margin.
_SLACK = 8


def refusal(message: str, hint: str) -> Error:
    return Error([Problem("edit-refused", "error", "", 0, 0, message, hint)])


def spliced(text: str, wanted: dict[str, Any]) -> str:
    """Keys that are there keep their order. Raises Error rather than give a text that reads as anything else."""
    if layout_of(text).value == wanted:
        return text
    ended = text if text.endswith("\n") else text + "\n"
    # A paragraph can take in the line break or the indented comment that comes to follow it.
    for read, has_paragraphs in ((text, True), (ended, True), (ended, False)):
        result = _Splicer(ended, layout_of(read), has_paragraphs).document(wanted)
        for candidate in [result] if text == ended else [result.removesuffix("\n"), result]:
            if _reads_as(candidate, wanted):
                return candidate
    message = "This change cannot be made to the file as it is laid out without changing something else."
    raise refusal(message, "Make it in the YAML text itself.")


def _reads_as(text: str, wanted: Value) -> bool:
    problems = Problems()
    tree = parse_yaml(text, "", problems)
    return tree is not None and not problems.has_errors and bool(plain(tree) == wanted)


@dataclass
class _Step:
    """What becomes of one part of a collection. A new one has no `part`, and one that goes has no `value`."""

    part: Part | None
    value: Value | None
    key: str | None = None


class _Splicer:
    """Goes through the text in order, so that it knows at each alias what its anchor now holds."""

    def __init__(self, text: str, root: Piece, has_paragraphs: bool) -> None:
        self.text, self.root = text, root
        nested = (it.piece for it in root.parts if it.piece.is_block and isinstance(it.piece.value, dict))
        step = next((self._column(it.body) - self._column(root.body) for it in nested), 2)
        self.writer = Writer(step if step > 0 else 2, has_paragraphs)
        pieces = list(root.walk())
        merges = [part.piece for it in pieces for part in it.parts if part.is_merge]
        merging = {alias for it in merges for alias in (it, *(part.piece for part in it.parts if not part.key))}
        self.used = {it.target for it in pieces if it.target}
        self.used_whole = {it.target for it in pieces if it.target and it not in merging}
        # The anchors that have been written, each with its value.
        self.anchors: dict[Piece, Value] = {}

    def document(self, wanted: dict[str, Any]) -> str:
        root = self.root
        if not wanted:
            return self.text[: root.body] + "{}" + self.text[root.end :]
        end = self._line_end(root.end) if root.is_block else root.end
        return self.text[: root.body] + self._collection(root, wanted, is_outermost=True) + self.text[end:]

    def _column(self, index: int) -> int:
        return index - self.text.rfind("\n", 0, index) - 1

    def _line_end(self, index: int) -> int:
        return self.text.index("\n", index)

    def _current(self, piece: Piece) -> Value:
        """What an alias, or a list of them, would bring in now."""
        if piece.target:
            return self.anchors.get(piece.target, piece.value)
        return [self._current(it.piece) for it in piece.parts] if isinstance(piece.value, list) else piece.value

    def _keeps_anchor(self, piece: Piece, wanted: Value) -> bool:
        """Those that merge it can override a changed value. For any other use, the anchor moves on to that use."""
        if wanted == piece.value or piece not in self.used:
            return True
        old = piece.value
        is_merged = piece not in self.used_whole and isinstance(old, dict) and isinstance(wanted, dict)
        return is_merged and set(wanted) <= set(old)

    def _value(self, part: Part, wanted: Value, is_in_flow: bool) -> str:
        """The text from the part's lead to its end, which in a block is the end of a line."""
        piece, text = part.piece, self.text
        end = piece.end if is_in_flow else self._line_end(piece.end)
        if part.key and part.key.anchor:
            self.anchors[part.key] = part.key.value
        if target := piece.target:
            if self.anchors.get(target) == wanted:
                return text[part.lead : end]
            is_heir = target not in self.anchors and wanted == target.value
            if is_heir:
                self.anchors[target] = wanted
            return self._replaced(part, wanted, is_in_flow, target.anchor * is_heir)
        before, anchor = text[part.lead : piece.body], piece.anchor
        if anchor and self._keeps_anchor(piece, wanted):
            self.anchors[piece] = wanted
        elif anchor:
            rest = text[piece.start + len(anchor) + 1 : piece.body]
            start = text[part.lead : piece.start]
            before, anchor = (start.rstrip(" ") + rest if "\n" in rest else start), ""
        if piece.parts and wanted and type(wanted) is type(piece.value):
            inside = self._collection(piece, wanted, is_outermost=not is_in_flow)
            return before + inside + ("" if piece.is_block else text[piece.end : end])
        if wanted == piece.value:
            return text[part.lead : end]
        old = piece.value
        if piece.style in ("|", ">") and wanted and old == f"{wanted}\n":
            return before + re.sub(r"^([|>]\d?)\+?", r"\1-", text[piece.body : end])
        return self._replaced(part, wanted, is_in_flow, anchor)

    def _replaced(self, part: Part, wanted: Value, is_in_flow: bool, anchor: str) -> str:
        piece, text = part.piece, self.text
        mark = f" &{anchor}" if anchor else ""
        before = text[part.lead : piece.start]
        style = piece.style if isinstance(piece.value, str) and piece.style != "*" else ""
        if is_in_flow:
            new = scalar(wanted, is_in_flow=True, quote=style) if isinstance(wanted, str) else flow(wanted)
            return (before or " " * bool(part.key)) + f"{mark} {new}".lstrip(" ")
        is_lined = piece.is_block or piece.style in ("|", ">")
        indent, column = self._column(part.start), self._column(part.lead) + len(mark)
        as_block = piece.is_block or (part in self.root.parts and isinstance(wanted, dict))
        # An anchor before `key: value` on the line of a dash would mark the key.
        is_item = part.key is None and not anchor
        new = mark + self.writer.value(wanted, indent, column, is_item=is_item, as_block=as_block, style=style)
        after = "" if is_lined else text[piece.end : self._line_end(piece.end)]
        if not is_lined and "\n" not in new:
            return (before or " ") + new[1:] + after
        header = text[part.lead : self._line_end(piece.body) if piece.style in ("|", ">") else piece.body]
        comments = _COMMENT.findall(header + after)
        first, line_break, rest = new.partition("\n")
        if is_item and line_break and comments and not isinstance(wanted, str):
            first, rest = "", " " * (indent + 1) + new
        return first + "".join(it if it[0] != "#" else f" {it}" for it in comments) + line_break + rest

    def _collection(self, piece: Piece, wanted: Any, *, is_outermost: bool) -> str:
        steps = self._entries(piece, wanted) if isinstance(wanted, dict) else self._items(piece, wanted)
        return self._block(piece, steps) if piece.is_block else self._flow(piece, steps, is_outermost)

    def _entries(self, piece: Piece, wanted: dict[str, Any]) -> list[_Step]:
        inherited: dict[str, Any] = {}
        steps = []
        for part in piece.parts:
            if not part.is_merge:
                steps.append(_Step(part, wanted.get(part.name), part.name))
            elif merged(brought := self._current(part.piece)).keys() <= wanted.keys():
                inherited = merged(brought)
                steps.append(_Step(part, brought))
            else:
                # Nothing takes a merged key out again, so the others are written out.
                steps.append(_Step(part, None))
        own, index = {it.key: it for it in steps}, 0
        for key, value in wanted.items():
            if key in own:
                index = max(index, steps.index(own[key]) + 1)
            elif key not in inherited or inherited[key] != value:
                index = len(steps) if key in inherited else max(index, int(piece.parts[0].is_merge))
                steps.insert(index, _Step(None, value, key))
                index += 1
        return steps

    @staticmethod
    def _items(piece: Piece, wanted: list[Any]) -> list[_Step]:
        matcher = SequenceMatcher(None, [repr(it.piece.value) for it in piece.parts], list(map(repr, wanted)), False)
        return [
            _Step(part, value)
            for _, start, end, first, last in matcher.get_opcodes()
            for part, value in zip_longest(piece.parts[start:end], wanted[first:last])
        ]

    def _kept(self, part: Part, value: Value, is_in_flow: bool) -> str:
        return self.text[part.start : part.lead] + self._value(part, value, is_in_flow)

    def _block(self, piece: Piece, steps: list[_Step]) -> str:
        indent = self._column(piece.body)
        gaps = {it: self.text[self._line_end(last.piece.end) : it.start] for last, it in pairwise(piece.parts)}
        is_airy = bool(gaps) and all(map(_BLANK_LINE.match, gaps.values()))
        kin = [it.piece for it in piece.parts if isinstance(it.piece.value, dict)]
        as_block = bool(kin) and all(it.is_block for it in kin)
        result, waiting = "", ""
        for step in steps:
            part, value = step.part, step.value
            is_section = piece is self.root and isinstance(value or (part and part.piece.value), dict)
            usual = "\n" * (1 + (is_airy or (is_section and not part))) + " " * indent
            gap = gaps.get(part, usual) if part else usual
            if waiting:
                gap = _joined(waiting, gap)
            if not self.writer.has_paragraphs:
                gap = _INDENTED_COMMENT.sub("\n" + " " * indent, gap)
            if value is None:
                waiting = gap
                continue
            if part:
                written = self._kept(part, value, False)
            else:
                is_block = isinstance(value, dict) and (as_block or piece is self.root)
                written = self.writer.entry(step.key, value, indent, as_block=is_block)
            result, waiting = result + (gap if result else gap.lstrip()) + written, ""
        return result + waiting.rstrip()

    def _flow(self, piece: Piece, steps: list[_Step], is_outermost: bool) -> str:
        text, parts = self.text, piece.parts
        opening, closing = text[piece.body : parts[0].start], text[parts[-1].piece.end : piece.end]
        gaps = {it: text[last.piece.end : it.start] for last, it in pairwise(parts)}
        is_column = bool(gaps) and all("\n" in it for it in gaps.values())
        line_break = ",\n" + " " * self._column(parts[0].start)
        usual = line_break if is_column else ", "
        written: list[tuple[str, str]] = []
        # The comments in the gaps that go, each ending its line.
        comments = ""
        for step in steps:
            gap = gaps.get(step.part, usual) if step.part else usual
            if step.value is None or not written:
                comments += "".join(f" {it.strip()}{line_break[1:]}" for it in _COMMENT.findall(gap))
            if step.value is not None:
                head = "" if step.key is None else f"{flow(step.key)}: "
                entry = self._kept(step.part, step.value, True) if step.part else head + flow(step.value)
                written.append(((gap if written else "") + comments, entry))
                comments = ""
        result = opening + "".join(gap + entry for gap, entry in written) + comments + closing
        margin = " " * self._column(piece.body)
        widths = [max(map(len, (margin + it).split("\n"))) for it in (text[piece.body : piece.end], result)]
        if not is_outermost or widths[1] <= max(WIDTH, widths[0] + _SLACK):
            return result
        result = margin + opening
        for gap, entry in written:
            is_full = len(result.rpartition("\n")[2] + gap + entry) >= WIDTH
            result += (line_break if is_full and gap.strip(" ") == "," else gap) + entry
        return result[len(margin) :] + comments + closing


def _joined(before: str, after: str) -> str:
    """The gap that two leave when the entry between them goes: all their comments, and no more blank lines."""
    before = before[: before.rindex("\n")]
    if "#" not in before and _BLANK_LINE.match(after):
        return after
    return before + after
