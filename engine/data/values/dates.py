"""The dates in a table, in whichever way they are spelt."""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from lifespec.engine.base.faults import Fault
from lifespec.engine.data.values.cells import Cell, Table, cell_text, name_key
from lifespec.engine.data.values.numerals import numbers_or_none
from lifespec.engine.data.values.reader_warnings import warning

_DATE_NAMES = ("date", "dates", "datum", "fecha", "calendardate")
_DAY_OF_YEAR_NAMES = ("doy", "dayofyear", "yday")
# Some of these mean other things too, as `mm` does, so they count only where together they make a whole date.
_OTHER_SPELLINGS = {
    "year": ("yyyy", "yr", "jahr", "annee", "année", "ano", "año"),
    "month": ("mm", "mo", "mon", "monat", "mois", "mes"),
    "day": ("dd", "dy", "tag", "jour", "dia", "día"),
    "doy": ("julian", "julianday", "jday"),
}
_CLOCK_NAMES = ("time", "hour", "hr", "timeofday")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(r"[t\s]+(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*([ap]m)?\s*(?:z|utc|[-+]\d\d:?\d\d)?$")
_OFFSET = re.compile(r".*:\d\d(?:\.\d+)?\s*([-+])(\d\d):?(\d\d)")
_ORDERS = {"year first": (0, 1, 2), "day first": (2, 1, 0), "month first": (2, 0, 1)}
_AS_ISO = "Write all dates as 2001-01-17."
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)


@dataclass(frozen=True)
class Dates:
    """The date of each row, and the places of the columns that are about it."""

    dates: list[datetime]
    columns: set[int]
    remark: str = ""


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
    return timedelta(hours=hour, minutes=int(clock[2]), seconds=int(clock[3] or 0))


def _readings(text: str) -> dict[str, datetime]:
    """Each order of year, month and day in which a cell is a date."""
    text, since_midnight = text.strip().lower(), timedelta()
    if clock := _CLOCK.search(text):
        text, since_midnight = text[: clock.start()], _since_midnight(clock)
    if ordinal := re.fullmatch(r"a?([12][0-9]{3})-?([0-3][0-9]{2})", text):
        day = datetime(int(ordinal[1]), 1, 1) + timedelta(days=int(ordinal[2]) - 1)
        return {"year first": day + since_midnight} if day.year == int(ordinal[1]) else {}
    if re.fullmatch(r"[12][0-9]{3}[-/][01][0-9]", text):
        text += "-15"
    elif re.fullmatch(r"[a-z]{3,9}[- ][12][0-9]{3}", text):
        text = f"15 {text}"
    compact = re.fullmatch(r"([12][0-9]{3})([0-9]{2})([0-9]{2})", text)
    without_endings = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    parts = list(compact.groups()) if compact else re.findall(r"[0-9]+|[^\W\d_]+", without_endings)
    readings = {}
    for order, places in _ORDERS.items() if len(parts) == 3 else ():
        year, month, day_text = (parts[place] for place in places)
        # A year of two digits is taken only at the end, where it usually stands.
        if len(year) == 4 or (len(year) == 2 and order != "year first"):
            try:
                number = MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
                whole_year = int(year) + (0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000)
                readings[order] = datetime(whole_year, number, int(day_text)) + since_midnight
            except (ValueError, OverflowError):
                continue
    return readings


def _cell_readings(cell: Cell) -> dict[str, datetime]:
    text = cell_text(cell).removesuffix(".0")
    # A spreadsheet's own count of days, from 1927 to 2146.
    if re.fullmatch(r"[1-8][0-9]{4}", text):
        return {"year first": _SPREADSHEET_EPOCH + timedelta(days=int(text))}
    return _readings(text)


def _column_dates(table: Table, cells: Sequence[Cell]) -> list[datetime]:
    """One order must fit the whole column. If two do, and give other dates, the file does not say which it means."""
    readings = [_cell_readings(cell) for cell in cells]
    orders = set(_ORDERS)
    for cell, line, found in zip(cells, table.lines, readings, strict=True):
        orders &= found.keys()
        if not orders:
            reason = "is written in another order than the dates above it" if found else "is not a date"
            raise Fault("bad-value", f"{cell_text(cell)!r} {reason}.", _AS_ISO, table.file, line)
    first, *others = sorted(orders)
    for cell, line, found in zip(cells, table.lines, readings, strict=True):
        if any(found[other] != found[first] for other in others):
            both = " or ".join(f"{found[order].day} {found[order]:%B}" for order in sorted(orders))
            message = f"{cell_text(cell)!r} could be {both}, and no other date settles it."
            raise Fault("ambiguous-date", message, _AS_ISO, table.file, line)
    return [found[first] for found in readings]


