"""Finds where in a step a watched value changes sign."""

import math

from lifespec.engine.base.jobs import Floats
from lifespec.engine.compiling.compiler import kernel, shared
from lifespec.engine.kinds.ode.solving.system import System, watch

# A step's time, its length, and the shortest time that counts.
Step = tuple[float, float, float]
# Two shares of a step.
Ends = tuple[float, float]


@shared
def first_crossed(before: Floats, after: Floats, start: int) -> int:
    for index in range(start, len(before)):
        if (before[index] > 0) != (after[index] > 0):
            return index
    return -1


@kernel
def within_step(shape: Floats, share: float, out: Floats) -> None:
    """The state at a share of a step, from the five rows that describe its quartic."""
    rest = 1 - share
    for index in range(len(out)):
        inner = shape[2, index] + share * (shape[3, index] + rest * shape[4, index])
        out[index] = shape[0, index] + share * (shape[1, index] + rest * inner)


@kernel
def locate(
    system: System, step: Step, shape: Floats, ends: Ends, signs: Floats, state: Floats, precision: float
) -> float:
    """The share of a step just past its first switch, by the Illinois method. `state` is scratch.

    The rows of `signs` have what is watched at the two `ends`, and room for more.
    """
    time, length, instant = step
    high = ends[1]
    index = first_crossed(signs[0], signs[1], 0)
    while index >= 0:
        low, below, above, side = ends[0], signs[0, index], signs[1, index], 0
        following = index + 1
        for attempt in range(200):
            width = max(instant / length, precision * low)
            if high - low <= width:
                break
            guess = low + (high - low) * below / (below - above)
            if not low <= guess <= high or (attempt > 8 and attempt % 2):
                guess = (low + high) / 2
            guess = min(max(guess, low + width / 2), high - width / 2)
            within_step(shape, guess, state)
            watch(system, time + guess * length, state, signs[2])
            if (signs[2, index] > 0) == (signs[0, index] > 0):
                low, below, above, side = guess, signs[2, index], above / 2 if side < 0 else above, -1
            else:
                high, above, below, side = guess, signs[2, index], below / 2 if side > 0 else below, 1
                for other in range(signs.shape[1]):
                    # One that was passed over may be crossed at this earlier time.
                    if (signs[2, other] > 0) != (signs[1, other] > 0) == (signs[0, other] > 0):
                        following = min(following, other)
                    signs[1, other] = signs[2, other]
        index = first_crossed(signs[0], signs[1], following)
    return high


@kernel
def probe(
    system: System, step: Step, shape: Floats, shares: tuple[float, float, float], signs: Floats, state: Floats
) -> float:
    """Looks for a switch that is crossed and crossed back between two shares of a step, as at a brief pulse.

    Rows 0, 1 and 3 of `signs` have what is watched at the three `shares`. Gives a share at which such a switch is
    crossed, with the values there in row 1, or else the second share.
    """
    start, end, third = shares
    index = first_turning(signs, (third - start) / (end - start), 0)
    while index >= 0:
        is_above, low, high = signs[0, index] > 0, start, end
        best, lowest = start, math.inf
        # A golden-section search for the closest approach.
        for attempt in range(60):
            guess = best + 0.381966 * (high - best if high - best > best - low else low - best)
            within_step(shape, guess, state)
            watch(system, step[0] + guess * step[1], state, signs[2])
            if (signs[2, index] > 0) != is_above:
                for other in range(signs.shape[1]):
                    signs[1, other] = signs[2, other]
                return guess
            if attempt == 0 or abs(signs[2, index]) < lowest:
                low, high = (best, high) if guess > best else (low, best)
                best, lowest = guess, abs(signs[2, index])
            else:
                low, high = (low, guess) if guess > best else (guess, high)
        index = first_turning(signs, (third - start) / (end - start), index + 1)
    return end


@shared
def first_turning(signs: Floats, third: float, start: int) -> int:
    """The first value whose parabola, through the shares 0, 1 and `third`, dips towards zero between the first two.

    A parabola only roughly places the turn, so one that is near zero for its bend counts, even just outside.
    """
    for index in range(start, signs.shape[1]):
        side = 1.0 if signs[0, index] > 0 else -1.0
        first, last, other = side * signs[0, index], side * signs[1, index], side * signs[3, index]
        # These are both multiplied by `scale`, which spares a division.
        scale = (third * (third - 1)) ** 2
        bend = (other - first - third * (last - first)) * third * (third - 1)
        fall = bend - scale * (last - first)
        if not (last >= 0 and -0.6 * bend < fall < 2.6 * bend):
            continue
        near = max(scale * min(first, last) / 2 if 0 < fall < 2 * bend else 0.0, 0.2 * bend)
        if fall**2 > 4 * bend * (scale * first - near):
            return index
    return -1


@kernel
def earliest(system: System, step: Step, shape: Floats, ends: Ends, signs: Floats, state: Floats) -> float:
    """As `locate` at full precision, but it also finds a switch that is crossed and crossed back before that one."""
    low, high = ends
    for _ in range(signs.shape[1]):
        share = locate(system, step, shape, (low, high), signs, state, 0.0)
        middle = (low + share) / 2
        within_step(shape, middle, state)
        watch(system, step[0] + middle * step[1], state, signs[3])
        high = probe(system, step, shape, (low, share, middle), signs, state)
        if high == share:
            break
    return high
