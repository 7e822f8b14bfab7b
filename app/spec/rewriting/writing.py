"""Writes a value in YAML as a person would."""

import re
import textwrap
from dataclasses import dataclass

from lifespec.spec.rewriting.layout import Value

WIDTH = 120
_NEEDS_QUOTES = re.compile(r"""^[ ?:,\[\]{}#&*!|>'"%@`]|^-( |$)|^(---|\.\.\.)|[ :]$|: | #|^(|~|null|Null|NULL|<<|=)$""")
_ESCAPES = {"\n": r"\n", "\t": r"\t", '"': r"\"", "\\": r"\\"}


def _escaped(character: str) -> str:
    if character in _ESCAPES or character.isprintable():
        return _ESCAPES.get(character, character)
    return f"\\u{ord(character):04x}" if ord(character) < 0x10000 else f"\\U{ord(character):08x}"


def _can_be_plain(text: str, is_in_flow: bool) -> bool:
    if not text.isprintable() or _NEEDS_QUOTES.search(text):
        return False
    # The loader takes a bracket without its partner for a slip.
    if is_in_flow:
        return not re.search(r"[,?\[\]{}]", text) and text.count("(") == text.count(")")
    return text[-1] not in "]}" or sum(map(text.count, ")]}")) <= sum(map(text.count, "([{"))


def scalar(text: str, *, is_in_flow: bool = False, quote: str = "") -> str:
    """On one line. It has quotes only if it needs them, or if `quote` is one."""
    if quote not in ("'", '"'):
        if _can_be_plain(text, is_in_flow):
            return text
        quote = "'" if '"' in text or "\\" in text else '"'
    if quote == "'" and text.isprintable():
        return "'" + text.replace("'", "''") + "'"
    return '"' + "".join(map(_escaped, text)) + '"'


def flow(value: Value) -> str:
    if isinstance(value, str):
        return scalar(value, is_in_flow=True)
    if isinstance(value, list):
        return "[" + ", ".join(map(flow, value)) + "]"
    return "{" + ", ".join(f"{flow(key)}: {flow(it)}" for key, it in value.items()) + "}"


def _depth(value: Value) -> int:
    if isinstance(value, str):
        return 0
    return 1 + max(map(_depth, value.values() if isinstance(value, dict) else value), default=0)


def _reads_well_in_line(value: Value) -> bool:
    """A list of entries is easier to read with a line for each, and so is a mapping of nothing but entries."""
    if isinstance(value, list):
        return not all(isinstance(it, dict) and len(it) > 1 for it in value)
    return isinstance(value, str) or (_depth(value) <= 3 and not all(isinstance(it, dict) for it in value.values()))


@dataclass(frozen=True)
class Writer:
    """`step` is the file's indentation. `has_paragraphs` allows the styles `>` and `|`."""

    step: int = 2
    has_paragraphs: bool = True

    def entry(self, key: str | None, value: Value, indent: int, *, as_block: bool = False) -> str:
        """An entry of a block, from its key on, or without a key an item of a list."""
        head = "-" if key is None else f"{scalar(key)}:"
        return head + self.value(value, indent, indent + len(head), is_item=key is None, as_block=as_block)

    def value(
        self, value: Value, indent: int, column: int, *, is_item: bool = False, as_block: bool = False, style: str = ""
    ) -> str:
        """What follows the colon or dash that ends at `column`, in a block at `indent`. A text keeps its `style`."""
        line = " " + (scalar(value, quote=style) if isinstance(value, str) else flow(value))
        fits = column + len(line) <= WIDTH
        if isinstance(value, str):
            is_long = style in ("|", ">") or "\n" in value or (not fits and not style and " " in value)
            return (is_long and self._paragraph(value, indent + self.step, style)) or line
        if not value or (fits and not as_block and _reads_well_in_line(value) and r"\n" not in line):
            return line
        inner = indent + (2 if is_item else self.step)
        pairs = value.items() if isinstance(value, dict) else [(None, it) for it in value]
        gap = "\n" + " " * inner
        return (" " if is_item else gap) + gap.join(self.entry(key, it, inner) for key, it in pairs)

    def _paragraph(self, text: str, indent: int, style: str) -> str:
        """Empty if the text cannot be written so."""
        lines = text.removesuffix("\n").split("\n")
        is_tidy = lines[0][:1].strip() and lines[-1] and all(it.isprintable() and it == it.rstrip() for it in lines)
        if not (self.has_paragraphs and is_tidy):
            return ""
        is_folded = style != "|" and len(lines) == 1 and "  " not in text
        if is_folded:
            lines = textwrap.wrap(lines[0], max(WIDTH - indent, 40), break_long_words=False, break_on_hyphens=False)
        header = (" >" if is_folded else " |") + ("" if text.endswith("\n") else "-")
        return header + "".join("\n" + (it and " " * indent + it) for it in lines)
