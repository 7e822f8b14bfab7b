"""Finds states that multiply while they are tiny, since whatever error they have then multiplies with them."""

import math

import numpy as np
from numpy.typing import NDArray

from lifespec.engine.base.jobs import Floats, Remark
from lifespec.engine.kinds.ode.runtime import HIDDEN
from lifespec.engine.kinds.ode.solving.floors import DEEPEST, HAS_LAPSED, LEAST
from lifespec.engine.kinds.ode.solving.vector_field import VectorField

Flags = NDArray[np.bool_]

# Growth by these factors makes a state worth following, and spoils a result if it could not be followed.
NOTABLE, HARMFUL = 30.0, 1e4
LEAST_SAMPLES, MOST_SAMPLES, MOST_SLOPES = 10, 1000, 2_000_000

_CURE = "If so few are none, end them with an event, as in `when: N < 1e-30` with `do: N = 0`. Else solve for the log."


class MustFollowError(Exception):
    """The work must be done again. The argument has the numbers of the states that are to be followed at any cost."""


def lost(subject: str, *, is_underflow: bool) -> Remark:
    if is_underflow:
        message = f"{subject} sinks below {DEEPEST:g}, where numbers end, so it comes back too early or too high."
        return Remark(message, "lost-in-trough", _CURE)
    message = f"{subject} grows back from values too small for the solver to follow, so its return may be far off."
    hint = "Shorten the time, or look for a rate that rounding spoils there: write `-expm1(-x)` for `1 - exp(-x)`."
    return Remark(message, "lost-in-trough", hint)


class Steps:
    """The resident halfway through each step of a record."""

    def __init__(self, field: VectorField, record: Floats) -> None:
        self.field, self.spans = field, record[:, 2] - record[:, 0]
        self.times, shape = record[:, 0] + self.spans / 2, record[:, 3:].reshape(len(record), 5, field.count + HIDDEN)
        share = (self.spans / record[:, 1] / 2)[:, None]
        inner = shape[:, 2] + share * (shape[:, 3] + (1 - share) * shape[:, 4])
        self.states = shape[:, 0] + share * (shape[:, 1] + (1 - share) * inner)
        self.sizes = np.abs(self.states[:, : field.count])

    def below(self, levels: Floats | float) -> Flags:
        return (self.sizes > 0) & (self.sizes < levels)

    def growth(self, tiny: Flags) -> Floats:
        """For each state, the log of the most that an error in it multiplies over the steps in which it is `tiny`.

        States that feed each other grow together, and one that feeds such a group shares its growth. What a reset
        rescales counts as growing without limit.
        """
        field, count, steps = self.field, self.field.count, np.flatnonzero(tiny.any(axis=1))
        found = np.zeros(count)
        if not len(steps):
            return found
        firsts = np.arange(
            0, len(steps), math.ceil(len(steps) / max(min(MOST_SAMPLES, MOST_SLOPES / count**2), LEAST_SAMPLES))
        )
        # Each sample stands for a run of steps, and is the one in which half of their time has passed.
        spans, passed = np.add.reduceat(self.spans[steps], firsts), np.cumsum(self.spans[steps])
        steps = steps[np.searchsorted(passed, np.cumsum(spans) - spans / 2).clip(max=len(steps) - 1)]
        slopes = field.evaluate_each(field.model.jacobian, count**2, self.times[steps], self.states[steps])
        among = tiny[steps]
        is_kept = (among[:, :, None] & among[:, None, :]).reshape(slopes.shape) & np.isfinite(slopes)
        blocks = np.where(is_kept, slopes, 0).reshape(-1, count, count)
        is_fed_by = blocks.any(axis=0) | np.eye(count, dtype=bool)
        for _ in range(count.bit_length()):
            # As numbers, which NumPy multiplies far faster.
            links = is_fed_by.astype(np.float32)
            is_fed_by = links @ links > 0
        rescaled = field.model.state_blocks.places(field.model.rescaled)
        for group in np.unique((is_fed_by & is_fed_by.T)[tiny.any(axis=0)], axis=0):
            total = np.cumsum(np.append(0, np.linalg.eigvals(blocks[:, group][:, :, group]).real.max(axis=1) * spans))
            rise = math.inf if group[rescaled].any() else (total - np.minimum.accumulate(total)).max()
            found = np.maximum(found, np.where(is_fed_by[group].any(axis=0), rise, 0))
        return found


