"""Finds where formulas have a kink or a jump, so that the solver can stop there."""

from dataclasses import dataclass, field

import sympy

from lifespec.codegen import algebra
from lifespec.codegen.algebra import Expression
from lifespec.codegen.calculus import Derivatives
from lifespec.codegen.model import Definition, Dependencies
from lifespec.codegen.ode.dynamics import TIME


@dataclass
class Switches:
    """`watched` has the numbers that change sign there. No step of the `longest` lengths can span two of them."""

    dependencies: Dependencies
    definitions: dict[str, Definition]
    watched: dict[Expression, Definition] = field(default_factory=dict)
    longest: list[Expression] = field(default_factory=list)
    _seen: set[Expression] = field(default_factory=set)

    def gather(self, expression: Expression, owner: Definition) -> None:
        if expression in self._seen or not self.dependencies.variables(expression):
            return
        self._seen.add(expression)
        if expression in self.dependencies.named:
            owner = self.definitions.get(expression.name.removeprefix("mutant "), owner)
            self.gather(self.dependencies.named[expression], owner)
        for argument in expression.args:
            self.gather(argument, owner)
        name, arguments = algebra.name_of(expression), expression.args
        if name in ("<", "<=", ">", ">=", "minimum", "maximum"):
            self._watch(arguments[0] - arguments[1], owner)
        elif name == "absolute":
            self._watch(arguments[0], owner)
        elif name in ("floor", "mod", "interpolate", "seasonal_average"):
            self._watch_whole_numbers(arguments[0] / arguments[1] if name == "mod" else arguments[-1], owner)

    def _watch(self, difference: Expression, owner: Definition) -> None:
        if self.dependencies.variables(difference) and -difference not in self.watched:
            self.watched.setdefault(difference, owner)

    def _watch_whole_numbers(self, counter: Expression, owner: Definition) -> None:
        self._watch(algebra.apply("sin", algebra.PI * counter), owner)
        speed = Derivatives(self.dependencies.named).of(counter, TIME)
        if speed != 0 and speed != algebra.UNDEFINED and self.dependencies.is_constant(speed):
            self.longest.append(sympy.Rational(9, 10) / speed)
