"""Plots of data, as plain numbers, and few enough for a page however many the data have."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifespec.engine.base.jobs import Floats

Array = NDArray[Any]
MOST_POINTS, MOST_LINES, MOST_BARS, MOST_SIDE = 2000, 8, 40, 80
MILLISECONDS_A_DAY = 86_400_000


@dataclass(frozen=True)
class Plot:
    """`x` and `y` are the titles of the axes. `note` says what is left out."""

    x: str
    y: str
    note: str


@dataclass(frozen=True)
class Lines(Plot):
    """Dates are milliseconds since 1970. Points are not joined where several share an x."""

    points: dict[str, list[tuple[float, float | None]]]
    is_dated: bool
    is_joined: bool


@dataclass(frozen=True)
class Bars(Plot):
    """Several `heights` are stacked."""

    labels: list[str]
    heights: dict[str, list[float | None]]


@dataclass(frozen=True)
class Histogram(Plot):
    edges: list[float]
    counts: list[int]


@dataclass(frozen=True)
class HeatMap(Plot):
    title: str
    across: list[str]
    down: list[str]
    cells: list[list[float | None]]


def text_of(value: Any) -> str:
    """A gap is empty."""
    return value if isinstance(value, str) else "" if np.isnan(value) else f"{value:.10g}"


def with_gaps(values: Floats) -> list[float | None]:
    return [it if np.isfinite(it) else None for it in values.tolist()]


def levels_of(values: Array) -> tuple[list[str], NDArray[np.intp]]:
    """The values that occur, in the order in which they first do, and each row's place among them."""
    found, firsts, places = np.unique(values, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return [text_of(it) for it in found[order].tolist()], np.argsort(order)[places]


def _extremes(values: Floats, most: int) -> NDArray[np.intp]:
    """The lowest and highest of each stretch, so that thinning hides no spike."""
    if len(values) <= most:
        return np.arange(len(values))
    kept = {0, len(values) - 1}
    for stretch in np.array_split(np.arange(len(values)), most // 2 - 1):
        if len(known := stretch[np.isfinite(values[stretch])]):
            kept |= {known[values[known].argmin()], known[values[known].argmax()]}
    return np.array(sorted(kept))


def lines(x: Floats, y: Floats, titles: tuple[str, str], groups: Array | None = None, is_dated: bool = False) -> Lines:
    names, places = ([""], np.zeros(len(x), np.intp)) if groups is None else levels_of(groups)
    notes = []
    if len(names) > MOST_LINES:
        names, places = [""], np.zeros(len(x), np.intp)
    points, is_joined = {}, True
    for place, name in enumerate(names):
        rows = np.flatnonzero(places == place)
        rows = rows[np.argsort(x[rows], kind="stable")]
        is_joined &= bool((np.diff(x[rows]) > 0).all())
        if not is_joined:
            rows = rows[np.unique(np.column_stack([x[rows], y[rows]]), axis=0, return_index=True)[1]]
        kept = rows[_extremes(y[rows], MOST_POINTS // len(names))]
        points[name] = list(zip(x[kept].tolist(), with_gaps(y[kept]), strict=True))
        notes += ["Only the lowest and highest value of each short stretch is drawn."] * (len(kept) < len(rows))
    return Lines(*titles, "".join(notes[:1]), points, is_dated, is_joined)


def histogram(values: Floats, title: str, counted: str) -> Histogram | None:
    """Bins have round edges, and whole numbers stand in the middle of theirs if they are few."""
    known = values[np.isfinite(values)]
    # Near the largest number that there is, the last edge would be beyond it.
    if not len(known) or np.abs(known).max() > 1e300:
        return None
    low, high = float(known.min()), float(known.max())
    span = high - low
    if span <= MOST_BARS and not (known % 1).any():
        width, first = 1.0, low - 0.5
    else:
        least = max(span or abs(low), abs(low) * 1e-9, 1e-300) / np.clip(np.sqrt(len(known)) * 1.5, 5, MOST_BARS)
        width = next(it for step in (1, 2, 5, 10) if (it := step * 10 ** np.floor(np.log10(least))) >= least)
        first = np.floor(low / width) * width
    # By rounding, 0.3 would fall short of the edge at three times 0.1.
    counts = np.bincount(np.maximum((known - first) / width + 1e-9, 0).astype(np.intp))
    edges = [float(f"{first + width * it:.12g}") for it in range(len(counts) + 1)]
    return Histogram(title, counted, f"From {text_of(low)} to {text_of(high)}.", edges, counts.tolist())


def frequencies(values: Array, title: str) -> Bars:
    names, places = levels_of(values)
    counts = np.bincount(places)
    kept = np.sort(np.argsort(-counts, kind="stable")[:MOST_BARS])
    note = f"The {MOST_BARS} commonest of {len(names):,}." * (len(kept) < len(names))
    return Bars(title, "rows", note, [names[it] or "(none)" for it in kept], {"": counts[kept].tolist()})


def heat_map(cells: Floats, down: list[str], across: list[str], titles: tuple[str, str], title: str) -> HeatMap:
    shown = cells[:MOST_SIDE, :MOST_SIDE]
    note = "" if shown.shape == cells.shape else "The first {} rows and {} columns.".format(*shown.shape)
    return HeatMap(*titles, note, title, across[:MOST_SIDE], down[:MOST_SIDE], [with_gaps(it) for it in shown])
