"""Absolute temperatures, and the ways of mistaking Celsius degrees for them that units alone do not show."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import sympy

from lifespec.codegen.base.problems import ProblemError
from lifespec.codegen.formulas.syntax import Formula, show
from lifespec.codegen.formulas.unit_hints import ABSOLUTE
from lifespec.codegen.model.constants import Values
from lifespec.codegen.model.model import Definition
from lifespec.codegen.model.slips import Slips
from lifespec.codegen.model.typed_values import Abandoned, quoted
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression

# Arrhenius temperatures are thousands of kelvins. A mortality times a sum of degree-days stays far below.
LEAST_ARRHENIUS = 1000
# In degC, of what is alive.
WARMEST = 60
DEEPEST = 100
# What is "subtracted" are kelvins, from a Celsius temperature.
Usage = Literal["exponent", "subtracted", "made absolute"]


@dataclass(frozen=True)
class _Use:
    formula: Formula
    expression: Expression
    owner: Definition | None


class Temperatures:
    """Notes how formulas use temperatures, and judges that once the values of the constants are known."""

    def __init__(self, slips: Slips, values: Values) -> None:
        self.slips, self.values, self.model = slips, values, values.model
        self._differences: dict[Expression, Expression] = {}
        self._uses: dict[Usage, list[_Use]] = defaultdict(list)
        self._degrees: set[Expression] = set()
        self._weights: dict[tuple[Expression, float], tuple[float, bool]] = {}

    def difference(self, difference: Expression, base: Expression) -> None:
        """Of two Celsius temperatures."""
        self._differences[difference] = base

    def note(self, usage: Usage, formula: Formula, expression: Expression) -> None:
        self._uses[usage].append(_Use(formula, expression, self.slips.current()))

    def check(self) -> None:
        if self.slips.problems.has_errors:
            return
        for use, message, hint in self._doubts():
            self.slips.warn("absolute-temperature", use.formula.position, message, hint, use.owner)

    def _doubts(self) -> Iterator[tuple[_Use, str, str]]:
        self._degrees = {
            it.primitive()[1] for it, base in self._differences.items() if not it.is_Rational and self._value(base) == 0
        }
        for use in self._uses["exponent"] if self._degrees else ():
            weight, divides = self._weigh(use.expression, 1.0, 0)
            if divides and weight >= math.log(LEAST_ARRHENIUS):
                message = (
                    f"{quoted(use.formula)} looks like an Arrhenius or Boltzmann term, but it divides by degrees "
                    "above 0 degC, where 20 degC counts as 20 K."
                )
                yield use, message, "Write `kelvin(T)` in place of `(T - 0 degC)`: that makes it 293.15 K."
        for use in self._uses["exponent"]:
            for term in sympy.Add.make_args(use.expression):
                if cold := self._cold_divisor(term):
                    message = (
                        f"{quoted(use.formula)} looks like an Arrhenius or Boltzmann term, but it divides by "
                        f"`{cold}`, which is {self.values.show(cold)}: close to absolute zero."
                    )
                    yield use, message, f"If that is a Celsius temperature, give it `degC` and write `kelvin({cold})`."
        for use in self._uses["subtracted"]:
            value = self._value(use.expression) or 0
            # Taking off the 273.15 is how kelvins are turned into Celsius by hand.
            if ABSOLUTE[0] < value < ABSOLUTE[1] and not 273 <= value <= 273.2:
                message = (
                    f"{quoted(use.formula)} looks like an absolute temperature, but taken from one in degC "
                    f"it counts as a cooling by {value:g} degrees."
                )
                yield use, message, f"Make both absolute: `kelvin(T) - {show(use.formula, 7)}`."
        for use in self._uses["made absolute"]:
            if any(ABSOLUTE[0] < it < ABSOLUTE[1] for it in self._constant_terms(use.expression, 0)):
                message = f"{quoted(use.formula)} seems to be in kelvins already, and `kelvin` adds 273.15 to it."
                yield use, message, "Give `kelvin` the Celsius temperature as it is, with no 273.15 added."

    def _cold_divisor(self, term: Expression) -> str:
        """The parameter in K that makes an exponent absurd, as a reference of 20 K does where 20 degC is meant."""
        for factor in (it for it in sympy.preorder_traversal(term) if it.is_Pow and it.exp == -1 and it.base.is_Symbol):
            constant = self.model.constants.get(factor.base.name)
            is_given = constant and constant.expression.is_Rational and constant.definition.unit_text == "K"
            if is_given and 0 < (self._value(factor.base) or 0) < WARMEST:
                weight = self._value(sympy.Mul(*(it for it in sympy.Mul.make_args(term) if not it.has(factor))))
                if abs(weight or 0) >= LEAST_ARRHENIUS:
                    return str(factor.base.name)
        return ""

    def _value(self, expression: Expression) -> float | None:
        if self.model.dependencies.is_constant(expression):
            with suppress(ProblemError, Abandoned, OverflowError, KeyError):
                return float(self.values.of_expression(expression, self.model.document.position))
        return None

    def _definition(self, symbol: Expression) -> Expression | None:
        if symbol.is_Symbol and (constant := self.model.constants.get(symbol.name)):
            return None if constant.is_implicit else constant.expression
        return self.model.dependencies.named.get(symbol)

    def _constant_terms(self, expression: Expression, depth: int) -> Iterator[float]:
        for term in sympy.Add.make_args(expression):
            if (value := self._value(term)) is not None:
                yield value
            elif depth < 3 and (definition := self._definition(term)) is not None:
                yield from self._constant_terms(definition, depth + 1)

    def _weigh(self, expression: Expression, power: float, depth: int) -> tuple[float, bool]:
        """Of `expression^power`: whether it divides by degrees above 0 degC, and the log of its other factors."""
        if (expression, power) not in self._weights:
            self._weights[expression, power] = (
                (0.0, False) if depth > DEEPEST else self._weight(expression, power, depth)
            )
        return self._weights[expression, power]

    def _weight(self, expression: Expression, power: float, depth: int) -> tuple[float, bool]:
        if expression.is_Rational:
            return (power * (math.log(abs(expression.p)) - math.log(expression.q)) if expression else 0.0), False
        if expression.is_Mul:
            weights, divisions = zip(*(self._weigh(it, power, depth + 1) for it in expression.args), strict=True)
            return sum(weights), any(divisions)
        content, rest = expression.primitive() if expression.is_Add else (sympy.S.One, expression)
        if rest in self._degrees:
            return self._weigh(content, power, depth + 1)[0], power < 0
        if (definition := self._definition(expression)) is not None:
            return self._weigh(definition, power, depth + 1)
        if expression.is_Pow:
            return self._weigh(expression.base, power * float(expression.exp), depth + 1)
        if (expression.is_Add and power > 0) or algebra.name_of(expression) in ("where", "minimum", "maximum"):
            parts = [self._weigh(it, power, depth + 1) for it in expression.args]
            if dividing := [it for it in parts if it[1]]:
                return max(dividing)
        value = self._value(expression)
        return (power * math.log(abs(value)) if value else 0.0), False
