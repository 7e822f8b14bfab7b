"""Equilibria of a model that does not change with time, and their stability."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lifespec.engine.jobs import Floats
from lifespec.engine.ode.fixed_points import distance
from lifespec.engine.ode.flow import SMALL, Flow

STARTS = 200


@dataclass
class Equilibrium:
    state: Floats
    eigenvalues: Any

    @property
    def leading(self) -> complex:
        return complex(self.eigenvalues[self.eigenvalues.real.argmax()])

    @property
    def type(self) -> str:
        real = self.eigenvalues.real
        signs = np.where(np.abs(real) <= 1e-9 * np.abs(self.eigenvalues).max(), 0, np.sign(real))
        if not signs.max():
            return "neutral"
        if signs.max() != signs.min() and signs.min():
            return "saddle"
        return ("stable" if signs.max() < 0 else "unstable") + ("_focus" if self.leading.imag else "_node")


def near(flow: Flow, state: Floats, free: Any) -> Equilibrium | None:
    """The equilibrium that a search from a state finds, moving only the states that are `free`."""
    from scipy.optimize import root

    count, state = flow.count, state.copy()

    def equations(values: Floats) -> tuple[Floats, Floats]:
        state[:count][free] = values
        return flow.rates(flow.start, state)[free], flow.jacobian(flow.start, state)[free][:, free]

    if free.any():
        state[:count][free] = root(equations, state[:count][free], jac=True, tol=1e-14).x
    if not ((flow.limits[0] <= state[:count]) & (state[:count] <= flow.limits[1])).all():
        return None
    exact = state.copy()
    exact[:count] = np.where(np.abs(state[:count]) < 1e-12 * flow.small, 0, np.clip(state[:count], *flow.ranges))
    rates, jacobian = flow.rates(flow.start, exact), flow.jacobian(flow.start, exact)
    # A rate counts as zero if a change within the tolerance could make it so.
    if not (np.isfinite(jacobian).all() and (np.abs(rates) <= np.abs(jacobian) @ flow.sizes(exact) * 1e-10).all()):
        return None
    return Equilibrium(exact, np.linalg.eigvals(jacobian))


def search(flow: Flow) -> list[Equilibrium]:
    """Those that are found from the initial state, and from others of all sizes, with and without each state."""
    from scipy.stats import qmc

    count, found = flow.count, list[Equilibrium]()
    places = qmc.Halton(2 * count, scramble=False).random(STARTS + 1)[1:]
    spread = flow.small / SMALL * 10 ** (6 * places[:, :count] - 3)
    signs = np.select([places[:, count:] < 0.25, (places[:, count:] > 0.7) & (flow.ranges[0] < 0)], [0, -1], 1)
    is_bounded = np.isfinite(flow.ranges).all(axis=0) & (signs != 0)
    starts = np.where(is_bounded, flow.ranges[0] + places[:, :count] * np.ptp(flow.ranges, axis=0), signs * spread)
    for start in (flow.initial[:count], np.zeros(count), *starts):
        state = np.append(np.clip(start, *flow.ranges), flow.initial[count:])
        one = near(flow, state, np.full(count, True))
        if one and all(distance(flow, one.state, it.state) > 1e-5 for it in found):
            found.append(one)
    return sorted(found, key=lambda it: [float(f"{value:.8g}") for value in it.state])
