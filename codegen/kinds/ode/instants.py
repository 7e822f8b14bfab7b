"""Conditions that hold at single instants: a timed event must meet them, and a solver cannot."""

from collections.abc import Callable, Iterator
from functools import cache

import sympy

from lifespec.codegen.kinds.ode.dynamics import BEGAN, TIME, Dynamics
from lifespec.codegen.model.model import Definition
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import COMPARISONS, Expression, apply
from lifespec.codegen.symbolic.dependencies import Dependencies

# Times that differ by this share are one time, reached by sums that round differently.
_ROUNDING = sympy.Rational(1, 10**13)


def _compares_time(dependencies: Dependencies, expression: Expression) -> bool:
    if algebra.name_of(expression) not in COMPARISONS or any(map(dependencies.is_condition, expression.args)):
        return False
    return TIME in dependencies.variables(expression) <= {TIME, BEGAN}


def on_time(dependencies: Dependencies, expression: Expression) -> Expression:
    """For a timed event: its comparisons of time as they would come out without rounding, where 3 * 0.1 is 0.3."""
    if TIME not in dependencies.variables(expression) or expression == TIME:
        return expression
    if expression in dependencies.named:
        meaning = dependencies.named[expression]
        return expression if (exact := on_time(dependencies, meaning)) == meaning else exact
    if not _compares_time(dependencies, expression):
        return algebra.rebuild(expression, [on_time(dependencies, it) for it in expression.args])
    # Just after the instant, `mod` has started again. The sides are equal if no further apart than a moment moves them.
    gap = dependencies.written_out(expression.args[0] - expression.args[1])
    soon, later = (algebra.substitute(gap, {TIME: TIME + it * _ROUNDING * apply("absolute", TIME)}) for it in (1, 3))
    is_equal = apply("<=", apply("absolute", soon), apply("absolute", later - soon))
    return apply(expression.name, algebra.where(is_equal, sympy.S.Zero, soon), 0)


def continuity_test(dependencies: Dependencies, moving: set[Expression]) -> Callable[[Expression], bool]:
    """Tells whether a value follows any of the `moving` ones continuously, and not in steps."""

    @cache
    def is_continuous(expression: Expression) -> bool:
        is_stepped = algebra.name_of(expression) in {"floor", *algebra.CONDITIONS}
        return expression in moving or (not is_stepped and any(map(is_continuous, dependencies.parts(expression))))

    return is_continuous


def warn_of_instants(dynamics: Dynamics, measured: dict[Expression, Definition | None]) -> None:
    """`time == 10 day` and `mod(time, 1 day) <= 0` hold for no length of time."""
    model = dynamics.checker.model
    dependencies, seen = model.dependencies, set[Expression]()
    is_continuous = continuity_test(dependencies, {TIME})

    def divides(expression: Expression) -> bool:
        powers = dependencies.written_out(expression).atoms(sympy.Pow)
        return any(it.exp.is_negative and TIME in dependencies.variables(it) for it in powers)

    def is_momentary(expression: Expression) -> bool:
        name, sides = algebra.name_of(expression), expression.args
        if name in ("<=", ">="):
            low, high = sides if name == "<=" else sides[::-1]
            return high == 0 and algebra.name_of(dependencies.written_out(low)) == "mod" and is_continuous(low)
        return name in ("==", "!=") and any(map(is_continuous, sides))

    def owners(expression: Expression, owner: Definition) -> Iterator[Definition]:
        if expression in seen or TIME not in dependencies.variables(expression):
            return
        seen.add(expression)
        name, parts = algebra.name_of(expression), dependencies.parts(expression)
        if expression in dependencies.named:
            owner = model.definitions.get(expression.name, owner)
        elif _compares_time(dependencies, expression) and is_momentary(expression):
            yield owner
        elif name == "where" and any(map(divides, parts[1:])):
            # A case for one point, such as the limit of 0/0, is meant to have no effect.
            parts = parts[1:]
        for part in parts:
            yield from owners(part, owner)

    formulas = [(it.expression, it.definition) for it in dynamics.all_rates()]
    formulas += [(expression, owner) for expression, owner in measured.items() if owner]
    formulas += [(it.condition, it.definition) for it in dynamics.events.values() if not it.times]
    for owner in (it for formula in formulas for it in owners(*formula)):
        message = (
            f"`{owner.title}` has a condition on time that holds only for an instant, so the solver steps over it."
        )
        hint = (
            "For a jump, write an event with `at`, and `every` if it repeats. For a stretch of time, use `>=` and `<`."
        )
        dynamics.checker.typer.slips.warn("only-an-instant", owner.position, message, hint, owner)
