"""The section `random`: values that are drawn anew for each period of each replicate, and that all in it share.

Nothing is stored. Whoever reads one makes the draw again, from the replicate's key and the number of the period.
"""

import itertools
import math
import zlib
from dataclasses import replace
from fractions import Fraction

import sympy

from lifespec.codegen.base import roles
from lifespec.codegen.base.problems import ProblemError
from lifespec.codegen.base.yaml_tree import Mapping, Scalar
from lifespec.codegen.checks import calendars
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.declarations import Declarations, named_value
from lifespec.codegen.checks.entries import refuse_keys
from lifespec.codegen.checks.inputs import REPLICATE_KEY
from lifespec.codegen.formulas.syntax import Call, Name
from lifespec.codegen.formulas.units import ONE
from lifespec.codegen.model.functions import HALF
from lifespec.codegen.model.model import Definition
from lifespec.codegen.model.typed_values import Scope, Typed, convert, in_unit
from lifespec.codegen.stepping.bodies import TIME, Step
from lifespec.codegen.stepping.indexed import drawn_along
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression

ONCE = "replicate"


class RandomYears(Declarations):
    def __init__(self, checker: Checker, parent: Scope | None, step: Step, reserved: tuple[str, ...]) -> None:
        super().__init__(checker, parent)
        self.step = step
        # By the symbol of each, the number of the period for which it is drawn.
        self._periods: dict[Expression, Expression] = {}
        for name, entry in checker.document.entries("random"):
            with checker.attempt():
                checker.insist_new_name(name, reserved)
                definition = checker.define(name.text, roles.RANDOM_RATE, name, entry, needs_source=True)
                self.declared[name.text] = (name, definition)
                checker.model.dependencies.varying.add(REPLICATE_KEY)

    def check_all(self) -> None:
        for name in self.declared:
            with self.checker.attempt():
                self._get(name)

    def value(self, name: Name) -> Typed | None:
        if name.text not in self.declared:
            return super().value(name)
        self.checker.use(name.text)
        return self._get(name.text)

    def _get(self, key: str) -> Typed:
        name, definition = self.declared[key]
        return self.lazy.get(key, definition, lambda: self._check(name, definition))

    def _check(self, name: Scalar, definition: Definition) -> Typed:
        checker, entry, symbol = self.checker, definition.entry, sympy.Symbol(name.text)
        period, sites, named = self._period(entry), itertools.count(), checker.model.dependencies.named

        def stream() -> Expression:
            site = zlib.crc32(f"{name.text}#{next(sites)}".encode())
            return algebra.apply("stream", REPLICATE_KEY, site, period)

        if checker.one_of(name, entry, ("expr", "distribution")) == "expr":
            refuse_keys(entry, ("mean", "sd"), "`KEY` goes with `distribution`, and not with `expr`.")
            value = named_value(checker, name, definition, symbol, Scope(checker.scope, streams=stream))
            if symbol in named and next(sites) == 0:
                hint = "Use a draw, such as `uniform(0, 1)`, or move it to `equations`."
                raise ProblemError("wrong-shape", name.position, f"`{name.text}` draws nothing.", hint)
        else:
            named[symbol] = definition.expression = self._from_moments(name, definition, stream())
            value = Typed(symbol, definition.unit)
        if symbol in named:
            dependencies = checker.model.dependencies
            over = tuple(sorted(dependencies.indices(named[symbol])))
            named[symbol] = definition.expression = drawn_along(dependencies, named[symbol], over)
        if symbol in named and period != TIME and not self._is_steady(named[symbol], period):
            message = f"`{name.text}` is drawn once for each period, but its formula changes within that period."
            hint = "Draw the random part alone here, and join it to what changes with time under `equations`."
            raise ProblemError("not-constant", name.position, message, hint)
        self._periods[symbol] = period
        return value

    def _period(self, entry: Mapping) -> Expression:
        checker, every = self.checker, entry.scalar("every")
        if every is None:
            return TIME
        if every.text.strip() == ONCE and not checker.scope.declares(ONCE):
            return sympy.S.Zero
        days = checker.days(every, f"`every`, unless it is `{ONCE}`,")
        steps = days / self.step.length / Fraction(str(self.step.unit.factor_to(checker.day)))
        if steps < 1:
            hint = "Leave `every` out, for a draw in each step."
            raise ProblemError("out-of-range", every.position, "`every` is shorter than a step.", hint)
        months = 12 * days / checker.model.year_days
        if checker.model.calendar and months.denominator == 1 and steps > 1:
            now = (Name(every.position, "time"),)
            year, month = (
                calendars.call_function(checker, Call(every.position, it, now), checker.scope)
                for it in ("year_of", "month_of")
            )
            assert year and month
            since = 12 * (year.expression - checker.model.calendar.start.year) + month.expression - 1
            return algebra.apply("floor", since / int(months))
        return TIME if steps == 1 else algebra.apply("floor", TIME / algebra.number(steps))

    def _is_steady(self, expression: Expression, period: Expression) -> bool:
        dependencies = self.checker.model.dependencies
        if TIME not in dependencies.variables(expression) or algebra.name_of(expression) == "stream":
            return True
        if expression in self._periods:
            return bool(self._periods[expression] == period)
        return expression != TIME and all(self._is_steady(it, period) for it in dependencies.parts(expression))

    def _from_moments(self, name: Scalar, definition: Definition, stream: Expression) -> Expression:
        """A named distribution with this mean and standard deviation. Without any spread, it is its mean."""
        checker, entry, form = self.checker, definition.entry, definition.entry.text("distribution")
        given = {key: checker.required(entry, checker.one_of(name, entry, (key,))) for key in ("mean", "sd")}
        unit = checker.unit(checker.required(entry, "unit")) if "unit" in entry else None
        if unit is None:
            unit = checker.typer.check_number(checker.read_amount(given["mean"], None), checker.scope)[1]
        if form == "beta" and unit.dimension != ONE.dimension:
            message = "A beta distribution is of a pure number from 0 to 1."
            raise ProblemError("unit-mismatch", given["mean"].position, message, "Use `lognormal` or `normal`.")
        definition.unit, like = unit, in_unit(unit)
        mean = checker.amount(given["mean"], like, "`mean`").expression
        spread = replace(like, unit=checker.typer.units.difference(unit))
        sd = checker.amount(given["sd"], spread, "`sd`").expression
        whole: Expression = sympy.S.One
        if form == "beta":
            whole = convert(Typed(whole, ONE), like, Name(name.position, name.text), "`mean`").expression
        self._insist_possible(name, definition, mean, sd, whole)
        if sd == 0:
            return mean
        if form == "normal":
            return algebra.apply("normal", stream, mean, sd)
        if form == "lognormal":
            variance = algebra.apply("log", 1 + (sd / mean) ** 2)
            median, sd_of_log = mean * algebra.apply("exp", -variance / 2), algebra.apply("power", variance, HALF)
            drawn = algebra.apply("lognormal", stream, median, sd_of_log)
        else:
            size = (mean * (whole - mean) / sd**2 - 1) / whole
            drawn = whole * algebra.apply("beta_draw", stream, mean * size, (whole - mean) * size)
        flat = algebra.where(algebra.apply("==", sd, 0), mean, algebra.UNDEFINED)
        return algebra.where(algebra.apply(">", sd, 0), drawn, flat)

    def _insist_possible(self, name: Scalar, definition: Definition, *numbers: Expression) -> None:
        """Of a mean, an sd and the top of a beta, if parameters alone decide them. Others are judged in the run."""
        checker, form = self.checker, definition.entry.text("distribution")
        if not all(map(checker.model.dependencies.is_constant, numbers)):
            return
        mean, sd, whole = (float(checker.values.of_expression(it, name.position)) for it in numbers)
        unit = "" if definition.unit_text in ("", "1") else f" {definition.unit_text}"
        if sd < 0:
            rule = "an sd cannot be negative"
        elif form == "beta" and not 0 <= mean <= whole:
            rule = f"a beta distribution lies between 0 and {whole:g}{unit}"
        elif form == "beta" and sd > 0 and sd >= (limit := math.sqrt(mean * (whole - mean))) * (1 - 1e-12):
            rule = f"every beta distribution with that mean has an sd below {limit:.4g}{unit}"
        elif form == "lognormal" and sd > 0 and mean <= 0:
            rule = "a lognormal distribution lies above 0"
        else:
            return
        message = f"`{name.text}` has mean {mean:g}{unit} and sd {sd:g}{unit}, but {rule}."
        hint = "Check both numbers and their units, and that `sd` is not a variance."
        raise ProblemError("out-of-range", name.position, message, hint)
