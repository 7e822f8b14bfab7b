"""The seasonal-breeding model as plain Python for SciPy, written from the equations of Sun et al. 2020."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp


@dataclass
class Season:
    theta: float = 1.5
    omega: float = 0.7
    alpha: float = 0.2
    z: float = 0.1
    delta: float = 0.1
    beta: float = 1.0
    r_start: float = 0.18
    r_duration: float = 0.33

    def consumers(self, resource, juveniles, adults, store, is_open, duration):
        """The rates of three states: one store serves as B while the window is closed, and as Bmax while it is open."""
        nu_j, nu_a = 5 * resource - 1, 5 * self.theta * resource - 1
        d_j, d_a = self.delta + self.beta * max(-nu_j, 0), self.delta + self.beta * max(-nu_a, 0)
        gamma = 0.0
        if nu_j > 0 and (x := (1 - self.delta / nu_j) * math.log(self.z)) < 700:
            gamma = -nu_j / math.log(self.z) * (x / math.expm1(x) if x else 1)
        surplus = max(nu_a, 0) * adults
        births = surplus + store / duration if is_open else 0
        return [
            (max(nu_j, 0) - gamma - d_j) * juveniles + births,
            gamma * juveniles - d_a * adults,
            (0 if is_open else surplus) - d_a * store,
        ]

    def rates(self, time, state, is_open):
        resource, juveniles, adults, store = state.tolist()
        floor = math.exp(-0.125 / self.alpha**2)
        peak = (math.exp(-((time % 1 - 0.5) ** 2) / (2 * self.alpha**2)) - floor) / (1 - floor)
        growth = (1 + self.omega * peak) * (2 - resource) - 10 * (juveniles + self.theta * adults) * resource
        return [growth, *self.consumers(resource, juveniles, adults, store, is_open, self.r_duration)]

    def year(self, state, **options):
        """From one opening of the window to the next. Also gives the solution of each stretch."""
        closing = self.r_start + self.r_duration
        marks = sorted({self.r_start, closing, self.r_start + 1, max(math.ceil(self.r_start), self.r_start)})
        pieces = []
        for start, end in itertools.pairwise(marks):
            pieces.append(solve_ivp(self.rates, (start, end), state, args=(end <= closing,), **options))
            state = pieces[-1].y[:, -1] * [1, 1, 1, end != closing]
        return state, pieces

    def attractor(self, tolerance, method):
        """R, J, A and B as the window opens, once a year changes none of them by more than the tolerance."""
        state, options = np.array([0.2, 0.5, 0.5, 0.0]), {"method": method, "rtol": tolerance, "atol": tolerance / 100}
        while True:
            state, before = self.year(state, **options)[0], state
            if np.abs(state - before).max() < tolerance:
                return state

    def invasion(self, state):
        """A function that gives a mutant's yearly factor, as in the paper's Appendix B, on the attractor at `state`."""
        options = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-14}
        pieces = self.year(state, dense_output=True, **options)[1]

        def fitness(start, duration):
            def rates(time, mutants, is_open):
                within = self.r_start + (time - self.r_start) % 1
                resource = next((it for it in pieces if within <= it.t[-1]), pieces[-1]).sol(within)[0]
                return [it for row in mutants.reshape(2, 3) for it in self.consumers(resource, *row, is_open, duration)]

            mutants = np.eye(2, 3).ravel()
            for span, is_open in (((start + duration - 1, start), False), ((start, start + duration), True)):
                mutants = solve_ivp(rates, span, mutants, args=(is_open,), **options).y[:, -1]
            return np.abs(np.linalg.eigvals(mutants.reshape(2, 3)[:, :2])).max()

        return fitness
