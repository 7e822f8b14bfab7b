"""Breaks formulas over indices into passes, and takes their slopes.

A pass is one function along an index, under a name of its own. Compiled code works it out once for a call, however
many elements and formulas read it. All that is left of a formula then works element by element.
"""

from functools import partial
from typing import NamedTuple

import sympy

from lifespec.codegen.indexing.moments import MOMENTS, Moments
from lifespec.codegen.model.statics import Statics
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression, Text, apply, where
from lifespec.codegen.symbolic.calculus import Derivatives
from lifespec.codegen.symbolic.dependencies import Dependencies
from lifespec.codegen.symbolic.indices import ALONG, Flat
from lifespec.codegen.symbolic.symbols import MutantCopy

# The number of the element by which a slope is taken.
COLUMN = sympy.Symbol("jacobian column")
# It varies, so that no pass is left to NumPy.
_IN_LOOP = Text("in a loop")
_TOTALS = ("sum", "product", "highest", "lowest")


class Pass(NamedTuple):
    """Beside the functions of formulas, `operation` can be one of these.

    `element` reads a value at a position, counted from 0, and `copy` keeps a value as it is now.
    `recurrence` starts at 0, and from each place to the next takes on a factor and then a gain.
    """

    operation: str
    along: str
    arguments: tuple[Expression, ...]


def along(function: str, index: str, *arguments: Expression) -> Expression:
    return apply(f"workspace.{function}", Text(index), *arguments)


def positions(index: str) -> Expression:
    """0, 1, 2 and so on along an index."""
    return along("position", index)


def is_static(dependencies: Dependencies, expression: Expression) -> bool:
    """Whether it rests on arrays and parameters alone, so that NumPy works it out before a run."""
    roots = dependencies.roots(expression)
    arrays = {it for it in roots if it in dependencies.over or isinstance(it, Flat)}
    is_foreign = any(isinstance(it, algebra.Data | MutantCopy) for it in roots - arrays)
    return bool(arrays) and not is_foreign and roots.isdisjoint(dependencies.varying)


class Passes:
    def __init__(self, dependencies: Dependencies, statics: Statics, lengths: dict[str, int]) -> None:
        self.dependencies, self.statics, self.lengths = dependencies, statics, lengths
        self.found: dict[Expression, Pass] = {}
        self._symbols: dict[Pass, Expression] = {}
        dependencies.varying |= {_IN_LOOP, COLUMN}

    def over(self, *expressions: Expression) -> tuple[str, ...]:
        """The indices of an array, in the order in which it is stored. The last varies fastest."""
        if len(expressions) == 1 and expressions[0] in self.dependencies.over:
            return self.dependencies.over[expressions[0]]
        free = frozenset().union(*map(self.dependencies.indices, expressions))
        return tuple(it for it in self.lengths if it in free)

    def add(self, operation: str, index: str, *arguments: Expression) -> Expression:
        if (found := Pass(operation, index, arguments)) not in self._symbols:
            free = set(self.over(*arguments))
            if operation in _TOTALS:
                free -= {index}
            elif operation == "element":
                free = set(self.over(arguments[0])) - {index} | set(self.over(arguments[1]))
            elif operation != "copy":
                free |= {index}
            symbol = self._symbols[found] = sympy.Symbol(f"{operation} {len(self.found) + 1}")
            self.found[symbol] = found
            self.dependencies.named[symbol] = apply("pass", _IN_LOOP, *arguments)
            self.dependencies.over[symbol] = tuple(it for it in self.lengths if it in free)
        return self._symbols[found]

    def named(self, expression: Expression) -> Expression:
        """With a pass in the place of a function along an index. Its arguments have had their turn."""
        name = algebra.name_of(expression)
        if name not in ALONG or is_static(self.dependencies, expression):
            return expression
        function, index, (value, *rest) = name.partition(".")[2], expression.args[0].name, expression.args[1:]
        if function == "at":
            lower, share = (self.statics.place(index, rest[0], it, is_held_beyond=True) for it in ("lower", "share"))
            return self.element(index, value, lower + share)
        if name in MOMENTS:
            total, lowest, recurrence = (partial(self.add, it, index) for it in ("sum", "lowest", "recurrence"))
            return Moments(total, lowest, partial(recurrence, sympy.S.Zero)).spelt_out(name, value, *rest)
        return self.add(function, index, value)

    def element(self, index: str, value: Expression, position: Expression) -> Expression:
        if index not in self.over(value):
            return where(apply("==", position, position), value, algebra.UNDEFINED)
        is_stored = value.is_Symbol or is_static(self.dependencies, value)
        return self.add("element", index, value if is_stored else self.add("copy", "", value), position)


class ColumnSlopes(Derivatives):
    """Slopes by whichever element has the number `COLUMN`. `seeds` has those of the states themselves: 1 or 0."""

    def __init__(self, passes: Passes, seeds: dict[Expression, Expression]) -> None:
        super().__init__(passes.dependencies.named)
        self.passes = passes
        for state, seed in seeds.items():
            self._known[state, COLUMN] = name = sympy.Symbol(f"{state.name} by {COLUMN.name}")
            self.named[name] = seed

    def of(self, expression: Expression, variable: Expression = COLUMN) -> Expression:
        inner = ((it, self._of_symbol(it, variable)) for it in algebra.symbols_in(expression))
        return sympy.Add(*(self._chained(sympy.diff(expression, it), slope) for it, slope in inner if slope != 0))

    def _chained(self, outer: Expression, inner: Expression) -> Expression:
        """Most slopes are 0, and stay so beside one that is infinite or has no value."""
        is_safe = outer.is_Rational or (outer.is_Symbol and outer != algebra.UNDEFINED)
        return outer * inner if is_safe else where(apply("==", inner, 0), 0, outer * inner)

    def _of_symbol(self, symbol: Expression, variable: Expression) -> Expression:
        if (symbol, variable) not in self._known and symbol in self.passes.found:
            self._known[symbol, variable] = self._of_pass(symbol, *self.passes.found[symbol])
        known = self._known.get((symbol, variable))
        return super()._of_symbol(symbol, variable) if known is None else known

    def _of_pass(self, own: Expression, operation: str, index: str, arguments: tuple[Expression, ...]) -> Expression:
        add, value, slopes = self.passes.add, arguments[0], [self.of(it) for it in arguments]
        if all(it == 0 for it in slopes):
            return sympy.S.Zero
        if operation in ("highest", "lowest"):
            # Shared among those that tie.
            is_it = apply("==", value, own)
            return add("sum", index, where(is_it, slopes[0], 0)) / add("sum", index, where(is_it, 1, 0))
        if operation in ("product", "product_before"):
            gain = slopes[0] * add("product_before", index, value)
            before = add("recurrence", index, value, gain)
            last = sympy.Integer(self.passes.lengths[index] - 1)
            return self.passes.element(index, before * value + gain, last) if operation == "product" else before
        if operation == "recurrence":
            return add(operation, index, value, own * slopes[0] + slopes[1])
        if operation == "element":
            by_value = self.passes.element(index, slopes[0], arguments[1]) if slopes[0] != 0 else 0
            return by_value + (self._chained(self._rise(index, *arguments), slopes[1]) if slopes[1] != 0 else 0)
        return add(operation, index, slopes[0])

    def _rise(self, index: str, value: Expression, position: Expression) -> Expression:
        """From the place at or before a position to the next."""
        before = apply("floor", position)
        after = apply("minimum", before + 1, self.passes.lengths[index] - 1)
        return self.passes.element(index, value, after) - self.passes.element(index, value, before)
