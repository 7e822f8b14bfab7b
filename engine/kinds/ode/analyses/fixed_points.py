"""Sharpens a state that a map nearly returns to itself, and says whether it attracts."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifespec.engine.base.jobs import Floats, Stopped
from lifespec.engine.kinds.ode.solving.flow import Flow

Map = Callable[[Floats], Floats]

# Differences cannot tell a multiplier this close to 1 from 1. There Newton's method might slide along a line of
# fixed points, and so change a quantity that the model conserves.
NEUTRAL = 1e-3
# Newton's method must not jump further than this, lest it land in another basin.
FURTHEST = 0.1


class LostError(Exception):
    """A map has no value for a state."""


@dataclass
class FixedPoint:
    state: Floats
    slopes: Floats

    @cached_property
    def multiplier(self) -> float:
        return float(np.abs(np.linalg.eigvals(self.slopes)).max())


def distance(flow: Flow, first: Floats, second: Floats) -> float:
    """The largest relative difference. States in different phases are far apart."""
    count = flow.count
    gap = float((np.abs(first[:count] - second[:count]) / flow.sizes(first)).max())
    return gap if first[count] == second[count] else math.inf


def _slopes(flow: Flow, step: Map, state: Floats, image: Floats, origin: Floats) -> Floats:
    """A state that is absent, also at the `origin` of the search, is left out: nothing brings it in."""
    count = flow.count
    slopes = np.zeros((count, count))
    for index, size in enumerate(flow.sizes(state) * math.sqrt(flow.tolerance)):
        if state[index] or image[index] or origin[index] or flow.ranges[0, index] < 0 <= -np.abs(state[:count]).max():
            shifted = state.copy()
            shifted[index] += size if state[index] + size <= flow.ranges[1, index] else -size
            try:
                moved = step(shifted)
            except Stopped:
                # Beside a jump in a rate, a disturbance to one side can slide along it.
                shifted[index] = 2 * state[index] - shifted[index]
                if not flow.ranges[0, index] <= shifted[index] <= flow.ranges[1, index]:
                    raise
                moved = step(shifted)
            slopes[:, index] = (moved - image)[:count] / (shifted - state)[index]
    return slopes


def _iterate(flow: Flow, step: Map, state: Floats, slopes: Floats) -> FixedPoint | None:
    """Newton's method with Broyden's update."""
    count, last, least, earlier = flow.count, math.inf, math.inf, None
    is_neutral = np.abs(np.linalg.eigvals(slopes) - 1).min() < NEUTRAL
    for _ in range(20):
        image, sizes = step(state), flow.sizes(state)
        miss = distance(flow, state, image)
        # While the slopes are still being learnt, one step may overshoot.
        if not miss < 5 * least:
            return None
        if earlier is not None and last > 10 * flow.tolerance and not is_neutral:
            moved = (state - earlier[0])[:count]
            surprise, shares = (image - earlier[1])[:count] - slopes @ moved, moved / sizes
            slopes = slopes + np.outer(surprise, shares / sizes) / (shares @ shares)
        last, least, earlier, state = miss, min(least, miss), (state, image), image.copy()
        if not is_neutral:
            scaled = slopes * sizes / sizes[:, None]
            move = sizes * np.linalg.solve(np.eye(count) - scaled, (image - earlier[0])[:count] / sizes)
            state[:count] = np.clip(image[:count] + slopes @ move, *flow.ranges)
        if miss <= flow.tolerance:
            return FixedPoint(state, slopes)
    return None


def followed(flow: Flow, step: Map, near: FixedPoint) -> FixedPoint | None:
    """The fixed point that continues one of a slightly different map."""
    try:
        found = _iterate(flow, step, near.state, near.slopes)
    except (Stopped, LostError, np.linalg.LinAlgError):
        return None
    return found if found and found.multiplier < 1 + NEUTRAL else None


def _guessed_slopes(flow: Flow, orbit: Floats) -> Floats:
    """From successive states of the map, at no further cost. They lead only where the orbit itself can go."""
    sizes = flow.sizes(orbit[-1])
    moves = np.diff(orbit[:, : flow.count], axis=0) / sizes
    scaled = np.linalg.lstsq(moves[:-1], moves[1:], rcond=1e-6)[0].T
    return scaled * sizes[:, None] / sizes


def attracting(flow: Flow, step: Map, state: Floats, orbit: Floats | None = None) -> FixedPoint | None:
    """The stable fixed point close to a state, if there is one. `orbit` has the last few states that led there."""
    try:
        found = None if orbit is None else _iterate(flow, step, state, _guessed_slopes(flow, orbit))
        found = found or _iterate(flow, step, state, _slopes(flow, step, state, step(state), state))
        if found is None or distance(flow, state, found.state) > FURTHEST:
            return None
        found = FixedPoint(found.state, _slopes(flow, step, found.state, found.state, state))
        return found if found.multiplier < 1 + NEUTRAL else None
    except (Stopped, LostError, np.linalg.LinAlgError):
        return None
