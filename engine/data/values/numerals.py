"""Text to numbers, with the decimal mark worked out from the evidence in the table."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from lifespec.engine.base.faults import Fault
from lifespec.engine.data.values.cell_notes import DeclaredUnit, apply_notes
from lifespec.engine.data.values.cells import MISSING, Cell, Table, cell_text


def _spelling(decimal: str, grouping: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{grouping} '’])\d{{3}}(?:\1\d{{3}})*"
    return re.compile(
        rf"[+-]?(?:(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?|{grouped}(?:[{decimal}]\d+)?)", re.ASCII
    )


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_OTHER = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_PLAIN_CHARACTERS = re.compile(r"[0-9eE+\-.,]*")
_GROUPING = {mark: str.maketrans({mark: ".", **dict.fromkeys(f"{other} '’")}) for mark, other in _OTHER.items()}
_INFINITE = re.compile(r"[+-]?(inf|infinity|∞)", re.IGNORECASE)


def is_numeral(text: str) -> bool:
    return bool(_SPELLINGS["."].fullmatch(text) or _SPELLINGS[","].fullmatch(text) or _INFINITE.fullmatch(text))


def is_value(cell: Cell) -> bool:
    """Whether a cell holds a number or marks a missing one, and so is not a name."""
    return isinstance(cell, float) or (bool(cell) and (cell in MISSING or is_numeral(cell_text(cell))))


def column_numbers(table: Table, index: int, declared: DeclaredUnit | None = None) -> NDArray[np.float64]:
    """One column as finite numbers, with NaN for its missing cells. Cells that have a unit need a `declared` one."""
    cells = table.columns[index]
    written = "".join([cell for cell in cells if isinstance(cell, str)])
    mark = _decimal_mark(table, index) if "." in written or "," in written else "."
    values = None
    if _OTHER[mark] not in written and _PLAIN_CHARACTERS.fullmatch(written):
        # The usual case, in one call; whatever fails here is found and named below.
        with suppress(ValueError):
            pointed = cells if mark == "." else [_with_point(cell) for cell in cells]
            values = np.array(pointed, dtype=np.float64)
    if values is None:
        values = np.array([_number(table, index, row, mark) for row in range(len(cells))], dtype=np.float64)
    apply_notes(table, index, values, declared, column_phrase(table, index))
    for row in np.flatnonzero(np.isinf(values))[:1]:
        message = f"{_quoted(cells[row])}{column_phrase(table, index)} is not a finite number"
        hint = "Replace it with a finite number, or remove the row."
        raise Fault("bad-value", message, hint, table.file, table.lines[row])
    return values


def numbers_or_none(table: Table, index: int) -> NDArray[np.float64] | None:
    """None if the column holds anything but numbers and gaps."""
    with suppress(Fault):
        return column_numbers(table, index)
    return None


def column_phrase(table: Table, index: int) -> str:
    if table.names and table.names[index]:
        return f" in column {_quoted(table.names[index])}"
    return f" in column {index + 1}" if table.is_numbered else ""


def _quoted(cell: Cell) -> str:
    text = cell_text(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _with_point(cell: Cell) -> Cell:
    return cell.replace(",", ".") if isinstance(cell, str) else cell


def _number(table: Table, index: int, row: int, mark: str) -> float:
    cell = table.columns[index][row]
    if not isinstance(cell, str):
        return math.nan if cell is None else cell
    if _SPELLINGS[mark].fullmatch(cell):
        return float(cell.translate(_GROUPING[mark]))
    if _INFINITE.fullmatch(cell):
        return math.inf
    subject = _quoted(cell) + column_phrase(table, index)
    if is_numeral(cell):
        raise _ambiguous(table, row, f"{subject} does not use the decimal {_MARK_NAMES[mark]} that other values do")
    hint = "Write a plain number such as 12.5, with no unit or note, or remove the row."
    if cell.startswith("="):
        hint = "The formula has no saved result. Open the file in a spreadsheet program and save it again."
    elif cell.startswith("an R "):
        hint = "In R, turn the column into plain numbers in the declared unit, and save it again."
    raise Fault("bad-value", f"{subject} is not a number", hint, table.file, table.lines[row])


def _evidence(cells: Iterable[Cell]) -> Iterator[str]:
    """The decimal mark of each cell that can be read in only one way."""
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            marks = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(cell)]
            if len(marks) == 1:
                yield marks[0]


def _decimal_mark(table: Table, index: int) -> str:
    texts = [cell for cell in table.columns[index] if isinstance(cell, str)]
    mark = next(_evidence(texts), None)
    if mark is not None:
        # 1,234 beside 0.5 may be a slip of the finger; beside 1,234.5 it is not.
        others = [text for text in texts if _OTHER[mark] in text]
        if others and all(_EITHER_WAY.fullmatch(text) for text in others):
            raise _either_way(table, index, others[0])
        return mark
    doubtful = [text for text in texts if _EITHER_WAY.fullmatch(text)]
    if not doubtful:
        return "."
    used = "," if "," in doubtful[0] else "."
    for text in doubtful:
        if used not in text:
            raise _either_way(table, index, text)
    elsewhere = {next(_evidence(cells), None) for cells in table.columns} - {None}
    if elsewhere == {_OTHER[used]}:
        return _OTHER[used]
    if used == ",":
        # Semicolons separate columns where the comma is taken.
        is_certain = elsewhere == {","} or (table.separator == ";" and not elsewhere)
    else:
        is_certain = elsewhere == {"."} or not (table.separator == ";" or _looks_grouped(texts, doubtful))
    if not is_certain:
        raise _either_way(table, index, doubtful[0])
    return used


def _looks_grouped(texts: list[str], doubtful: list[str]) -> bool:
    """No program writes decimals as both 4.040 and 655: it would write 4.04, or 655.000."""
    return any(text.endswith("0") for text in doubtful) and any(text.isdigit() and text != "0" for text in texts)


def _either_way(table: Table, index: int, text: str) -> Fault:
    small, large = text.replace(",", "."), text.replace(",", "").replace(".", "")
    message = (
        f"{_quoted(text)}{column_phrase(table, index)} could be {small} or {large}: "
        f"its {_MARK_NAMES[',' if ',' in text else '.']} may mark decimals or thousands"
    )
    return _ambiguous(table, table.columns[index].index(text), message, f" ({small}0 or {large})")


def _ambiguous(table: Table, row: int, message: str, example: str = "") -> Fault:
    hint = f"Write the whole column with decimal points and no thousands separators{example}, or save it as .xlsx."
    return Fault("ambiguous-number", message, hint, table.file, table.lines[row])
