"""Looks for all equilibria, and says so where there may be more than it found.

Most equilibria of a community lie on a face, where some species are absent. Newton's method seldom lands on the one
that matters from a start at random, so each face is tried, and so is wherever the model itself goes.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from lifespec.engine.base.jobs import Floats, Remark, Stopped
from lifespec.engine.kinds.ode.analyses.equilibria import Equilibrium, Subspace, spread
from lifespec.engine.kinds.ode.solving.flow import Flow

# Each round has as many starts as all before it. The search is over when a round finds nothing new.
ROUNDS = (0, 100, 200, 400, 800, 1600)
# With more states than this that can be absent, the faces are too many to try.
MOST_ABSENT = 10
MOST_NEUTRAL = 3
# How far the starts lie from the scales, in turn.
DECADES = (1.0, 3.0, 1.0, 3.0, 6.0, 1.0, 3.0, 15.0)


class Search:
    def __init__(self, flow: Flow) -> None:
        self.flow, self.space = flow, Subspace(flow, flow.initial, np.full(flow.count, True))
        self.found: list[Equilibrium] = []
        self._states = np.zeros((0, flow.count))
        self.starts = spread(flow, ROUNDS[-1], np.resize(DECADES, (ROUNDS[-1], 1)))
        # Starts in which nothing is absent.
        self.inner = np.where(self.starts == 0, np.clip(self.space.scales, *flow.ranges), self.starts)
        self.can_be_absent = np.array([self._stays_absent(index) for index in range(flow.count)])

    def _stays_absent(self, index: int) -> bool:
        """Whether a state has a rate of 0 wherever it is 0, and another elsewhere."""
        flow, others = self.flow, np.arange(self.flow.count) != index
        without, within = (
            np.nan_to_num([flow.rates(flow.start, self.space.placed(it))[index] for it in starts])
            for starts in (self.inner[:20] * others, self.inner[:20])
        )
        return bool(flow.ranges[0, index] <= 0 <= flow.ranges[1, index] and within.any() and not without.any())

    def _try(self, start: Floats) -> None:
        if one := self.space.near(self.space.placed(start)):
            state = one.state[: self.flow.count]
            if (np.abs(self._states - state) > 1e-5 * np.abs(state) + 1e-8 * self.flow.small).any(axis=1).all():
                self.found.append(one)
                self._states = np.vstack([self._states, state])

    def _on_face(self, start: Floats, is_present: Floats) -> Floats:
        """Solves for rates per head, which cannot be brought to 0 by losing a species."""
        from scipy.optimize import root

        flow, space, free = self.flow, self.space, is_present > 0
        scales, per_head, block = space.scales[free], self.can_be_absent[free], np.ix_(free, free)
        anchor = flow.initial[: flow.count] / space.scales

        def placed(values: Floats) -> Floats:
            state = np.zeros(flow.count)
            state[free] = values * scales
            return state

        def equations(values: Floats) -> tuple[Floats, Floats]:
            state, heads = space.placed(placed(values)), np.where(per_head, values, 1)
            rates = flow.rates(flow.start, state)[free] / scales / heads
            slopes = space.scaled(flow.jacobian(flow.start, state))[block] - np.diag(rates * per_head)
            drift = space.totals @ (state[: flow.count] / space.scales - anchor)
            return np.append(rates, drift), np.vstack([slopes / heads[:, None], space.totals[:, free]])

        if not free.any():
            return np.zeros(flow.count)
        method = "lm" if len(space.totals) else "hybr"
        return placed(root(equations, start[free] / scales, jac=True, method=method).x)

    def _faces(self) -> Iterator[Floats]:
        """Which states are present. Where faces are too many, those with nearly all species or nearly none."""
        places = np.flatnonzero(self.can_be_absent)
        for number in range(len(places) + 1):
            if len(places) <= MOST_ABSENT or min(number, len(places) - number) <= 1:
                for absent in itertools.combinations(places, number):
                    yield np.isin(np.arange(self.flow.count), absent, invert=True).astype(float)

    def _courses(self) -> Iterator[Floats]:
        """States on the way from a few starts. They only have to come near, so the work is rough and bounded."""
        flow = self.flow.rough(1e-5)
        far = np.clip(np.outer([1e-6, 1e6, 1e15], self.space.scales), *flow.ranges)
        for start in (flow.initial[: flow.count], *self.inner[:4], *far):
            state, time = self.space.placed(start), flow.start
            for length in (10, 30, 100, 300, 1000, 3000):
                slopes = self.space.scaled(np.nan_to_num(flow.jacobian(time, state), posinf=0, neginf=0))
                span = length / (float(np.abs(np.linalg.eigvals(slopes)).max()) or 1)
                try:
                    state, time = flow.advance(state, time, time + span), time + span
                except Stopped:
                    break
                yield state[: flow.count]

    def run(self) -> str:
        """Gives the reason, if any, why there may be more."""
        flow, faces = self.flow, list(self._faces()) if self.can_be_absent.any() else []
        for start in (flow.initial[: flow.count], np.clip(0, *flow.ranges), *self._courses()):
            self._try(start)
        for first, last in itertools.pairwise(ROUNDS):
            known = len(self.found)
            for start in self.starts[first:last]:
                self._try(start)
            # A face can have several equilibria, so few faces get many starts each.
            visits = max(len(faces), (last - first) // 2)
            for start, face in itertools.islice(
                zip(itertools.cycle(self.inner[first:last]), itertools.cycle(faces)), visits
            ):
                self._try(self._on_face(start, face))
            if sum(it.type == "neutral" for it in self.found) > MOST_NEUTRAL and self._has_line():
                return "There is a line of equilibria, of which only a sample is shown."
            if (count := self.can_be_absent.sum()) > MOST_ABSENT:
                return f"Equilibria may be missing: {count} states can be absent, in too many combinations to try."
            if first and len(self.found) == known:
                return ""
        return "Equilibria may be missing: the search still found new ones as it ended."

    def _has_line(self) -> bool:
        """Whether neutral equilibria have the same states absent. Those at a bifurcation lie on different faces."""
        faces = [tuple(it.state == 0) for it in self.found if it.type == "neutral"]
        return max(map(faces.count, faces)) > MOST_NEUTRAL


def search(flow: Flow) -> list[Equilibrium]:
    """Conserved totals keep their initial values."""
    work, say, strain = Search(flow), flow.context.say, flow.model.resident
    if doubt := work.run():
        hint = "Do not rely on counts. An `attractor` finds the one that given initial values lead to."
        say(Remark(doubt, "may-miss-equilibria", hint))
    if len(work.space.totals):
        message = "The rates conserve a total. Equilibria have its initial value, and their stability is judged at it."
        say(Remark(message))
    if any(it.is_steep for it in work.found):
        message = "A rate has no finite slope at an equilibrium, so the size of its eigenvalue means nothing."
        say(Remark(message, "steep-equilibrium", "Read only its sign."), ["leading_eigenvalue", "eigenfrequency"])
    stable = (it.state for it in work.found if it.type.startswith("stable") and strain.triggered)
    if any(flow.conditions(flow.start, it).any() for it in stable):
        message = "Equilibria are those of the rates alone, but the condition of an event holds at a stable one."
        say(Remark(message, "events-ignored", "The model may never rest there. An `attractor` heeds events."))
    return sorted(work.found, key=lambda it: [float(f"{value:.8g}") for value in it.state])
