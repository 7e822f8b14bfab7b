"""A figure's sheet. Margins are worked out in inches, since Matplotlib's own layout would draw it all twice."""

import math
import textwrap
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lifespec.figures.chart import Chart, UndrawableError

# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#000000")
INK, MISSING = "#222222", "#C8C8C8"
MOST_PANELS = 64
# The mean width of a character, and the height of a line, in inches.
LETTER, LINE = 0.068, 0.16
REFERENCE: dict[str, Any] = {"color": "#555555", "linewidth": 0.7, "linestyle": (0, (4, 2)), "zorder": 1.5}
STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.titley": 1.0,
    "axes.titlepad": 4,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "svg.fonttype": "none",
    "svg.hashsalt": "lifespec",
}


def wrapped(text: str, inches: float) -> str:
    return textwrap.fill(text, max(8, int(inches / LETTER)))


def width_of(texts: list[str]) -> float:
    return LETTER * max((len(line) for text in texts for line in text.splitlines()), default=0)


def grid_for(measures: int, panels: int, most_stacked: int = 1, *, is_narrow: bool = False) -> tuple[int, int]:
    """Rows and columns. Measures go down and panels across; where there is only one of either, the others wrap."""
    count = measures * panels
    if count > MOST_PANELS:
        raise UndrawableError(f"it would have {count} panels, and {MOST_PANELS} is the most; narrow it with `where`")
    if min(measures, panels) > 1 or (panels == 1 and measures <= most_stacked):
        return measures, panels
    columns = count if count <= 3 else 2 if count == 4 else max(3, math.isqrt(count))
    columns = min(columns, 2) if is_narrow else columns
    return math.ceil(count / columns), columns


class Page:
    """A grid of panels of one `size`, with `gaps` across and down. `margins` are left, right, bottom and top."""

    def __init__(
        self,
        chart: Chart,
        grid: tuple[int, int],
        size: tuple[float, float],
        gaps: tuple[float, float],
        margins: tuple[float, float, float, float],
    ) -> None:
        (self.rows, self.columns), self.size, self.gaps = grid, size, gaps
        self.left, right, bottom, top = margins
        self.right = self.left + self.columns * (size[0] + gaps[0]) - gaps[0]
        self.width = self.right + right
        title = wrapped(chart.declared.get("title", ""), (self.width - 0.2) * 0.8)
        footnote = wrapped(chart.footnote, self.width * 1.1)
        self.bottom = bottom + 0.8 * LINE * len(footnote.splitlines())
        self.top = self.bottom + self.rows * (size[1] + gaps[1]) - gaps[1]
        self.height = self.top + top + (0.08 + 1.2 * LINE * len(title.splitlines()) if title else 0)
        self.figure = Figure(figsize=(self.width, self.height))
        if title:
            self.figure.text(0.5, 1 - 0.08 / self.height, title, ha="center", va="top", size=10.5)
        if footnote:
            self.figure.text(0.08 / self.width, 0.05 / self.height, footnote, va="bottom", size=7, color="#555555")

    def corner(self, index: int) -> tuple[float, float]:
        row, column = divmod(index, self.columns)
        left = self.left + column * (self.size[0] + self.gaps[0])
        return left, self.top - row * (self.size[1] + self.gaps[1]) - self.size[1]

    def box(self, left: float, bottom: float, width: float, height: float, **options: Any) -> Axes:
        place = (left / self.width, bottom / self.height, width / self.width, height / self.height)
        return self.figure.add_axes(place, **options)

    def panel(self, index: int, title: str = "", **options: Any) -> Axes:
        axes = self.box(*self.corner(index), *self.size, **options)
        if title:
            axes.set_title(wrapped(title, self.size[0]))
        return axes

    def label(self, axes: Axes, titles: tuple[str, str], is_left: bool, is_lowest: bool, distance: float = 0.5) -> None:
        """Only the outer panels show ticks and titles. The side's is at a fixed distance, so that all line up."""
        axes.tick_params(labelleft=is_left, labelbottom=is_lowest)
        if is_left:
            axes.set_ylabel(wrapped(titles[1], self.size[1] + 0.1))
            axes.yaxis.set_label_coords(-distance / self.size[0], 0.5)
        if is_lowest:
            axes.set_xlabel(wrapped(titles[0], self.size[0]))

    def legend(self, entries: dict[str, Artist], top: float, title: str = "", left: float | None = None) -> float:
        """To the right of the panels, or of `left`, from `top` down. Returns where the next may begin."""
        legend = self.figure.legend(
            list(entries.values()),
            [" "] * len(entries),
            title=title or None,
            loc="upper left",
            bbox_to_anchor=(((left or self.right) + 0.1) / self.width, top / self.height),
            borderaxespad=0,
            borderpad=0.2,
            labelspacing=0.3,
            alignment="left",
        )
        # Set afterwards, since Matplotlib can drop a label that begins with an underscore.
        for text, label in zip(legend.get_texts(), entries, strict=True):
            text.set_text(label)
        return top - 0.148 * (len(entries) + len(title.splitlines())) - 0.15

    def legends(self, legends: list[tuple[str, dict[str, Artist]]]) -> None:
        """Each with its title, one below the other."""
        top = self.top
        for title, entries in legends:
            top = self.legend(entries, top, title)


def legend_room(legends: list[tuple[str, dict[str, Artist]]]) -> float:
    return max((max(width_of([title]), 0.45 + width_of(list(it))) for title, it in legends), default=0)


def title_room(titles: list[str], width: float) -> float:
    return LINE * max(len(wrapped(it, width).splitlines()) for it in titles)
