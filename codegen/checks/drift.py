"""Under a calendar, warns of years and months that are counted by their length and so do not keep to the dates."""

import math
from contextlib import suppress

from lifespec.codegen.base import roles
from lifespec.codegen.base.problems import Position, ProblemError
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.inputs import STAND_IN_TIME
from lifespec.codegen.formulas.syntax import Call, Formula, Name, show
from lifespec.codegen.formulas.units import ONE
from lifespec.codegen.model.typed_values import Abandoned, Scope, in_unit
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.calculus import Derivatives

# A period of about so many days is meant as the calendar's own.
_CYCLES = {"year": (360, 367), "month": (30, 31)}
_TRUE_YEAR = 365.2425
_BY_DATE = "Use `day_of_year(time)`, `month_of(time)`, `day_of_month(time)` or `fraction_of_year(time)`."


def _applies(checker: Checker) -> bool:
    return checker.model.calendar is not None and "intended" not in checker.document.mapping("calendar")


def check_call(checker: Checker, call: Call, scope: Scope) -> None:
    """For the calls that fold time into periods. Whatever else is wrong with one is reported as it is checked."""
    if not _applies(checker) or scope.declares(call.function):
        return
    # With streams of its own, so that looking at a draw does not use one up.
    scope = Scope(scope, streams=lambda: algebra.UNDEFINED)
    with suppress(ProblemError, Abandoned):
        match call.function, call.arguments:
            case "mod", (time, period) if _clocks(checker, checker.typer.check(time, scope).expression):
                _warn_of_period(checker, _days(checker, period, scope), call.position, _BY_DATE)
            case "seasonal_average", (_, period, _):
                cure = "Means by date are not offered: work them out, and give them as a series."
                _warn_of_period(checker, _days(checker, period, scope), call.position, cure)
            case "sin" | "cos", (angle,):
                _check_wave(checker, call, checker.typer.check_as(angle, scope, in_unit(ONE), "an angle").expression)


def check_periods(checker: Checker) -> None:
    """For the keys that repeat something in time, whatever kind has them."""
    for definition in checker.model.definitions.values() if _applies(checker) else ():
        for label, formula in definition.formulas.values():
            # An analysis's `every` only spaces the rows of a table.
            if label == "period" or (label == "every" and definition.role != roles.ANALYSIS):
                with suppress(ProblemError, Abandoned):
                    _warn_of_period(checker, _days(checker, formula, checker.scope), formula.position, _BY_DATE)


def _clocks(checker: Checker, expression: Expression) -> list[Expression]:
    """The times that it rests on. An age is none: its years do not begin on a date, so they cannot drift from one."""
    return [it for it in checker.model.dependencies.roots(expression) if it.name in ("time", STAND_IN_TIME.name)]


def _in_days(checker: Checker, formula: Formula, scope: Scope) -> Expression:
    return checker.typer.check_as(formula, scope, in_unit(checker.day), "a time").expression


def _days(checker: Checker, formula: Formula, scope: Scope) -> float:
    return float(checker.values.of_expression(_in_days(checker, formula, scope), formula.position))


def _check_wave(checker: Checker, call: Call, angle: Expression) -> None:
    """A wave with a year of the true mean length keeps its place, but where that is depends on the start."""
    assert checker.model.calendar is not None
    start, slopes = checker.model.calendar.start, Derivatives(dict(checker.model.dependencies.named))
    for clock in _clocks(checker, angle):
        days = clock if clock == STAND_IN_TIME else _in_days(checker, Name(call.position, "time"), checker.scope)
        if (speed := slopes.of(angle, clock)) == 0 or not checker.model.dependencies.is_constant(speed):
            continue
        turns = abs(float(checker.values.of_expression(speed / slopes.of(days, clock), call.position))) / math.tau
        period = 1 / turns if turns else math.inf
        if abs(period - _TRUE_YEAR) > 0.01:
            _warn_of_period(checker, period, call.position, _BY_DATE)
        elif (start.month, start.day) != (1, 1) and "date(" not in show(call):
            message = (
                f"This yearly wave counts from the calendar's start, {start.day} {start:%B}, and not from January."
            )
            _warn(checker, call.position, message, "Put `fraction_of_year(time)` in place of `time / 1 year`.")


def _warn_of_period(checker: Checker, days: float, position: Position, cure: str) -> None:
    for cycle in (name for name, (least, most) in _CYCLES.items() if least <= days <= most):
        message = (
            f"A period of {days:g} days does not keep to the calendar's {cycle}s, which differ in length, "
            "so the same point of it falls on other dates as time goes on."
        )
        _warn(checker, position, message, cure)


def _warn(checker: Checker, position: Position, message: str, cure: str) -> None:
    hint = f"{cure} If it is meant as it stands, add `intended: why` to `calendar`."
    checker.problems.warning("calendar-drift", position, message, hint)
