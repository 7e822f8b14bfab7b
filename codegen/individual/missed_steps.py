"""Finds equalities on time or age that the steps will miss, as `age == 2 year` is missed by steps of a day."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial, reduce
from itertools import product

from lifespec.codegen import algebra
from lifespec.codegen.algebra import Expression
from lifespec.codegen.constants import Values
from lifespec.codegen.doubts import Doubt, value_of
from lifespec.codegen.individual.clocks import Clocks, stored_name
from lifespec.codegen.individual.lives import Lives
from lifespec.codegen.individual.statements import Defined
from lifespec.codegen.model import Model
from lifespec.codegen.nodes import Mapping, Node, Sequence
from lifespec.codegen.problems import Position

_CONTINUOUS = ("uniform", "normal", "lognormal", "exponential", "gamma_draw", "beta_draw")
_MOST_GRIDS = 16
_CYCLE = "For the first step from a moment in each cycle, write `mod(time - moment, period) < step`."
_ONCE = "Write `>=`, or `moment <= age < moment + step` for the first such step alone."


@dataclass(frozen=True)
class _Grid:
    """A value is always `offset` plus a multiple of `spacing`, and moves on by `stride` at a time.

    Where the stride is the longer, it passes over most points of the grid in any one cycle.
    """

    offset: Fraction
    spacing: Fraction = Fraction(0)
    stride: Fraction = Fraction(0)
    is_drawn: bool = False

    def __add__(self, other: "_Grid") -> "_Grid":
        stride = min(self.stride or other.stride, other.stride or self.stride)
        spacing = _divisor(self.spacing, other.spacing)
        return _Grid(self.offset + other.offset, spacing, stride, self.is_drawn or other.is_drawn)

    def times(self, factor: Fraction) -> "_Grid":
        return _Grid(self.offset * factor, self.spacing * abs(factor), self.stride * abs(factor), self.is_drawn)

    def floor(self) -> "_Grid":
        if self.spacing.denominator == 1 and self.spacing and not self.is_drawn:
            return replace(self, offset=Fraction(math.floor(self.offset)))
        return _Grid(Fraction(0), Fraction(1), max(self.stride, Fraction(1)))

    @property
    def share(self) -> Fraction:
        """Of the times that it passes 0, the share in which it is 0."""
        if self.is_drawn or (self.spacing and self.offset % self.spacing):
            return Fraction(0)
        return self.spacing / self.stride if self.stride else Fraction(1)


def _divisor(one: Fraction, other: Fraction) -> Fraction:
    common = math.gcd(one.numerator * other.denominator, other.numerator * one.denominator)
    return Fraction(common, one.denominator * other.denominator)


@dataclass
class _Search:
    clocks: Clocks
    values: Values

    def _constant(self, expression: Expression) -> Fraction | None:
        value = value_of(expression, self.values)
        # A number that came as a float, such as a third, stands for the fraction beside it.
        return None if value is None else Fraction(value).limit_denominator(10**9)

    def grids(self, expression: Expression, within: dict[str, list[_Grid]]) -> list[_Grid]:
        """One for each way in which it gets its value. None at all if any of those is beyond this reckoning."""
        dependencies, name = self.clocks.dependencies, algebra.name_of(expression)
        if expression in dependencies.named:
            return self.grids(dependencies.named[expression], within)
        if not dependencies.variables(expression):
            return [] if (value := self._constant(expression)) is None else [_Grid(value)]
        if stored := stored_name(expression):
            return self._stored(stored, within)
        if name in _CONTINUOUS:
            return [_Grid(Fraction(0), is_drawn=True)]
        if name == "day_number":
            return [_Grid(Fraction(0), Fraction(1))]
        if expression.is_Add:
            terms = [self.grids(it, within) for it in expression.args]
            is_few = math.prod(map(len, terms)) <= _MOST_GRIDS
            return [reduce(_Grid.__add__, it) for it in product(*terms)] if is_few else []
        varying = [it for it in expression.args if dependencies.variables(it)]
        if len(varying) > 1:
            return []
        inner = self.grids(varying[0], within)
        if expression.is_Mul and (factor := self._constant(expression / varying[0])):
            return [it.times(factor) for it in inner]
        if name == "mod" and (period := self._constant(expression.args[1])):
            return [replace(it, spacing=_divisor(it.spacing, period)) for it in inner]
        return [it.floor() for it in inner] if name == "floor" else []

    def _stored(self, name: str, within: dict[str, list[_Grid]]) -> list[_Grid]:
        if name in self.clocks.counters:
            return [_Grid(Fraction(0), Fraction(1), Fraction(1))]
        if name in within or name not in self.clocks.timed:
            return within.get(name, [])
        variables = self.clocks.dependencies.variables
        assigned = dict.fromkeys(self.clocks.assigned[name])
        # Beside other values, a constant is where a timer starts, or only stands for "not yet".
        starts = [grid for it in assigned if not variables(it) for grid in self.grids(it, within)]
        found: list[_Grid] = []
        for value in filter(variables, assigned):
            own = next((it for it in variables(value) if stored_name(it) == name), None)
            if own is not None and (pace := self._constant(value - own)):
                grids = [_Grid(it.offset, abs(pace), abs(pace)) for it in starts]
            else:
                grids = self.grids(value, within | {name: []})
            if not grids:
                return []
            found += grids
        return found or starts


def _missed(clocks: Clocks, difference: Expression, values: Values) -> str | None:
    share = max((it.share for it in _Search(clocks, values).grids(difference, {})), default=Fraction(1))
    if share >= 1:
        return None
    return f"It is met in {100 * float(share):.2g}% of the cycles." if share else "It is never met."


def _equalities(model: Model, expression: Expression, seen: set[Expression]) -> Iterator[Expression]:
    if expression not in seen:
        seen.add(expression)
        if algebra.name_of(expression) in ("==", "!="):
            yield expression
        named = model.dependencies.named
        for part in [named[expression]] if expression in named else expression.args:
            yield from _equalities(model, part, seen)


def _holds(node: Node, position: Position) -> bool:
    parts = node.values.values() if isinstance(node, Mapping) else node.items if isinstance(node, Sequence) else ()
    return node.position == position or any(_holds(it, position) for it in parts)


def missed_steps(model: Model, lives: Lives) -> Iterator[Doubt]:
    clocks, seen = Clocks(model, lives), set[Expression]()
    meant = [it for it in model.definitions.values() if "intended" in it.entry]
    formulas = [(it.expression, it.position) for it in lives.statements() if isinstance(it, Defined)]
    formulas += [(it.tally, it.definition.position) for it in model.outputs.values()]
    excused: set[Expression] = set()
    for expression, position in formulas:
        is_meant = any(it.position == position or _holds(it.entry, position) for it in meant)
        for equality in _equalities(model, expression, excused if is_meant else seen):
            difference = equality.args[0] - equality.args[1]
            if not is_meant and any(map(clocks.is_timed, [difference, *model.dependencies.variables(difference)])):
                parts = model.dependencies.written_out(difference).atoms(algebra.Operation)
                cure = _CYCLE if any(it.name == "mod" for it in parts) else _ONCE
                hint = f"{cure} Or make it a whole number of steps, as with `year: 365 day` under `units`."
                message = f"This tests with `{equality.name}` for a moment that falls between two steps."
                yield Doubt("between-steps", position, message, hint, partial(_missed, clocks, difference))
