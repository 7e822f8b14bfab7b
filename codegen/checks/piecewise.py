"""Looks for gaps and jumps in formulas that are given as `cases`. What it reports comes with an example."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

from lifespec.codegen.base import roles
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.logic import places_round
from lifespec.codegen.formulas.syntax import COMPARISONS
from lifespec.codegen.model.expressions import LARGEST_SIZE
from lifespec.codegen.model.model import Definition
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.evaluate import Value, evaluate, show_value
from lifespec.codegen.symbolic.solve import linear_root, real_roots
from lifespec.codegen.symbolic.symbols import short_name

MOST_TRIALS = 2000
Trial = dict[Expression, Value]


def _pieces(expression: Expression, count: int) -> tuple[list[Expression], list[Expression]]:
    """The conditions of the first cases, and their values followed by what is left for the rest."""
    conditions: list[Expression] = []
    values = []
    while len(conditions) < count and algebra.name_of(expression) == "where":
        conditions.append(expression.args[0])
        values.append(expression.args[1])
        expression = expression.args[2]
    return conditions, [*values, expression]


class _Piecewise:
    """`domains` lists the values of variables that have only a few. Constants have the model's values."""

    def __init__(self, checker: Checker, definition: Definition, domains: dict[Expression, list[Value]]) -> None:
        self.checker, self.definition, self.domains = checker, definition, domains
        model = checker.model
        whole = model.dependencies.written_out(definition.expression)
        symbols = algebra.symbols_in(whole)
        numbers = {it: checker.values.as_expression(it.name) for it in symbols if it.name in model.constants}
        count = sum("when" in getattr(case, "values", ()) for case in definition.entry.listed("cases"))
        conditions, values = _pieces(whole, count)
        self.conditions, self.values = (
            [algebra.substitute(it, numbers) for it in part] for part in (conditions, values)
        )
        self.variables = [symbol for symbol in symbols if symbol not in numbers]
        self.comparisons = [
            it for condition in self.conditions for it in condition.atoms(algebra.Operation) if it.name in COMPARISONS
        ]

    def _value(self, expression: Expression, trial: Trial) -> Value:
        """Raises ArithmeticError or KeyError where it has none, or needs data or a draw."""
        return evaluate(expression, {symbol.name: value for symbol, value in trial.items()}.__getitem__)

    def _case(self, trial: Trial) -> int:
        holding = (index for index, condition in enumerate(self.conditions) if self._value(condition, trial))
        return next(holding, len(self.conditions))

    def _boundaries(self, variable: Expression, trial: Trial) -> list[Fraction]:
        others = {symbol: algebra.number(value) for symbol, value in trial.items() if symbol != variable}
        found: set[Fraction] = set()
        for comparison in self.comparisons:
            difference = comparison.args[0] - comparison.args[1]
            if variable in difference.free_symbols:
                if (root := linear_root(difference, variable)) is not None:
                    found.add(Fraction(self._value(root, trial)))
                elif not any(
                    it.name in ("mod", "floor", "sin", "cos", "tan") for it in difference.atoms(algebra.Operation)
                ):
                    found |= {Fraction(it) for it in (real_roots(difference, variable, others, []) or [])[:10]}
        return sorted(found)

    def lines(self) -> Iterator[tuple[Trial, Expression | None, list[Fraction]]]:
        """Points of departure, each with a variable to move along and the places on it where a condition turns."""
        choices = [
            self.domains.get(it, [Fraction(1 + index), Fraction(300 + index)])
            for index, it in enumerate(self.variables)
        ]
        for values in itertools.islice(itertools.product(*choices), MOST_TRIALS // 20):
            trial = dict(zip(self.variables, values, strict=True))
            yield trial, None, []
            for variable in self.variables:
                if variable not in self.domains and (boundaries := self._boundaries(variable, trial)):
                    yield trial, variable, boundaries

    def gap(self) -> Trial | None:
        clocks = self.checker.model.dependencies.clocks
        for trial, variable, marks in self.lines() if self.values[-1] == algebra.UNDEFINED else ():
            places = places_round(marks) if marks else []
            if variable in clocks:
                places = [Fraction(whole(it)) for it in places if it >= 0 for whole in (math.floor, math.ceil)]
            for point in [trial | {variable: place} for place in places] or [trial]:
                if self._case(point) == len(self.conditions):
                    return point
        return None

    def jump(self) -> tuple[Trial, float, float] | None:
        for trial, variable, marks in self.lines():
            for mark in marks:
                nudge, point = (abs(mark) or 1) / 10**9, trial | {variable: mark}
                sides = [trial | {variable: mark + step} for step in (-nudge, 0, nudge)]
                try:
                    # Each side's own formula, at the boundary itself. A 0/0 there is no jump.
                    limits = [float(self._value(self.values[self._case(side)], point)) for side in sides]
                except ArithmeticError:
                    continue
                if max(limits) - min(limits) > 1e-9 * max(1e-3, *map(abs, limits)):
                    return point, limits[0], next(it for it in reversed(limits) if it != limits[0])
        return None

    def show(self, trial: Trial) -> str:
        used = {symbol for condition in self.conditions for symbol in algebra.symbols_in(condition)}
        pairs = (f"{short_name(it)} = {show_value(value)}" for it, value in trial.items() if it in used)
        return ", ".join(pairs) or "the model's values"


def check_cases(checker: Checker, domains: dict[Expression, list[Value]]) -> None:
    dependencies = checker.model.dependencies
    for definition in checker.model.definitions.values():
        expression = definition.expression
        is_piecewise = definition.role == roles.EQUATION and "cases" in definition.entry and definition.unit is not None
        if not is_piecewise or expression is None or dependencies.size_written_out(expression) > LARGEST_SIZE:
            continue
        position, name = definition.entry.keys["cases"].position, definition.title.rpartition(".")[2]
        try:
            formula = _Piecewise(checker, definition, domains)
            if (gap := formula.gap()) is not None:
                hint = "Add a case for that, or leave out the `when` of the last one."
                checker.problems.warning("gap", position, f"No case of `{name}` holds at {formula.show(gap)}.", hint)
            if "jumps" not in definition.entry and (jump := formula.jump()):
                message = f"`{name}` jumps from {jump[1]:.6g} to {jump[2]:.6g} at {formula.show(jump[0])}."
                checker.problems.warning("jump", position, message, "Correct it or, if it is meant, add `jumps: why`.")
        except (ArithmeticError, KeyError):
            continue  # It rests on data or on a draw, or has no value at a trial point, so nothing can be said.
