"""A model's real calendar: its start, and the functions of dates."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from fractions import Fraction

import sympy

from lifespec.codegen.base.problems import ProblemError
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.formulas.syntax import Call, show
from lifespec.codegen.formulas.units import ONE
from lifespec.codegen.model.functions import DATE_FUNCTIONS, expect_arguments
from lifespec.codegen.model.model import Calendar
from lifespec.codegen.model.typed_values import Scope, Typed, in_unit
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.evaluate import DATE_OPERATIONS

_START = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?")


def read_calendar(checker: Checker, is_allowed: bool) -> None:
    document = checker.document
    if "calendar" not in document:
        return
    # Formulas are checked whatever is wrong here, lest each of their dates be blamed as well.
    checker.model.calendar = Calendar(datetime(2001, 1, 1))
    with checker.attempt():
        if not is_allowed:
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
    if call.function not in DATE_FUNCTIONS or (calendar is None and scope.declares(call.function)):
        return None
    if calendar is None:
        hint = "Say which date time 0 is, as in `calendar: {start: 2019-05-01}`."
        raise ProblemError("missing-key", call.position, f"`{call.function}` needs a calendar.", hint)
    expect_arguments(call, DATE_FUNCTIONS[call.function])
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
