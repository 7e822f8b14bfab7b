"""A model's real calendar: its start, the functions of dates, and the slips that come with counting years by length."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from fractions import Fraction

import sympy

from lifespec.codegen import algebra
from lifespec.codegen.algebra import Expression
from lifespec.codegen.checker import Checker
from lifespec.codegen.evaluate import DATE_OPERATIONS
from lifespec.codegen.functions import expect_arguments
from lifespec.codegen.model import Calendar
from lifespec.codegen.problems import Position, ProblemError
from lifespec.codegen.syntax import Call, Formula, show
from lifespec.codegen.typed import Abandoned, Scope, Typed, in_unit
from lifespec.codegen.units import ONE

SIGNATURES = {
    "date": ["year", "month", "day"],
    **{name: ["time"] for name in ("year_of", "month_of", "day_of_month", "day_of_year", "fraction_of_year")},
}
_KINDS_WITH_TIME = ("individual", "ode", "")
_START = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?")
# A period of about so many days is meant as the calendar's own.
_CYCLES = {"year": (360, 367), "month": (30, 31)}


def read_calendar(checker: Checker) -> None:
    document = checker.document
    if "calendar" not in document:
        return
    # Formulas are checked whatever is wrong here, lest each of their dates be blamed as well.
    checker.model.calendar = Calendar(datetime(2001, 1, 1))
    with checker.attempt():
        if checker.model.kind not in _KINDS_WITH_TIME:
            message = f"A calendar is not offered for `kind: {checker.model.kind}`, which counts steps or occasions."
            hint = "Remove `calendar`. To bring in the year, give it as a column of an input."
            raise ProblemError("wrong-shape", document.keys["calendar"].position, message, hint)
        start = checker.required(document.mapping("calendar"), "start")
        with suppress(ValueError):
            if _START.fullmatch(start.text):
                checker.model.calendar = Calendar(datetime.fromisoformat(start.text))
                return
        hint = "Write the year first, as in `2019-05-01` or `2019-05-01 06:00`."
        raise ProblemError("bad-value", start.position, f"`{start.text}` is not a date.", hint)


def call_function(checker: Checker, call: Call, scope: Scope) -> Typed | None:
    """A call to one of the functions of dates. None for any other call."""
    calendar = checker.model.calendar
    if call.function not in SIGNATURES or (calendar is None and scope.declares(call.function)):
        return None
    if calendar is None:
        hint = "Say which date time 0 is, as in `calendar: {start: 2019-05-01}`."
        raise ProblemError("missing-key", call.position, f"`{call.function}` needs a calendar.", hint)
    expect_arguments(call, SIGNATURES[call.function])
    like = in_unit(ONE if call.function == "date" else checker.day)
    values = [checker.typer.check_as(it, scope, like, f"an argument of `{call.function}`") for it in call.arguments]
    size, first_day = 5 + 3 * sum(it.size for it in values), calendar.start.toordinal()
    since_midnight = (calendar.start - datetime.fromordinal(first_day)) // timedelta(seconds=1)
    clock = sympy.Rational(since_midnight, 86400)
    if call.function == "date":
        day = _day_number(*(it.expression for it in values))
        if day == algebra.UNDEFINED:
            hint = "Write `date(year, month, day)`, in whole numbers."
            day = checker.typer.undefined(call.position, f"There is no such day as `{show(call)}`.", hint)
        return Typed(day - first_day - clock, checker.day, size=size)
    return Typed(_part(call.function, values[0].expression + clock, first_day), ONE, size=size)


def _day_number(*parts: Expression) -> Expression:
    if not all(sympy.sympify(it).is_Rational for it in parts):
        return algebra.apply("day_number", *parts)
    try:
        return algebra.number(DATE_OPERATIONS["day_number"](*(Fraction(str(it)) for it in parts)))
    except (ValueError, OverflowError):
        return algebra.UNDEFINED


def _part(function: str, days: Expression, first_day: int) -> Expression:
    """`days` count from the midnight that begins the first day. `floor` shows a solver where the date changes."""
    today = algebra.apply("floor", days) + first_day
    year, month = algebra.apply("year_of_day", today), algebra.apply("month_of_day", today)
    new_year = _day_number(year, 1, 1)
    return {
        "year_of": year,
        "month_of": month,
        "day_of_month": today - _day_number(year, month, 1) + 1,
        "day_of_year": today - new_year + 1,
        "fraction_of_year": (days + first_day - new_year) / (_day_number(year + 1, 1, 1) - new_year),
    }[function]


def check_cycle(checker: Checker, call: Call, scope: Scope) -> None:
    """Looks at a call that folds time into periods."""
    places = {"mod": (0, 1), "seasonal_average": (2, 1)}.get(call.function)
    if checker.model.calendar is None or not places or scope.declares(call.function):
        return
    if len(call.arguments) == max(places) + 1:
        time, period = (call.arguments[it] for it in places)
        # A year of age does not begin on a date, so it cannot drift from one.
        if call.function != "mod" or _follows_time(checker, time, scope):
            _warn_of_drift(checker, period, scope, call.position)


def _follows_time(checker: Checker, formula: Formula, scope: Scope) -> bool:
    # Without the scope's own streams, so that looking at a draw does not use one up.
    value = checker.typer.check(formula, Scope(scope, streams=lambda: algebra.UNDEFINED))
    return any(it.name in ("time", "stand_in_time") for it in checker.model.dependencies.roots(value.expression))


def check_periods(checker: Checker) -> None:
    """Looks at the keys that repeat something in time, whatever kind has them."""
    for definition in list(checker.model.definitions.values()) if checker.model.calendar else ():
        for label, formula in list(definition.formulas.values()):
            # An analysis's `every` only spaces the rows of a table.
            if label == "period" or (label == "every" and definition.role != "analysis"):
                with checker.attempt():
                    _warn_of_drift(checker, formula, checker.scope, formula.position)


def _warn_of_drift(checker: Checker, formula: Formula, scope: Scope, position: Position) -> None:
    if "intended" in checker.document.mapping("calendar"):
        return
    # What is wrong with the period is reported where it is used.
    with suppress(ProblemError, Abandoned):
        silent = Scope(scope, streams=lambda: algebra.UNDEFINED)
        period = checker.typer.check_as(formula, silent, in_unit(checker.day), "the period").expression
        days = float(checker.values.of_expression(period, position))
        for cycle in (name for name, (least, most) in _CYCLES.items() if least <= days <= most):
            message = (
                f"A period of {days:g} days does not keep to the calendar's {cycle}s, which differ in length, "
                "so the same point of it falls on other dates as time goes on."
            )
            hint = (
                "Use `day_of_year(time)`, `month_of(time)`, `day_of_month(time)` or `fraction_of_year(time)`. "
                "If the fixed period is meant, add `intended: why` to `calendar`."
            )
            checker.problems.warning("calendar-drift", position, message, hint)
