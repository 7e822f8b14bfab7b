"""Puts values that have their own times onto the steps of a series, and warns of whatever that changes."""

import calendar
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from lifespec.engine.base.dated import SLACK, date_text
from lifespec.engine.base.faults import Fault
from lifespec.engine.base.jobs import Floats, Integers
from lifespec.engine.base.wording import counted
from lifespec.engine.data.layouts.columns import Numbers
from lifespec.engine.data.values.cells import Table
from lifespec.engine.data.values.reader_warnings import warning

LONGEST_SERIES = 10_000_000
# A gap is too long to bridge if it is longer than both of these: in days, and in usual intervals.
_LONGEST_GAP = 365.25 / 4, 3.5
# A date counts as that of a step if it is within both of these: in days, and in steps. Months differ by as much.
_NEAR = 3, 0.1
_INTENDED = "If this is meant, add `intended: why` to the input."


@dataclass(frozen=True)
class TimedValues:
    """Values in the order of their `days`. These count from time 0, and `dates` is empty if the file has none."""

    file: str
    days: Floats
    dates: list[datetime]
    values: Floats
    lines: Integers
    missing: int

    @staticmethod
    def in_order(table: Table, days: Floats, dates: Sequence[datetime], numbers: Numbers) -> "TimedValues":
        """`days` and any `dates` are those of all the rows, with or without a value."""
        rows = np.flatnonzero(np.isin(table.lines, numbers.lines))
        order = np.argsort(days[rows], kind="stable")
        kept = [dates[it] for it in rows[order]] if dates else []
        values, lines = numbers.values[order], numbers.lines[order]
        record = TimedValues(table.file, days[rows][order], kept, values, lines, numbers.skipped)
        for at in (np.flatnonzero(np.diff(record.days) == 0) + 1).tolist():
            hint = "Keep one value for each date: choose one site, or average them."
            if kept and 0 < _usual(record.days) < 0.1:
                hint = f"If the clocks went back then, give the times in UTC or with offsets, as `+02:00`. {hint}"
            raise record.fault(f"There is a second value for {record.when(at)}.", hint, at)
        return record

    def when(self, at: int) -> str:
        return date_text(self.dates[at]) if self.dates else f"time {self.days[at]:g} day"

    def fault(self, message: str, hint: str, at: int) -> Fault:
        return Fault("bad-value", message, hint, self.file, int(self.lines[at]))

    def summary(self, count: int) -> str:
        """Of the first so many values."""
        noun = "dated value" if self.dates else "value"
        return f"{counted(count, noun)} from {self.when(0)} to {self.when(count - 1)}"


def _usual(times: Floats) -> float:
    return float(np.median(np.diff(times))) if len(times) > 1 else 0.0


def _bridge_gaps(record: TimedValues, times: Floats, longest: float) -> None:
    """`longest` is in the unit of `times`."""
    gaps, usual = np.diff(times), _usual(times)
    if not (wide := np.flatnonzero(gaps > 1.6 * usual)).size:
        return
    at = int(gaps.argmax())
    span = f"between {record.when(at)} and {record.when(at + 1)}"
    if gaps[at] > max(longest, _LONGEST_GAP[1] * usual):
        hint = "Fill it in, or keep only one side of it."
        raise record.fault(f"There is no value {span}, too long a gap to bridge.", hint, at + 1)
    others = f" It is the longest of {len(wide):,} such gaps." if len(wide) > 1 else ""
    message = f"There is no value {span}, so a straight line stands in.{others}"
    warning("series-gap", message, f"Fill in the values. {_INTENDED}", record.file, int(record.lines[at + 1]))


def _change(record: TimedValues, seen: Floats, steps_apart: float) -> str:
    """In words, how far what the model sees at the times of the first values is from those. Empty if it is not."""
    values = record.values[: len(seen)]
    off = np.nan_to_num(np.abs(seen - values))
    # Values that are many steps apart are interpolated in any case, and a step seldom falls exactly on one.
    is_changed = off > np.ptp(values) * (0.01 if steps_apart > 4 else 1e-6) + 1e-12 * np.abs(values)
    if not is_changed.any():
        return ""
    at = int(off.argmax())
    return (
        f"{counted(int(is_changed.sum()), 'value')} of {len(values):,} {'is' if is_changed.sum() == 1 else 'are'} "
        f"smoothed: that for {record.when(at)} goes from {values[at]:.6g} to {seen[at]:.6g}"
    )


def _insist_size(record: TimedValues, size: int, hint: str) -> None:
    if not 1 <= size <= LONGEST_SERIES:
        message = f"The values run from {record.when(0)} to {record.when(-1)}, which gives {max(size, 0):,} steps."
        raise Fault("bad-value", message, f"{hint}, and at most {LONGEST_SERIES:,} steps.", record.file)


