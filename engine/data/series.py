"""A series in time, from a file with one value for each step or with dated values."""

import calendar
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lifespec.engine.data.columns import Numbers, below_header, table_numbers
from lifespec.engine.data.dates import table_dates
from lifespec.engine.data.tables import read_table
from lifespec.engine.faults import Fault

LONGEST_SERIES = 10_000_000


@dataclass(frozen=True)
class Series:
    """`values` are one step apart. `as_read` are those in the file, and `remark` says what was done to them."""

    values: NDArray[np.float64]
    as_read: Numbers
    remark: str = ""


def _in_years(date: datetime) -> float:
    """Real years of either length map onto the model's one, so that seasons stay in place."""
    return date.year + (date - datetime(date.year, 1, 1)).total_seconds() / 86400 / (365 + calendar.isleap(date.year))


def read_series(path: Path, column: str | None, step_days: float, year_days: float) -> Series:
    """Dated values become whole years that start on a first of January, since a series repeats when it ends."""
    table = below_header(read_table(path), column)
    dates = table_dates(table, is_daily=step_days == 1) if table.lines and table.columns else None
    numbers = table_numbers(table, column, gaps_allowed=dates is not None)
    if dates is None:
        step = "day" if step_days == 1 else f"{step_days:g} days"
        return Series(numbers.values, numbers, f"{len(numbers.values):,} values without dates, one for each {step}")
    by_line = dict(zip(table.lines, dates, strict=True))
    rows = sorted((by_line[line], int(line), value) for line, value in zip(numbers.lines, numbers.values, strict=True))
    times = np.array([_in_years(date) for date, _, _ in rows])
    gaps = np.diff(times)
    if len(gaps) and not gaps.all():
        date, line, _ = rows[int(gaps.argmin()) + 1]
        hint = "Keep one value for each date: choose one site, or average them."
        raise Fault("bad-value", f"There is a second value for {date:%Y-%m-%d}.", hint, table.file, line)
    usual = float(np.median(gaps)) if len(gaps) else 0.0
    years = int(times[-1] - times[0] + 1.5 * usual)
    size = round(years * year_days / step_days)
    if not 1 <= size <= LONGEST_SERIES:
        message = f"The dates run from {rows[0][0]:%Y-%m-%d} to {rows[-1][0]:%Y-%m-%d}, which gives {size:,} steps."
        hint = f"A dated series must cover at least one whole year, and at most {LONGEST_SERIES:,} steps."
        raise Fault("bad-value", message, hint, table.file)
    if gaps.max() > max(0.25, 3.5 * usual):
        (before, _, _), (after, line, _) = rows[int(gaps.argmax()) :][:2]
        message = f"There is no value between {before:%Y-%m-%d} and {after:%Y-%m-%d}, too long a gap to bridge."
        raise Fault("bad-value", message, "Fill it in, or keep only one side of it.", table.file, line)
    kept = times < times[0] + years - usual / 4
    # Where values are finer than the step, each step gets their mean and not just one of them.
    finer = max(1, round(years / size / usual))
    moments = np.ceil(times[0] - usual / 2) + np.arange(size * finer) * years / (size * finer)
    values = np.interp(moments, times[kept], np.array([value for *_, value in rows])[kept], period=years)
    last = rows[int(kept.sum()) - 1][0]
    remark = f"{kept.sum():,} dated values from {rows[0][0]:%Y-%m-%d} to {last:%Y-%m-%d}, interpolated"
    remark += f" over {years} whole year{'s' * (years > 1)}" + (
        f"; {numbers.skipped} missing" if numbers.skipped else ""
    )
    return Series(values.reshape(size, finer).mean(axis=1), numbers, remark)
