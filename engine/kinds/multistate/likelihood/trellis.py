"""All paths that the histories can have taken, as one graph in which what they have in common is there once.

A node is an individual in a state at an occasion, and stands for the chance of all that follows until its state is
next certain. Nodes with the same chances and the same successors are merged, whichever individuals they belong to.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lifespec.engine.kinds.multistate.likelihood.predictors import distinct_rows

WIDEST_BLOCK = 128


@dataclass
class Trellis:
    """`weights` and `successors` are by block, edge and node. A block's successors lie in earlier blocks.

    Nodes are numbered through the blocks from 1, and node 0 has the chance 1. Each stretch of a history that begins in
    a certain state has a `root` node, and the `cell` at which it begins.
    """

    weights: Any
    successors: Any
    roots: Any
    cells: Any


@dataclass
class Edges:
    """For one state: by individual, occasion and edge, the number of its weight or 0; and where each leads."""

    weights: Any
    targets: list[int]


def build(possible: Any, edges: dict[int, Edges]) -> Trellis:
    """A state without `edges` is one that an individual never leaves and in which it is never seen."""
    count, occasions, states = possible.shape
    width = max(len(it.targets) for it in edges.values())
    is_certain, later = possible.sum(axis=2) == 1, np.zeros((count, states), int)
    rows, depths, roots = [np.zeros((1, 2 * width), int)], np.zeros(1, int), np.zeros((count, occasions), int)
    for occasion in reversed(range(occasions)):
        nodes = np.zeros((count, states), int)
        for state, own in edges.items():
            if len(here := np.flatnonzero(possible[:, occasion, state])):
                weights, padding = own.weights[here, occasion], ((0, 0), (0, width - len(own.targets)))
                parts = (weights, later[here][:, own.targets] * (weights > 0))
                merged, places = distinct_rows(np.hstack([np.pad(it, padding) for it in parts]))
                nodes[here, state] = len(depths) + places
                rows, depths = [*rows, merged], np.append(depths, 1 + depths[merged[:, width:].astype(int)].max(axis=1))
        roots[:, occasion] = nodes.max(axis=1) * is_certain[:, occasion]
        later = nodes * ~is_certain[:, occasion, None]
    sizes = np.bincount(depths)[1:]
    block = int(min(WIDEST_BLOCK, sizes.max()))
    starts, order = block * np.append(0, np.cumsum(-(-sizes // block))), np.argsort(depths, kind="stable")[1:]
    numbers = np.zeros(len(depths), int)
    numbers[order] = 1 + np.arange(len(order)) + np.repeat(starts[:-1] - (np.cumsum(sizes) - sizes), sizes)
    table = np.zeros((1 + starts[-1], 2 * width), np.int32)
    table[numbers] = np.vstack(rows)
    table[:, width:] = numbers[table[:, width:]]
    blocks = table[1:].reshape(-1, block, 2 * width).transpose(0, 2, 1)
    cells = np.flatnonzero(roots)
    return Trellis(blocks[:, :width], blocks[:, width:], numbers[roots.ravel()[cells]], cells)
