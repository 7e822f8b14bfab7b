"""A solution over a span of time, and what can be measured on it.

The solver has stopped wherever a formula switches, so that everything is smooth within each step.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from lifespec.engine.base.jobs import Floats, Stopped
from lifespec.engine.kinds.ode.runtime import HIDDEN
from lifespec.engine.kinds.ode.solving.floors import DEEPEST
from lifespec.engine.kinds.ode.solving.flow import Flow

POINTS = 400
MOST_SHOWN_JUMPS = 5000
# How many numbers are worked out at once for a measure.
MOST_AT_ONCE = 2**22
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


class Course:
    """Quantities go by their text in the model's `observed`. A cycle repeats before and after its span.

    A measure of what is over indices is taken element by element.
    """

    def __init__(self, flow: Flow, state: Floats, start: float, end: float, *, is_cycle: bool, is_first: bool = False):
        self.flow, self.start, self.end, self.is_cycle = flow, start, end, is_cycle
        self.axes = flow.context.axes
        self.first = flow.with_phases(state, start, end)
        self.last, self.record = flow.recorded(state, start, end, is_first=is_first)
        self.starts, self.lengths, self.ends = self.record[:, :3].T
        self.shapes = self.record[:, 3:].reshape(len(self.record), 5, flow.count + HIDDEN)
        sizes = np.abs(self.last[: flow.count])
        is_rough = (sizes > 0) & (sizes < 100 * flow.tolerance * flow.floors) & (flow.floors > DEEPEST)
        self.rough_at_end = np.flatnonzero(is_rough).tolist()
        # Why measures have had no value.
        self.gaps: list[str] = []

    def states(self, steps: Floats, times: Floats) -> Floats:
        index = steps.astype(int)
        share, shape = ((times - self.starts[index]) / self.lengths[index])[:, None], self.shapes[index]
        inner = shape[:, 2] + share * (shape[:, 3] + (1 - share) * shape[:, 4])
        states: Floats = shape[:, 0] + share * (shape[:, 1] + (1 - share) * inner)
        return states

    def observed(self, times: Floats, states: Floats) -> Floats:
        flow, states = self.flow, states.copy()
        # Beyond its range by no more than the solver's error, a state is at the end of it.
        states[:, : flow.count] = np.clip(states[:, : flow.count], *flow.ranges)
        states[np.abs(states) < DEEPEST] = 0
        return flow.evaluate_each(flow.model.observe, flow.model.observed_blocks.size, np.array(times), states)

    def before(self, times: Floats) -> Floats:
        """All quantities at these times, before any event then."""
        span, slack = self.end - self.start, 1e-13 * max(abs(self.start), abs(self.end))
        if self.is_cycle:
            times = times - span * np.floor((times - self.start + slack) / span)
        steps = np.minimum(np.searchsorted(self.ends, times - slack), len(self.ends) - 1)
        states = np.where((times <= self.start + slack)[:, None], self.first, self.states(steps * 1.0, times))
        is_within = (self.start - slack <= times) & (times <= self.end + slack)
        return np.where(is_within[:, None], self.observed(times, states), math.nan)

    def is_repeatable(self) -> bool:
        """Whether a trajectory ends at about the same state with ten times the error. In chaos it does not."""
        flow = self.flow
        # Short of the end, at which an event may be due.
        end = self.end - 1e-5 * math.pi * (self.end - self.start)
        try:
            other = flow.rough(10 * flow.tolerance).advance(flow.initial, self.start, end, is_first=True)
        except Stopped:
            return True
        (own,) = self.states(np.searchsorted(self.ends, [end]).astype(float), np.array([end]))
        gaps = np.abs(other - own)[: flow.count]
        sizes = np.abs(self.shapes[:, 0, : flow.count]).max(axis=0) + flow.sizes(self.last)
        return bool((gaps <= max(0.01, 1000 * flow.tolerance) * sizes).all())

    def _inside(self, shares: Floats, steps: Floats | None = None) -> Floats:
        """All quantities by step and share."""
        steps = np.arange(len(self.starts), dtype=float) if steps is None else steps
        starts, ends = self.starts[steps.astype(int)], self.ends[steps.astype(int)]
        times = (starts[:, None] + shares * (ends - starts)[:, None]).ravel()
        found = self.observed(times, self.states(np.repeat(steps, len(shares)), times))
        return found.reshape(len(steps), len(shares), -1)

    @cached_property
    def _all_at_nodes(self) -> Floats:
        return self._inside((_NODES + 1) / 2)

    def _number(self, quantity: str) -> int:
        return self.flow.model.observed.index(quantity)

    def _of(self, quantity: str, shares: Floats, steps: Floats | None = None) -> Floats:
        """One quantity by step, share and element."""
        steps = np.arange(len(self.starts), dtype=float) if steps is None else steps
        blocks = self.flow.model.observed_blocks
        pieces = np.array_split(steps, min(1 + len(steps) * len(shares) * blocks.size // MOST_AT_ONCE, len(steps)))
        return np.concatenate([blocks.cut(self._inside(shares, it), self._number(quantity)).copy() for it in pieces])

    def _at_nodes(self, quantity: str) -> Floats:
        blocks = self.flow.model.observed_blocks
        if self.flow.model.over:
            return self._of(quantity, (_NODES + 1) / 2)
        return blocks.cut(self._all_at_nodes, self._number(quantity))

    def _note_gap(self, quantity: str, times: Floats, is_missing: Any, word: str = "from") -> None:
        model = self.flow.model
        if quantity in model.looked_up and is_missing.any():
            when = f"{word} time {times[is_missing][0] - self.origin:.6g} {model.time_unit}"
            self.gaps.append(model.why_not_found(quantity, when))

    def _shaped(self, quantity: str, elements: Any) -> Any:
        """As formulas take it."""
        found, model = np.array(elements, float).reshape(1, -1), self.flow.model
        if quantity not in model.over:
            return found[0, 0]
        return model.observed_blocks.on_axes(found, self._number(quantity), self.axes)

    def at(self, quantity: str, time: Any) -> Any:
        """Each element can have a time of its own."""
        result: Any = np.float64(math.nan)
        for moment in np.unique(np.extract(np.isfinite(time), time)):
            found = self.before(np.array([moment], float))[0]
            if np.isnan(found).all():
                self.gaps.append(f"the time at which `{quantity}` is wanted lies outside the trajectory")
            elements = self.flow.model.observed_blocks.cut(found, self._number(quantity))
            if not np.isnan(found).all():
                self._note_gap(quantity, np.array([moment]), np.array([np.isnan(elements).any()]), "at")
            result = np.where(time == moment, self._shaped(quantity, elements), result)[()]
        return result

    def integral(self, quantity: str) -> Any:
        elements = np.moveaxis(self._at_nodes(quantity), 2, 0)
        self._note_gap(quantity, self.starts, np.isnan(elements).any(axis=(0, 2)))
        return self._shaped(quantity, [it @ _WEIGHTS @ (self.ends - self.starts) / 2 for it in elements])

    def time_average(self, quantity: str) -> Any:
        return self.integral(quantity) / (self.end - self.start)

    def highest(self, quantity: str, sign: int = 1) -> Any:
        shares = np.linspace(1e-9, 1 - 1e-9, 5)
        rough = (sign * self._of(quantity, shares)).max(axis=1)
        self._note_gap(quantity, self.starts, np.isnan(rough).any(axis=1))
        # Each element's best steps serve all the others too, so an array needs fewer of them.
        best = np.unique(np.argsort(rough, axis=0)[-max(20 // rough.shape[1], 3) :]).astype(float)
        fine = np.linspace(shares[0], shares[-1], 501)
        peaks = [(sign * self._of(quantity, fine, step)).max(axis=(0, 1)) for step in best[:, None]]
        return self._shaped(quantity, sign * np.max(peaks, axis=0))

    def lowest(self, quantity: str) -> Any:
        return self.highest(quantity, -1)

    def onset(self, condition: str) -> Any:
        """When it first comes true. In a cycle, that is counted from a whole number of periods."""
        is_long, found = self.ends - self.starts > 1e-12 * (self.end - self.start), []
        for values in self._at_nodes(condition)[is_long, 1].T:
            holds, is_missing = values > 0, np.isnan(values)
            # It may have come true where a table has no value.
            if is_missing.any() and (self.is_cycle or not holds[: is_missing.argmax()].any()):
                self._note_gap(condition, self.starts[is_long], is_missing)
                found.append(math.nan)
                continue
            earlier = np.roll(holds, 1) if self.is_cycle else np.append(False, holds[:-1])
            times = self.starts[is_long][holds & ~earlier]
            times = np.mod(times - self.origin, self.end - self.start) if self.is_cycle else times
            if not len(times):
                self.gaps.append(f"`{condition}` " + ("holds all the time" if holds.any() else "never comes true"))
            found.append(times.min() if len(times) else math.nan)
        return self._shaped(condition, found)

    @property
    def origin(self) -> float:
        """The time that a table calls 0. A forced cycle keeps the calendar, and a free one has none."""
        return self.start if self.is_cycle and not self.flow.period else 0.0

    def table(self, every: float | None) -> tuple[Floats, Floats]:
        """Times and all quantities. Without `every`, the values on both sides of each jump are among them."""
        span = self.end - self.start
        count = math.floor(span / every * (1 + 1e-12)) if every else POINTS
        times = (0 if self.is_cycle else self.start) + np.arange(count + 1) * (every or span / POINTS)
        found = self.before(times + self.origin)
        if every:
            return times, found
        sides = self._inside(np.array([0.0, 1.0]))
        size = self.flow.count + bool(self.flow.model.phases)
        before = np.vstack([self.observed(self.starts[:1], self.first[None]), sides[:-1, 1]])
        jumps = np.flatnonzero(~np.isclose(before[:, :size], sides[:, 0, :size], rtol=1e-9, atol=0).all(axis=1))
        jumps = jumps[:MOST_SHOWN_JUMPS]
        when = np.mod(self.starts[jumps] - self.origin, span) if self.is_cycle else self.starts[jumps]
        is_new = ~np.isin(np.round(times / span, 12), np.round(when / span, 12))
        times = np.concatenate([times[is_new], when, when])
        order = np.argsort(times, kind="stable")
        return times[order], np.vstack([found[is_new], before[jumps], sides[jumps, 0]])[order]
