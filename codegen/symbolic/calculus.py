"""Derivatives of checked formulas. SymPy takes them, and is told here how the operations behave."""

from collections.abc import Callable

import sympy

from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression, apply, where

_SLOPES: dict[str, Callable[[Expression], Expression]] = {
    "exp": lambda x: apply("exp", x),
    "expm1": lambda x: apply("exp", x),
    "log": lambda x: 1 / x,
    "sin": lambda x: apply("cos", x),
    "cos": lambda x: -apply("sin", x),
    "tan": lambda x: 1 + apply("tan", x) ** 2,
    "tanh": lambda x: 1 - apply("tanh", x) ** 2,
    "absolute": lambda x: where(apply("<", x, 0), -1, 1),
}


def _chained(outer: Expression, inner: Expression) -> Expression:
    """The product of two slopes. What is held flat stays flat, even under a root, whose slope at 0 is infinite."""
    is_steep = any(algebra.name_of(it) == "power" for it in outer.atoms(algebra.Operation))
    return where(apply("==", inner, 0), 0, outer * inner) if is_steep else outer * inner


def slope_of_operation(operation: Expression, symbol: Expression) -> Expression:
    """At a kink, the slope on one side. Not a number where there is no rule."""
    name, arguments = operation.name, operation.args
    if name in algebra.CONDITIONS or name == "floor":
        return sympy.S.Zero
    slopes = [sympy.diff(it, symbol) for it in arguments]
    if name in _SLOPES:
        return _SLOPES[name](arguments[0]) * slopes[0]
    if name == "where":
        return where(arguments[0], slopes[1], slopes[2])
    if name in ("minimum", "maximum"):
        return where(apply("<" if name == "minimum" else ">", *arguments), *slopes)
    if name == "mod":
        return slopes[0] - slopes[1] * apply("floor", arguments[0] / arguments[1])
    if name == "power":
        base, exponent = arguments
        by_base = _chained(exponent * algebra.power(base, exponent - 1), slopes[0])
        # 0^x does not change with x, although the log of 0 has no value.
        by_exponent = where(apply("==", base, 0), 0, operation * apply("log", base)) * slopes[1]
        return by_base + by_exponent
    return algebra.UNDEFINED if any(it != 0 for it in slopes) else sympy.S.Zero


class Derivatives:
    """The chain rule through named values. The slope of each is added to `named`, so nothing is written out."""

    def __init__(self, named: dict[Expression, Expression]) -> None:
        self.named = named
        self._known: dict[tuple[Expression, Expression], Expression] = {}

    def of(self, expression: Expression, variable: Expression) -> Expression:
        inner = ((it, self._of_symbol(it, variable)) for it in algebra.symbols_in(expression))
        return sympy.Add(*(_chained(sympy.diff(expression, it), slope) for it, slope in inner if slope != 0))

    def _of_symbol(self, symbol: Expression, variable: Expression) -> Expression:
        if symbol == variable or symbol not in self.named:
            return sympy.Integer(symbol == variable)
        if (symbol, variable) not in self._known:
            slope = self.of(self.named[symbol], variable)
            if slope.args:
                name = sympy.Symbol(f"{symbol.name} by {variable.name}")
                self.named[name], slope = slope, name
            self._known[symbol, variable] = slope
        return self._known[symbol, variable]
