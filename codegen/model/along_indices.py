"""The value of a constant's formula that holds indices, at one place along them and as exactly as any other."""

import math
import statistics
from bisect import bisect_right
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from operator import mul

import sympy

from lifespec.codegen.model.model import Model, Place
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.evaluate import Value, evaluate
from lifespec.codegen.symbolic.indices import AT

_Row = list[Value]
_REDUCING: dict[str, Callable[[_Row], Value]] = {
    "workspace.sum": sum,
    "workspace.product": math.prod,
    "workspace.highest": max,
    "workspace.lowest": min,
    "workspace.mean": lambda row: sum(row) / len(row),
    "workspace.sd": lambda row: statistics.stdev(map(float, row)),
    "workspace.only": lambda row: row[0] if len(row) == 1 else math.nan,
}
_RUNNING: dict[str, Callable[[_Row], _Row]] = {
    "workspace.sum_before": lambda row: list(accumulate(row, initial=Fraction(0))),
    "workspace.product_before": lambda row: list(accumulate(row, mul, initial=Fraction(1))),
    "workspace.sum_from": lambda row: list(accumulate(reversed(row)))[::-1],
}
OFFERED = {AT, *_REDUCING, *_RUNNING}


@lru_cache(maxsize=1024)
def _masked(expression: Expression) -> tuple[Expression, dict[str, Expression]]:
    """With a name in place of each outermost operation along an index."""
    parts: dict[str, Expression] = {}

    def mask(part: Expression) -> Expression:
        if algebra.name_of(part) in OFFERED:
            parts[name := f"part {len(parts)}"] = part
            return sympy.Symbol(name)
        return algebra.rebuild(part, [mask(it) for it in part.args]) if part.args else part

    is_along = any(algebra.name_of(it) in OFFERED for it in sympy.preorder_traversal(expression))
    return (mask(expression) if is_along else expression), parts


class AlongIndices:
    """`value_of` gives a constant by its name, and an element once the name of its whole has been asked for."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._known: dict[tuple[Expression, tuple[int, ...]], Value] = {}
        self._rows: dict[tuple[Expression, tuple[int, ...]], _Row] = {}

    def at(self, expression: Expression, place: Place, value_of: Callable[[str], Value]) -> Value:
        """Raises ArithmeticError where it has no value."""
        if expression.is_Rational:
            return Fraction(expression.p, expression.q)
        key = expression, self._within(expression, place)
        if key not in self._known:
            masked, parts = _masked(expression)

            def named(name: str) -> Value:
                if name in parts:
                    return self._operation(parts[name], place, value_of)
                if name in self.model.places:
                    return self.model.places[name][place[name]]
                if array := self.model.arrays.get(name):
                    value_of(name)
                    return value_of(array.element_at(place))
                inner = self.model.dependencies.named.get(sympy.Symbol(name))
                return value_of(name) if inner is None else self.at(inner, place, value_of)

            self._known[key] = evaluate(masked, named)
        return self._known[key]

    def _within(self, expression: Expression, place: Place, without: str = "") -> tuple[int, ...]:
        return tuple(place[it] for it in sorted(self.model.dependencies.indices(expression)) if it != without)

    def _operation(self, operation: Expression, place: Place, value_of: Callable[[str], Value]) -> Value:
        index, operand = operation.args[0].name, operation.args[1]
        values = self.model.places[index]

        def value_at(position: int) -> Value:
            return self.at(operand, place | {index: position}, value_of)

        if operation.name == AT:
            return _between(values, self.at(operation.args[2], place, value_of), value_at)
        key = operation, self._within(operation, place, index)
        if key not in self._rows:
            row = list(map(value_at, range(len(values))))
            is_running = operation.name in _RUNNING
            self._rows[key] = _RUNNING[operation.name](row) if is_running else [_REDUCING[operation.name](row)]
        return self._rows[key][place[index] if operation.name in _RUNNING else 0]


def _between(values: Sequence[Fraction], wanted: Value, value_at: Callable[[int], Value]) -> Value:
    """Straight lines between the index's values, and level beyond its ends."""
    lower = bisect_right(values, wanted) - 1
    if not 0 <= lower < len(values) - 1:
        return value_at(max(lower, 0))
    share = (wanted - values[lower]) / (values[lower + 1] - values[lower])
    if min(share, 1 - share) < 1e-9:
        return value_at(lower + round(share))
    return value_at(lower) + share * (value_at(lower + 1) - value_at(lower))
