"""Spells a mean, a standard deviation or a correlation along an index as sums, for which loops can be written."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy

from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression, apply, where

MOMENTS = {f"workspace.{it}" for it in ("mean", "sd", "correlation", "only")}


@dataclass(frozen=True)
class Moments:
    """They leave out elements that have no value, as their namesakes in the engine's `Axes` do.

    Each kind says how it writes three functions along the index. `earlier` is the value one place back, and 0 at first.
    """

    sum: Callable[[Expression], Expression]
    lowest: Callable[[Expression], Expression]
    earlier: Callable[[Expression], Expression]

    def spelt_out(self, name: str, value: Expression, *rest: Expression) -> Expression:
        if name == "workspace.mean":
            return self._mean(value)
        if name == "workspace.only":
            return where(apply("==", self.sum(sympy.S.One), 1), self.sum(value), algebra.UNDEFINED)
        if name == "workspace.sd":
            count = self._count(value)
            spread = _root(self.sum(self._deviation(value) ** 2) / (count - 1))
            return where(apply(">", count, 1), spread, algebra.UNDEFINED)
        other, lag = rest
        first, second = self._deviation(value), self._deviation(other)
        spreads = _root(self.sum(first**2) * self.sum(second**2))
        found = self.sum(first * (self.earlier(second) if lag else second)) / spreads
        return where(apply(">", apply("absolute", found), 1), where(apply(">", found, 0), 1, -1), found)

    def _count(self, value: Expression) -> Expression:
        return self.sum(_if_known(value, sympy.S.One))

    def _mean(self, value: Expression) -> Expression:
        """Equal values have exactly their own mean."""
        base = self.lowest(value)
        return base + self.sum(_if_known(value, value - base)) / self._count(value)

    def _deviation(self, value: Expression) -> Expression:
        return _if_known(value, value - self._mean(value))


def _if_known(value: Expression, then: Expression) -> Expression:
    return where(apply("isnan", value), 0, then)


def _root(value: Expression) -> Expression:
    return algebra.power(value, sympy.S.Half)
