"""The columns that count time in a file without dates. They are used, found to agree with the rows, or named."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from lifespec.engine.base.jobs import Floats
from lifespec.engine.data.values.cell_notes import NotedNumber
from lifespec.engine.data.values.cells import Cell, Table, cell_text
from lifespec.engine.data.values.dates import MONTHS, hours_of_clock, is_eight_digit_dates
from lifespec.engine.data.values.numerals import numbers_or_none
from lifespec.engine.data.values.reader_warnings import warning

_SPELLINGS = {
    "second": "second seconds sec secs",
    "minute": "minute minutes mins",
    "hour": "hour hours hr",
    "day": "day days doy yday jday dayofyear julian",
    "week": "week weeks wk",
    "month": "month months mon mo",
    "year": "year years yr",
    "step": "step steps timestep tick ticks",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
# Alone, these are more often something else, such as a minimum.
_SYMBOLS = {"s": "second", "min": "minute", "h": "hour", "d": "day", "y": "year"}
_TIME = {"time", "times", "t", "elapsed", "timestamp", "datetime", "jd"}
_FILLERS = {"in", "of", "since", "start", "no", "number", "decimal"}
# Temperature, or hours of sunshine. Under these names a column is a time only if it rises or falls throughout.
_DOUBTFUL = {"t", "times", "seconds", "minutes", "hours", "days", "weeks", "months", "years", "steps", "ticks"}
# The least count after which each can start again: that of a day in a month, or else in a year.
_CYCLES = {"second": 59, "minute": 59, "hour": 23, "day": 365, "week": 52, "month": 12}
_SHORTEST_MONTH = 28
# A month is called 30 days, and a year 52 weeks.
_ALIKE = 0.02
_DATE_WORDS = re.compile(r"(?<![a-z])(dates?|datum|fecha|yyyy|jahr|monat|ann[eé]e|mois|año)(?![a-z])|yymm|mmyy")
_LIKE_A_DATE = re.compile(rf"(?=.*\d).*(?<![a-z])({'|'.join(MONTHS)}).*|\d+(/\d+|-w?\d+|-?q\d|\.\d+\.)([-/\d :t].*)?")


@dataclass(frozen=True)
class Steps:
    """What the model says of time: the input's `every` and the year, both in days, and the calendar's start."""

    every: float
    year: float
    start: datetime | None

    @property
    def units(self) -> dict[str, float]:
        """In days."""
        fixed = {"second": 1 / 86400, "minute": 1 / 1440, "hour": 1 / 24, "day": 1, "week": 7}
        return fixed | {"month": self.year / 12, "year": self.year, "step": self.every}


@dataclass(frozen=True, eq=False)
class TimeColumn:
    """`unit` is empty if its name does not say. `values` are NaN where they are missing or make no sense."""

    name: str
    unit: str
    values: Floats
    cells: Sequence[Cell]

    @property
    def rises(self) -> bool:
        return len(self.values) > 2 and bool((np.diff(self.values) > 0).all())


def _unit_named(name: str) -> str | None:
    """None unless the name is one for time."""
    words = [
        it for it in re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()) if it not in _FILLERS
    ]
    known = _UNITS | _SYMBOLS if _TIME.intersection(words) else _UNITS
    if not words or not all(it in known or it in _TIME for it in words):
        return None
    return next((known[it] for it in words if it in known), "")


def _read(table: Table, index: int, name: str, unit: str) -> TimeColumn:
    cells = table.columns[index]
    if isinstance(cells[0], NotedNumber) and cells[0].note.unit in _UNITS:
        values = [it if isinstance(it, NotedNumber) and it.note == cells[0].note else np.nan for it in cells]
        return TimeColumn(name, _UNITS[cells[0].note.unit], np.array(values, float), cells)
    if (numbers := numbers_or_none(table, index)) is not None:
        return TimeColumn(name, unit, numbers, cells)
    texts = [cell_text(it).lower() for it in cells]
    if unit == "month":
        values = [MONTHS.index(it[:3]) + 1 if it[:3] in MONTHS else np.nan for it in texts]
        return TimeColumn(name, unit, np.array(values, float), cells)
    return TimeColumn(name, "hour", np.array([hours_of_clock(it) for it in texts]), cells)


def time_columns(table: Table) -> dict[int, TimeColumn]:
    """By their places in the table."""
    found = {}
    for index, name in enumerate(table.names or ()):
        if (unit := _unit_named(name)) is not None:
            column = _read(table, index, name, unit)
            if name.lower() not in _DOUBTFUL or column.rises or (np.diff(column.values) < 0).all():
                found[index] = column
    return found


def _unnamed_times(table: Table, wanted: int, steps: Steps) -> list[TimeColumn]:
    """The times that an index of pandas or a time series of R holds, outside any column."""
    first = table.columns[wanted][0]
    if isinstance(first, NotedNumber) and first.note.timing and first.note.timing[0] >= 1000 and steps.start:
        years = first.note.timing[0] + np.arange(len(table.lines)) / first.note.timing[1]
        return [TimeColumn("time", "year", years, years[:4].round(3).tolist())]
    with suppress(ValueError):
        numbers = np.array(table.row_names or (), float)
        # Rows that are merely numbered say nothing of time.
        if (np.diff(numbers) > 0).all() and (np.diff(numbers) != 1).any():
            return [TimeColumn("row names", "", numbers, table.row_names or ())]
    return []


def _counts_steps(column: TimeColumn, others: list[TimeColumn], steps: Steps) -> bool:
    """Whether each row is one step after the last."""
    values, units = column.values, steps.units
    is_in_month = column.unit == "day" and any(it.unit == "month" for it in others)
    cycle = _SHORTEST_MONTH if is_in_month else _CYCLES.get(column.unit, np.inf)
    for unit in [column.unit] if column.unit else [it for it in units if it != "step"]:
        stride = steps.every / units[unit]
        starts_again = (values[:-1] + stride > cycle) & (values[1:] <= 1)
        # Decimal years are printed with few digits, so single intervals are rough, but their errors do not add up.
        rises = np.diff(values)[~starts_again] / stride
        if not len(rises) or (np.abs(rises - 1).max() < 0.25 and abs(rises.mean() - 1) < _ALIKE):
            return True
    return False


def _begins_at_time_0(column: TimeColumn, others: list[TimeColumn], steps: Steps) -> bool:
    first, start = float(column.values[0]), steps.start
    is_new_year = start is None or (start.month, start.day) == (1, 1)
    if column.unit == "year" and first > 1:
        is_paced = len(column.values) > 1 and column.values[1] != first
        return first % 1 == 0 and (start is None or (first == start.year and (is_new_year or not is_paced)))
    if column.unit == "month" and start and first == start.month:
        return True
    if column.unit == "day" and start and any(it.unit == "month" for it in others):
        return first == start.day
    if column.unit in ("month", "week") and first == 1:
        return is_new_year
    # A count may begin with 0, with 1, or with the end of the first step.
    return first in (0, 1) or (
        len(column.values) > 1 and bool(np.isclose(2 * first, column.values[1])) and column.unit in ("", "step")
    )


def _is_usable(column: TimeColumn) -> bool:
    """Its meaning is certain if it has a unit, and counts from 0 without repeating."""
    is_whole = bool(column.values.min() == 0) and len(np.unique(column.values)) == len(column.values)
    return column.unit not in ("", "step") and is_whole


def _looks_like_dates(table: Table, index: int) -> bool:
    cells = table.columns[index]
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", table.names[index]).lower() if table.names else ""
    if _DATE_WORDS.search(name) or is_eight_digit_dates(cells):
        return True
    if (values := numbers_or_none(table, index)) is None:
        return len(set(cells)) > 1 and all(_LIKE_A_DATE.fullmatch(cell_text(it).strip().lower()) for it in cells[:3])
    # Decimal years, and days or seconds since some epoch, are large and rise evenly.
    rises = np.diff(values)
    return len(values) > 2 and bool(values[0] >= 1000 and 0 < 0.75 * rises.max() < rises.min())


def _ignore(table: Table, name: str, cells: Sequence[Cell], reason: str, steps: Steps) -> None:
    shown = ", ".join(cell_text(it) or "NA" for it in cells[:3]) + ", ..." * (len(cells) > 3)
    every = "1 day" if steps.every == 1 else f"{steps.every:g} days"
    message = (
        f"The column {name!r} ({shown}) {reason}, and was not used: the rows were taken as {every} apart, from time 0."
    )
    hint = (
        "To have it used, write dates as 2001-01-17, or count from 0 under a name with the unit, such as `days`. "
        "Else check `every`, and add `intended: why` to the input."
    )
    warning("time-column-ignored", message, hint, table.file, table.header_line)


def _name_unread(table: Table, unread: list[int], steps: Steps, is_counted: bool) -> None:
    """Dates have more spellings than can be known, so under a calendar any other column may hold them."""
    likely = next((it for it in unread if _looks_like_dates(table, it)), None)
    if likely is not None or (unread and steps.start and not is_counted):
        index = unread[0] if likely is None else likely
        reason = "holds no dates in a known spelling, nor does any other" if likely is None else "looks like dates"
        _ignore(table, table.names[index] if table.names else str(index + 1), table.columns[index], reason, steps)


def times_of_rows(table: Table, named: dict[int, TimeColumn], wanted: int, steps: Steps) -> tuple[Floats, str] | None:
    """The days from time 0 to each row, and the column that says so. None if rows are to be one step apart."""
    columns = [it for index, it in named.items() if index != wanted] or _unnamed_times(table, wanted, steps)
    varying = [it for it in columns if not (it.values == it.values[0]).all()]
    # The one that changes most often sets the pace. The others say only where it begins.
    finest = max(varying, key=lambda it: (np.diff(it.values) != 0).sum(), default=None)
    if finest and not _counts_steps(finest, columns, steps):
        if len(varying) == 1 and _is_usable(finest):
            return finest.values * steps.units[finest.unit], finest.name
        ignored, reason = finest, "does not count steps of the input's `every`"
    else:
        placing = [it for it in columns if it in varying or it.unit in ("year", "month")]
        late = [it for it in placing if not _begins_at_time_0(it, columns, steps)]
        if not late:
            unread = [it for it in range(len(table.columns)) if it != wanted and it not in named]
            _name_unread(table, unread, steps, is_counted=finest is not None)
            return None
        ignored, reason = late[0], "does not begin at time 0"
    _ignore(table, ignored.name, ignored.cells, reason, steps)
    return None
