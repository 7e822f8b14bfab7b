"""The times at which phases begin and timed events fire."""

import math

import numpy as np

from lifespec.engine.base.jobs import Floats
from lifespec.engine.kinds.ode.model import Strain
from lifespec.engine.kinds.ode.solving.system import Stops

MOST_STOPS = 1_000_000


class TooManyStopsError(Exception):
    """Its argument is the number of the timed event, or None for the phases."""


def _slack(start: float, end: float) -> float:
    """Times this close are one time, reached by sums that round differently."""
    return 1e-14 * max(abs(start), abs(end))


def _turns(first: float, interval: float, start: float, end: float) -> range:
    slack = _slack(start, end)
    return range(math.ceil((start - slack - first) / interval), math.ceil((end - slack - first) / interval))


def phase_before(strain: Strain, constants: Floats, period: float, start: float, end: float) -> tuple[int, float]:
    """The phase that is under way as a span starts, and when it began."""
    begun = [
        (constants[place] + (turn := _turns(constants[place], period, start, end).start - 1) * period, turn, index)
        for index, (_, place, _) in enumerate(strain.phases)
    ]
    time, _, index = max(begun, key=lambda it: it[1:])
    return index, time


def stops(strains: list[tuple[Strain, Floats]], period: float, start: float, end: float) -> Stops:
    """The times from `start` until just before `end`, with the strain and the action of each.

    At one time, phases begin in their order and then events fire in theirs. Mutants act before the resident.
    """
    found: list[tuple[float, tuple[int, ...], int, int]] = []
    for number, (strain, constants) in enumerate(strains):
        for index, (action, place, _) in enumerate(strain.phases):
            first = float(constants[place])
            turns = _turns(first, period, start, end)
            if len(found) + len(turns) > MOST_STOPS:
                raise TooManyStopsError(None)
            found += [(first + turn * period, (0, turn, index, -number), number, action) for turn in turns]
        for index, (action, place, every) in enumerate(strain.timed):
            first = float(constants[place])
            interval = 2 * (abs(first) + abs(start) + abs(end)) if every is None else float(constants[every])
            if not interval * (MOST_STOPS - len(found)) > end - start:
                raise TooManyStopsError(index)
            turns = _turns(first, interval, start, end)
            # A repeating event has no turns before its first.
            turns = range(max(turns.start, 0), turns.stop)
            found += [(first + turn * interval, (1, index, -number), number, action) for turn in turns]
    found.sort()
    slack, last = _slack(start, end), start
    for index, (time, *rest) in enumerate(found):
        last = time if time - last > slack else last
        found[index] = (last, *rest)  # type: ignore[assignment]
    found.sort()
    return np.array([it[0] for it in found], float), np.array([it[2:] for it in found], np.int64).reshape(-1, 2)
