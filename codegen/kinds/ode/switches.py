"""Finds where formulas have a kink or a jump, so that the solver can stop there."""

from dataclasses import dataclass, field

import sympy

from lifespec.codegen.kinds.ode.dynamics import BEGAN, TIME
from lifespec.codegen.kinds.ode.passes import along
from lifespec.codegen.model.model import Definition, Model
from lifespec.codegen.model.statics import Statics
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.calculus import Derivatives
from lifespec.codegen.symbolic.dependencies import Dependencies
from lifespec.codegen.symbolic.indices import AT, HELD_BEYOND
from lifespec.codegen.symbolic.symbols import original

# Beyond these arguments a function is as good as flat. A pulse that is made of it lies between them.
_FLAT_BEYOND = {"exp": 30, "tanh": 15, "logistic": 30, "sinh": 30, "cosh": 30, "atan": 30}
_FLAT_BEYOND |= {"normal_density": 8, "normal_cdf": 8}
# So is a fraction, where one term of its denominator is this many times the rest.
_DWARFING = 10**10
# Added to a counter, so that it does not change sign.
_FAR = 2**30
_TINY = sympy.Rational(1, 10**300)


@dataclass
class Switches:
    """`watched` has the numbers that change sign there. No step of the `longest` lengths can span two of them.

    Nor can one in which the `counters`, which are among the watched, gain less than 1. `clocks` are the states that
    keep pace with time or stand still, such as an age.
    """

    dependencies: Dependencies
    model: Model
    clocks: set[Expression]
    watched: dict[Expression, Definition] = field(default_factory=dict)
    longest: list[Expression] = field(default_factory=list)
    counters: set[Expression] = field(default_factory=set)
    _seen: set[tuple[Expression, bool]] = field(default_factory=set)

    def gather(self, expression: Expression, owner: Definition, *, is_exact: bool = False) -> None:
        """With `is_exact`, signs change just as conditions do, whatever the rounding. Else an event would be late."""
        if (expression, is_exact) in self._seen or not self.dependencies.variables(expression):
            return
        self._seen.add((expression, is_exact))
        if expression in self.dependencies.named:
            owner = self.model.definitions.get(original(expression).name, owner)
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
        elif name in ("absolute", "atan2"):
            self._watch(arguments[0], owner)
        elif name in ("floor", "mod", "interpolate", "seasonal_average"):
            counter = arguments[0] / arguments[1] if name == "mod" else arguments[-1]
            wave = algebra.apply("sin", algebra.PI * counter)
            # `floor` forgives a rounding error, so it jumps a little before the whole number.
            is_even = algebra.apply("<", algebra.apply("mod", expression, 2), 1)
            self._watch(_signed(is_even, wave) if name == "floor" else wave, owner)
            self._limit_steps(counter, owner, is_always=name == "mod" or self._is_forcing(counter))
        elif name == "place_of":
            self._watch_keys(expression, owner)
        elif name == AT and self.dependencies.variables(arguments[2]):
            self._watch_keys(Statics(self.model).place(arguments[0].name, arguments[2], "lower"), owner)
        elif name in ("workspace.highest", "workspace.lowest"):
            self._watch_lead(expression, owner)
        elif name in ("sin", "cos", "tan"):
            self._limit_steps(arguments[0], owner, is_always=True)
        elif name in _FLAT_BEYOND and self._is_forcing(arguments[0]):
            self._watch_edges(arguments[0], _FLAT_BEYOND[name], owner)
        elif (name == "power" or expression.is_Pow) and self._is_forcing(expression):
            self._watch_power(arguments[0], arguments[1], owner)

    def _watch_keys(self, place: Expression, owner: Definition) -> None:
        """Each key of a look-up. An exact one is made with a value that moves in steps, which is watched itself."""
        keys, value, number = place.args
        rules, rule = algebra.PLACE_RULES, algebra.PLACE_RULES[number % HELD_BEYOND]
        if rule == "exact":
            return
        last = algebra.apply("place_of", keys, 1 / _TINY, rules.index("lower") + HELD_BEYOND)
        counter = algebra.apply("place_of", keys, value, rules.index("counter")) + sympy.Rational(
            int(rule == "nearest"), 2
        )
        counter = algebra.apply("minimum", algebra.apply("maximum", counter, -sympy.S.Half), last + sympy.S.Half)
        wave = algebra.apply("sin", algebra.PI * counter)
        if rule in ("hold", "nearest"):
            wave = _signed(algebra.apply("<", algebra.apply("mod", place, 2), 1), wave)
        self._watch(wave, owner)
        self._limit_steps(counter, owner, is_always=True)

    def _watch_lead(self, best: Expression, owner: Definition) -> None:
        """How far each element is ahead of all the others."""
        index, value = best.args
        is_best = algebra.apply("==", value, best)
        worst = along("lowest" if best.name == "workspace.highest" else "highest", index.name, value)
        second = algebra.apply(best.name, index, algebra.where(is_best, worst, value))
        self._watch(value - algebra.where(is_best, second, best), owner)

    def _watch_edges(self, value: Expression, edge: Expression, owner: Definition) -> None:
        self._watch(value + edge, owner)
        self._watch(value - edge, owner)

    def _watch_power(self, base: Expression, exponent: Expression, owner: Definition) -> None:
        """Pulses such as `2^(-x^2)`, `cos(x)^1000` and `1 / (1 + x^8)`."""
        variables = self.dependencies.variables
        if not (exponent.is_Rational and exponent < _FLAT_BEYOND["exp"]):
            size = algebra.apply("log", algebra.apply("absolute", base) + _TINY)
            self._watch_edges(exponent * size, _FLAT_BEYOND["exp"], owner)
        elif exponent < 0:
            rest, terms = sympy.sift(
                sympy.Add.make_args(self.dependencies.written_out(base)), lambda it: not variables(it), binary=True
            )
            for term in terms if rest else ():
                fixed, moving = sympy.sift(sympy.Mul.make_args(term), lambda it: not variables(it), binary=True)
                if len(moving) == 1 and (moving[0].is_Pow or algebra.name_of(moving[0]) == "power"):
                    inner, degree = moving[0].args
                    inner = inner.args[0] if algebra.name_of(inner) == "absolute" else inner
                    ratio = algebra.apply("absolute", _DWARFING * sympy.Add(*rest) / sympy.Mul(*fixed))
                    self._watch_edges(inner, algebra.apply("power", ratio, 1 / degree), owner)

    def _is_forcing(self, expression: Expression) -> bool:
        return set(map(original, self.dependencies.variables(expression))) <= {TIME, BEGAN, *self.clocks}

    def _watch(self, difference: Expression, owner: Definition) -> None:
        if self.dependencies.variables(difference) and -difference not in self.watched:
            self.watched.setdefault(difference, owner)

    def _limit_steps(self, counter: Expression, owner: Definition, *, is_always: bool) -> None:
        """It must gain less than 1 in a step: if it keeps pace with time, or else with `is_always`."""
        speed = Derivatives(self.dependencies.named).of(counter, TIME)
        if speed != 0 and not speed.has(algebra.UNDEFINED) and self.dependencies.is_constant(speed):
            self.longest.append(sympy.Rational(9, 10) / speed)
        elif is_always:
            self.counters.add(counter + _FAR)
            self._watch(counter + _FAR, owner)


def _signed(condition: Expression, difference: Expression) -> Expression:
    size = algebra.apply("absolute", difference) + _TINY
    return algebra.where(condition, size, -size)
