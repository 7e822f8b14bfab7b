"""The options with which ECharts draws a plot of data."""

from typing import Any

from lifespec.workbench.questions.data.plots import Bars, HeatMap, Histogram, Lines, Plot, text_of

Options = dict[str, Any]
_COLOURS = ["#1a5c8f", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#b8ab00", "#222222"]
_COLOURS += ["#8fb0c9", "#f3cf80", "#80cfb9", "#e6bcd3", "#7b4fa3", "#8c564b", "#6b8e23", "#999999"]
_GREY = "#5b646b"


def _axis(title: str, sort: str, **more: Any) -> Options:
    label = {"color": _GREY, "fontSize": 11, "hideOverlap": True}
    if sort == "category":
        label |= {"width": 90, "overflow": "truncate"}
    if sort == "value":
        # The default would write the year 1985 as 1,985.
        label[":formatter"] = "value => String(Number(value.toPrecision(10)))"
    names = {"name": title, "nameLocation": "middle", "nameGap": 26, "nameTextStyle": {"color": "#1d2327"}}
    return {"type": sort, "axisLabel": label, "splitLine": {"lineStyle": {"color": "#eceef0"}}} | names | more


def _lines(plot: Lines) -> Options:
    count = sum(map(len, plot.points.values()))
    style = {"type": "line" if plot.is_joined else "scatter", "symbolSize": 4, "showSymbol": count <= 120}
    return {
        "xAxis": _axis(plot.x, "time" if plot.is_dated else "value", scale=True, splitLine={"show": False}),
        "yAxis": _axis(plot.y, "value", scale=True),
        "series": [style | {"name": name, "data": it, "lineStyle": {"width": 1.2}} for name, it in plot.points.items()],
    }


def _bars(plot: Bars) -> Options:
    style = {"type": "bar", "stack": "all", "barMaxWidth": 48}
    return {
        "xAxis": _axis(plot.x, "category", data=plot.labels),
        "yAxis": _axis(plot.y, "value"),
        "series": [style | {"name": name, "data": it} for name, it in plot.heights.items()],
    }


def _histogram(plot: Histogram) -> Options:
    """As a filled outline, since bars cannot stand between the numbers of an axis."""
    outline = [(edge, height) for at, count in enumerate(plot.counts) for edge, height in _bar(plot.edges, at, count)]
    style = {"type": "line", "showSymbol": False, "lineStyle": {"width": 1}, "areaStyle": {"opacity": 0.35}}
    return {
        "xAxis": _axis(plot.x, "value", scale=True, splitLine={"show": False}),
        "yAxis": _axis(plot.y, "value", minInterval=1),
        "series": [style | {"data": outline, "silent": True}],
        "tooltip": {"show": False},
    }


def _bar(edges: list[float], at: int, count: int) -> list[tuple[float, int]]:
    return [(edges[at], 0), (edges[at], count), (edges[at + 1], count), (edges[at + 1], 0)]


def _heat_map(plot: HeatMap) -> Options:
    cells = [(x, y, it) for y, row in enumerate(plot.cells) for x, it in enumerate(row) if it is not None]
    low, high = (end((it for _, _, it in cells), default=0) for end in (min, max))
    scale = {"min": low, "max": high, "inRange": {"color": ["#cfe2f0", "#4f93c4", "#0b3556"]}, "orient": "horizontal"}
    ends = [text_of(float(f"{high:.4g}")), f"{plot.title}   {text_of(float(f'{low:.4g}'))}"]
    return {
        "xAxis": _axis(plot.x, "category", data=plot.across, splitLine={"show": len(plot.across) <= 30}),
        "yAxis": _axis(plot.y, "category", data=plot.down, inverse=True, splitLine={"show": len(plot.down) <= 30}),
        "series": [{"type": "heatmap", "data": cells, "progressive": 0}],
        "visualMap": scale | {"top": 0, "right": 8, "itemWidth": 10, "itemHeight": 110, "text": ends},
        "tooltip": {"trigger": "item", "confine": True},
    }


def options_of(plot: Plot) -> Options:
    match plot:
        case Lines():
            own = _lines(plot)
        case Bars():
            own = _bars(plot)
        case Histogram():
            own = _histogram(plot)
        case _:
            assert isinstance(plot, HeatMap)
            own = _heat_map(plot)
    has_legend = any(it.get("name") for it in own["series"])
    return {
        "animation": False,
        "useUTC": True,
        "color": _COLOURS,
        "grid": {"left": 8, "right": 16, "top": 32 if has_legend or "visualMap" in own else 12, "bottom": 4},
        "legend": {"show": has_legend, "type": "scroll", "top": 0, "itemWidth": 12, "itemHeight": 8},
        "tooltip": {"trigger": "axis", "confine": True},
    } | own
