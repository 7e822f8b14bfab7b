"""Derivatives of checked formulas. SymPy takes them, and asks each operation for its own."""

import sympy

from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression


class Derivatives:
    """The chain rule through named values. The slope of each is added to `named`, so nothing is written out."""

    def __init__(self, named: dict[Expression, Expression]) -> None:
        self.named = named
        self._known: dict[tuple[Expression, Expression], Expression] = {}

    def of(self, expression: Expression, variable: Expression) -> Expression:
        inner = ((it, self._of_symbol(it, variable)) for it in algebra.symbols_in(expression))
        return sympy.Add(*(algebra.chained(sympy.diff(expression, it), slope) for it, slope in inner if slope != 0))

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
