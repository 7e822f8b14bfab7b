"""Lays out a life cycle: classes in a row, reproduction in arcs above, and survival along the row and below it.

Arcs of one length and direction share a height, and are a class apart, so no label can run into another.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from lifespec.codegen.model.outline import Arrow, Diagram
from lifespec.reports.audit.diagrams import MARGIN, ROW, Label, text_width

if TYPE_CHECKING:
    import pandas as pd

HALF_HEIGHT, RISE = 17, 12
MOST_CLASSES = 30


@dataclass(frozen=True)
class Curve:
    path: str
    is_birth: bool
    labels: list[Label]


@dataclass(frozen=True)
class Cycle:
    """The row is centred on y = 0. `nodes` has each name with its x, and `gaps` the x of classes that are left out."""

    diagram: Diagram
    nodes: dict[str, float]
    gaps: list[float]
    curves: list[Curve]
    half: float
    top: float
    width: float
    height: float


def lay_out_cycle(diagram: Diagram) -> Cycle:
    names = diagram.nodes
    merged: dict[tuple[int, int, bool], list[Label]] = {}
    for it in dict.fromkeys(diagram.arrows):
        ends = names.index(it.origin), names.index(it.destination), it.is_birth
        merged.setdefault(ends, []).append(Label(it.label, it.key))
    half = round(max([42, *map(text_width, names)]) / 2 + 12)
    widest = round(max([30, *(text_width(it.label) for it in diagram.arrows)]))
    straight = (it for (origin, to, is_birth), own in merged.items() if to == origin + 1 and not is_birth for it in own)
    gap = round(max([40, *(text_width(it.text) for it in straight)])) + 20
    pitch, first = max(2 * half + gap, widest + 20), max(half, widest // 2) + MARGIN
    rows: dict[tuple[bool, int], int] = {}
    for (origin, destination, is_birth), labels in merged.items():
        rows[is_birth, destination - origin] = max(len(labels), rows.get((is_birth, destination - origin), 0))
    along = HALF_HEIGHT + ROW * (rows.pop((False, 1), 1) - 1)
    reach, heights = {True: along + RISE, False: HALF_HEIGHT + RISE}, {}
    for is_birth, step in sorted(rows, key=lambda it: (abs(it[1]), it[1])):
        heights[is_birth, step] = reach[is_birth] + RISE + 6
        reach[is_birth] += RISE + ROW * rows[is_birth, step]
    curves = []
    for (origin, destination, is_birth), labels in merged.items():
        start, end, step = first + origin * pitch, first + destination * pitch, destination - origin
        if (is_birth, step) not in heights:
            path, level, side = f"M{start + half} 0H{end - half}", 0, -1
        else:
            side, level = -1 if is_birth else 1, heights[is_birth, step]
            path = _arc(start, end, half, side, level)
        for row, label in enumerate(labels):
            label.x, label.y = (start + end) / 2, side * (level + 10 + row * ROW) + 4
        curves.append(Curve(path, is_birth, labels))
    gaps = [first + (it + 0.5) * pitch for it in range(len(names) - 1) if (it, it + 1, False) not in merged]
    return Cycle(
        diagram,
        {name: first + index * pitch for index, name in enumerate(names)},
        gaps if diagram.is_schematic else [],
        curves,
        half,
        top=-reach[True] - 2 * MARGIN,
        width=2 * first + pitch * (len(names) - 1),
        height=reach[True] + reach[False] + 4 * MARGIN,
    )


def _arc(start: float, end: float, half: float, side: int, level: float) -> str:
    """A loop stands in the middle of its node. Other arcs leave and arrive beside that."""
    edge = side * HALF_HEIGHT
    # A cubic curve comes three quarters of the way to its control points.
    control = round(side * (HALF_HEIGHT + (level - HALF_HEIGHT) / 0.75))
    if start == end:
        return f"M{start - 7} {edge}C{start - 24} {control} {end + 24} {control} {end + 7} {edge}"
    # They leave and arrive at different points, so that no head seems to belong to the wrong one.
    direction = 1 if end > start else -1
    start, end = start + direction * (half - 17), end - direction * (half - 6)
    return f"M{start} {edge}C{start} {control} {end} {control} {end} {edge}"


def from_run(diagram: Diagram, tables: "dict[str, pd.DataFrame]") -> Diagram | None:
    """The same life cycle with a run's own classes and numbers. None unless the run has one matrix of modest size."""
    entries = diagram.entries
    if entries is None or entries.table not in tables:
        return None
    table = tables[entries.table][[entries.origin, entries.destination, entries.value, entries.births]]
    rows = [(_name(origin), _name(to), value, births) for origin, to, value, births in table.itertuples(index=False)]
    nodes = list(dict.fromkeys(it[0] for it in rows))
    if not 0 < len(nodes) <= MOST_CLASSES or len(rows) != len(nodes) ** 2:
        return None
    arrows = []
    for origin, destination, value, births in rows:
        born = births if table[entries.births].dtype.kind == "f" else value * bool(births)
        for is_birth, part in enumerate((value - born, born)):
            if part > 0:
                arrows.append(Arrow(origin, destination, f"{part:.3g}", entries.keys[is_birth], bool(is_birth)))
    remark = f"The entries are those of the table `{entries.table}`."
    title = f"{diagram.title} in this run"
    return replace(diagram, title=title, nodes=nodes, arrows=arrows, is_schematic=False, remark=remark)


def _name(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
