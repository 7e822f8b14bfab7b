"""Equilibria of a model that does not change with time, and their stability."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifespec.engine.base.jobs import Floats
from lifespec.engine.kinds.ode.runtime import HIDDEN
from lifespec.engine.kinds.ode.solving.flow import Flow
from lifespec.engine.kinds.ode.solving.vector_field import SMALL

SAMPLES = 200


@dataclass
class Equilibrium:
    state: Floats
    eigenvalues: Any
    is_steep: bool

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


class Subspace:
    """Where a state can get to: only the `free` states move, and each weighted total that the rates conserve stays.

    `totals` has the weights of those in its rows, and `moves` has the remaining directions in its columns.
    """

    def __init__(self, flow: Flow, state: Floats, free: Any) -> None:
        self.flow, self.anchor, self.free = flow, state, free
        self.scales = flow.small[free] / SMALL
        self.totals, self.moves = np.zeros((0, free.sum())), np.eye(free.sum())
        slopes = self.scaled(flow.jacobian(flow.start, state))
        if free.any() and not (np.isfinite(slopes).all() and np.linalg.cond(slopes) < 1e8):
            self._find_totals()

    def scaled(self, jacobian: Floats) -> Floats:
        scaled: Floats = jacobian[self.free][:, self.free] * self.scales / self.scales[:, None]
        return scaled

    def placed(self, values: Floats) -> Floats:
        state = self.anchor.copy()
        state[: self.flow.count][self.free] = values
        return state

    def _find_totals(self) -> None:
        flow, free = self.flow, self.free
        states = [self.anchor, *(self.placed(it[free]) for it in spread(flow, SAMPLES + 2 * flow.count))]
        rates = np.array([flow.rates(flow.start, it)[free] for it in states]) / self.scales
        rates = rates[np.isfinite(rates).all(axis=1)]
        if len(rates) <= len(self.scales):
            return
        # Neither a large sample nor a fast state may drown the others.
        rates /= np.abs(rates).max(axis=1, keepdims=True).clip(1e-300)
        speeds = np.where(rates.any(axis=0), np.abs(rates).max(axis=0), 1)
        _, strengths, directions = np.linalg.svd(rates / speeds, full_matrices=False)
        totals = directions[strengths <= 1e-13 * strengths[0]] / speeds
        if len(totals):
            basis = np.linalg.svd(totals)[2]
            self.totals, self.moves = basis[: len(totals)], basis[len(totals) :].T

    def near(self, state: Floats) -> Equilibrium | None:
        """The equilibrium that a search from a state finds."""
        from scipy.optimize import root

        flow, free, count = self.flow, self.free, self.flow.count

        def drift(state: Floats) -> Floats:
            drift: Floats = self.totals @ ((state - self.anchor)[:count][free] / self.scales)
            return drift

        def equations(values: Floats) -> tuple[Floats, Floats]:
            state = self.placed(values * self.scales)
            rates = self.moves.T @ (flow.rates(flow.start, state)[free] / self.scales)
            slopes = self.moves.T @ self.scaled(flow.jacobian(flow.start, state))
            return np.append(rates, drift(state)), np.vstack([slopes, self.totals])

        if free.any():
            state = self.placed(root(equations, state[:count][free] / self.scales, jac=True, tol=1e-14).x * self.scales)
        if not ((flow.limits[0] <= state[:count]) & (state[:count] <= flow.limits[1])).all():
            return None
        exact = state.copy()
        exact[:count] = np.where(np.abs(state[:count]) < 1e-11 * flow.small, 0, np.clip(state[:count], *flow.ranges))
        rates, jacobian, sizes = flow.rates(flow.start, exact), flow.jacobian(flow.start, exact), flow.sizes(exact)
        is_finite = np.isfinite(jacobian)
        # A rate counts as zero if a change within the tolerance could make it so.
        if not (np.abs(rates) <= np.abs(np.where(is_finite, jacobian, 0)) @ sizes * 1e-10).all():
            return None
        if (np.abs(drift(exact)) > 1e-10 * (sizes[free] / self.scales).sum()).any():
            return None
        slopes = self.scaled(jacobian if is_finite.all() else np.where(is_finite, jacobian, _differences(flow, exact)))
        if not np.isfinite(slopes).all():
            return None
        eigenvalues = np.linalg.eigvals(self.moves.T @ slopes @ self.moves)
        is_frozen = free.any() and not len(eigenvalues)
        return Equilibrium(exact, np.zeros(1) if is_frozen else eigenvalues, not is_finite.all())


def _differences(flow: Flow, state: Floats) -> Floats:
    """The slopes over a small step into the range."""
    steps = 1e-8 * flow.sizes(state) * np.where(state[: flow.count] < flow.ranges[1], 1, -1)
    shifted = state + np.pad(np.diag(steps), ((0, 0), (0, HIDDEN)))
    rates = np.array([flow.rates(flow.start, it) for it in shifted])
    return (rates - flow.rates(flow.start, state)).T / steps


def spread(flow: Flow, number: int, decades: Floats | float = 3) -> Floats:
    """States within the ranges and some decades of their scales, with and without each one."""
    count = flow.count
    # Multiples of the roots of primes fill a cube evenly.
    primes = [it for it in range(2, 20 * count) if all(it % factor for factor in range(2, math.isqrt(it) + 1))]
    places = np.outer(np.arange(1, number + 1), np.sqrt(primes[: 2 * count])) % 1
    sizes = flow.small / SMALL * 10 ** (decades * (2 * places[:, :count] - 1))
    signs = np.select([places[:, count:] < 0.25, (places[:, count:] > 0.7) & (flow.ranges[0] < 0)], [0, -1], 1)
    is_bounded = np.isfinite(flow.ranges).all(axis=0) & (signs != 0)
    starts = np.where(is_bounded, flow.ranges[0] + places[:, :count] * np.ptp(flow.ranges, axis=0), signs * sizes)
    clipped: Floats = np.clip(starts, *flow.ranges)
    return clipped
