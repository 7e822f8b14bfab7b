"""Derivatives against finite differences."""

from fractions import Fraction

import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import apply
from lifespec.codegen.symbolic.calculus import Derivatives
from lifespec.codegen.symbolic.domains import DOMAINS
from lifespec.codegen.symbolic.evaluate import DATE_OPERATIONS, OPERATIONS, evaluate

X, Y, INNER = sympy.symbols("x y inner")
BINARY = ("power", "mod", "minimum", "maximum", "atan2")
UNARY = sorted(OPERATIONS.keys() - algebra.CONDITIONS - {*BINARY, *DATE_OPERATIONS})


def grown(parts):
    return st.one_of(
        st.builds(apply, st.sampled_from(UNARY), parts),
        st.builds(apply, st.sampled_from(BINARY), parts, parts),
        st.builds(lambda a, b: a + b, parts, parts),
        st.builds(lambda a, b: a * b, parts, parts),
        st.builds(lambda a, b: a / (1 + b**2), parts, parts),
        st.builds(lambda a, b: algebra.where(apply("<", a, b), a * b, a), parts, parts),
    )


def formulas(*symbols):
    return st.recursive(st.sampled_from([*symbols, sympy.Rational(3, 2)]), grown, max_leaves=5)


def value(expression, named, x, y):
    def of(name):
        return {"x": x, "y": y}[name] if name in ("x", "y") else evaluate(named[sympy.Symbol(name)], of)

    return float(evaluate(expression, of))


def slope(expression, named, x, y):
    return value(Derivatives(named).of(expression, X), named, x, y)


@pytest.mark.parametrize("name", [*UNARY, *BINARY])
@pytest.mark.parametrize(("x", "y"), [(0.7, 1.9), (2.3, 0.4)])
def test_every_operation_has_its_slope(name, x, y):
    first = (X**2 + Y) / (10 if name in {*DOMAINS, "normal_cdf"} - {"acosh"} else 1)
    expression = apply(name, *[first, X * Y + 1][: 1 + (name in BINARY)])
    difference = (value(expression, {}, x + 1e-6, y) - value(expression, {}, x - 1e-6, y)) / 2e-6
    assert slope(expression, {}, x, y) == pytest.approx(difference, rel=1e-6)


@given(formulas(X, Y, INNER), formulas(X, Y), st.integers(-20, 20), st.integers(-20, 20))
def test_any_formula_has_the_slope_of_its_differences(outer, inner, x, y):
    x, y, named = x / 7 + 0.0123, y / 9 + 0.0456, {INNER: inner}
    try:
        before, here, after = (value(outer, named, x + it, y) for it in (-1e-6, 0, 1e-6))
    except ArithmeticError:
        assume(False)
    left, right = (here - before) / 1e-6, (after - here) / 1e-6
    assume(abs(here) < 1e3 and left == pytest.approx(right, rel=1e-3, abs=1e-4))
    assert slope(outer, named, x, y) == pytest.approx((left + right) / 2, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("base", [INNER, apply("maximum", X, 0)])
def test_the_root_of_what_is_held_at_zero_is_flat(base):
    root = algebra.power(base, algebra.number(Fraction(1, 2)))
    assert slope(root, {INNER: apply("maximum", X, 0)}, -1.0, 0.0) == 0
