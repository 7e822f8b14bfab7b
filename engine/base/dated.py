"""A series under a real calendar. It has a first and a last value, and does not repeat."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifespec.engine.base.faults import Fault

# A position this close to an end, in the series' own steps, is off only by rounding.
SLACK = 1e-6


def date_text(date: datetime) -> str:
    """With the time of day only if it is not midnight."""
    text = (date + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    return text.removesuffix(":00").removesuffix(" 00:00")


@dataclass(frozen=True)
class Span:
    """The values stand at positions `first` to `last`. Position 0 is `start`, and they are `days_apart`."""

    name: str
    start: datetime
    days_apart: float
    first: int
    last: int
    is_stand_in: bool = False
    # A first or last value that was moved to its step still holds on its own date, up to so many steps away.
    margin: float = 0

    def beyond(self, position: Any) -> Any:
        """How far outside the data a position is. Not above 0 for one within, or for NaN."""
        return np.nan_to_num(np.maximum(self.first - position, position - self.last) - self.margin - SLACK)

    def date(self, position: float) -> str:
        try:
            return date_text(self.start + timedelta(days=position * self.days_apart))
        except OverflowError:
            return f"time {position * self.days_apart:g} day"

    def fault(self, position: float) -> Fault:
        subject = "its stand-in covers" if self.is_stand_in else "its data cover"
        covered = f"{self.date(self.first)} to {self.date(self.last)}"
        message = f"`{self.name}` is read for {self.date(position)}, but {subject} only {covered}."
        if position < self.first:
            hint = "Start later, with `start` under `calendar` or with `starts`, or give data that begin earlier."
        else:
            more = "give the stand-in a greater `length`" if self.is_stand_in else "give data that go further"
            hint = f"Under a calendar a series does not repeat. End the run in time, or {more}."
        return Fault("outside-data", message, hint)


@dataclass(frozen=True, eq=False)
class Dated:
    """To NumPy it is its values."""

    values: NDArray[np.float64]
    span: Span

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[np.float64]:
        return np.array(self.values, dtype, copy=copy)
