"""Decides whether a condition can hold. It says no only when that is certain."""

import itertools
from dataclasses import dataclass
from fractions import Fraction

import sympy

from lifespec.codegen.formulas.syntax import COMPARISONS
from lifespec.codegen.model.expressions import LARGEST_SIZE
from lifespec.codegen.model.model import Model
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.evaluate import OPERATIONS

MOST_ALTERNATIVES = 256
_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}


@dataclass(frozen=True)
class Limit:
    """`term operator value`, where the term is scaled so that like comparisons have the same one."""

    term: Expression
    operator: str
    value: Fraction


def _limit(operator: str, difference: Expression) -> Limit:
    constant, rest = difference.as_coeff_Add()
    first = min(sympy.Add.make_args(rest), key=lambda it: sympy.default_sort_key(it.as_coeff_Mul()[1]))
    scale = first.as_coeff_Mul()[0] or sympy.S.One
    value = -constant / scale
    return Limit(rest / scale, operator if scale > 0 else _MIRRORED[operator], Fraction(value.p, value.q))


def _alternatives(condition: Expression, wanted: bool) -> list[list[Limit]]:
    """The ways in which a condition comes out as wanted. Where they are too many, one that demands nothing."""
    name = algebra.name_of(condition)
    if condition in (algebra.TRUE, algebra.FALSE):
        return [[]] if (condition == algebra.TRUE) == wanted else []
    if name == "not":
        return _alternatives(condition.args[0], not wanted)
    if name in COMPARISONS:
        difference = condition.args[0] - condition.args[1]
        if difference.has(sympy.zoo, sympy.nan):
            return [[]]
        return [[_limit(name if wanted else _OPPOSITE[name], difference)]]
    if name not in ("and", "or"):
        return [[Limit(condition, "==", Fraction(wanted))]]
    left, right = (_alternatives(side, wanted) for side in condition.args)
    if (name == "or") == wanted:
        return left + right
    return (
        [first + second for first in left for second in right] if len(left) * len(right) <= MOST_ALTERNATIVES else [[]]
    )


def places_round(marks: list[Fraction]) -> list[Fraction]:
    """Some rising marks, a place between each two, and one beyond either end."""
    return [*marks, *((low + high) / 2 for low, high in itertools.pairwise(marks)), marks[0] - 1, marks[-1] + 1]


class Reasoner:
    """Parameters count as free within their declared ranges, since a run can set them to anything there.

    `domains` lists the values of variables that have only a few.
    """

    def __init__(self, model: Model, domains: dict[Expression, set[int]] | None = None) -> None:
        self.model, self.domains = model, domains or {}

    def can_hold(self, condition: Expression) -> bool:
        dependencies = self.model.dependencies
        if dependencies.size_written_out(condition) > LARGEST_SIZE:
            return True
        return any(map(self._is_consistent, _alternatives(dependencies.written_out(condition), True)))

    def _is_consistent(self, limits: list[Limit]) -> bool:
        for term in {limit.term for limit in limits}:
            own = [limit for limit in limits if limit.term == term] + self._known(term)
            # If any value meets all the limits, then so does one at, between or beyond them.
            values = [0] if term == 0 else self.domains.get(term, places_round(sorted({it.value for it in own})))
            if not any(all(OPERATIONS[it.operator](value, it.value) for it in own) for value in values):
                return False
        return True

    def _known(self, term: Expression) -> list[Limit]:
        name, zero = algebra.name_of(term), Fraction(0)
        if name == "mod" and term.args[1].is_Rational and term.args[1] > 0:
            return [Limit(term, ">=", zero), Limit(term, "<", Fraction(term.args[1].p, term.args[1].q))]
        constant = self.model.constants.get(term.name) if term.is_Symbol else None
        if constant:
            literal = [bound for bound in constant.bounds if bound.limit.is_Rational]
            return [Limit(term, bound.operator, Fraction(bound.limit.p, bound.limit.q)) for bound in literal]
        if algebra.is_positive(term):
            return [Limit(term, ">", zero)]
        return (
            [Limit(term, ">=", zero)] if term in self.model.dependencies.clocks or name in ("absolute", "exp") else []
        )
