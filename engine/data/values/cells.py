"""The table that every file format is read into, and what counts as an empty cell."""

import unicodedata
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass

Cell = str | float | None
# For the index of a value: the words that say where it stands, and its line.
Place = Callable[[int], tuple[str, int]]

MISSING = frozenset({"", "NA", "na", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NAN", "NULL", "null"})

_LOOKALIKES = {
    **dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " "),
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-"),
    **dict.fromkeys("\u00ad\u200b\u200e\u200f\u2060\ufeff", ""),
}


@dataclass(frozen=True)
class Table:
    """Cells by column: None where missing, a float where the file stores one, else trimmed text.

    Text stays text until `numerals.column_numbers` is asked for it, so that an identifier keeps its leading
    zeros and an oddity in a column that nobody reads stops nothing.
    """

    file: str
    names: tuple[str, ...] | None
    columns: tuple[Sequence[Cell], ...]
    row_names: tuple[str, ...] | None
    lines: Sequence[int]
    separator: str = ""
    header_line: int = 0
    title: tuple[str, ...] = ()
    # Whether messages count the columns that have no names.
    is_numbered: bool = False


def plain_text(text: str) -> str:
    """Replace the spaces and minus signs of word processors, drop invisible marks, and join accents to letters."""
    if not text.isascii():
        for lookalike, plain in _LOOKALIKES.items():
            text = text.replace(lookalike, plain)
        text = unicodedata.normalize("NFC", text)
    return text


def cell_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return cell or ""


def likeness(name: str) -> str:
    """The same for two names of which one may be a slip for the other."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def repeats(keys: Iterable[Hashable]) -> Iterator[tuple[int, int]]:
    """For each key that has come before: where it first came, and where it is now."""
    seen: dict[Hashable, int] = {}
    return ((first, at) for at, key in enumerate(keys) if (first := seen.setdefault(key, at)) != at)


def name_key(name: str) -> str:
    """What is left of a name without its case, spaces, dots and underscores."""
    return "".join(plain_text(name).casefold().replace(".", "").replace("_", "").split())
