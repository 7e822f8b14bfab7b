"""Prints expressions as Python. No text of a spec gets through but as a cleaned name, a `repr` or a comment."""

import math
from collections.abc import Callable
from functools import reduce

import sympy

from lifespec.codegen.formulas.syntax import COMPARISONS
from lifespec.codegen.printing.terms import Call, Operator, Term, as_python
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression

# Python nests a chain of operators as deep as it is long, so longer ones are put in groups.
_LONGEST_CHAIN = 64
_LITERALS = {algebra.TRUE: True, algebra.FALSE: False, algebra.PI: math.pi}
_SIGNS = {"and": "&", "or": "|"} | {it: it for it in COMPARISONS}


def comment(text: str) -> str:
    """Any text, made safe to follow a `#`."""
    return " ".join("".join(character if character.isprintable() else " " for character in text).split())


def _chained(parts: list[Term], sign: str) -> Term:
    if len(parts) > _LONGEST_CHAIN:
        return _chained([_chained(group, sign) for group in _groups(parts)], sign)
    return reduce(lambda left, right: Operator(sign, (left, right)), parts)


def _groups(items: list[Expression]) -> list[list[Expression]]:
    return [items[start : start + _LONGEST_CHAIN] for start in range(0, len(items), _LONGEST_CHAIN)]


def _number(number: Expression) -> Term:
    try:
        size: Term = abs(number.p) / number.q
    except OverflowError:
        size = "np.inf"
    return Operator("-", (size,)) if number.p < 0 else size


class Printer:
    """`compiled` chooses Numba's scalars over NumPy's arrays. `called` gathers the engine functions that were used."""

    def __init__(self, name: Callable[[Expression], str], *, compiled: bool, called: set[str]) -> None:
        self.name = name
        self.compiled = compiled
        self.called = called

    def __call__(self, expression: Expression) -> str:
        return as_python(self.term(expression))

    def term(self, expression: Expression) -> Term:
        if expression in _LITERALS:
            return _LITERALS[expression]
        if expression.is_Rational:
            return _number(expression)
        if isinstance(expression, algebra.Text) and not isinstance(expression, algebra.Data):
            return repr(expression.name)
        if expression.is_Symbol and expression != algebra.UNDEFINED:
            return self.name(expression)
        if not expression.args:
            return "np.nan"
        if expression.is_Add:
            return self._sum(expression)
        if expression.is_Mul or (expression.is_Pow and expression.exp < 0):
            return self._product(expression)
        if expression.is_Pow:
            return Operator("**", (self.term(expression.base), int(expression.exp)))
        return self._operation(expression.name, tuple(map(self.term, expression.args)))

    def _operation(self, name: str, parts: tuple[Term, ...]) -> Term:
        if name in _SIGNS:
            return _chained(list(parts), _SIGNS[name])
        if name == "not":
            return Operator("not", parts) if self.compiled else Call("np.logical_not", parts)
        if "." not in name:
            self.called.add(name)
        return Call(name if self.compiled or "." in name else f"arrays.{name}", parts)

    def _sum(self, expression: Expression) -> Term:
        # The order must not depend on SymPy's hashes: it decides how the sum rounds.
        terms = sorted(expression.args, key=lambda it: (algebra.is_negated(it), algebra.sort_key(it)))
        return _chained([reduce(self._added, rest, self.term(first)) for first, *rest in _groups(terms)], "+")

    def _added(self, total: Term, term: Expression) -> Term:
        is_negative = algebra.is_negated(term)
        return Operator("-" if is_negative else "+", (total, self.term(-term if is_negative else term)))

    def _product(self, expression: Expression) -> Term:
        coefficient, factors = expression.as_coeff_mul()
        ordered = sorted(factors, key=algebra.sort_key)
        above = [it for it in ordered if not (it.is_Pow and it.exp < 0)]
        below = [1 / it for it in ordered if it.is_Pow and it.exp < 0]
        size = abs(coefficient)
        # Off the hot path a true division keeps whole numbers whole: 730 / 365 is exactly 2.
        if not self.compiled and size.q > 1 and max(size.p, size.q) < 10**6 and (size.p == 1 or 10**6 % size.q):
            size, below = sympy.Integer(size.p), [sympy.Integer(size.q), *below]
        above = ([size] if size != 1 or not above else []) + above
        factors, divisors = ([self.term(factor) for factor in side] for side in (above, below))
        if coefficient.p < 0:
            factors[0] = Operator("-", (factors[0],))
        if len(divisors) > _LONGEST_CHAIN:
            divisors = [_chained(divisors, "*")]
        return reduce(lambda left, right: Operator("/", (left, right)), divisors, _chained(factors, "*"))
