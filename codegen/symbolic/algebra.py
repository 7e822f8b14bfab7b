"""Checked formulas as SymPy expressions.

SymPy sees sums, products and whole powers, which it flattens, cancels and reorders. Everything else is an
`Operation` that it leaves alone: it would otherwise go complex, reorder conditions, or work out 9^9^9^9.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any, TypeAlias

import sympy

Expression: TypeAlias = Any  # SymPy ships no type information.

TRUE = sympy.Symbol("true")
FALSE = sympy.Symbol("false")
UNDEFINED = sympy.Symbol("not a number")
PI = sympy.Symbol("the number pi", positive=True)
LARGEST_BITS = 4000
CONDITIONS = frozenset({"<", "<=", ">", ">=", "==", "!=", "and", "or", "not", "finite", "isnan", "records.happened"})


class Operation(sympy.Function):  # type: ignore[misc]
    """A named operation. Printers and evaluators look it up by `name`."""

    name: str
    is_number = False

    def _eval_derivative(self, symbol: Any) -> Any:
        from lifespec.codegen.symbolic.calculus import slope_of_operation

        return slope_of_operation(self, symbol)


class Text(sympy.Symbol):  # type: ignore[misc]
    """A name that is passed to the engine as a string."""


class Data(Text):
    """The values of an input, by the input's name."""


@cache
def _operation(name: str) -> Any:
    # Terms are sorted by the names of their classes, and that order decides how results round. So it must not change.
    return type(name.replace("workspace.", "sheet."), (Operation,), {"name": name})


def apply(name: str, *arguments: Expression) -> Expression:
    """The operation of that name, with what is already known folded away."""
    values = [sympy.Integer(argument) if isinstance(argument, int) else argument for argument in arguments]
    folded = _FOLDS[name](*values) if name in _FOLDS else None
    return _operation(name)(*values, evaluate=False) if folded is None else folded


def name_of(expression: Expression) -> str:
    """The name of an operation; empty for anything else."""
    return expression.name if isinstance(expression, Operation) else ""


def number(value: Fraction | float) -> Expression:
    if isinstance(value, float) and not math.isfinite(value):
        return UNDEFINED
    exact = Fraction(value)
    return sympy.Rational(exact.numerator, exact.denominator)


def truth(value: bool) -> Expression:
    return TRUE if value else FALSE


def where(condition: Expression, then: Expression, otherwise: Expression) -> Expression:
    return apply("where", condition, then, otherwise)


def all_of(*conditions: Expression) -> Expression:
    result = TRUE
    for condition in conditions:
        result = apply("and", result, condition)
    return result


def any_of(*conditions: Expression) -> Expression:
    result = FALSE
    for condition in conditions:
        result = apply("or", result, condition)
    return result


def negation(condition: Expression) -> Expression:
    return apply("not", condition)


def is_positive(expression: Expression) -> bool:
    """Whether the declared ranges prove it."""
    if name_of(expression) == "power" or expression.is_Pow:
        return is_positive(expression.args[0])
    if expression.is_Add or expression.is_Mul:
        return all(is_positive(argument) for argument in expression.args)
    return bool(expression.is_Atom and expression.is_positive)


def power(base: Expression, exponent: Expression) -> Expression:
    """Raises OverflowError rather than work out a huge number."""
    if not exponent.is_Rational:
        return _operation("power")(base, exponent, evaluate=False)
    coefficient, _ = base.as_coeff_Mul()
    if exponent.is_Integer:
        bits = max(abs(coefficient.p), coefficient.q).bit_length() if coefficient.is_Rational else 1
        if bits * abs(exponent) <= LARGEST_BITS:
            return base**exponent
    if base.is_Rational:
        try:
            return number(math.pow(base, exponent))
        except ValueError:
            return UNDEFINED
    # (m / c)^p becomes m^p / c^p, so that the part with the constant can leave the time loop.
    factors = base.args if base.is_Mul else ()
    positive = [factor for factor in factors if is_positive(factor)]
    if positive:
        rest = sympy.Mul(*(factor for factor in factors if factor not in positive))
        return sympy.Mul(*(power(factor, exponent) for factor in positive)) * power(rest, exponent)
    if base.is_Pow and is_positive(base):
        return power(base.base, base.exp * exponent)
    return _operation("power")(base, exponent, evaluate=False)


def rebuild(expression: Expression, arguments: list[Expression]) -> Expression:
    """The same operation on other arguments."""
    if name_of(expression) == "power" or expression.is_Pow:
        return power(*arguments)
    return apply(expression.name, *arguments) if name_of(expression) else expression.func(*arguments)


def substitute(expression: Expression, values: dict[Expression, Expression]) -> Expression:
    if not expression.args:
        return values.get(expression, expression)
    arguments = [substitute(argument, values) for argument in expression.args]
    return expression if tuple(arguments) == expression.args else rebuild(expression, arguments)


def symbols_in(expression: Expression) -> list[Expression]:
    """The variables of an expression, in a fixed order."""
    found = (symbol for symbol in expression.free_symbols if not isinstance(symbol, Text))
    return sorted((symbol for symbol in found if symbol not in (TRUE, FALSE, UNDEFINED, PI)), key=lambda it: it.name)


def _fold_where(condition: Expression, then: Expression, otherwise: Expression) -> Expression | None:
    if condition == TRUE or then == otherwise:
        return then
    return otherwise if condition == FALSE else None


def _fold_junction(neutral: Expression, deciding: Expression) -> Callable[..., Expression | None]:
    def fold(left: Expression, right: Expression) -> Expression | None:
        if deciding in (left, right):
            return deciding
        return right if left in (neutral, right) else left if right == neutral else None

    return fold


def _fold_comparison(holds: Callable[[Expression, Expression], Any]) -> Callable[..., Expression | None]:
    def fold(left: Expression, right: Expression) -> Expression | None:
        if right == 0 and is_positive(left):
            return truth(holds(1, 0))
        return truth(bool(holds(left, right))) if left.is_Rational and right.is_Rational else None

    return fold


def _fold_not(condition: Expression) -> Expression | None:
    if name_of(condition) in ("==", "!="):
        return apply("==" if name_of(condition) == "!=" else "!=", *condition.args)
    return condition.args[0] if name_of(condition) == "not" else {TRUE: FALSE, FALSE: TRUE}.get(condition)


_FOLDS: dict[str, Callable[..., Expression | None]] = {
    "where": _fold_where,
    "and": _fold_junction(TRUE, FALSE),
    "or": _fold_junction(FALSE, TRUE),
    "not": _fold_not,
    "<": _fold_comparison(lambda left, right: left < right),
    "<=": _fold_comparison(lambda left, right: left <= right),
    ">": _fold_comparison(lambda left, right: left > right),
    ">=": _fold_comparison(lambda left, right: left >= right),
    "==": _fold_comparison(lambda left, right: left == right),
    "!=": _fold_comparison(lambda left, right: left != right),
    "floor": lambda value: sympy.floor(value) if value.is_Rational else None,
    "finite": lambda value: TRUE if value.is_Rational else None,
}
