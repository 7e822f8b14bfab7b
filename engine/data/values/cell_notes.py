"""What a workbook or an R file says of its numbers beyond their digits, such as their unit."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from lifespec.engine.base.faults import Fault
from lifespec.engine.data.values.cells import Table
from lifespec.engine.data.values.reader_warnings import conversion, warning

# The unit of a cell that holds 0.25 and shows 25%. It says nothing of the rest of the unit, such as "per year".
SHARE = "share"
_BRACKETED = re.compile(r".+[(\[]([^()\[\]]{1,30})[)\]]")


@dataclass(frozen=True)
class DeclaredUnit:
    """The unit that a model asks for, and the step of a series.

    `factor` takes the text of another unit, and gives what converts it to this one: None if the two measure
    different things. It raises LookupError for a unit that it does not know.
    """

    unit: str
    factor: Callable[[str], float | None]
    step_years: float | None = None


@dataclass(frozen=True)
class CellNote:
    """`what` completes "the values are". With neither `unit` nor `timing`, it is a doubt about their meaning."""

    what: str
    unit: str = ""
    # Of an R time series: the time of its first value, and how many values there are in a unit of time.
    timing: tuple[float, float] | None = None


class NotedNumber(float):
    __slots__ = ("note",)
    note: CellNote

    def __new__(cls, value: float, note: CellNote) -> Self:
        number = super().__new__(cls, value)
        number.note = note
        return number

    def __reduce__(self) -> tuple[type[Self], tuple[float, CellNote]]:
        return type(self), (float(self), self.note)


def apply_notes(
    table: Table, index: int, values: NDArray[np.float64], declared: DeclaredUnit | None, where: str
) -> None:
    """Converts the values of a column to the declared unit, in place. `where` names the column in messages."""
    cells = table.columns[index]
    if declared and table.names:
        _warn_of_unit_in_name(table, table.names[index], declared)
    if NotedNumber not in set(map(type, cells)):
        return
    rows: dict[CellNote, list[int]] = {}
    for row, cell in enumerate(cells):
        if isinstance(cell, NotedNumber):
            rows.setdefault(cell.note, []).append(row)
    for note, noted in rows.items():
        subject, line = f"the values{where} are {note.what}", table.lines[noted[0]]
        if note.unit:
            factor = _factor(note.unit, declared, subject, table.file, line)
            values[noted] *= factor
            if declared and factor != 1:
                conversion(f"{subject}, and were multiplied by {factor:.6g} for the unit {declared.unit}")
        elif note.timing:
            _warn_of_timing(*note.timing, declared, subject, table.file)
        else:
            hint = "Save plain numbers in the declared unit, as as.numeric() gives them, with NA for a gap."
            warning("doubtful-data", f"{subject}, but are read as plain numbers", hint, table.file)
    shares = sum(len(noted) for note, noted in rows.items() if note.unit == SHARE)
    if shares and declared and declared.factor(SHARE) != 1 and np.count_nonzero(values[values == values]) > shares:
        message = f"only some cells{where} are formatted as percentages; the others are read as they stand"
        warning("doubtful-data", message, "Give the whole column one format.", table.file)


def _factor(unit: str, declared: DeclaredUnit | None, subject: str, file: str, line: int) -> float:
    if declared is None and unit in (SHARE, "1"):
        return 1.0
    wanted = f"in {declared.unit}" if declared and declared.unit != "1" else "with no unit"
    hint = f"Save them as plain numbers {wanted}, or correct the input's `unit`."
    try:
        factor = declared.factor(unit) if declared else None
    except LookupError:
        warning("doubtful-data", f"{subject}, a unit that is not known; they are read as numbers {wanted}", hint, file)
        return 1.0
    if factor is None:
        raise Fault("bad-value", f"{subject}, which cannot be converted to numbers {wanted}", hint, file, line)
    return factor


def _warn_of_unit_in_name(table: Table, name: str, declared: DeclaredUnit) -> None:
    """Brackets may hold anything, so only a unit of the same kind counts, and nothing is converted."""
    if not (found := _BRACKETED.fullmatch(name)) or not re.search(r"[^\W\d]|%", found[1]):
        return
    try:
        factor = declared.factor(found[1])
    except LookupError:
        return
    if factor is not None and not math.isclose(factor, 1):
        message = f"the column is named {name!r}, but its numbers are read in the declared unit, {declared.unit}"
        hint = f"If they are in {found[1]}, declare that unit, or multiply them by {factor:.6g} and rename the column."
        warning("doubtful-data", message, hint, table.file, table.header_line)


def _warn_of_timing(start: float, frequency: float, declared: DeclaredUnit | None, subject: str, file: str) -> None:
    """R does not say what the unit of time is. It is the year by custom, and surely so if the start is a year."""
    if declared is None or declared.step_years is None or (start < 1000 and frequency not in (4, 12, 52, 365)):
        return
    if not math.isclose(frequency * declared.step_years, 1, rel_tol=0.02):
        clash = f"with {frequency:g} a year, but the input's `every` gives {1 / declared.step_years:.4g}"
    elif not math.isclose(start, round(start), abs_tol=1e-6):
        clash = f"that starts within a year, at {start:.2f}, but its times are not used"
    else:
        return
    warning("doubtful-data", f"{subject} {clash}", "Save it as a data frame with a column of dates.", file)
