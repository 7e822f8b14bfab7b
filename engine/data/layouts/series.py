"""A series in time, from a file with one value for each step, with dated values, or with a column of times."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lifespec.engine.base.dated import date_text
from lifespec.engine.base.faults import Fault
from lifespec.engine.base.wording import counted, some_of
from lifespec.engine.data.formats.tables import read_table
from lifespec.engine.data.layouts.columns import Numbers, below_header, find_column, table_numbers
from lifespec.engine.data.layouts.resampling import TimedValues, onto_steps, onto_whole_years
from lifespec.engine.data.layouts.time_columns import Steps, time_columns, times_of_rows
from lifespec.engine.data.values.cell_notes import DeclaredUnit
from lifespec.engine.data.values.cells import Table, name_key
from lifespec.engine.data.values.dates import find_dates
from lifespec.engine.data.values.false_data import check_rows
from lifespec.engine.data.values.numerals import is_value

# The warnings that an input's `intended` silences.
SERIES_WARNINGS = ("series-changed", "series-gap", "time-column-ignored")


@dataclass(frozen=True)
class Series:
    """`values` are one step apart, from step `first`. `as_read` are those in the file.

    `remark` says what was done to them. `margin` is how many steps the first or last was moved inward.
    """

    values: NDArray[np.float64]
    as_read: Numbers
    remark: str = ""
    first: int = 0
    margin: float = 0


def _value_column(table: Table, column: str | None, of_time: set[int]) -> str | None:
    """Without a `column`, the only one that holds numbers and is not about time."""
    if column is not None or not table.names or len(table.columns) < 2:
        return column
    others = [
        name
        for index, (name, cells) in enumerate(zip(table.names, table.columns, strict=True))
        if index not in of_time and any(it is not None and is_value(it) for it in cells)
    ]
    if of_time and len(others) == 1:
        return others[0]
    names = others or table.names
    message = f"one column is needed, but the table has several: {some_of(map(repr, table.names), 20)}"
    hint = f"Name the one to read in the input, as in `column: {names[-1]}`."
    raise Fault("missing-column", message, hint, table.file, table.header_line)


def read_series(
    path: Path,
    column: str | None,
    step_days: float,
    year_days: float,
    start: datetime | None = None,
    declared: DeclaredUnit | None = None,
) -> Series:
    """`start` is time 0 of the model's calendar, if it has one."""
    table, steps = below_header(read_table(path), column), Steps(step_days, year_days, start)
    found, dates, of_time, times = None, None, set[int](), None
    if table.lines and table.columns:
        check_rows(table)
        found = find_dates(table, is_daily=step_days == 1, start=start, column=column)
        dates, of_time = (found.dates, found.columns) if found else (None, set())
        columns = time_columns(table)
        column = _value_column(table, column, of_time | columns.keys())
        wanted = find_column(table, column)
        if column and (taken := columns.get(wanted)) and name_key(taken.name) != name_key(column) and taken.rises:
            message = f"there is no column {column!r}, and the only one, {taken.name!r}, holds times"
            raise Fault("missing-column", message, "Add the column of values.", table.file, table.header_line)
        if dates is None:
            times = times_of_rows(table, columns, wanted, steps)
    numbers = table_numbers(table, column, gaps_allowed=dates is not None or times is not None, declared=declared)
    if dates is not None:
        days = np.array([(it - (start or dates[0])) / timedelta(days=1) for it in dates])
        record = TimedValues.in_order(table, days, dates, numbers)
    elif times is not None:
        record = TimedValues.in_order(table, times[0], [], numbers)
    else:
        step = "day" if step_days == 1 else f"{step_days:g} days"
        remark = f"{counted(len(numbers.values), 'value')} without dates, one for each {step}"
        return Series(numbers.values, numbers, remark + (f" from {date_text(start)}" if start else ""))
    aside = found.remark if found else f"; times from the column {times[1]!r}" if times else ""
    if dates is not None and start is None:
        values, remark = onto_whole_years(record, step_days, year_days)
        return Series(values, numbers, remark + aside)
    values, first, margin, remark = onto_steps(record, step_days)
    if first and start is None:
        hint = "Without a `calendar` a series begins at time 0. Fill that value in."
        raise Fault("bad-value", "There is no value for time 0.", hint, table.file, table.lines[0])
    return Series(values, numbers, remark + aside, first, margin)
