"""Finds the constants that a spec defines by an equation. No search here can hang."""

import itertools
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, partial

import sympy

from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.evaluate import OPERATIONS, Value, evaluate
from lifespec.codegen.symbolic.time_limit import SECONDS, OutOfTime, time_limit

_IN_SYMPY: dict[str, Callable[..., Expression]] = {
    **{name: partial(sympy.Rel, rop=name) for name in algebra.COMPARISONS},
    "and": sympy.And,
    "or": sympy.Or,
    "not": sympy.Not,
    "where": lambda condition, then, otherwise: sympy.Piecewise((then, condition), (otherwise, True)),
    "power": sympy.Pow,
    "expm1": lambda value: sympy.exp(value) - 1,
    "mod": sympy.Mod,
    "absolute": sympy.Abs,
    "minimum": sympy.Min,
    "maximum": sympy.Max,
    **{name: getattr(sympy, name) for name in ("floor", "exp", "log", "sin", "cos", "tan", "tanh")},
    **{name: getattr(sympy, name) for name in ("asin", "acos", "atan", "sinh", "cosh", "asinh", "acosh", "atanh")},
    "atan2": sympy.atan2,
    "logistic": lambda value: 1 / (1 + sympy.exp(-value)),
    "logit": lambda value: sympy.log(value / (1 - value)),
    "normal_density": lambda value: sympy.exp(-(value**2) / 2) / sympy.sqrt(2 * sympy.pi),
    "normal_cdf": lambda value: (1 + sympy.erf(value / sympy.sqrt(2))) / 2,
}
_EXPONENTIALS = ("power", "exp", "expm1", "sinh", "cosh", "logistic", "normal_density")
# Only the scan solves these. SymPy takes `sin(2)` for a root of `asin(x) == 2`.
# Each has an argument at the heart of its curve, for the scan to try.
_SCANNED = dict.fromkeys(("asin", "acos", "atan", "atan2", "sinh", "cosh", "asinh", "atanh"), 0.0)
_SCANNED |= {"acosh": 2.0, "logistic": 0.0, "logit": 0.5, "normal_density": 0.0, "normal_cdf": 0.0}
_ATOMS = {algebra.TRUE: sympy.true, algebra.FALSE: sympy.false, algebra.PI: sympy.pi, algebra.UNDEFINED: sympy.nan}


def in_sympy(expression: Expression) -> Expression:
    """The expression in SymPy's own functions. Use it under a time limit. Raises ValueError if there are none."""
    if not expression.args:
        return _ATOMS.get(expression, expression)
    name = algebra.name_of(expression)
    if name and name not in _IN_SYMPY:
        raise ValueError(name)
    # Python works out a huge power in one step, which no time limit can interrupt.
    if any(abs(number) > 1000 for number in _exponents(expression)):
        raise ValueError(name)
    return (_IN_SYMPY[name] if name else expression.func)(*map(in_sympy, expression.args))


def _exponents(expression: Expression) -> list[int]:
    if algebra.name_of(expression) not in _EXPONENTIALS and not expression.is_Pow:
        return []
    return [part for number in expression.args[-1].atoms(sympy.Rational) for part in (number.p, number.q)]


@lru_cache(maxsize=1024)
def linear_root(residual: Expression, unknown: Expression) -> Expression | None:
    """The root as a formula, if the equation is linear in the unknown."""
    parts = _slope_and_intercept(residual, unknown)
    return -parts[1] / parts[0] if parts and parts[0] != 0 else None


def _slope_and_intercept(expression: Expression, unknown: Expression) -> tuple[Expression, Expression] | None:
    """None unless it is linear as written. SymPy's `diff` may factor a polynomial to learn its sign, and stall."""
    if expression == unknown:
        return sympy.S.One, sympy.S.Zero
    holding = [part for part in expression.args if unknown in part.free_symbols]
    if not holding:
        return sympy.S.Zero, expression
    if not (expression.is_Add or (expression.is_Mul and len(holding) == 1)):
        return None
    lines = [line for part in holding if (line := _slope_and_intercept(part, unknown))]
    if len(lines) < len(holding):
        return None
    slope, intercept = (sympy.Add(*column) for column in zip(*lines, strict=True))
    rest = expression.func(*(part for part in expression.args if part not in holding))
    return (slope, intercept + rest) if expression.is_Add else (slope * rest, intercept * rest)


def real_roots(
    residual: Expression, unknown: Expression, numbers: dict[Expression, Expression], limits: list[tuple[str, Value]]
) -> list[Value] | None:
    """The roots within the limits: all of them if SymPy finds them, else those that a scan finds. None: no answer."""
    free = sympy.Symbol(unknown.name)
    try:
        residual = algebra.substitute(residual, numbers | {unknown: free})
    except OverflowError:
        return None
    return _real_roots(residual, free, tuple(limits))


