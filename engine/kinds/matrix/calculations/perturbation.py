"""How the results of one matrix move with a small change in its entries (Caswell 2001, chapter 9)."""

import math
from dataclasses import dataclass

import numpy as np

from lifespec.engine.base.jobs import Floats
from lifespec.engine.kinds.matrix.calculations.demography import Demography


def _vector_change(matrix: Floats, change: Floats, root: float, root_change: float, vector: Floats) -> Floats:
    """Of the dominant right vector, which goes on summing to 1."""
    if not (np.isfinite(vector).all() and math.isfinite(root_change) and root > 0):
        return np.full(len(vector), math.nan)
    # The last term changes nothing for a solution that sums to 0, and makes the system regular.
    system = root * np.eye(len(vector)) - matrix + root * vector[:, None]
    return np.asarray(np.linalg.solve(system, change @ vector - root_change * vector), np.float64)


@dataclass
class Perturbed:
    """Each property is the change in the property of that name of `base`."""

    base: Demography
    survival: Floats
    reproduction: Floats

    @property
    def matrix(self) -> Floats:
        return self.survival + self.reproduction

    @property
    def growth_rate(self) -> float:
        return float((self.base.sensitivity * self.matrix).sum())

    @property
    def stable_stage(self) -> Floats:
        base = self.base
        return _vector_change(base.matrix, self.matrix, base.growth_rate, self.growth_rate, base.stable_stage)

    @property
    def reproductive_value(self) -> Floats:
        base, values = self.base, self.base.reproductive_value
        total = values.sum()
        moved = total * _vector_change(base.matrix.T, self.matrix.T, base.growth_rate, self.growth_rate, values / total)
        found: Floats = moved - values * moved[np.argmax(values > 0)]
        return found

    @property
    def life_expectancy(self) -> Floats:
        return self.base.life_expectancy @ self.survival @ self.base.visits

    @property
    def net_reproductive_rate(self) -> float:
        base = self.base
        if base.generations is None:
            return math.nan
        offspring = (self.reproduction + base.generations.matrix @ self.survival) @ base.visits
        if base.net_reproductive_rate == 0:
            # With no offspring as yet, R0 grows as that of the change alone.
            is_simple = not base.reproduction.any() and (offspring >= 0).all()
            return Demography(0 * offspring, offspring).growth_rate if is_simple else math.nan
        return float((base.generations.sensitivity * offspring).sum())

    @property
    def generation_time(self) -> float:
        base = self.base
        # Near lambda = 1 this is a quotient of two differences that vanish.
        if not (base.generation_time > 0 and abs(math.log(base.growth_rate)) > 1e-6):
            return math.nan
        by_step = math.log(base.growth_rate)
        time = math.log(base.net_reproductive_rate) / by_step
        return (
            self.net_reproductive_rate / base.net_reproductive_rate - time * self.growth_rate / base.growth_rate
        ) / by_step
