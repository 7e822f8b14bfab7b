"""Rows joined in the order of their table, as in a phase plane."""

import math
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from lifespec.figures.chart import Array, Chart, UndrawableError, show
from lifespec.figures.page import COLOURS, INK, Page, grid_for, legend_room, title_room, wrapped
from lifespec.figures.scales import make_logarithmic, positive, with_log_note

MOST_COLOURED, MOST_PATHS = 6, 1000
# The lengths, in inches, from which a path has one arrowhead and two.
_ONE_ARROW, _TWO_ARROWS = 0.2, 1.5
_ARROWHEAD = Path([(1, 0), (-1, 0.65), (-0.55, 0), (-1, -0.65), (1, 0)], closed=True)
_DOT: dict[str, Any] = {"linestyle": "", "marker": "o", "clip_on": False}
_START: dict[str, Any] = _DOT | {"markersize": 4.2, "mfc": "white", "mew": 0.9, "zorder": 3}
_MARKED: dict[str, Any] = _DOT | {"markersize": 7, "color": INK, "mew": 0, "zorder": 4}


def _cut_at_edges(x: Array, y: Array, period: float, is_log_y: bool) -> tuple[Array, Array]:
    """Each step goes the shorter way round. One that crosses an edge runs up to it, and goes on from the other."""
    x = x % period
    crossings = np.flatnonzero(np.abs(np.diff(x)) > period / 2)
    across, up = [], []
    for at in crossings:
        leaves = period if x[at] > x[at + 1] else 0
        before, after = abs(leaves - x[at]), abs(period - leaves - x[at + 1])
        share = before / (before + after) if before else 0
        height = y[at] * (y[at + 1] / y[at]) ** share if is_log_y else y[at] + share * (y[at + 1] - y[at])
        across += [leaves, np.nan, period - leaves]
        up += [height, np.nan, height]
    places = np.repeat(crossings + 1, 3)
    return np.insert(x, places, across), np.insert(y, places, up)


def _add_arrowheads(axes: Axes, line: Line2D) -> None:
    """They are spaced along the path as it is seen, since rows crowd where it slows down."""
    points = axes.transData.transform(line.get_xydata())
    steps = np.diff(points, axis=0)
    lengths = np.nan_to_num(np.hypot(*steps.T))
    reached, inches = np.cumsum(lengths), lengths.sum() / axes.figure.dpi
    for share in () if inches < _ONE_ARROW else (0.5,) if inches < _TWO_ARROWS else (0.25, 0.65):
        at = np.searchsorted(reached, share * reached[-1])
        place = points[at + 1] - steps[at] * (reached[at] - share * reached[-1]) / lengths[at]
        x, y = axes.transData.inverted().transform(place)
        head = MarkerStyle(_ARROWHEAD).rotated(rad=math.atan2(steps[at, 1], steps[at, 0]))
        axes.add_line(Line2D([x], [y], marker=head, markersize=7, mew=0, color=line.get_color(), clip_on=False))


class Paths:
    def __init__(self, chart: Chart) -> None:
        self.x, self.y, self.group = (chart.declared[key] for key in ("x", "y", "group"))
        self.logarithmic = [axis for axis in "xy" if chart.is_logarithmic(axis)]
        self.chart = with_log_note(chart, [chart.declared[axis] for axis in self.logarithmic])
        self.period = float(chart.declared["period"]) if "period" in chart.declared else None
        if self.period is not None and (not 0 < self.period < math.inf or "x" in self.logarithmic):
            raise UndrawableError("`period` must be above zero, on an axis that is not logarithmic")
        if (count := chart.keys(self.group).max() + 1) > MOST_PATHS:
            raise UndrawableError(f"it would have {count} paths, and {MOST_PATHS} is the most; narrow it with `where`")
        names = [self._name(rows) for _, rows in chart.split(self.group)] if count <= MOST_COLOURED else []
        self.colours = dict(zip(names, COLOURS, strict=False))

    def _name(self, rows: Chart) -> str:
        return ", ".join(rows.value_in_words(it) if rows.is_missing(it)[0] else show(rows[it][0]) for it in self.group)

    def draw(self) -> Figure:
        chart, panels = self.chart, self.chart.split(self.chart.declared["panels"])
        grid = grid_for(1, len(panels), is_narrow=chart.is_narrow)
        size = (4.2, 3.6) if len(panels) == 1 else (2.3, 2.1)
        heading, legends = title_room([title for title, _ in panels], size[0]), self._legends()
        page = Page(chart, grid, size, (0.3, 0.18 + heading), (0.9, legend_room(legends) + 0.25, 0.55, 0.12 + heading))
        drawn: list[tuple[Axes, list[Line2D]]] = []
        for index, (title, rows) in enumerate(panels):
            first = drawn[0][0] if drawn else None
            axes = page.panel(index, title, sharex=first, sharey=first)
            drawn.append((axes, [self._path(axes, path) for _, path in rows.split(self.group)]))
            is_left, is_lowest = index % grid[1] == 0, index + grid[1] >= len(panels)
            page.label(axes, (chart.title(self.x), chart.title(self.y)), is_left, is_lowest)
        for axes, _ in drawn:
            self._scale(axes)
        for axes, lines in drawn:
            # Arrowheads are placed on the page, so the limits must stay as they now are.
            axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
            for line in lines:
                _add_arrowheads(axes, line)
        page.legends(legends)
        return page.figure

    def _scale(self, axes: Axes) -> None:
        for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
            if name in self.logarithmic:
                make_logarithmic(axes, name)
            else:
                axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
        if self.period:
            axes.set_xlim(0, self.period)
            axes.spines["right"].set_visible(True)

    def _path(self, axes: Axes, rows: Chart) -> Line2D:
        x, y = (
            positive(rows.numbers(name)) if axis in self.logarithmic else rows.numbers(name)
            for axis, name in (("x", self.x), ("y", self.y))
        )
        colour, is_placed = self.colours.get(self._name(rows), COLOURS[0]), ~np.isnan(x + y)
        joined = _cut_at_edges(x, y, self.period, "y" in self.logarithmic) if self.period else (x, y)
        (line,) = axes.plot(*joined, color=colour, linewidth=1)
        x = x % self.period if self.period else x
        axes.plot(x[is_placed][:1], y[is_placed][:1], color=colour, **_START)
        if (marks := rows.marks() & is_placed).any():
            axes.plot(x[marks], y[marks], **_MARKED)
        return line

    def _legends(self) -> list[tuple[str, dict[str, Artist]]]:
        if not self.colours:
            return []
        dots: dict[str, Artist] = {"start": Line2D([], [], color=INK, **_START)}
        if mark := self.chart.declared.get("mark"):
            dots[self.chart.called(mark)] = Line2D([], [], **_MARKED)
        paths: dict[str, Artist] = {name: Line2D([], [], color=colour) for name, colour in self.colours.items()}
        title = wrapped(", ".join(map(self.chart.title, self.group)), 1.2)
        return [(title, paths), ("", dots)] if self.group else [("", dots)]