def review(field: VectorField, record: Floats, floors: Floats) -> None:
    """Has a state followed that was wrongly let go, and warns of one that cannot be followed."""
    context = field.context
    has_lapsed, has_underflowed = floors[HAS_LAPSED, : field.count] > 0, floors[LEAST, : field.count] < DEEPEST
    if not (len(record) and (has_lapsed | has_underflowed).any()):
        return
    steps = Steps(field, record)
    growth = steps.growth(steps.below(field.small) & has_lapsed)
    if wanted := {*np.flatnonzero(growth > math.log(NOTABLE)).tolist()} - context.followed:
        raise MustFollowError(wanted)
    for index in np.flatnonzero(growth > math.log(HARMFUL))[:1]:
        context.say(lost(f"`{context.element(index)}`", is_underflow=False))
    gone = steps.below(DEEPEST) & has_underflowed
    growth = steps.growth(gone)
    is_back = (np.logical_or.accumulate(gone) & (steps.sizes > 1e10 * DEEPEST)).any(axis=0)
    # An implicit method can damp growth that it does not see.
    is_due_back = np.isfinite(growth) & (growth > math.log(1e30))
    for index in np.flatnonzero((is_back & (growth > math.log(HARMFUL))) | is_due_back)[:1]:
        context.say(lost(f"`{context.element(index)}`", is_underflow=True))


def leaving_rest(field: VectorField, record: Floats) -> list[str]:
    """The states that come nearer to a resting point than the solver can tell, which then repels them.

    A share that has all but reached 1 is one. Unlike a trough at 0, its distance has no digits of its own.
    """
    if not len(record):
        return []
    steps, count = Steps(field, record), field.count
    # Evenly in time, since steps are long and few where a state rests.
    samples = max(min(MOST_SAMPLES, MOST_SLOPES // count**2), LEAST_SAMPLES)
    moments = np.linspace(record[0, 0], record[-1, 2], samples, endpoint=False)
    firsts = np.unique(np.searchsorted(record[:, 2], moments))
    times, states, spans = steps.times[firsts], steps.states[firsts], np.add.reduceat(steps.spans, firsts)
    rates = field.evaluate_each(field.model.resident.rates, count, times, states)
    flat = field.evaluate_each(field.model.jacobian, count**2, times, states)
    slopes = np.nan_to_num(flat, posinf=0, neginf=0).reshape(-1, count, count)
    reach = np.einsum("sij,sj->si", np.abs(slopes), np.abs(states[:, :count]))
    has_moved = np.logical_or.accumulate(states[:, :count] != field.initial[:count])
    is_resting = has_moved & (np.abs(rates) < min(HARMFUL * field.tolerance, 1e-3) * reach)
    growth = np.where(is_resting, np.einsum("sii->si", slopes), 0).clip(min=0)
    # Other states can hold one in place that would run away alone.
    rows = np.flatnonzero(growth.any(axis=1))
    growth[rows] = np.minimum(growth[rows], np.linalg.eigvals(slopes[rows]).real.max(axis=1).clip(min=0)[:, None])
    total = np.cumsum(growth * spans[:, None], axis=0)
    in_one_stay = total - np.maximum.accumulate(np.where(is_resting, 0, total))
    return [field.context.element(int(it)) for it in np.flatnonzero(in_one_stay.max(axis=0) > math.log(10 * NOTABLE))]
