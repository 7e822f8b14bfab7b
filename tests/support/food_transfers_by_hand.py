"""The food-transfer model in plain NumPy, by eigenvalues alone, and files for it to read."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

COLUMNS = ["age", "production", "demand", "fertility", "survival"]


def made_up(ages=71, peak=40, births=0.12):
    x = np.arange(ages)
    production = 6000 * np.exp(-(((x - peak) / 22) ** 2))
    demand = 1200 + 2000 * np.minimum(x / 18, 1)
    fertility = np.where((x >= 15) & (x < 46), births * np.exp(-(((x - 27) / 12) ** 2)), 0)
    survival = np.exp(-0.2 * np.exp(-x) - 0.01 - 0.0002 * np.exp(0.08 * x))
    return pd.DataFrame(dict(zip(COLUMNS, (x, production, demand, fertility, survival), strict=True)))


def eigenvalue(fertility, survival):
    matrix = np.diag(survival[:-1], -1)
    matrix[0] = fertility
    return np.linalg.eigvals(matrix).real.max()


def slope(function, step):
    return (function(step) - function(-step)) / (2 * step)


class Foragers:
    def __init__(self, table, gamma=0.3, rmax=0.03, r0=0.01):
        self.table, self.gamma = table, gamma
        self.c = 1
        self.c = self.scalar_for(rmax)
        self.Z0 = self.scalar_for(r0)
        self.m, self.p = self.rates(self.Z0)
        self.l, self.growth = self.alive(self.Z0), self.growth_at(self.Z0)
        self.demand, given = table["demand"].to_numpy(), table["production"].to_numpy()
        self.P = given * self.Z0 ** (1 / gamma) * (self.l @ self.demand) / (self.l @ given)

    def rates(self, scalar):
        scale = self.c * scalar
        return scale * self.table["fertility"].to_numpy(), self.table["survival"].to_numpy() ** (1 / scale)

    def alive(self, scalar):
        return np.r_[1, np.cumprod(self.rates(scalar)[1][:-1])]

    def growth_at(self, scalar):
        return eigenvalue(*self.rates(scalar))

    def scalar_for(self, rate):
        return brentq(lambda it: np.log(self.growth_at(it)) - rate, 0.3, 4, xtol=1e-14)

    def by_fertility(self, age):
        return slope(lambda it: eigenvalue(self.m + it * (np.arange(len(self.m)) == age), self.p), 1e-5)

    def by_production(self, age, feedback=False):
        def growth(change):
            production = self.P + change * (np.arange(len(self.P)) == age)

            def response(alive):
                return (alive @ production / (alive @ self.demand)) ** self.gamma

            if feedback:
                return self.growth_at(brentq(lambda it: response(self.alive(it)) - it, 0.3, 1, xtol=1e-15))
            return self.growth_at(response(self.l))

        return slope(growth, 1e-3 * self.P.max())

    def indirect(self, relatedness, cooperation):
        """Contributions, elasticities and productive values, with the sums written out."""
        ages = np.arange(len(self.l))
        by_production = self.by_production(0) * self.l
        contribution = relatedness * cooperation * by_production * self.P
        equivalent = contribution / (self.by_fertility(20) * self.l / self.l[20] * self.growth ** (20.0 - ages))
        value = [
            sum(self.l[y] / self.l[x] * equivalent[y] / self.growth ** (y - x + 1) for y in ages[x:]) for x in ages
        ]
        return contribution, by_production * self.P / self.growth, np.array(value)
