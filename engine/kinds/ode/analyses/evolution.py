"""Follows traits up their selection gradient, and judges the point at which they stop.

Selection is often far weaker in one direction than in another, which would hold an explicit method to tiny steps.
The exponential Rosenbrock-Euler method (Hochbruck, Ostermann and Schweitzer 2009) takes long ones there, and turns
into Newton's method near the end.
"""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import expm

from lifespec.engine.base.jobs import Floats
from lifespec.engine.kinds.ode.analyses.attractors import Attractor, attractor
from lifespec.engine.kinds.ode.analyses.invasion import Traits, gradient, log_fitness, time_scale
from lifespec.engine.kinds.ode.solving.flow import Flow

# These four are shares of a trait's range.
ERROR_OF_STEP, LONGEST_MOVE, ERROR_OF_END, NEIGHBOUR = 3e-4, 0.06, 1e-6, 1e-3
# A gradient, and a difference of log fitness, that rounding and the solver's error could give.
NO_SELECTION, NO_DIFFERENCE = 1e-9, 1e-12
MOST_STEPS, MOST_DRIFTS, DRIFT_PLACES = 1000, 10, 48


@dataclass
class Stage:
    """A resident on the way. `speed` is the gradient times each trait's variance."""

    place: Floats
    resident: Attractor
    speed: Floats


