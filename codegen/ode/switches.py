"""Finds where formulas have a kink or a jump, so that the solver can stop there."""

from dataclasses import dataclass, field

import sympy

from lifespec.codegen import algebra
from lifespec.codegen.algebra import Expression
from lifespec.codegen.calculus import Derivatives
from lifespec.codegen.model import Definition, Dependencies
from lifespec.codegen.ode.dynamics import BEGAN, TIME

# Beyond these arguments a function is as good as flat. A pulse that is made of it lies between them.
_FLAT_BEYOND = {"exp": 30, "tanh": 15}
_TINY = sympy.Rational(1, 10**300)


@dataclass
class Switches:
    """`watched` has the numbers that change sign there. No step of the `longest` lengths can span two of them."""

    dependencies: Dependencies
    definitions: dict[str, Definition]
    watched: dict[Expression, Definition] = field(default_factory=dict)
    longest: list[Expression] = field(default_factory=list)
    _seen: set[tuple[Expression, bool]] = field(default_factory=set)

    def gather(self, expression: Expression, owner: Definition, *, is_exact: bool = False) -> None:
        """With `is_exact`, signs change just as conditions do, whatever the rounding. Else an event would be late."""
        if (expression, is_exact) in self._seen or not self.dependencies.variables(expression):
            return
        self._seen.add((expression, is_exact))
        if expression in self.dependencies.named:
            owner = self.definitions.get(expression.name.removeprefix("mutant "), owner)
            self.gather(self.dependencies.named[expression], owner, is_exact=is_exact)
        for argument in expression.args:
            self.gather(argument, owner, is_exact=is_exact)
        name, arguments = algebra.name_of(expression), expression.args
        if is_exact and name in ("<", "<=", ">", ">="):
            self._watch(_signed(expression, arguments[0] - arguments[1]), owner)
        elif is_exact and name in ("==", "!=") and not any(map(self.dependencies.is_condition, arguments)):
            for side in "<>":
                self._watch(_signed(algebra.apply(side, *arguments), arguments[0] - arguments[1]), owner)
        elif name in ("<", "<=", ">", ">=", "minimum", "maximum"):
            self._watch(arguments[0] - arguments[1], owner)
        elif name == "absolute":
            self._watch(arguments[0], owner)
        elif name in ("floor", "mod", "interpolate", "seasonal_average"):
            counter = arguments[0] / arguments[1] if name == "mod" else arguments[-1]
            wave = algebra.apply("sin", algebra.PI * counter)
            # `floor` forgives a rounding error, so it jumps a little before the whole number.
            is_even = algebra.apply("<", algebra.apply("mod", expression, 2), 1)
            self._watch(_signed(is_even, wave) if name == "floor" else wave, owner)
            self._limit_steps(counter)
        elif name in ("sin", "cos", "tan"):
            self._limit_steps(arguments[0])
        elif name in _FLAT_BEYOND and self._is_forcing(arguments[0]):
            self._watch(arguments[0] + _FLAT_BEYOND[name], owner)
            self._watch(arguments[0] - _FLAT_BEYOND[name], owner)

    def _is_forcing(self, expression: Expression) -> bool:
        return {it.name.removeprefix("mutant ") for it in self.dependencies.variables(expression)} <= {
            TIME.name,
            BEGAN.name,
        }

    def _watch(self, difference: Expression, owner: Definition) -> None:
        if self.dependencies.variables(difference) and -difference not in self.watched:
            self.watched.setdefault(difference, owner)

    def _limit_steps(self, counter: Expression) -> None:
        """If it keeps pace with time, it must gain less than 1 in a step."""
        speed = Derivatives(self.dependencies.named).of(counter, TIME)
        if speed != 0 and not speed.has(algebra.UNDEFINED) and self.dependencies.is_constant(speed):
            self.longest.append(sympy.Rational(9, 10) / speed)


def _signed(condition: Expression, difference: Expression) -> Expression:
    size = algebra.apply("absolute", difference) + _TINY
    return algebra.where(condition, size, -size)
