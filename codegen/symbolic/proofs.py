"""Tries to prove a claim with SymPy, in bounded time. Failing to is no evidence against it."""

from __future__ import annotations

import random
from dataclasses import dataclass
from fractions import Fraction

import sympy

from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.domains import DOMAINS
from lifespec.codegen.symbolic.evaluate import Value
from lifespec.codegen.symbolic.solve import in_sympy
from lifespec.codegen.symbolic.time_limit import SECONDS, OutOfTime, time_limit

# SymPy can differentiate these away from their steps, and would overlook what happens at them.
_STEPPED = {"where", "floor", "mod", "tan", "atan2"}


@dataclass(frozen=True)
class Span:
    """The values that a variable of a claim can take. None stands for no end."""

    low: Fraction | None
    high: Fraction | None
    has_low: bool
    has_high: bool

    @staticmethod
    def of(limits: dict[str, Value]) -> Span:
        low, high = (
            next((Fraction(limits[it]) for it in keys if it in limits), None)
            for keys in (("above", "min"), ("below", "max"))
        )
        return Span(low, high, "min" in limits and "above" not in limits, "max" in limits and "below" not in limits)

    def _at(self, share: Fraction) -> Fraction:
        """A share strictly between 0 and 1 gives a value strictly inside."""
        if self.low is not None and self.high is not None:
            return self.low + share * (self.high - self.low)
        if self.low is not None:
            return self.low + share / (1 - share)
        return 1 / (1 - share) - 1 / share if self.high is None else self.high - (1 - share) / share

    @property
    def ends(self) -> list[Fraction]:
        return [
            end for end, is_in in ((self.low, self.has_low), (self.high, self.has_high)) if is_in and end is not None
        ]

    def landmarks(self) -> list[Value]:
        return [*(self._at(Fraction(share)) for share in ("1/2", "1/10", "9/10", "1/100", "99/100")), *self.ends]

    def draw(self, chance: random.Random) -> Value:
        return self._at(Fraction(chance.randint(1, 499), 500))

    def above(self, value: Value) -> list[Value]:
        """A near and a far value above this one."""
        room = self.high - Fraction(value) if self.high is not None else abs(Fraction(value)) + 1
        return [Fraction(value) + room * share for share in (Fraction(1, 2), Fraction(1, 100)) if room]

    def inside(self, name: str) -> Expression:
        """An expression of a new symbol that runs over the open span, so that SymPy can tell signs."""
        positive = sympy.Symbol(name, positive=True)
        low, high = (None if end is None else algebra.number(end) for end in (self.low, self.high))
        if low is not None:
            return low + positive if high is None else (low + high * positive) / (1 + positive)
        return sympy.Symbol(name, real=True) if high is None else high - positive


def prove(
    expression: Expression,
    numbers: dict[Expression, Expression],
    spans: dict[Expression, Span],
    variable: Expression | None,
    direction: int,
) -> bool:
    """That a condition holds on all the spans or, with a `variable`, that the expression moves one way with it."""
    try:
        with time_limit(SECONDS):
            expression = algebra.substitute(expression, numbers)
            if not _is_defined(expression, spans):
                return False
            if variable is None:
                return _holds(expression, spans)
            if any(it.name in _STEPPED and variable in it.free_symbols for it in expression.atoms(algebra.Operation)):
                return False
            # The slope at the two ends does not matter, since the function is continuous there.
            span, formula = spans[variable], in_sympy(expression)
            inner = spans | {variable: Span(span.low, span.high, False, False)}
            return _has_sign(direction * formula.diff(variable), ">", inner)
    except (OutOfTime, ArithmeticError, ValueError, TypeError, RuntimeError):
        return False


def _is_defined(expression: Expression, spans: dict[Expression, Span]) -> bool:
    """Whether it has a real value on all the spans. SymPy would cancel a root or a pole without a word."""
    for part in expression.atoms(algebra.Operation, sympy.Pow):
        name, argument = algebra.name_of(part), part.args[0]
        if (name in ("log", "power") or (part.is_Pow and part.exp < 0)) and argument.free_symbols & spans.keys():
            base = in_sympy(argument)
            operator = ">=" if name == "power" and algebra.is_positive(part.args[1]) else ">"
            if not (_has_sign(base, operator, spans) or (part.is_Pow and _has_sign(-base, ">", spans))):
                return False
        for sign, limit in DOMAINS[name].limits if name in DOMAINS else ():
            if not _holds(algebra.apply(sign, argument, limit), spans):
                return False
    return True


def _holds(condition: Expression, spans: dict[Expression, Span]) -> bool:
    name = algebra.name_of(condition)
    if name in ("and", "or"):
        return (all if name == "and" else any)(_holds(part, spans) for part in condition.args)
    if name not in ("<", "<=", ">", ">=", "=="):
        return bool(condition == algebra.TRUE)
    left, right = map(in_sympy, condition.args)
    return _has_sign(right - left if name[0] == "<" else left - right, name.replace("<", ">"), spans)


def _has_sign(value: Expression, operator: str, spans: dict[Expression, Span]) -> bool:
    """Inside the spans, and at each of their ends that belongs to them."""
    for symbol, span in spans.items():
        if symbol in value.free_symbols:
            rest = {other: it for other, it in spans.items() if other != symbol}
            places = [span.inside(f"inside {symbol.name}"), *map(algebra.number, span.ends)]
            return all(_has_sign(value.subs(symbol, place), operator, rest) for place in places)
    quality = {">": "is_positive", ">=": "is_nonnegative", "==": "is_zero"}[operator]
    return any(
        getattr(form(value), quality) for form in (lambda it: it, sympy.factor_terms, sympy.factor, sympy.simplify)
    )