@lru_cache(maxsize=1024)
def _real_roots(residual: Expression, unknown: Expression, limits: tuple[tuple[str, Value], ...]) -> list[Value] | None:
    def within(found: list[Value]) -> list[Value]:
        finite = (root for root in found if -sys.float_info.max <= root <= sys.float_info.max)
        return sorted(root for root in finite if all(OPERATIONS[operator](root, limit) for operator, limit in limits))

    roots: list[Value] | None = None
    try:
        with time_limit(SECONDS):
            found = None if _scanned_calls(residual) else sympy.solveset(in_sympy(residual), unknown, sympy.S.Reals)
            if found is sympy.S.EmptySet or isinstance(found, sympy.FiniteSet):
                roots = [Fraction(root.p, root.q) if root.is_Rational else float(root) for root in found]
    except (OutOfTime, ArithmeticError, ValueError, TypeError, RuntimeError):
        pass
    if not roots:
        try:
            with time_limit(2 * SECONDS):
                scan = partial(_scan, residual, [float(limit) for _, limit in limits])
                # More samples can move a root's last bit, so the edges come second where specs have done without.
                roots = ([] if _scanned_calls(residual) else within(scan())) or scan(tries_edges=True)
        except OutOfTime:
            return None
    return within(roots)


def _scanned_calls(residual: Expression) -> list[Expression]:
    return [it for it in residual.atoms(algebra.Operation) if it.name in _SCANNED and algebra.symbols_in(it)]


def _hearts(residual: Expression) -> Iterator[float]:
    """A narrow peak, or a narrow span with values, could lie between the other samples."""
    for call in _scanned_calls(residual):
        for shift in range(-40, 41) if call.name == "normal_density" else [0]:
            miss = call.args[0] - algebra.number(_SCANNED[call.name] + shift / 4)
            if (place := linear_root(miss, algebra.symbols_in(call)[0])) is not None:
                with suppress(ArithmeticError):
                    yield float(evaluate(place, lambda _: math.nan))


def _edges(at: Callable[[float], float], samples: list[tuple[float, float]]) -> Iterator[tuple[float, float]]:
    """The last points that have a value. A root may lie between one of them and the nearest sample."""
    for pair in itertools.pairwise(samples):
        for (inside, at_inside), (outside, at_outside) in (pair, pair[::-1]):
            if math.isnan(at_outside) and not math.isnan(at_inside):
                last, beyond = inside, outside
                while (middle := (last + beyond) / 2) not in (last, beyond):
                    last, beyond = (last, middle) if math.isnan(at(middle)) else (middle, beyond)
                yield from [(last, at(last))] * (last != inside)


def _scan(residual: Expression, limits: list[float], tries_edges: bool = False) -> list[Value]:
    from scipy.optimize import brentq, minimize_scalar

    def at(point: float) -> float:
        try:
            return float(evaluate(residual, lambda _: point))
        except ArithmeticError:
            return math.nan

    grid = {0.0, *limits, *(sign * 10 ** (step / 20) for step in range(-300, 301) for sign in (1, -1))}
    if len(limits) > 1:
        grid |= {min(limits) + (max(limits) - min(limits)) * step / 500 for step in range(500)}
    samples = [(point, at(point)) for point in sorted(grid.union(_hearts(residual)))]
    if tries_edges:
        samples = sorted([*samples, *_edges(at, samples)])
    # A sample that is a root has no sign, and would hide another root in the cell beside it.
    beside = (
        a + (b - a) / 1000
        for pair in itertools.pairwise(samples)
        for (a, at_a), (b, _) in (pair, pair[::-1])
        if not at_a
    )
    samples = sorted(samples + [(point, value) for point in beside if (value := at(point))])
    # Two roots close together show only as a dip between three samples of one sign.
    for (low, at_low), (_, middle), (high, at_high) in zip(samples[:-2], samples[1:-1], samples[2:], strict=True):
        sign = math.copysign(1, middle)
        if 0 < sign * middle < (1 - 1e-9) * min(sign * at_low, sign * at_high) < math.inf:
            lowest = minimize_scalar(
                lambda point, sign=sign: sign * at(float(point)),
                bounds=(low, high),
                options={"xatol": 1e-12 * (high - low)},
            )
            samples += [(float(lowest.x), at(float(lowest.x)))] * bool(lowest.fun < -1e-9 * abs(middle))
    samples.sort()
    roots: list[Value] = [point for point, value in samples if value == 0]
    for (low, at_low), (high, at_high) in itertools.pairwise(samples):
        if at_low < 0 < at_high or at_high < 0 < at_low:
            try:
                root = brentq(at, low, high, xtol=1e-300, rtol=1e-15)
            except (ValueError, RuntimeError):
                continue
            # A pole or a jump changes sign too.
            if abs(at(root)) <= 1e-6 * min(abs(at_low), abs(at_high)) + 1e-14 * max(abs(at_low), abs(at_high)):
                roots.append(root)
    return roots
