"""How fast rare mutants grow in the environment that a resident's attractor sets.

Mutants are solved together with the resident, in the same steps. Their errors are then alike, and cancel in the
differences that give the selection gradient.
"""

import math

import numpy as np

from lifespec.engine.base.jobs import Floats
from lifespec.engine.kinds.ode.analyses.attractors import Attractor
from lifespec.engine.kinds.ode.runtime import HIDDEN
from lifespec.engine.kinds.ode.solving.flow import Flow
from lifespec.engine.kinds.ode.solving.system import call

# The step of the gradient's differences, as a share of each trait's range.
STEP = 3e-5
# Each mutant's switches stop the solver for all, so larger groups gain nothing.
GROUP = 6


class Traits:
    """A place gives each trait as a share of the way from its `min` to its `max`."""

    def __init__(self, flow: Flow) -> None:
        traits = flow.model.traits
        self.names = [it.name for it in traits]
        self.low, high, self.variances = flow.constants[np.array([(it.low, it.high, it.variance) for it in traits]).T]
        self.widths = high - self.low
        self.is_circular = np.array([it.is_circular for it in traits])

    def place(self, flow: Flow) -> Floats:
        place: Floats = (np.array([flow.values[name] for name in self.names]) - self.low) / self.widths
        return place

    def confined(self, place: Floats) -> Floats:
        return np.where(self.is_circular, place, np.clip(place, 0, 1))

    def values(self, place: Floats) -> Floats:
        values: Floats = self.low + self.widths * np.where(self.is_circular, np.mod(place, 1), place)
        return values

    def stencil(self, place: Floats, index: int, step: float) -> tuple[Floats, Floats]:
        """Places along one trait and the weights that give a slope from them, of second order even at a bound."""
        if self.is_circular[index] or step <= place[index] <= 1 - step:
            offsets, weights = np.array([-1, 1]), np.array([-0.5, 0.5])
        else:
            inwards = 1 if place[index] < step else -1
            offsets, weights = inwards * np.arange(3), inwards * np.array([-1.5, 2, -0.5])
        return place + step * np.outer(offsets, np.eye(len(place))[index]), weights / step


def time_scale(resident: Attractor) -> float:
    """The time over which fitness is a factor: the period, or else one unit of time."""
    return resident.flow.period or 1.0


def log_fitness(resident: Attractor, mutants: Floats) -> Floats:
    """For each row of trait values, the log of the factor by which such mutants multiply."""
    flow = resident.flow
    names = [f"mutant {it.name}" for it in flow.model.traits]
    rows = [flow.context.derived(flow.constants, dict(zip(names, it, strict=True))) for it in mutants]
    if resident.span is None:
        return np.array([_growth_at_rest(resident, it) for it in rows])
    groups = np.array_split(np.arange(len(rows)), math.ceil(len(rows) / GROUP))
    factors = np.concatenate([_factors(resident, resident.span, [rows[it] for it in group]) for group in groups])
    found: Floats = np.log(factors) * time_scale(resident) / resident.span
    return found


def _founders(resident: Attractor) -> Floats:
    """A unit of each state of the population, one after the other."""
    return np.append(np.eye(len(resident.flow.model.population)), resident.state[-HIDDEN:])


def _growth_at_rest(resident: Attractor, constants: Floats) -> float:
    flow, size = resident.flow, len(resident.flow.model.population)
    assert flow.model.mutant is not None
    matrix, founders = np.zeros(size**2), _founders(resident)
    call(flow.model.mutant.rates, resident.start, resident.state, founders, constants, flow.context.data, matrix)
    for index in np.flatnonzero(~np.isfinite(matrix)):
        state = flow.model.population[index % size]
        raise flow.stopped_by_rate("undefined", state, resident.start, resident.state, "This is in a mutant's copy.")
    return float(np.linalg.eigvals(matrix.reshape(size, size)).real.max())


def _factors(resident: Attractor, span: float, mutants: list[Floats]) -> Floats:
    flow, size = resident.flow, len(resident.flow.model.population)
    assert flow.model.mutant is not None
    blocks = np.tile(_founders(resident), (len(mutants), 1))
    # Where events set the phase, a mutant's own is known only after it has been through a cycle.
    for _ in range(1 if flow.model.mutant.phases or len(flow.model.phases) < 2 else 2):
        state = flow.advance(np.append(resident.state, blocks), resident.start, resident.start + span, mutants)
        ended = state[len(resident.state) :].reshape(blocks.shape)
        blocks[:, -HIDDEN:] = ended[:, -HIDDEN:] - [0, span]
    factors: Floats = np.abs(np.linalg.eigvals(ended[:, :-HIDDEN].reshape(-1, size, size))).max(axis=1)
    return factors


def gradient(resident: Attractor, traits: Traits, place: Floats) -> Floats:
    """The slopes of log fitness by each trait's share of its range."""
    flow, members = resident.flow, resident.flow.model.population
    if (np.abs(resident.state[members]) <= 1000 * flow.tolerance * flow.negligible[members]).all():
        raise flow.stopped("extinct", 0, None, resident.state)
    stencils = [traits.stencil(place, index, STEP) for index in range(len(place))]
    found = log_fitness(resident, traits.values(np.vstack([places for places, _ in stencils])))
    parts = np.split(found, np.cumsum([len(weights) for _, weights in stencils])[:-1])
    return np.array([weights @ part for (_, weights), part in zip(stencils, parts, strict=True)])
