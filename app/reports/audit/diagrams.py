"""Lays out a state machine: nodes in a column, arrows down on the right and arrows back on the left.

Every label has a row of its own, between its node and the vertical tracks, so nothing can run into it.
"""

import unicodedata
from dataclasses import dataclass, field

from lifespec.codegen.model.outline import Diagram

# For a monospaced font of 12 pixels.
LETTER, ROW = 7.3, 16
TRACK, MARGIN = 14, 10
LEFT, DOWN, RIGHT = -1, 0, 1


@dataclass
class Box:
    name: str
    is_start: bool
    is_end: bool
    top: float = 0
    height: float = 0


@dataclass
class Label:
    text: str
    key: str
    x: float = 0
    y: float = 0


@dataclass
class Route:
    """All the arrows from one node to another. `joint` is where it joins others that go to the same node."""

    origin: int
    destination: int
    labels: list[Label] = field(default_factory=list)
    leaves_at: float = 0
    path: str = ""
    joint: tuple[float, float] | None = None

    @property
    def side(self) -> int:
        step = self.destination - self.origin
        return DOWN if step == 1 else RIGHT if step > 1 else LEFT

    @property
    def width(self) -> float:
        return max(text_width(it.text) for it in self.labels)


@dataclass(frozen=True)
class Layout:
    """The column of nodes is centred on x = 0, and reaches `half` to either side."""

    diagram: Diagram
    boxes: list[Box]
    routes: list[Route]
    half: float
    left: float
    width: float
    height: float


def text_width(text: str) -> float:
    return LETTER * sum(1 + (unicodedata.east_asian_width(it) in "WF") for it in text)


def lay_out(diagram: Diagram) -> Layout:
    names = list(
        dict.fromkeys([*diagram.nodes, *(end for it in diagram.arrows for end in (it.origin, it.destination))])
    )
    boxes = [Box(name, name in diagram.starts, name in diagram.ends) for name in names]
    merged: dict[tuple[int, int], Route] = {}
    for arrow in dict.fromkeys(diagram.arrows):
        ends = names.index(arrow.origin), names.index(arrow.destination)
        merged.setdefault(ends, Route(*ends)).labels.append(Label(arrow.label, arrow.key))
    routes = list(merged.values())
    entries = _stack(boxes, routes)
    half = round(max(map(text_width, names), default=0) / 2 + 12)
    reach = {side: _draw_side(routes, entries, side, half) for side in (LEFT, RIGHT)}
    for route in (it for it in routes if it.side == DOWN):
        route.path = f"M0 {route.leaves_at}V{boxes[route.destination].top}"
        for row, label in enumerate(route.labels, 1):
            label.x, label.y = 8, route.leaves_at + row * ROW + 2
    height = boxes[-1].top + boxes[-1].height + MARGIN if boxes else 0
    return Layout(diagram, boxes, routes, half, -reach[LEFT], reach[LEFT] + reach[RIGHT], height)


def _stack(boxes: list[Box], routes: list[Route]) -> dict[tuple[int, int], float]:
    """Sets all heights. Returns, by side and node, the height at which arrows come in."""
    entries: dict[tuple[int, int], float] = {}
    top = float(MARGIN)
    for index, box in enumerate(boxes):
        leaving = sorted((it for it in routes if it.origin == index), key=lambda it: -it.destination)
        bottom = top + 34
        for side in (LEFT, RIGHT):
            is_entered = any(it.destination == index and it.side == side for it in routes)
            level = top + (20 if is_entered and side == RIGHT else 0)
            entries[side, index] = top + 17
            for route in (it for it in leaving if it.side == side):
                route.leaves_at = level = level + ROW * len(route.labels) + 6
            if is_entered and side == LEFT:
                entries[side, index] = level = level + 17
            bottom = max(bottom, level + 10)
        box.top, box.height = top, bottom - top
        rows = 0
        for route in (it for it in leaving if it.side == DOWN):
            route.leaves_at, rows = bottom, len(route.labels)
        top = bottom + ROW * rows + 18
    return entries


def _draw_side(routes: list[Route], entries: dict[tuple[int, int], float], side: int, half: float) -> float:
    """Gives each destination a track, the shortest innermost. Returns how far the drawing reaches on this side."""
    own = [it for it in routes if it.side == side]
    widths = [half + it.width for it in own] + [it.width for it in routes if it.side == DOWN and side == RIGHT]
    inner = round(max([half, *widths])) + 4
    spans: dict[int, int] = {}
    for route in own:
        spans[route.destination] = max(spans.get(route.destination, 0), abs(route.destination - route.origin))
    tracks = sorted(spans, key=spans.__getitem__)
    for route in own:
        track = side * (inner + TRACK * (tracks.index(route.destination) + 1))
        route.path = f"M{side * half} {route.leaves_at}H{track}V{entries[side, route.destination]}H{side * half}"
        if abs(route.destination - route.origin) < spans[route.destination]:
            route.joint = (track, route.leaves_at)
        for row, label in enumerate(reversed(route.labels)):
            label.x, label.y = side * (half + 8), route.leaves_at - 5 - row * ROW
    return inner + TRACK * len(tracks) + MARGIN
