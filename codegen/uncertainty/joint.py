"""The uncertain parameters together: from independent uniform numbers to their values."""

from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress

import numpy as np

from lifespec.codegen.base.problems import ProblemError
from lifespec.codegen.model.constants import Change, Values
from lifespec.codegen.model.model import Bound, Model
from lifespec.codegen.model.uncertainty import Uncertainty
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.uncertainty.families import Numbers, curve_of

# Keeps a uniform 0 or 1 from becoming an infinite value.
_EDGE = 1e-12


def connected(names: Iterable[str], neighbours: Callable[[str], Iterable[str]]) -> list[list[str]]:
    """The names in groups, so that no link leads out of a group. Links to other names are passed over."""
    group_of = {name: {name} for name in names}
    for name in group_of:
        for other in neighbours(name):
            if other in group_of and group_of[other] is not group_of[name]:
                group_of[name] |= group_of[other]
                group_of.update(dict.fromkeys(group_of[other], group_of[name]))
    groups: dict[int, list[str]] = {}
    for name, group in group_of.items():
        groups.setdefault(id(group), []).append(name)
    return list(groups.values())


def correlation_matrix(uncertainties: Mapping[str, Uncertainty], names: list[str]) -> Numbers:
    return np.array([[uncertainties[row].correlations.get(it, float(it == row)) for it in names] for row in names])


def _triangular_root(matrix: Numbers) -> Numbers:
    """Cholesky's factor, but also where one row follows from others, as with a correlation of 1."""
    root = np.zeros_like(matrix)
    for column in range(len(matrix)):
        rest = matrix[column:, column] - (root[column:, :column] * root[column, :column]).sum(axis=1)
        if rest[0] > 1e-9:
            root[column:, column] = rest / np.sqrt(rest[0])
    root /= np.sqrt((root**2).sum(axis=1, keepdims=True))
    return root


class Joint:
    """The parameters that are drawn, with `changes` in force. A parameter that those set is held, and not drawn."""

    def __init__(self, model: Model, changes: Mapping[str, Change] | None = None) -> None:
        self.model, self.changes = model, dict(changes or {})
        self.names = [name for name in model.uncertainties if name not in self.changes]
        self._limiting = {name: self._beneath(model.constants[name].bounds) - {name} for name in self.names}

    @property
    def groups(self) -> list[list[str]]:
        """Each name is in one. Those in a group are correlated, or limit one another through a range."""
        return connected(self.names, lambda it: [*self.model.uncertainties[it].correlations, *self._limiting[it]])

    def values(self, uniforms: Numbers) -> Numbers:
        """Both have a row for each draw and a column for each of `names`. No row depends on another."""
        shares = self._correlated(np.clip(uniforms, _EDGE, 1 - _EDGE))
        drawn: dict[str, Numbers] = {}
        waiting = list(self.names)
        while waiting:
            # Of two that limit each other, the first is drawn freely and the second keeps to it.
            name = next((it for it in waiting if self._limiting[it] <= drawn.keys()), waiting[0])
            waiting.remove(name)
            drawn[name] = self.cut(name, shares[name], *self.limits(name, drawn))
        return np.array([drawn[name] for name in self.names]).reshape(len(self.names), len(uniforms)).T

    def cut(self, name: str, shares: Numbers, low: Numbers, high: Numbers) -> Numbers:
        """The quantiles of the part of a parameter's distribution that lies between the limits."""
        distribution = self.model.uncertainties[name].distribution
        assert distribution, "`uncertainty_problems` has an error for this"
        curve = curve_of(distribution)
        first, last = curve.cdf(low), curve.cdf(high)
        # Strictly inside, since a limit is exact and its float can lie on the wrong side of it.
        inner = np.nextafter(low, np.inf), np.nextafter(high, -np.inf)
        return np.clip(curve.ppf(first + shares * (last - first)), *inner)

    def limits(self, name: str, drawn: Mapping[str, Numbers] | None = None) -> tuple[Numbers, Numbers]:
        """The ends of its range, for each row of `drawn`. Without that, at the other parameters' own values."""
        low, high = np.array([-np.inf]), np.array([np.inf])
        for bound in self.model.constants[name].bounds:
            others = self._beneath([bound]) if drawn is not None else set()
            if others <= (drawn or {}).keys():
                limit = self._limit(name, bound, {it: drawn[it] for it in others} if drawn else {})
                if bound.key in ("min", "above"):
                    low = np.fmax(low, limit)
                else:
                    high = np.fmin(high, limit)
        return low, high

    def _limit(self, name: str, bound: Bound, drawn: Mapping[str, Numbers]) -> Numbers:
        position = self.model.definition_of(name).position
        rows = list(zip(*drawn.values(), strict=True)) if drawn else [()]
        limits = np.full(len(rows), np.nan)
        for place, row in enumerate(rows):
            changes = {it: (algebra.literal(float(value)), position) for it, value in zip(drawn, row, strict=True)}
            # A limit without a value is reported when the draw is run, with the values that led to it.
            with suppress(ProblemError):
                limits[place] = Values(self.model, self.changes | changes).of_expression(bound.limit, position)
        return limits

    def _beneath(self, bounds: Collection[Bound]) -> set[str]:
        """The drawn parameters on which these limits rest."""
        found: set[str] = set()
        waiting = [bound.limit for bound in bounds]
        while waiting:
            roots = self.model.dependencies.roots(waiting.pop())
            wholes = {it.name for root in roots for it in algebra.symbols_in(root)}
            for name in {it for whole in wholes for it in self.model.elements_of(whole)} - found:
                found.add(name)
                if name in self.changes:
                    waiting.append(self.changes[name][0])
                elif name in self.model.constants:
                    waiting.append(self.model.constants[name].expression)
        return found.intersection(self.names)

    def _correlated(self, uniforms: Numbers) -> dict[str, Numbers]:
        """Through a Gaussian copula."""
        from scipy.special import ndtr, ndtri

        shares, uncertainties = dict(zip(self.names, uniforms.T, strict=True)), self.model.uncertainties
        for group in (it for it in connected(self.names, lambda name: uncertainties[name].correlations) if len(it) > 1):
            scores = [ndtri(shares[name]) for name in group]
            for name, weights in zip(group, _triangular_root(correlation_matrix(uncertainties, group)), strict=True):
                # No matrix product, whose last bits can depend on the number of rows and of threads.
                mixed = sum(weight * score for weight, score in zip(weights, scores, strict=True) if weight)
                shares[name] = np.clip(ndtr(mixed), _EDGE, 1 - _EDGE)
        return shares
