"""The value of a constant expression: an exact fraction where there is one, so that 177.5 rounds as on paper."""

import math
import operator
from collections.abc import Callable
from datetime import date
from fractions import Fraction
from typing import Any

from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import FALSE, LARGEST_BITS, PI, TRUE, UNDEFINED, Expression, name_of

Value = Fraction | float | bool


def _power(base: Value, exponent: Value) -> Value:
    if isinstance(base, Fraction) and isinstance(exponent, Fraction) and exponent.denominator == 1:
        bits = max(abs(base.numerator), base.denominator).bit_length()
        if bits * abs(exponent) <= LARGEST_BITS:
            return base**exponent.numerator
    return math.pow(base, exponent)


def _floor(value: Value) -> Fraction:
    # As in generated code, a float that falls a rounding error short of a whole number counts as that number.
    return Fraction(math.floor(value + min(abs(value) * 1e-15, 1e-3) if isinstance(value, float) else value))


def _logistic(value: Value) -> float:
    small = math.exp(-math.fabs(value))
    return (small if value < 0 else 1) / (1 + small)


def _logit(chance: Value) -> float:
    # Near a half, the odds would round to 1.
    return 2 * math.atanh(2 * chance - 1) if 0.25 < chance < 0.75 else math.log(chance / (1 - chance))


def _day_number(*parts: Value) -> Fraction:
    if any(it % 1 for it in parts):
        raise ValueError("a date has whole numbers")
    return Fraction(date(*map(int, parts)).toordinal())


# Days are numbered as by Python, from 1 for the first of January of the year 1.
DATE_OPERATIONS: dict[str, Callable[..., Fraction]] = {
    "day_number": _day_number,
    "year_of_day": lambda day: Fraction(date.fromordinal(int(day)).year),
    "month_of_day": lambda day: Fraction(date.fromordinal(int(day)).month),
}
OPERATIONS: dict[str, Callable[..., Any]] = {
    **DATE_OPERATIONS,
    **algebra.COMPARISONS,
    "not": operator.not_,
    "power": _power,
    "floor": _floor,
    "mod": operator.mod,
    "absolute": abs,
    "minimum": min,
    "maximum": max,
    **{name: getattr(math, name) for name in ("exp", "expm1", "log", "sin", "cos", "tan", "tanh")},
    **{name: getattr(math, name) for name in ("asin", "acos", "atan", "sinh", "cosh", "asinh", "acosh", "atanh")},
    "atan2": lambda y, x: math.atan2(y + 0.0, x + 0.0),
    "logistic": _logistic,
    "logit": _logit,
    "normal_density": lambda value: math.exp(-float(value) * value / 2) / math.sqrt(math.tau),
    "normal_cdf": lambda value: math.erfc(-value / math.sqrt(2)) / 2,
}
_KNOWN: dict[Expression, Value] = {TRUE: True, FALSE: False, PI: math.pi}


def evaluate(expression: Expression, value_of: Callable[[str], Value]) -> Value:
    """Raises ArithmeticError where the expression has no finite real value."""
    try:
        result = _evaluate(expression, value_of)
    except ValueError as error:
        raise ArithmeticError from error
    if not math.isfinite(result):
        raise ArithmeticError
    too_fine = isinstance(result, Fraction) and result.denominator.bit_length() > LARGEST_BITS
    return float(result) if too_fine else result


def _evaluate(expression: Expression, value_of: Callable[[str], Value]) -> Value:
    if expression.is_Rational:
        return Fraction(expression.p, expression.q)
    if expression.is_Symbol and expression != UNDEFINED:
        return _KNOWN[expression] if expression in _KNOWN else value_of(expression.name)
    if not expression.args:
        raise ArithmeticError
    name = name_of(expression)
    first = _evaluate(expression.args[0], value_of)
    # Only the branch that is taken need have a value.
    if name == "where":
        return _evaluate(expression.args[1 if first else 2], value_of)
    if name in ("and", "or"):
        return first if bool(first) == (name == "or") else _evaluate(expression.args[1], value_of)
    rest = [_evaluate(argument, value_of) for argument in expression.args[1:]]
    if expression.is_Add:
        return sum(rest, first)
    if expression.is_Mul:
        return math.prod(rest, start=first)
    result: Value = OPERATIONS["power" if expression.is_Pow else name](first, *rest)
    return result


def show_value(value: Value) -> str:
    return str(value).lower() if isinstance(value, bool) else f"{float(value):.6g}"
