"""Bars: round a cycle, or ranked by length."""

import math
from typing import cast

import numpy as np
from matplotlib.figure import Figure
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from lifespec.figures.chart import Chart, UndrawableError, listed, show
from lifespec.figures.page import COLOURS, INK, REFERENCE, Page, grid_for, title_room, width_of, wrapped

MOST_BARS, MOST_WITH_ONE_SCALE, MOST_SPOKES = 300, 30, 12


def polar(chart: Chart) -> Figure:
    """The histogram's whole span is one turn, clockwise from the top. Each panel has its own span."""
    names, panels = listed(chart.declared["value"]), chart.split(chart.declared["panels"])
    sectors = listed(chart.declared.get("sectors"))
    side = 3.2 if len(names) * len(panels) == 1 else 1.8
    heading = title_room([title for title, _ in panels], side + 0.6)
    grid = grid_for(len(names), len(panels), is_narrow=chart.is_narrow)
    page = Page(chart, grid, (side, side), (0.9, 1.1 + heading), (0.55, 0.55, 0.85, 0.4 + heading))
    for row, name in enumerate(names):
        longest = np.nan_to_num([chart.numbers(name), *(chart.ends(name) or ())]).max() or 1
        for place, (title, rows) in enumerate(panels):
            axes = cast(PolarAxes, page.panel(row * len(panels) + place, projection="polar"))
            axes.set_title(wrapped(title, side + 0.6), pad=24)
            axes.set_theta_zero_location("N")
            axes.set_theta_direction(-1)
            axes.set_axisbelow(False)
            starts, ends, lengths = rows.numbers("from"), rows.numbers("to"), rows.numbers(name)
            turn = 2 * math.pi / (ends.max() - starts.min())
            middles, widths = ((starts + ends) / 2 - starts.min()) * turn, (ends - starts) * turn
            axes.bar(middles, np.nan_to_num(lengths), widths, color=COLOURS[4], edgecolor="white", linewidth=0.8)
            if reach := rows.ends(name):
                axes.vlines(middles, np.maximum(reach[0], 0), reach[1], color=INK, linewidth=0.9)
            caption = f"Bar length: {chart.title(name)}"
            if sectors and len(sectors) != len(rows):
                raise UndrawableError(f"`sectors` has {len(sectors)} names for {len(rows)} bars")
            if sectors:
                axes.set_xticks(middles, sectors)
            else:
                stride = math.ceil(len(rows) / MOST_SPOKES)
                axes.set_xticks((middles - widths / 2)[::stride], [f"{it:.4g}" for it in starts[::stride]])
                caption += f"\nAngle: {chart.declared.get('labels', {}).get('from', 'start of bin')}"
                caption += f" ({chart.unit('from')})" if chart.unit("from") else ""
            axes.set_xlabel("\n".join(wrapped(line, side + 0.8) for line in caption.splitlines()))
            axes.set_ylim(0, 1.05 * longest)
            axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 4, 5, 10], prune="both"))
            # The scale stands where the bars are shortest.
            shortest = np.nan_to_num(lengths).argmin()
            axes.set_rlabel_position(math.degrees(middles[shortest] - widths[shortest] / 2))
            axes.tick_params(axis="y", labelsize=7)
            axes.tick_params(axis="x", pad=1)
            axes.grid(color=INK, alpha=0.25, linewidth=0.5)
            axes.xaxis.grid(not sectors)
            axes.spines["polar"].set_color("#999999")
    return page.figure


def _bar_names(rows: Chart) -> list[str]:
    """Among several columns, a number is shown with its column's name, and a gap is left out."""
    labels = listed(rows.declared["label"])
    if len(labels) == 1:
        return [show(it) for it in rows[labels[0]].tolist()]
    parts = [
        [
            "" if is_missing else show(value) if name in rows.orders else f"{rows.called(name)} {show(value)}"
            for value, is_missing in zip(rows[name].tolist(), rows.is_missing(name).tolist(), strict=True)
        ]
        for name in labels
    ]
    return [", ".join(filter(None, it)) for it in zip(*parts, strict=True)]


def ranking(chart: Chart) -> Figure:
    """In each panel the longest bar is at the top, whatever its sign. Several values stand side by side."""
    names = listed(chart.declared["value"])
    panels = chart.split(chart.declared["panels"])
    most = min(MOST_BARS, max(len(rows) for _, rows in panels))
    size = (3.6 if len(panels) == 1 else 2.4, max(0.8, most * (0.1 + 0.09 * len(names))))
    side = 0.25 + width_of(_bar_names(chart))
    heading = title_room([title for title, _ in panels], size[0])
    # A tall page has its scale on top as well.
    is_tall = most > MOST_WITH_ONE_SCALE
    heading += 0.25 * is_tall
    right = 0.25 + (0.45 + width_of([chart.called(it) for it in names]) if len(names) > 1 else 0)
    page = Page(
        chart,
        grid_for(1, len(panels), is_narrow=chart.is_narrow),
        size,
        (side + 0.15, 0.75 + heading),
        (side, right, 0.65, 0.15 + heading),
    )
    for index, (title, whole) in enumerate(panels):
        rows = whole.rows(np.argsort(-np.abs(whole.numbers(names[0])), kind="stable")[:MOST_BARS])
        axes, thickness, bars = page.panel(index, title), 0.72 / len(names), {}
        for place, name in enumerate(names):
            heights = np.arange(len(rows)) + (place - (len(names) - 1) / 2) * thickness
            lengths, colour = rows.numbers(name), COLOURS[(4, 1, 2, 3)[place % 4]]
            bars[chart.called(name)] = axes.barh(heights, np.nan_to_num(lengths), thickness, color=colour)[0]
            if ends := rows.ends(name):
                axes.hlines(heights, *ends, color=INK, linewidth=0.9)
            for height in heights[np.isnan(lengths)]:
                axes.text(0, height, " no value", va="center", size=7, color="#555555")
        axes.set_yticks(range(len(rows)), _bar_names(rows))
        axes.set_ylim(most - 0.4, -0.6)
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
        axes.axvline(0, color=INK, linewidth=0.6)
        if "reference" in chart.declared:
            axes.axvline(float(chart.declared["reference"]), **REFERENCE)
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        if is_tall:
            axes.tick_params(axis="x", top=True, labeltop=True)
            axes.grid(axis="x", color="#E6E6E6", linewidth=0.5)
            axes.set_axisbelow(True)
            axes.set_title(axes.get_title(), pad=20)
        cut = f"; the largest {len(rows)} of {len(whole)}" if len(rows) < len(whole) else ""
        axes.set_xlabel(wrapped(", ".join(map(chart.title, names)) + cut, size[0]))
    if len(names) > 1:
        page.legend(dict(bars), page.top)
    return page.figure