class Evolution:
    """After `run`, `path` has each stage with its time."""

    def __init__(self, flow: Flow) -> None:
        self.flow, self.traits = flow, Traits(flow)
        self.path: list[tuple[float, Stage]] = []
        self.has_drifted = False

    def run(self) -> dict[str, Any]:
        place, flow = self.traits.place(self.flow), self.flow
        for index in np.flatnonzero(np.abs(self.traits.confined(place) - place) > 1e-12):
            raise flow.stopped("trait_outside", int(index), None, flow.initial)
        self.path = [(0.0, self._stage(self.traits.confined(place), None))]
        for _ in range(MOST_DRIFTS):
            self._climb()
            time, stage = self.path[-1]
            if (drifted := self._drift(stage)) is None:
                end = Stage(stage.place, attractor(stage.resident.flow, stage.resident), stage.speed)
                self.path[-1] = time, end
                return self._verdict(end)
            self.path.append((time, drifted))
            self.has_drifted = True
        raise self._restless()

    def _restless(self) -> Exception:
        stage = self.path[-1][1]
        return stage.resident.flow.stopped("restless", int(np.abs(stage.speed).argmax()), None, stage.resident.state)

    def _stage(self, place: Floats, near: Stage | None) -> Stage:
        flow = self.flow.changed(dict(zip(self.traits.names, self.traits.values(place), strict=True)))
        resident = attractor(flow, near.resident if near else None, is_quick=True)
        return Stage(place, resident, self.traits.variances * gradient(resident, self.traits, place))

    def _free(self, stage: Stage) -> Any:
        """The traits that are not pressed against a bound."""
        is_pressed = ((stage.place <= 0) & (stage.speed <= 0)) | ((stage.place >= 1) & (stage.speed >= 0))
        return self.traits.is_circular | ~is_pressed

    def _strength(self, stage: Stage) -> float:
        """Of selection, in multiples of the weakest that can be told from none."""
        slopes = (stage.speed / self.traits.variances)[self._free(stage)]
        return float(np.abs(slopes).max(initial=0)) / (NO_SELECTION * _pace(stage.resident))

    def _slopes(self, stage: Stage, *, is_exact: bool = False) -> Floats:
        """Of the speed, among the free traits."""
        free, size = self._free(stage), len(stage.place)
        slopes = np.zeros((size, size))
        for index in np.flatnonzero(free):
            if is_exact:
                places, weights = self.traits.stencil(stage.place, int(index), NEIGHBOUR)
                slopes[:, index] = weights @ [self._stage(it, stage).speed for it in places]
            else:
                # Looking back, since just ahead may lie the edge of a region without selection.
                step = -math.copysign(NEIGHBOUR / 10, stage.speed[index])
                step *= 1 if self.traits.is_circular[index] or 0 <= stage.place[index] + step <= 1 else -1
                behind = self._stage(stage.place + step * np.eye(size)[index], stage)
                slopes[:, index] = (behind.speed - stage.speed) / step
        found: Floats = slopes * free[:, None]
        return found

    def _climb(self) -> None:
        (time, stage), length, slopes = self.path[-1], math.inf, None
        for _ in range(MOST_STEPS):
            if self._strength(stage) < 1:
                return
            free = self._free(stage)
            speed, slopes = stage.speed * free, self._slopes(stage) if slopes is None else slopes
            growth = np.linalg.eigvals(slopes[free][:, free]).real.max()
            if growth < 0 and np.abs(np.linalg.solve(slopes[free][:, free], speed[free])).max() < ERROR_OF_END:
                return
            length = min(length, 3 / growth if growth > 0 else math.inf)
            length = length if math.isfinite(length) else LONGEST_MOVE / 4 / np.abs(speed).max()
            while np.abs(move := (spread := _spread(slopes, length)) @ speed).max() > LONGEST_MOVE:
                length *= 0.7
            arrived = self._stage(self.traits.confined(stage.place + move), stage)
            moved = arrived.place - stage.place
            surprise = (arrived.speed - stage.speed - slopes @ moved) * free
            # Past a bound, the step followed slopes that no longer hold.
            error = max(np.abs(spread @ surprise).max() / 3, np.abs(move - moved).max() / 10) / ERROR_OF_STEP
            if error <= 1:
                time, stage, slopes = time + length, arrived, None
                self.path.append((time, stage))
            length *= min(max(0.8 * (error + 1e-9) ** (-1 / 3), 0.2), 5)
        raise self._restless()

    def _advantages(self, stage: Stage, places: Floats) -> Floats:
        """The log fitness of mutants beyond the resident's own, each pair solved in the same steps."""
        pairs = [np.array([stage.place, it]) for it in places]
        return np.array([np.diff(log_fitness(stage.resident, self.traits.values(it)))[0] for it in pairs])

    def _drift(self, stage: Stage) -> Stage | None:
        """Where a trait has no effect it can wander, perhaps to a value at which selection resumes."""
        reached, margin = [], NO_DIFFERENCE * _pace(stage.resident)
        for direction in (*np.eye(len(stage.place)), *-np.eye(len(stage.place))):
            near = stage
            for count in range(1, DRIFT_PLACES // (1 + bool(direction @ self.traits.is_circular)) + 1):
                place = self.traits.confined(stage.place + direction * count / DRIFT_PLACES)
                if (place == near.place).all():
                    break
                (advantage,) = self._advantages(stage, place[None])
                if advantage < -margin or (advantage > margin and count == 1):
                    break
                reached.append(near := self._stage(place, near))
                if advantage > margin:
                    break
        best = max(reached, key=self._strength, default=None)
        return best if best and self._strength(best) > 100 else None

    def _verdict(self, end: Stage) -> dict[str, Any]:
        free, axes = self._free(end), NEIGHBOUR * np.eye(len(end.place))
        sides = [it for it in self.traits.confined(end.place + np.vstack([axes, -axes])) if (it != end.place).any()]
        is_neutral = (np.abs(self._advantages(end, np.array(sides))) <= NO_DIFFERENCE * _pace(end.resident)).any()
        if is_neutral or not free.any():
            rates, curvature = np.array([math.nan]), math.nan
            converges, uninvadable, outcome = True, True, "neutral" if is_neutral else "boundary"
        else:
            rates = np.linalg.eigvals(self._slopes(end, is_exact=True)[free][:, free]).real
            curvature = float(np.linalg.eigvalsh(self._hessian(end, axes[free])).max())
            converges, uninvadable = bool(rates.max() < 0), curvature < 0
            outcome = ("stable" if free.all() else "boundary") if uninvadable else "branching"
            outcome = outcome if converges else "repelling"
        found = {"slowest_eigenvalue": rates.max(), "fastest_eigenvalue": rates.min(), "curvature": curvature}
        return found | {"converges": converges, "is_uninvadable": uninvadable, "outcome": outcome}

    def _hessian(self, end: Stage, axes: Floats) -> Floats:
        centre = np.where(self.traits.is_circular, end.place, np.clip(end.place, 2 * NEIGHBOUR, 1 - 2 * NEIGHBOUR))
        centre = np.where(axes.any(axis=0), centre, end.place)
        hessian = np.zeros((len(axes), len(axes)))
        for row, column in itertools.combinations_with_replacement(range(len(axes)), 2):
            corners = centre + np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]]) @ axes[[row, column]]
            found = log_fitness(end.resident, self.traits.values(corners))
            hessian[row, column] = hessian[column, row] = found @ [1, -1, -1, 1] / (4 * NEIGHBOUR**2)
        return hessian


def _pace(resident: Attractor) -> float:
    """The size of the log fitness that the model's own rates could give, whatever the unit of time."""
    if resident.span is not None:
        return time_scale(resident) / resident.span
    return -math.log(resident.multiplier) if 0 < resident.multiplier < 1 else 1.0


def _spread(slopes: Floats, length: float) -> Floats:
    """The integral of exp(slopes * t) over a step."""
    size = len(slopes)
    found: Floats = (
        length * expm(np.block([[slopes * length, np.eye(size)], [np.zeros((size, 2 * size))]]))[:size, size:]
    )
    return found
