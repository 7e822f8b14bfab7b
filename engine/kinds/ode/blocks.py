"""Arrays that lie one after another in a flat one, as the states do. A single number is an array over no index."""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from lifespec.engine.base.jobs import Floats, Integers
from lifespec.engine.runtime.axes import Axes

# The indices of an array, of which the last varies fastest.
Over = tuple[str, ...]


class Blocks:
    """An array has a *number*, and each of its elements a *place*."""

    def __init__(self, overs: Iterable[Over], lengths: dict[str, int]) -> None:
        self.overs = list(overs)
        self.shapes = [tuple(lengths[it] for it in over) for over in self.overs]
        self.starts = [0, *itertools.accumulate(map(math.prod, self.shapes))]
        self.size = self.starts[-1]

    def places(self, numbers: Iterable[int]) -> list[int]:
        return [place for it in numbers for place in range(self.starts[it], self.starts[it + 1])]

    def owner(self, place: int) -> int:
        return int(np.searchsorted(self.starts, place, side="right")) - 1

    def positions(self, place: int) -> dict[str, int]:
        """Where an element lies along each index of its array."""
        number = self.owner(place)
        positions = np.unravel_index(place - self.starts[number], self.shapes[number]) if self.overs[number] else ()
        return {name: int(it) for name, it in zip(self.overs[number], positions, strict=True)}

    def cut(self, values: Floats, number: int) -> Floats:
        """The places of one array, along the last axis."""
        return values[..., self.starts[number] : self.starts[number + 1]]

    def on_axes(self, rows: Floats, number: int, axes: Axes) -> Floats:
        """From rows of one array's elements to the axes of formulas, of which the first has the rows."""
        over = self.overs[number]
        order = np.argsort([axes.indices[it].axis for it in over]) + 1
        turned = rows.reshape(len(rows), *self.shapes[number]).transpose(0, *map(int, order))
        return turned.reshape(len(rows), *axes.shape(over)[1:])


def read_from(first: int, stored: Over, wanted: Over, lengths: dict[str, int]) -> Integers:
    """For each element of an array over `wanted`, its place in one over fewer indices that begins at `first`."""
    positions = dict(zip(wanted, np.indices([lengths[it] for it in wanted]), strict=True))
    offsets: Integers = np.zeros([lengths[it] for it in wanted], np.int64)
    for name in stored:
        offsets = offsets * lengths[name] + positions[name]
    return np.ravel(first + offsets)
