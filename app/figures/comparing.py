"""One figure of two runs: the earlier in grey beneath the later where that reads well, or else a pair on one scale."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import same_color
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator

from lifespec.figures.chart import Chart
from lifespec.figures.page import COLOURS
from lifespec.figures.rendering import figure_of

# Grey lines cannot be told apart, so more than these to a panel are not laid over others.
MOST_OVERLAID = 3
_OF_LINES = ("lines", "points", "paths")
_BENEATH = 1.8


def can_share_scales(earlier: Chart, later: Chart) -> bool:
    """Whether both show the same things, in the same units, in the same panels."""
    if earlier.declared != later.declared or any(earlier.unit(it) != later.unit(it) for it in later.columns):
        return False
    titles = [[title for title, _ in it.split(it.declared["panels"])] for it in (earlier, later)]
    return titles[0] == titles[1]


def compared(earlier: Chart, later: Chart, colours: tuple[str, str]) -> list[Figure]:
    """One figure that has both, or that of each in turn."""
    if not can_share_scales(earlier, later):
        return [figure_of(earlier), figure_of(later)]
    figures = [figure_of(replace(earlier, beside=later)), figure_of(replace(later, beside=earlier))]
    if len(figures[0].axes) != len(figures[1].axes):
        return figures
    panels = list(zip(figures[0].axes, figures[1].axes, strict=True))
    are_shared = [_share(first.xaxis, second.xaxis) & _share(first.yaxis, second.yaxis) for first, second in panels]
    is_plain = later.declared["type"] in _OF_LINES and "bands" not in later.declared
    if not (is_plain and all(are_shared) and all(_count_series(first) <= MOST_OVERLAID for first, _ in panels)):
        return figures
    if not figures[1].legends:
        for axes in figures[1].axes:
            _recolour(axes, colours[1])
    for first, second in panels:
        _lay_beneath(first, second, colours[0])
    return figures[1:]


def _share(first: Axis, second: Axis) -> bool:
    """Widens both to the span of the two. An axis of names is shared only if it has the same ones."""
    if first.get_scale() != second.get_scale():
        return False
    if any(isinstance(it.get_major_locator(), FixedLocator) for it in (first, second)):
        return [it.get_text() for it in first.get_ticklabels()] == [it.get_text() for it in second.get_ticklabels()]
    ends = [*first.get_view_interval(), *second.get_view_interval()]
    for axis in (first, second):
        limits = sorted((min(ends), max(ends)), reverse=bool(axis.get_inverted()))
        axis.axes.set(**{"xlim" if axis is axis.axes.xaxis else "ylim": limits})
    return True


def _count_series(axes: Axes) -> int:
    return sum(it.get_transform() is axes.transData and np.size(it.get_xdata()) > 1 for it in axes.lines)


def _recolour(axes: Axes, colour: str) -> None:
    for line in axes.lines:
        if same_color(line.get_color(), COLOURS[0]):
            line.set_color(colour)
    for collection in axes.collections:
        collection.set_color(colour)


def _lay_beneath(source: Axes, target: Axes, colour: str) -> None:
    for line in source.lines:
        copy = Line2D(*line.get_data())
        copy.update_from(line)
        is_level = line.get_transform() is not source.transData
        copy.set(transform=target.get_yaxis_transform() if is_level else target.transData, zorder=_BENEATH)
        copy.set(color=colour, markeredgecolor=colour, clip_box=target.bbox, alpha=0.8)
        target.add_line(copy)
    # These are the bars and the ribbons of errors.
    for collection in source.collections:
        shapes = [it.vertices for it in collection.get_paths()]
        if isinstance(collection, LineCollection):
            target.add_collection(LineCollection(shapes, color=colour, linewidth=0.8, zorder=_BENEATH), autolim=False)
        else:
            target.add_collection(PolyCollection(shapes, color=colour, alpha=0.2, linewidth=0), autolim=False)
