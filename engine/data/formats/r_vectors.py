"""The cells of an R vector. Its class and its attributes say what the stored numbers mean."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from lifespec.engine.data.values.cell_notes import CellNote, NotedNumber
from lifespec.engine.data.values.cells import MISSING, Cell, plain_text

_ATOMIC = ("LGL", "INT", "REAL", "CPLX", "STR")
_IN_SECONDS = {"Duration", "Interval", "ITime"}
# Classes that change only how numbers are printed or arranged.
_PLAIN = {
    *("AsIs", "numeric", "double", "integer", "matrix", "array", "noquote", "labelled", "vctrs_vctr", "pillar_num"),
    *("pillar_vctr", "haven_labelled", "haven_labelled_spss", "table", "xtabs", "ts", "mts", "zoo", "zooreg", "xts"),
}
# R's names, and those of its package units, where ours differ.
_UNITS = {"secs": "s", "mins": "minute", "min": "minute", "h": "hour", "d": "day", "yr": "year", "°C": "degC"}


@dataclass(frozen=True)
class RValue:
    """An object as rdata parses it. Only what is asked for is converted, since a file may hold anything."""

    stored: Any
    convert: Callable[[Any], Any]

    @property
    def is_atomic(self) -> bool:
        return self.stored.info.type.name in _ATOMIC

    @property
    def classes(self) -> list[str]:
        return self.texts("class")

    def parts(self) -> list["RValue"]:
        """The elements of a list."""
        return [replace(self, stored=it) for it in self.stored.value] if self.stored.info.type.name == "VEC" else []

    def named(self) -> Iterator[tuple[str, "RValue"]]:
        """The entries of a pair list, such as a workspace."""
        link = self.stored
        while link is not None and link.tag is not None:
            yield str(self.convert(link.tag)), replace(self, stored=link.value[0])
            link = link.value[1]

    def attribute(self, name: str) -> "RValue | None":
        return next((it for key, it in replace(self, stored=self.stored.attributes).named() if key == name), None)

    def values(self) -> list[Any]:
        """As they are stored, column by column, with None for NA."""
        return self.convert(replace(self.stored, attributes=None)).tolist() if self.is_atomic else []

    def listed(self, name: str) -> list[Any]:
        return found.values() if (found := self.attribute(name)) else []

    def texts(self, name: str) -> list[str]:
        return list(map(str, self.listed(name)))


def cells_of(vector: RValue) -> list[Cell]:
    """Factors and dates become text, so that a code or a count of days is never taken for a value."""
    classes, values = set(vector.classes), vector.values()
    if "factor" in classes:
        levels = vector.listed("levels")
        return [_cell(levels[it - 1] if it and it > 0 else None) for it in values]
    if "Period" in classes:
        # Its numbers are only the seconds; days and months stand elsewhere.
        return ["an R Period"] * len(values)
    if vector.stored.info.type.name not in ("INT", "REAL"):
        return list(map(_cell, values))
    numbers = np.array(values, dtype=np.float64)
    if dates := _as_dates(vector, classes, numbers):
        return list(map(_cell, dates))
    if "integer64" in classes:
        # data.table keeps large whole numbers in the bits of a double.
        integers = np.asarray(vector.stored.value, dtype=np.float64).view(np.int64)
        numbers = np.where(integers == np.iinfo(np.int64).min, np.nan, integers)
    # SPSS keeps codes for missing values among the numbers.
    low, high = vector.listed("na_range") or (np.inf, -np.inf)
    numbers[np.isin(numbers, vector.listed("na_values")) | ((numbers >= low) & (numbers <= high))] = np.nan
    note = _note(vector, classes - {"integer64"}, numbers)
    return [None if it != it else NotedNumber(it, note) if note else it for it in numbers.tolist()]


def _note(vector: RValue, classes: set[str], numbers: NDArray[np.float64]) -> CellNote | None:
    if unit := "s" if classes & _IN_SECONDS else _unit(vector):
        return CellNote(f"R's {vector.classes[0] if classes else 'numbers'} in {unit}", unit)
    if vector.attribute("scaled:scale"):
        return CellNote("standardised by R's scale()", "1")
    if unknown := sorted(classes - _PLAIN):
        return CellNote(f"of the R class {unknown[0]!r}")
    if (labels := vector.attribute("labels")) and np.isin(numbers, labels.values()).any():
        return CellNote(f"partly or wholly codes for labels, such as {(labels.texts('names') or [''])[0]!r}")
    if classes & {"table", "xtabs"} and len(vector.listed("dim")) == 1:
        return CellNote("the counts of R's table(), not the things counted")
    if timing := vector.listed("tsp"):
        return CellNote("an R time series", timing=(timing[0], timing[2]))
    return None


def _unit(vector: RValue) -> str:
    units = vector.attribute("units")
    if units is None:
        return ""
    if units.is_atomic:
        return next((_UNITS.get(it, it) for it in vector.texts("units")), "")
    above, below = ([_UNITS.get(it, it) for it in part.values()] for part in units.parts())
    return "/".join(["*".join(above) or "1", *below])


def _as_dates(vector: RValue, classes: set[str], counts: NDArray[np.float64]) -> list[str]:
    """Empty for a vector that holds no dates. The index of an xts is in seconds, whatever its class."""
    if "POSIXct" in classes or (vector.attribute("tclass") and not vector.classes):
        return _texts(_on_the_clock(counts, vector.texts("tzone")), "s")
    if classes & {"yearmon", "yearqtr"}:
        return _texts(np.round((counts - 1970) * 12), "M")
    return _texts(counts, "D") if "Date" in classes else []


def _texts(counts: NDArray[np.float64], unit: str) -> list[str]:
    return [str(np.datetime64(int(it // 1), unit)) if np.isfinite(it) else "NA" for it in counts]  # type: ignore[call-overload]


def _on_the_clock(seconds: NDArray[np.float64], zones: list[str]) -> NDArray[np.float64]:
    """As the clock showed them in their own zone: midnight in a zone east of Greenwich is the day before in UTC."""
    try:
        zone = ZoneInfo(zones[0])
    except (LookupError, ValueError, OSError):
        # R would take the zone of the computer, and the same file would give other dates elsewhere.
        return seconds
    # Windows cannot make a time before 1970 from a timestamp.
    epoch, counts = datetime(1970, 1, 1, tzinfo=UTC), seconds.copy()
    for index in np.flatnonzero(np.isfinite(counts)):
        with suppress(OverflowError):
            shown = (epoch + timedelta(seconds=counts[index])).astimezone(zone).replace(tzinfo=UTC)
            counts[index] = (shown - epoch).total_seconds()
    return counts


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    text = "" if value is None else plain_text(str(value)).strip()
    return None if text in MISSING else text