def _whole_numbers(table: Table, index: int, most: int) -> list[int] | None:
    values = numbers_or_none(table, index)
    if values is None or not ((values >= 1) & (values <= most) & (values % 1 == 0)).all():
        return None
    return [int(it) for it in values]


def _from_years(table: Table, index: int) -> list[datetime] | None:
    """A year alone stands for its first of January, and a decimal one for that share of it."""
    years = numbers_or_none(table, index)
    if years is None or len(set(years)) < len(years) or not all(1000 <= it < 9998 for it in years):
        return None
    spans = ((datetime(int(it), 1, 1), datetime(int(it) + 1, 1, 1), it % 1) for it in years.tolist())
    return [first + (after - first) * share for first, after, share in spans]


def _from_parts(table: Table, names: list[str], is_daily: bool, start: datetime | None) -> Dates | None:
    """From a year and a month, or from days of the year. Without years, one passes whenever the day falls back."""
    years = _whole_numbers(table, names.index("year"), 9998) if "year" in names else None
    used = {at for at, name in enumerate(names) if name in ("year", "month", "day", *_DAY_OF_YEAR_NAMES)}
    # Without a month, a day is a day of the year. Under a calendar and without a year, it may count from the start.
    is_of_year = "month" not in names and (years is not None or start is None)
    day_names = (*_DAY_OF_YEAR_NAMES, *(["day"] if is_of_year else []))
    index = next((names.index(name) for name in day_names if name in names), None)
    if years and "month" in names and ("day" in names or index is None):
        months = table.columns[names.index("month")]
        days = table.columns[names.index("day")] if "day" in names else ["15"] * len(years)
        months, days = ([cell_text(it).removesuffix(".0") for it in cells] for cells in (months, days))
        texts = [f"{year:04} {month} {day}" for year, month, day in zip(years, months, days, strict=True)]
        return Dates(_column_dates(table, texts), used)
    ordinals = None if index is None else _whole_numbers(table, index, 366)
    if ordinals is None:
        dates = _from_years(table, names.index("year")) if start and "year" in names and index is None else None
        return Dates(dates, used) if dates else None
    if years is None:
        # To a daily series, days that run on from the first of January say no more than the order of the rows.
        runs_on = all(day in (1, earlier + 1) for earlier, day in itertools.pairwise(ordinals))
        if is_daily and ordinals[0] == 1 and runs_on and start is None:
            return None
        years = [start.year if start else 2001]
        for earlier, day in itertools.pairwise(ordinals):
            years.append(min(years[-1] + (day < earlier), 9998))
    pairs = zip(years, ordinals, strict=True)
    return Dates([datetime(year, 1, 1) + timedelta(days=day - 1) for year, day in pairs], used)


def hours_of_clock(text: str) -> float:
    """The hours since midnight in a cell such as `13:30`. NaN for any other."""
    clock = _CLOCK.fullmatch(f" {text.strip().lower()}")
    return _since_midnight(clock) / timedelta(hours=1) if clock else math.nan


def _with_hours(table: Table, names: list[str], found: Dates) -> Dates:
    """Loggers keep the time of day in a column of its own."""
    for index in (at for at, name in enumerate(names) if name in _CLOCK_NAMES and at not in found.columns):
        texts = [cell_text(it) for it in table.columns[index]]
        is_count = names[index] != "time" and all(it.isdecimal() and int(it) <= 24 for it in texts)
        hours = [float(it) if is_count else hours_of_clock(it) for it in texts]
        if not any(map(math.isnan, hours)) and not any(it.hour or it.minute for it in found.dates):
            dates = [date + timedelta(hours=hour) for date, hour in zip(found.dates, hours, strict=True)]
            return Dates(dates, found.columns | {index})
    return found


