"""Prints expressions as Python. No text of a spec gets through but as a cleaned name, a `repr` or a comment."""

import math
from collections.abc import Callable, Iterable

import sympy

from lifespec.codegen.formulas.syntax import COMPARISONS
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression

_NOT, _COMPARE, _OR, _AND, _SUM, _PRODUCT, _SIGN, _POWER, ATOM = range(9)
# Python nests a chain of operators as deep as it is long, so longer ones are put in groups.
_LONGEST_CHAIN = 64
_LITERALS = {algebra.TRUE: "True", algebra.FALSE: "False", algebra.PI: repr(math.pi)}


def comment(text: str) -> str:
    """Any text, made safe to follow a `#`."""
    return " ".join("".join(character if character.isprintable() else " " for character in text).split())


def _chained(parts: list[str], sign: str) -> str:
    if len(parts) > _LONGEST_CHAIN:
        return _chained([f"({sign.join(group)})" for group in _groups(parts)], sign)
    return sign.join(parts)


def _groups(items: list[Expression]) -> list[list[Expression]]:
    return [items[start : start + _LONGEST_CHAIN] for start in range(0, len(items), _LONGEST_CHAIN)]


class Printer:
    """`compiled` chooses Numba's scalars over NumPy's arrays. `called` gathers the engine functions that were used."""

    def __init__(self, name: Callable[[Expression], str], *, compiled: bool, called: set[str]) -> None:
        self.name = name
        self.compiled = compiled
        self.called = called

    def __call__(self, expression: Expression) -> str:
        return self._within(expression, _NOT)

    def _within(self, expression: Expression, at_least: int) -> str:
        text, binding = self._print(expression)
        return f"({text})" if binding < at_least else text

    def _call(self, function: str, arguments: Iterable[str]) -> tuple[str, int]:
        if "." not in function:
            self.called.add(function)
        prefix = "" if self.compiled or "." in function else "arrays."
        return f"{prefix}{function}({', '.join(arguments)})", ATOM

    def _print(self, expression: Expression) -> tuple[str, int]:
        if expression in _LITERALS:
            return _LITERALS[expression], ATOM
        if expression.is_Rational:
            return self._number(expression)
        if isinstance(expression, algebra.Text) and not isinstance(expression, algebra.Data):
            return repr(expression.name), ATOM
        if expression.is_Symbol and expression != algebra.UNDEFINED:
            return self.name(expression), ATOM
        if not expression.args:
            return "np.nan", ATOM
        if expression.is_Add:
            return self._sum(expression), _SUM
        if expression.is_Mul or (expression.is_Pow and expression.exp < 0):
            return self._product(expression)
        if expression.is_Pow:
            return f"{self._within(expression.base, ATOM)} ** {expression.exp}", _POWER
        return self._operation(expression.name, expression.args)

    def _number(self, number: Expression) -> tuple[str, int]:
        try:
            text = repr(number.p / number.q)
        except OverflowError:
            text = "-np.inf" if number < 0 else "np.inf"
        return text, _SIGN if number < 0 else ATOM

    def _operation(self, name: str, arguments: tuple[Expression, ...]) -> tuple[str, int]:
        if name in COMPARISONS:
            return f" {name} ".join(self._within(argument, _SUM) for argument in arguments), _COMPARE
        if name in ("and", "or"):
            sign, binding = (" & ", _AND) if name == "and" else (" | ", _OR)
            parts = (self._within(it, binding if algebra.name_of(it) == name else _SUM) for it in arguments)
            return _chained(list(parts), sign), binding
        if name == "not" and self.compiled:
            return f"not {self._within(arguments[0], _SUM)}", _NOT
        if name == "not":
            return self._call("np.logical_not", [self(arguments[0])])
        return self._call(name, map(self, arguments))

    def _sum(self, expression: Expression) -> str:
        # The order must not depend on SymPy's hashes: it decides how the sum rounds.
        terms = sorted(expression.args, key=lambda it: (bool(it.as_coeff_Mul()[0] < 0), sympy.default_sort_key(it)))
        sums = [self._terms(group) for group in _groups(terms)]
        return sums[0] if len(sums) == 1 else _chained([f"({it})" for it in sums], " + ")

    def _terms(self, terms: list[Expression]) -> str:
        text = self._within(terms[0], _SUM)
        for term in terms[1:]:
            negative = term.as_coeff_Mul()[0] < 0
            text += f" - {self._within(-term, _PRODUCT)}" if negative else f" + {self._within(term, _PRODUCT)}"
        return text

    def _product(self, expression: Expression) -> tuple[str, int]:
        coefficient, factors = expression.as_coeff_mul()
        ordered = sorted(factors, key=sympy.default_sort_key)
        above = [it for it in ordered if not (it.is_Pow and it.exp < 0)]
        below = [1 / it for it in ordered if it.is_Pow and it.exp < 0]
        size = abs(coefficient)
        # Off the hot path a true division keeps whole numbers whole: 730 / 365 is exactly 2.
        if not self.compiled and size.q > 1 and max(size.p, size.q) < 10**6 and (size.p == 1 or 10**6 % size.q):
            size, below = sympy.Integer(size.p), [sympy.Integer(size.q), *below]
        above = ([size] if size != 1 or not above else []) + above
        factors, divisors = ([self._within(factor, _SIGN) for factor in side] for side in (above, below))
        if len(divisors) > _LONGEST_CHAIN:
            divisors = [f"({_chained(divisors, ' * ')})"]
        text = " / ".join([_chained(factors, " * "), *divisors])
        return ("-" if coefficient < 0 else "") + text, _PRODUCT
