"""What several types of figure share: the colours of categories, and logarithmic axes."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from lifespec.figures.chart import Array, Chart, UndrawableError
from lifespec.figures.page import COLOURS

# False is pale, but warm enough to differ from the grey of a missing value.
_FALSE_AND_TRUE = ("#F7F0DC", COLOURS[0])
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def series_colours(count: int, is_ordered: bool) -> list[Any]:
    if count <= (3 if is_ordered else len(COLOURS)):
        return list(COLOURS[:count])
    return [tuple(it) for it in colormaps["viridis"](np.linspace(0, 0.9, count))]


def category_colours(chart: Chart, name: str) -> dict[Any, Any]:
    """A category keeps its colour whichever others occur."""
    categories = chart.categories(name)
    colours = _FALSE_AND_TRUE if chart.is_truth(name) else series_colours(len(categories), False)
    return dict(zip(categories, colours, strict=True))


def positive(values: Array) -> Array:
    return np.where(values > 0, values, np.nan)


def with_log_note(chart: Chart, names: list[str]) -> Chart:
    """Says on the figure how many values of these columns a logarithmic axis cannot show."""
    if lost := sum(int((chart.numbers(name) <= 0).sum()) for name in names):
        for name in names:
            if not (chart.numbers(name) > 0).any():
                raise UndrawableError(f"`{name}` has no value above zero for a logarithmic axis; remove `log`")
        note = f"Left off the logarithmic scale: {lost} value{'s' * (lost > 1)} at or below zero"
        return replace(chart, footnote=". ".join(filter(None, [chart.footnote.removesuffix("."), note])))
    return chart


def show_dates(axes: Axes) -> None:
    """Along the bottom, whose numbers are days since 1970. A narrow panel has room for few."""
    fewest = 4 if axes.bbox.width > 4 * axes.figure.dpi else 2
    locator = AutoDateLocator(minticks=fewest, maxticks=2 * fewest + 1)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]


def make_logarithmic(axes: Axes, which: str) -> None:
    """Call it once all is drawn. Matplotlib's own labels are formulas, which these figures never parse."""
    axes.set(**{f"{which}scale": "log"})
    axes.autoscale_view()
    axis, (low, high) = (axes.xaxis, axes.get_xlim()) if which == "x" else (axes.yaxis, axes.get_ylim())
    decades = math.log10(high) - math.log10(low)
    is_plain = decades < 1 or (low > 1e-5 and high < 1e6)

    def label(value: float, _: int) -> str:
        if is_plain:
            return f"{value:.6g}"
        digit, power = f"{value:.0e}".split("e")
        return ("" if digit == "1" else f"{digit}\N{MULTIPLICATION SIGN}") + "10" + str(int(power)).translate(_RAISED)

    if decades < 1:
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    elif decades < 2.3:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=9))
    axis.set_major_formatter(FuncFormatter(label))
    axis.set_minor_formatter(NullFormatter())
