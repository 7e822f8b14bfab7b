"""A value as colour over two columns. All the panels of one value share a scale."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from lifespec.figures.chart import Array, Chart, UndrawableError, listed, show
from lifespec.figures.page import INK, LETTER, LINE, MISSING, Page, grid_for, title_room, width_of, wrapped

# Above this, cells go into an SVG as one picture.
MOST_VECTOR_CELLS = 2500
_SCALE_ROOM = 1.0


def _dots(x: Array, y: Array) -> Line2D:
    return Line2D(x, y, linestyle="", marker="o", markersize=3.5, mfc="white", mec=INK, mew=0.6)


class Heatmap:
    def __init__(self, chart: Chart) -> None:
        self.chart, self.x, self.y = chart, chart.declared["x"], chart.declared["y"]
        self.across, self.up = chart.levels(self.x), chart.levels(self.y)
        # A scenario that lacks one of the two axes gets a column of its own.
        self.naming = chart.scenarios()
        self.strays = [name for name, _ in self._strays(chart)]
        if not (self.across and self.up):
            raise UndrawableError(f"no row has both `{self.x}` and `{self.y}`")
        if len(self.across) * len(self.up) > 10**6:
            raise UndrawableError(f"`{self.x}` and `{self.y}` do not form a grid")

    def _is_stray(self, rows: Chart) -> Array:
        return np.asarray(rows.is_missing(self.x) | rows.is_missing(self.y))

    def _strays(self, rows: Chart) -> list[tuple[str, Chart]]:
        if not self.naming:
            return []
        parts = rows.rows(self._is_stray(rows)).split([*self.naming, self.x])
        return [(it.split(self.naming)[0][0] if it.is_missing(self.x)[0] else name, it) for name, it in parts]

    def grid(self, rows: Chart, value: str) -> tuple[Array, Array]:
        """The value of each cell, and whether it is marked."""
        values = np.full((len(self.up), len(self.across) + len(self.strays)), np.nan)
        marks = np.zeros(values.shape, bool)
        placed = rows.rows(~self._is_stray(rows))
        at = placed.ranks(self.y, self.up), placed.ranks(self.x, self.across)
        if len(placed) and placed.keys([self.x, self.y]).max() + 1 < len(placed):
            raise UndrawableError("several rows fall in one cell; tell them apart with `panels` or `where`")
        values[at], marks[at] = placed.numbers(value), placed.marks()
        for name, part in self._strays(rows):
            column, heights = len(self.across) + self.strays.index(name), part.ranks(self.y, self.up)
            for height, number, is_marked in zip(heights, part.numbers(value), part.marks(), strict=True):
                row = height if height < len(self.up) else slice(None)
                values[row, column], marks[row, column] = number, is_marked
        return values, marks

    def draw(self) -> Figure:
        chart, names = self.chart, listed(self.chart.declared["value"])
        panels = chart.split(chart.declared["panels"])
        shape, count = grid_for(len(names), len(panels)), len(names) * len(panels)
        is_wrapped, size = len(panels) == 1, (3.8, 3.1) if count == 1 else (1.9, 1.75)
        grids = {name: [self.grid(rows, name) for _, rows in panels] for name in names}
        key: dict[str, Artist] = {}
        if mark := chart.declared.get("mark"):
            key[chart.called(mark)] = _dots(np.empty(0), np.empty(0))
        if any(np.isnan(values).any() for found in grids.values() for values, _ in found):
            key["no value"] = Patch(facecolor=MISSING)
        heading = title_room([title for title, _ in panels], size[0])
        side = 0.2 + width_of([show(it) for it in self.up])
        below = max(0.5, 0.15 + width_of(self.strays), 0.35 + width_of(self._upright_names()))
        below += LINE * (len(wrapped(chart.title(self.x), size[0]).splitlines()) - 1)
        gaps = (_SCALE_ROOM + 0.1 if is_wrapped else 0.14, 0.14 + (heading if len(names) == 1 else 0))
        margins = (side + 0.4, _SCALE_ROOM, below + (0.2 if key else 0), 0.12 + heading)
        page = Page(chart, shape, size, gaps, margins)
        for row, name in enumerate(names):
            known = np.concatenate([values[~np.isnan(values)] for values, _ in grids[name]])
            scale = Normalize(*((known.min(), known.max()) if len(known) else (0, 1)))
            for place, ((title, _), cells) in enumerate(zip(panels, grids[name], strict=True)):
                index = row * len(panels) + place
                axes = page.panel(index, "" if row else title)
                mesh = self._cells(axes, *cells, scale)
                self._ticks(axes, size)
                is_left, is_lowest = index % shape[1] == 0, index + shape[1] >= count
                axes.tick_params(labelleft=is_left, labelbottom=is_lowest, length=2)
                if is_left:
                    page.label_side(axes, chart.title(self.y), side)
                if is_lowest:
                    axes.set_xlabel(wrapped(chart.title(self.x), size[0]))
                    if not self._upright_names():
                        axes.xaxis.set_label_coords(0.5, -0.27 / size[1])
            left, bottom = page.corner(index)
            height = size[1] if len(names) > 1 else min(page.top - page.bottom, 3.1)
            left, bottom = (left + size[0], bottom) if len(names) > 1 else (page.right, page.top - height)
            bar = page.figure.colorbar(mesh, cax=page.box(left + 0.1, bottom, 0.12, height))
            bar.set_label(wrapped(chart.title(name), height))
            bar.ax.spines["outline"].set_visible(False)
        if key:
            corner = (page.right / page.width, (page.bottom - below + 0.03) / page.height)
            page.figure.legend(key.values(), key, loc="upper right", bbox_to_anchor=corner, ncols=2, borderaxespad=0)
        return page.figure

    def _upright_names(self) -> list[str]:
        return list(map(show, self.across)) if self.x in self.chart.orders else []

    def _cells(self, axes: Axes, values: Array, marks: Array, scale: Normalize) -> QuadMesh:
        mesh = axes.pcolormesh(
            np.arange(values.shape[1] + 1) - 0.5,
            np.arange(values.shape[0] + 1) - 0.5,
            np.ma.masked_invalid(values),
            cmap=colormaps["viridis"].with_extremes(bad=MISSING),
            norm=scale,
            rasterized=values.size > MOST_VECTOR_CELLS,
        )
        rows, columns = np.nonzero(marks)
        axes.add_line(_dots(columns, rows))
        if self.strays:
            axes.axvline(len(self.across) - 0.5, color="white", linewidth=3)
        axes.spines[:].set_visible(False)
        return mesh

    def _ticks(self, axes: Axes, size: tuple[float, float]) -> None:
        across, up = list(map(show, self.across)), list(map(show, self.up))
        room = LINE if self._upright_names() else width_of(across) + LETTER
        stride = math.ceil(room * (len(across) + len(self.strays)) / size[0])
        places = [*range(0, len(across), stride), *range(len(across), len(across) + len(self.strays))]
        for place, label in zip(places, axes.set_xticks(places, [*across[::stride], *self.strays]), strict=False):
            if place >= len(across) or self._upright_names():
                label.label1.set_rotation(90)
        stride = math.ceil(LINE * len(up) / size[1])
        axes.set_yticks(range(0, len(up), stride), up[::stride])


def draw(chart: Chart) -> Figure:
    return Heatmap(chart).draw()
