"""Checked formulas as SymPy expressions.

SymPy sees sums, products and whole powers, which it flattens, cancels and reorders. Everything else is an
`Operation` that it leaves alone: it would otherwise go complex, reorder conditions, or work out 9^9^9^9.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, lru_cache, partial, reduce
from operator import eq, ge, gt, le, lt, ne
from typing import Any, TypeAlias

import sympy

Expression: TypeAlias = Any  # SymPy ships no type information.

TRUE = sympy.Symbol("true")
FALSE = sympy.Symbol("false")
UNDEFINED = sympy.Symbol("not a number")
PI = sympy.Symbol("the number pi", positive=True)
LARGEST_BITS = 4000
COMPARISONS = {"<": lt, "<=": le, ">": gt, ">=": ge, "==": eq, "!=": ne}
CONDITIONS = frozenset({*COMPARISONS, "and", "or", "not", "finite", "isnan", "records.happened"})
# Those of `place_of`, in the order of `engine/runtime/look_ups.py`. The last two go together, for a line.
PLACE_RULES = ("exact", "hold", "nearest", "counter", "lower", "share")


class Operation(sympy.Function):  # type: ignore[misc]
    """A named operation. Printers and evaluators look it up by `name`."""

    name: str
    is_number = False

    def _eval_derivative(self, symbol: Any) -> Any:
        return _slope(self, symbol)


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


def literal(value: Fraction | float | bool) -> Expression:
    return truth(value) if isinstance(value, bool) else number(value)


def where(condition: Expression, then: Expression, otherwise: Expression) -> Expression:
    return apply("where", condition, then, otherwise)


def all_of(*conditions: Expression) -> Expression:
    return reduce(partial(apply, "and"), conditions, TRUE)


def any_of(*conditions: Expression) -> Expression:
    return reduce(partial(apply, "or"), conditions, FALSE)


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


@lru_cache(maxsize=8192)
def is_negated(expression: Expression) -> bool:
    """Whether the number in front of it is below zero. SymPy is slow to compare."""
    return bool(expression.as_coeff_Mul()[0] < 0)


@lru_cache(maxsize=8192)
def sort_key(expression: Expression) -> Any:
    """An order that does not depend on hashes."""
    return sympy.default_sort_key(expression)


def symbols_in(expression: Expression) -> list[Expression]:
    """The variables of an expression, in a fixed order."""
    return sorted(_variables(expression), key=lambda it: it.name)


@lru_cache(maxsize=8192)
def _variables(expression: Expression) -> frozenset[Expression]:
    if expression.is_Add or expression.is_Mul or expression.is_Pow or name_of(expression):
        return frozenset().union(*map(_variables, expression.args))
    return frozenset(it for it in expression.free_symbols if not isinstance(it, Text)) - {TRUE, FALSE, UNDEFINED, PI}


_SLOPES: dict[str, Callable[[Expression], Expression]] = {
    "exp": lambda x: apply("exp", x),
    "expm1": lambda x: apply("exp", x),
    "log": lambda x: 1 / x,
    "sin": lambda x: apply("cos", x),
    "cos": lambda x: -apply("sin", x),
    "tan": lambda x: 1 + apply("tan", x) ** 2,
    "tanh": lambda x: 1 - apply("tanh", x) ** 2,
    "absolute": lambda x: where(apply("<", x, 0), -1, 1),
    "atan": lambda x: 1 / (1 + x**2),
    "sinh": lambda x: apply("cosh", x),
    "cosh": lambda x: apply("sinh", x),
    "asinh": lambda x: _inverse_root(1 + x**2),
    "atanh": lambda x: 1 / ((1 - x) * (1 + x)),
    # Taking the value from 1 would lose the upper tail.
    "logistic": lambda x: apply("logistic", x) * apply("logistic", -x),
    "logit": lambda x: 1 / (x * (1 - x)),
    "normal_density": lambda x: -x * apply("normal_density", x),
    "normal_cdf": lambda x: apply("normal_density", x),
}
# These are infinite at an end where the function has a value, and where a `clamp` may hold its argument.
_STEEP_SLOPES: dict[str, Callable[[Expression], Expression]] = {
    "asin": lambda x: _inverse_root((1 - x) * (1 + x)),
    "acos": lambda x: -_inverse_root((1 - x) * (1 + x)),
    "acosh": lambda x: _inverse_root((x - 1) * (x + 1)),
}


def _inverse_root(value: Expression) -> Expression:
    return power(value, sympy.Rational(-1, 2))


def chained(outer: Expression, inner: Expression) -> Expression:
    """The product of two slopes. What is held flat stays flat, even under a root, whose slope at 0 is infinite."""
    is_steep = any(name_of(it) == "power" for it in outer.atoms(Operation))
    return where(apply("==", inner, 0), 0, outer * inner) if is_steep else outer * inner


def _slope(operation: Expression, symbol: Expression) -> Expression:
    """At a kink, the slope on one side. Not a number where there is no rule."""
    name, arguments = operation.name, operation.args
    if name in CONDITIONS or name == "floor":
        return sympy.S.Zero
    slopes = [sympy.diff(it, symbol) for it in arguments]
    if name in _SLOPES:
        return _SLOPES[name](arguments[0]) * slopes[0]
    if name in _STEEP_SLOPES:
        return chained(_STEEP_SLOPES[name](arguments[0]), slopes[0])
    if name == "atan2":
        y, x = arguments
        return (x * slopes[0] - y * slopes[1]) / (x**2 + y**2)
    if name == "where":
        return where(arguments[0], slopes[1], slopes[2])
    if name in ("minimum", "maximum"):
        return where(apply("<" if name == "minimum" else ">", *arguments), *slopes)
    if name == "element_of":
        return sympy.S.Zero
    if name == "place_of":
        is_share = PLACE_RULES[arguments[2] % len(PLACE_RULES)] == "share"
        return apply("place_slope", *arguments[:2]) * slopes[1] if is_share else sympy.S.Zero
    if name == "blended":
        below, above, share = arguments
        rise = where(apply("finite", above), above - below, 0)
        return apply(name, slopes[0], slopes[1], share) + rise * slopes[2]
    if name == "mod":
        return slopes[0] - slopes[1] * apply("floor", arguments[0] / arguments[1])
    if name == "power":
        base, exponent = arguments
        by_base = chained(exponent * power(base, exponent - 1), slopes[0])
        # 0^x does not change with x, although the log of 0 has no value.
        by_exponent = where(apply("==", base, 0), 0, operation * apply("log", base)) * slopes[1]
        return by_base + by_exponent
    return UNDEFINED if any(it != 0 for it in slopes) else sympy.S.Zero


def _fold_where(condition: Expression, then: Expression, otherwise: Expression) -> Expression | None:
    if condition == TRUE or then == otherwise:
        return then
    return otherwise if condition == FALSE else None


def _fold_junction(neutral: Expression, deciding: Expression, left: Expression, right: Expression) -> Expression | None:
    if deciding in (left, right):
        return deciding
    return right if left in (neutral, right) else left if right == neutral else None


def _fold_comparison(name: str, left: Expression, right: Expression) -> Expression | None:
    if right == 0 and is_positive(left):
        return truth(COMPARISONS[name](1, 0))
    return truth(bool(COMPARISONS[name](left, right))) if left.is_Rational and right.is_Rational else None


def _fold_not(condition: Expression) -> Expression | None:
    if name_of(condition) in ("==", "!="):
        return apply("==" if name_of(condition) == "!=" else "!=", *condition.args)
    return condition.args[0] if name_of(condition) == "not" else {TRUE: FALSE, FALSE: TRUE}.get(condition)


_FOLDS: dict[str, Callable[..., Expression | None]] = {
    "where": _fold_where,
    "and": partial(_fold_junction, TRUE, FALSE),
    "or": partial(_fold_junction, FALSE, TRUE),
    "not": _fold_not,
    **{name: partial(_fold_comparison, name) for name in COMPARISONS},
    "blended": lambda below, above, _: below if below == above == 0 else None,
    "floor": lambda value: sympy.floor(value) if value.is_Rational else None,
    "finite": lambda value: TRUE if value.is_Rational else None,
}