def _missing(record: TimedValues) -> str:
    return f"; {record.missing:,} missing" if record.missing else ""


def onto_steps(record: TimedValues, step_days: float) -> tuple[Floats, int, float, str]:
    """The values at whole steps from time 0, as far as the record reaches.

    Also the first of these steps, how far the first or last value was moved inward to its step, and a remark.
    """
    places = record.days / step_days
    nearest, usual = np.round(places), _usual(places)
    off = float(np.abs(places - nearest).max())
    is_on_steps = off <= min(_NEAR[0] / step_days, _NEAR[1]) and bool(np.diff(nearest).all())
    is_finer = not is_on_steps and 0 < usual < 0.75
    margin = float(max(nearest[0] - places[0], places[-1] - nearest[-1], 0)) if is_on_steps else 0.0
    places = nearest if is_on_steps else places
    # Only whole steps are averaged: the mean of a part, such as a day's afternoon, would be biased.
    first = math.ceil(places[0] - (usual if is_finer else 0) + SLACK * (1 if is_finer else -1))
    last = math.floor(places[-1] + (usual - 1 if is_finer else 0) + SLACK)
    _insist_size(record, last - first + 1, "A series must cover at least one whole step of its `every`")
    _bridge_gaps(record, record.days, _LONGEST_GAP[0])
    steps = np.arange(first, last + 1)
    values = np.interp(steps, places, record.values)
    if is_on_steps:
        how = "used as they are" + (", with straight lines between" if len(values) > len(places) else "")
        how += f", each at the nearest step, up to {off * step_days:.2g} days away" if off > SLACK else ""
    elif is_finer:
        bins = np.floor(places + SLACK).astype(np.int64) - first
        inside = (bins >= 0) & (bins < len(steps))
        counts, sums = (np.bincount(bins[inside], it, len(steps)) for it in (None, record.values[inside]))
        values, how = np.where(counts > 0, sums / np.maximum(counts, 1), values), "averaged over each step"
    else:
        how = "interpolated to the steps"
    seen = np.interp(places, steps, values, left=np.nan, right=np.nan)
    if change := _change(record, seen, usual):
        cause = "closer together than" if is_finer else "not at whole steps from time 0 of"
        message = f"The values are {cause} the input's `every`, and were {how}. So {change}."
        hint = f"Give the input an `every` that they all fall on, counted from time 0. {_INTENDED}"
        warning("series-changed", message, hint, record.file)
    return values, first, margin, f"{record.summary(len(places))}, {how}{_missing(record)}"


def _in_years(date: datetime) -> float:
    """Real years of either length map onto the model's one, so that seasons stay in place."""
    return date.year + (date - datetime(date.year, 1, 1)).total_seconds() / 86400 / (365 + calendar.isleap(date.year))


def onto_whole_years(record: TimedValues, step_days: float, year_days: float) -> tuple[Floats, str]:
    """For a model without a calendar: whole years from a first of January, since a series repeats when it ends."""
    cure = f"To use the values as they are, give the model `calendar: {{start: {record.when(0)}}}`"
    times = np.array([_in_years(date) for date in record.dates])
    usual = _usual(times)
    years = int(times[-1] - times[0] + 1.5 * usual)
    size = round(years * year_days / step_days)
    _insist_size(record, size, f"{cure}. Without one, a dated series must cover at least one whole year")
    _bridge_gaps(record, times, 0.25)
    kept = int((times < times[0] + years - usual / 4).sum())
    # Where values are finer than the step, each step gets their mean and not just one of them.
    finer = max(1, round(years / size / usual))
    origin = np.ceil(times[0] - usual / 2)
    moments = origin + np.arange(size * finer) * years / (size * finer)
    values = np.interp(moments, times[:kept], record.values[:kept], period=years).reshape(size, finer).mean(axis=1)
    seen = np.interp(times[:kept], moments[::finer], values, period=years)
    changes = [_change(record, seen, usual * size / years)]
    if origin > times[0]:
        changes.append(f"time 0 is {origin:04.0f}-01-01, and the values before that come last")
    if kept < len(times):
        changes.append(f"the last {counted(len(times) - kept, 'value')}, from {record.when(kept)} on, went unused")
    if said := "; ".join(filter(None, changes)):
        message = f"Without a calendar, the dates are fitted to whole years of {year_days:g} days. So {said}."
        cure += ", and the input an `every` as short as their intervals" if finer > 1 else ""
        warning("series-changed", message, f"{cure}. {_INTENDED}", record.file)
    return values, f"{record.summary(kept)}, interpolated over {counted(years, 'whole year')}{_missing(record)}"
