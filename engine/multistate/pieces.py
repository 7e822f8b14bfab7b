"""Cuts histories wherever the state is certain, and packs the pieces for the forward algorithm.

Pieces that pass through the same few states go together, so that each group works with only its own part of the
matrices. Within a group, pieces lie end to end in lanes of equal length.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lifespec.engine.multistate.histories import Histories

# A group with fewer steps costs more in overhead than it saves, and joins a wider one.
FEWEST_STEPS = 1500


@dataclass
class Group:
    """`cells` has the cell of each step by position and lane, or -1. The other arrays have an entry for each piece."""

    cells: Any
    individuals: Any
    starts: Any
    ends: Any
    lanes: Any


def _pack(firsts: Any, lengths: Any, occasions: int) -> Group:
    """The longest piece goes first, each into the fullest lane that has room."""
    length, lanes, starts = int(lengths.max()), np.arange(len(lengths)), np.zeros(len(lengths), int)
    with_room: list[list[int]] = [[] for _ in range(length + 1)]
    count = len(lengths) if length == 1 else 0
    for piece in np.argsort(-lengths, kind="stable") if length > 1 else ():
        room = next((it for it in range(lengths[piece], length) if with_room[it]), length)
        lanes[piece], count = (with_room[room].pop(), count) if room < length else (count, count + 1)
        starts[piece] = length - room
        with_room[room - lengths[piece]].append(lanes[piece])
    cells = np.full((length, count), -1)
    within = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    cells[np.repeat(starts, lengths) + within, np.repeat(lanes, lengths)] = np.repeat(firsts, lengths) + within
    return Group(cells, firsts // occasions, starts, starts + lengths - 1, lanes)


def groups(histories: Histories, possible: Any, is_final: Any) -> list[Group]:
    """`is_final` marks the states that an individual never leaves and in which it is never seen."""
    occasions, flat = possible.shape[1], possible.reshape(-1, possible.shape[2])
    steps = np.flatnonzero((flat & ~is_final).any(axis=1))
    begins = np.flatnonzero(flat[steps].sum(axis=1) == 1)
    if not len(begins):
        return []
    firsts, lengths = steps[begins], np.diff(begins, append=len(steps))
    visited = np.logical_or.reduceat(flat[steps], begins) @ (1 << np.arange(flat.shape[1]))
    # Single steps need no loop, so they stay apart.
    keys = np.where(lengths == 1, -visited, visited)
    for key in sorted(set(keys[keys > 0].tolist()), key=int.bit_count):
        wider = [it for it in set(keys[keys > 0].tolist()) if it != key and it & key == key]
        if wider and lengths[keys == key].sum() < FEWEST_STEPS:
            keys[keys == key] = min(wider, key=lambda it: (it.bit_count(), it))
    return [_pack(firsts[keys == key], lengths[keys == key], occasions) for key in np.unique(keys)]
