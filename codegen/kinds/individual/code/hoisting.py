"""Moves each term to where it can change: constants out of the run, and terms of time or age into tables."""

from dataclasses import dataclass

import sympy

from lifespec.codegen.formulas.syntax import COMPARISONS
from lifespec.codegen.model.functions import DRAWS
from lifespec.codegen.model.model import Dependencies, Model
from lifespec.codegen.stepping.bodies import TIME
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.symbols import Hoisted, HoistedConstant, TableEntry

ROOTS = {
    sympy.Rational(1, 4): "fourth_root",
    sympy.Rational(1, 2): "sqrt",
    sympy.Rational(3, 4): "three_quarter_power",
}
_CHEAP = (*COMPARISONS, "and", "or", "not", "where", "minimum", "maximum", "finite")
_CAN_BE_UNDEFINED = (*DRAWS, "bernoulli", "sin", "cos", "tan", "day_number")


@dataclass(frozen=True)
class Table:
    name: str
    clock: Expression
    expression: Expression


def _any_of_many(conditions: list[Expression]) -> Expression:
    """Joined by halves: a chain of hundreds would be too deep to print."""
    if (half := len(conditions) // 2) < 2:
        return algebra.any_of(*conditions)
    return algebra.any_of(_any_of_many(conditions[:half]), _any_of_many(conditions[half:]))


class Hoister:
    """`literals` has the values that shape the code: switches, and exponents on units."""

    def __init__(self, model: Model, literals: dict[Expression, Expression]) -> None:
        self.model = model
        self.literals = dict(literals)
        # The same as the model's, but with what the literals rule out gone.
        self.dependencies = Dependencies()
        self.dependencies.varying, self.dependencies.clocks = model.dependencies.varying, model.dependencies.clocks
        self.constants: dict[Expression, HoistedConstant] = {}
        self.tables: dict[Expression, Table] = {}
        self.look_ups: list[TableEntry] = []
        self._hazards: dict[Expression, Expression] = {}

    def with_literals(self, expression: Expression) -> Expression:
        named = self.model.dependencies.named
        for symbol in algebra.symbols_in(expression):
            if symbol in named and symbol not in self.dependencies.named:
                self.dependencies.named[symbol] = value = self.with_literals(named[symbol])
                if value.is_Rational or value in (algebra.TRUE, algebra.FALSE):
                    self.literals[symbol] = value
        return algebra.substitute(expression, self.literals)

    def prepare(self, expression: Expression) -> Expression:
        """The expression in terms of state, named values, constants worked out beforehand, and table entries."""
        return self._hoist(self.with_literals(expression))

    def _level(self, expression: Expression) -> Expression:
        """TRUE for a constant, the clock for a term of time or age alone, and FALSE for the rest."""
        variables = self.dependencies.variables(expression)
        if not variables:
            return algebra.TRUE
        return next(iter(variables)) if len(variables) == 1 and variables <= self.dependencies.clocks else algebra.FALSE

    def _hoist(self, expression: Expression) -> Expression:
        if expression.is_Atom and not algebra.symbols_in(expression):
            return expression
        # A term shares one slot with its opposite, and with the check that it is finite.
        if algebra.name_of(expression) in ("not", "finite"):
            return algebra.apply(expression.name, self._hoist(expression.args[0]))
        if expression.is_Mul and expression.as_coeff_Mul()[0] < 0:
            return -self._hoist(-expression)
        level = self._level(expression)
        if level == algebra.TRUE:
            return self._as_stored(expression, self._constant(expression))
        if level != algebra.FALSE and not self._is_cheap(expression):
            return self._as_stored(expression, self._look_up(expression, level))
        if expression.is_Atom:
            return expression
        if expression.is_Add or expression.is_Mul:
            groups: dict[Expression, list[Expression]] = {}
            for part in sorted(expression.args, key=sympy.default_sort_key):
                groups.setdefault(self._level(part), []).append(part)
            parts = []
            for group, members in groups.items():
                together = group != algebra.FALSE and len(members) < len(expression.args)
                parts += [expression.func(*members)] if together else members
            return expression.func(*map(self._hoist, parts))
        arguments = [self._hoist(argument) for argument in expression.args]
        if algebra.name_of(expression) == "power" and arguments[1].is_Rational and abs(arguments[1]) < 8:
            whole, fraction = divmod(abs(arguments[1]), 1)
            if fraction in ROOTS:
                result = arguments[0] ** whole * algebra.apply(ROOTS[fraction], arguments[0])
                return result if arguments[1] > 0 else 1 / result
        if algebra.name_of(expression) == "power" and not arguments[1].is_Rational:
            arguments = [self._veiled(it) for it in arguments]
        return algebra.rebuild(expression, arguments)

    def _veiled(self, prepared: Expression) -> Expression:
        """Times a 1 that LLVM cannot see. Where it knew of a 2 or a 10 in a power, it would round in another way."""
        if prepared.is_Rational or isinstance(prepared, Hoisted):
            return prepared
        return prepared * self.constants.setdefault(sympy.S.One, HoistedConstant(len(self.constants), "one"))

    def _is_cheap(self, expression: Expression) -> bool:
        """Whether a term of time or age is as quick, and as exact, to work out as to look up."""
        if self._level(expression) == algebra.TRUE or expression in self.dependencies.clocks:
            return True
        if expression.is_Mul:
            return bool(
                expression.as_coeff_Mul()[0].is_Integer and expression.as_coeff_Mul()[1] in self.dependencies.clocks
            )
        return (expression.is_Add or algebra.name_of(expression) in _CHEAP) and all(
            map(self._is_cheap, expression.args)
        )

    def _as_stored(self, expression: Expression, symbol: Expression) -> Expression:
        return algebra.apply("!=", symbol, 0) if self.dependencies.is_condition(expression) else symbol

    def _constant(self, expression: Expression) -> Expression:
        if expression not in self.constants:
            name = expression.name if expression.is_Symbol else f"constant_{len(self.constants)}"
            self.constants[expression] = HoistedConstant(len(self.constants), name)
        return self.constants[expression]

    def _look_up(self, expression: Expression, clock: Expression) -> Expression:
        # Two types that have the same term of age share its table.
        shape = algebra.substitute(self.dependencies.written_out(expression), {clock: TIME})
        if shape not in self.tables:
            unnamed = f"{'time' if clock == TIME else 'age'}_term_{len(self.tables)}"
            self.tables[shape] = Table(expression.name if expression.is_Symbol else unnamed, clock, expression)
        symbol = TableEntry(list(self.tables).index(shape), self.tables[shape].name, clock)
        if symbol not in self.look_ups:
            self.look_ups.append(symbol)
        return symbol

    def hidden_faults(self, expression: Expression) -> Expression:
        """The condition under which a NaN goes into a comparison, `min` or `max` that counts, and is lost there."""
        if expression not in self._hazards:
            self._hazards[expression] = self._hidden_faults(expression)
        return self._hazards[expression]

    def _hidden_faults(self, expression: Expression) -> Expression:
        if expression in self.dependencies.named:
            return self.hidden_faults(self.dependencies.named[expression])
        name, inner = algebra.name_of(expression), [self.hidden_faults(argument) for argument in expression.args]
        if name == "where":
            return algebra.any_of(inner[0], algebra.where(expression.args[0], inner[1], inner[2]))
        if name in ("and", "or"):
            reached = expression.args[0] if name == "and" else algebra.negation(expression.args[0])
            return algebra.any_of(inner[0], algebra.all_of(reached, inner[1]))
        if name in (*COMPARISONS, "minimum", "maximum"):
            inner += [algebra.apply("isnan", it) for it in expression.args if self._can_be_undefined(it)]
        return _any_of_many(inner)

    def _can_be_undefined(self, expression: Expression) -> bool:
        if expression in self.dependencies.named:
            return self._can_be_undefined(self.dependencies.named[expression])
        name = algebra.name_of(expression)
        if expression in (algebra.UNDEFINED, sympy.zoo, sympy.nan) or name in _CAN_BE_UNDEFINED:
            return True
        # Under a calendar, a series has no value beyond its data.
        if name == "interpolate" and self.model.calendar:
            return True
        if name in ("log", "power") or (expression.is_Pow and expression.exp < 0):
            if not algebra.is_positive(expression.args[0]):
                return True
        elif name == "mod" and (not algebra.is_positive(expression.args[1]) or self._can_overflow(expression)):
            return True
        # An overflow becomes NaN as infinity less infinity, or as infinity times zero.
        bounded = [it for it in expression.args if not self._can_overflow(it)]
        unbounded = len(expression.args) - len(bounded)
        if (expression.is_Add or expression.is_Mul) and unbounded > 1:
            return True
        if expression.is_Mul and unbounded and not all(it.is_Rational or algebra.is_positive(it) for it in bounded):
            return True
        return any(map(self._can_be_undefined, expression.args[1:] if name == "where" else expression.args))

    def _can_overflow(self, expression: Expression) -> bool:
        """Only exponentials are counted: sums and products of stored values do not come near 1e308."""
        if expression in self.dependencies.named:
            return self._can_overflow(self.dependencies.named[expression])
        name = algebra.name_of(expression)
        if name in ("exp", "expm1") or (name == "power" and not expression.args[1].is_Rational):
            return True
        return name not in algebra.CONDITIONS and any(map(self._can_overflow, expression.args))