def _on_one_clock(cells: Sequence[Cell], found: Dates, start: datetime | None) -> Dates:
    """Where summer time begins or ends within a record of hours, the offsets from UTC tell how much time has passed."""
    written = [it for cell in cells if (it := _OFFSET.fullmatch(cell_text(cell).strip()))]
    offsets = [timedelta(hours=int(it[1] + it[2]), minutes=int(it[1] + it[3])) for it in written]
    # With one value a day, or without a calendar, the clock on the wall serves unless it gives a time twice.
    distinct = {it.date() for it in found.dates} if start else set(found.dates)
    if len(offsets) < len(cells) or len(set(offsets)) == 1 or len(distinct) == len(cells):
        return found
    origin = start or min(found.dates)
    at = min(range(len(cells)), key=lambda it: abs(found.dates[it] - origin))
    dates = [date - offset + offsets[at] for date, offset in zip(found.dates, offsets, strict=True)]
    return replace(found, dates=dates, remark="; all times put at UTC{}{}:{}".format(*written[at].groups()))


def _name_rivals(table: Table, places: list[int], dates: list[datetime]) -> None:
    """Warns if the first of these columns is used only because it is the first."""
    columns = (*table.columns, table.row_names or ())
    labels = [*(table.names or range(1, len(columns))), "row names"]
    for place in places[1:]:
        pairs = zip(map(_cell_readings, columns[place]), dates, strict=True)
        if any(found and date.date() not in {it.date() for it in found.values()} for found, date in pairs):
            used, other = labels[places[0]], labels[place]
            message = f"The columns {used!r} and {other!r} hold different dates. Those of {used!r} were used."
            hint = "Call the right one `date`, and no other. Or add `intended: why` to the input."
            warning("time-column-ignored", message, hint, table.file, table.header_line)


def is_eight_digit_dates(cells: Sequence[Cell]) -> bool:
    """As 20010117. A number that never changes is more likely that of a station."""
    texts = (cell_text(it).strip().removesuffix(".0") for it in cells)
    return all(len(it) == 8 and it.isdecimal() and _readings(it) for it in texts) and len(set(cells)) > 1


def _respelt(table: Table, names: list[str], column: str | None) -> list[str]:
    """With the parts of a date under their usual names."""
    usual = list(names)
    for part, most in (("year", 9998), ("month", 12), ("day", 31), ("doy", 366)):
        for at, name in enumerate(names):
            is_free = part not in usual and name != name_key(column or "")
            if is_free and name in _OTHER_SPELLINGS[part] and (numbers := _whole_numbers(table, at, most)):
                usual[at] = part if part != "year" or min(numbers) >= 1000 else name
    if {"year", "month", "day"} <= set(usual):
        return usual
    is_by_day = any(it in _DAY_OF_YEAR_NAMES for it in usual)
    return [new if is_by_day and new in ("year", "doy") else old for old, new in zip(names, usual, strict=True)]


def find_dates(
    table: Table, *, is_daily: bool, start: datetime | None = None, column: str | None = None
) -> Dates | None:
    """None if the table has none. `start` is time 0 of the calendar, if any, and `column` is that of the values."""
    names = [name_key(name) for name in table.names or ()]
    columns = (*table.columns, table.row_names or [None])
    named = [at for at, name in enumerate(names) if name in _DATE_NAMES]
    # Under any other name, a cell must have separators or a month in it: a bare number is no date.
    unnamed = [
        at
        for at, cells in enumerate(columns)
        if any(isinstance(it, str) and not it.strip().isdecimal() and _readings(it) for it in cells[:3])
    ]
    # Without a calendar, dates change how the values are fitted, so a file must be plain about having them.
    if start and len(table.columns) > 1:
        others = (at for at in range(len(table.columns)) if not (column and names and names[at] == name_key(column)))
        unnamed += [at for at in others if is_eight_digit_dates(columns[at])]
    found: Dates | None
    if places := [*named, *unnamed]:
        cells = columns[places[0]]
        found = Dates(_column_dates(table, cells), set(places))
        _name_rivals(table, named or unnamed, found.dates)
        found = _on_one_clock(cells, found, start)
    else:
        found = _from_parts(table, _respelt(table, names, column) if start else names, is_daily, start)
    # With one value a day, the hour at which it was taken does not move it.
    return _with_hours(table, names, found) if found and len(set(found.dates)) < len(found.dates) else found


def dates_in(cells: Sequence[Cell], file: str, lines: Sequence[int]) -> list[datetime]:
    """For cells that must all be dates."""
    found = Dates(_column_dates(Table(file, None, (), None, lines), cells), set())
    return _on_one_clock(cells, found, None).dates
