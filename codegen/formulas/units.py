"""Units with exact exponents and exact conversions, and the set of them that one model knows."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import TypeVar

import sympy

from lifespec.codegen.base.problems import suggestion
from lifespec.codegen.formulas.unit_names import (
    AMBIGUOUS,
    CALENDAR,
    STANDARD_UNITS,
    Dimension,
    NamedUnit,
    plurals,
    size_of_unlisted,
    spellings,
)
from lifespec.codegen.formulas.unit_text import NAME, Powers, UnitError, UnitReader

__all__ = ["ONE", "Dimension", "Unit", "UnitError", "UnitSystem"]

MAXIMUM_EXPONENT = 100
MAXIMUM_DENOMINATOR_DIGITS = 60

_Base = TypeVar("_Base")


def _collect(pairs: Iterable[tuple[_Base, Fraction]]) -> tuple[tuple[_Base, Fraction], ...]:
    """Adds up the exponents of each base, in order of first appearance, and drops those that cancel."""
    totals: dict[_Base, Fraction] = {}
    for base, power in pairs:
        totals[base] = totals.get(base, Fraction(0)) + power
    return tuple((base, power) for base, power in totals.items() if power)


def _raised(name: str, power: Fraction) -> str:
    if power == 1:
        return name
    decimal = Context(prec=20).divide(Decimal(power.numerator), Decimal(power.denominator))
    return f"{name}^{decimal:f}" if Fraction(decimal) == power else f"{name}^({power})"


@dataclass(frozen=True, eq=False, repr=False)
class Unit:
    """A product of named units. The order in which they were written shows in the text, but not in equality."""

    factors: tuple[tuple[NamedUnit, Fraction], ...] = ()

    def __post_init__(self) -> None:
        for named, power in self.factors:
            if abs(power) > MAXIMUM_EXPONENT or power.denominator > 10**MAXIMUM_DENOMINATOR_DIGITS:
                raise UnitError(
                    "bad-unit",
                    f"The exponent of `{named.name}` is beyond ±{MAXIMUM_EXPONENT}, or has too many digits.",
                    "Check the exponent, or divide by a reference amount before raising to the power.",
                )

    @cached_property
    def powers(self) -> tuple[tuple[str, Fraction], ...]:
        return tuple((named.name, power) for named, power in self.factors)

    @cached_property
    def dimension(self) -> Dimension:
        pairs = ((base, inner * power) for named, power in self.factors for base, inner in named.dimension)
        return tuple(sorted(_collect(pairs)))

    @property
    def is_dimensionless(self) -> bool:
        return not self.dimension

    @cached_property
    def is_celsius(self) -> bool:
        """Whether this is a temperature on the Celsius scale, as opposed to a difference of temperatures."""
        return self.powers == (("degC", Fraction(1)),)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Unit) and self._in_any_order == other._in_any_order)

    def __hash__(self) -> int:
        return hash(self._in_any_order)

    @cached_property
    def _order(self) -> tuple[str, ...]:
        return tuple(named.name for named, _ in self.factors)

    @cached_property
    def _in_any_order(self) -> frozenset[tuple[NamedUnit, Fraction]]:
        return frozenset(self.factors)

    def __mul__(self, other: Unit) -> Unit:
        _refuse_celsius(self, other)
        if not (self.factors and other.factors):
            return self if self.factors else other
        return _product(self, other, (self._order, other._order))

    def __truediv__(self, other: Unit) -> Unit:
        return self * other**-1

    def __pow__(self, exponent: Fraction | int) -> Unit:
        _refuse_celsius(self)
        return _power(self, exponent, self._order)

    def __str__(self) -> str:
        return self._text

    @cached_property
    def _text(self) -> str:
        above = "*".join(_raised(name, power) for name, power in self.powers if power > 0)
        return "/".join([above or "1", *(_raised(name, -power) for name, power in self.powers if power < 0)])

    def __repr__(self) -> str:
        return f"Unit({str(self)!r})"

    def factor_to(self, other: Unit) -> sympy.Expr:
        """What a number in this unit is multiplied by to give the same amount in the other."""
        if self == other:
            return sympy.S.One
        if self.dimension != other.dimension:
            raise UnitError(
                "bad-unit",
                f"`{self}` cannot be converted to `{other}`: they measure different things.",
                "Check both units for a missing or extra factor.",
            )
        if self.is_celsius != other.is_celsius:
            raise UnitError(
                "temperature-mix",
                f"`{self}` cannot be converted to `{other}`: `degC` is a point on a scale whose zero is 273.15 K, "
                "so 10 degC is 283.15 K, while a difference of 10 degrees is 10 K.",
                "Use `degC` for both temperatures, or `delta_degC` or `K` for both differences. "
                "In a formula, `kelvin(T)` is the absolute temperature.",
            )
        return _factor(self, other)

    def _scale(self, sign: int) -> list[tuple[Fraction, Fraction]]:
        return [(base, sign * inner * power) for named, power in self.factors for base, inner in named.scale]


ONE = Unit()


# Equal units can be written in different orders, so these two are kept by their orders too.
@lru_cache(maxsize=1024)
def _product(left: Unit, right: Unit, _orders: Hashable) -> Unit:
    return Unit(_collect(left.factors + right.factors))


@lru_cache(maxsize=1024)
def _power(unit: Unit, exponent: Fraction | int, _order: Hashable) -> Unit:
    return Unit(_collect((named, power * exponent) for named, power in unit.factors))


@lru_cache(maxsize=1024)
def _factor(unit: Unit, other: Unit) -> sympy.Expr:
    # Root by root over primes: SymPy stalls on a composite number raised to a fraction with many digits.
    primes = _collect(
        (prime, count * power)
        for base, power in _collect([*unit._scale(1), *other._scale(-1)])
        for prime, count in sympy.factorrat(sympy.Rational(base), limit=10_000).items()
    )
    return sympy.Mul(*(sympy.Integer(prime) ** sympy.Rational(power) for prime, power in sorted(primes)))


def _refuse_celsius(*units: Unit) -> None:
    if any(unit.is_celsius for unit in units):
        raise UnitError(
            "temperature-mix",
            "A temperature in `degC` cannot be multiplied, divided or raised to a power: "
            "the zero of that scale is arbitrary, so 20 degC is not twice 10 degC.",
            "For an absolute temperature, write `kelvin(T)`. For degrees above a base, subtract that, as in "
            "`(T - 10 degC)`. If the value is already a difference, give it the unit `delta_degC`.",
        )


class UnitSystem:
    """The standard units, one length of year, and the units that a model declares."""

    def __init__(self, year_days: Fraction = Fraction(1461, 4)) -> None:
        if year_days <= 0:
            raise UnitError("bad-unit", "A year must be longer than zero days.", "Write, say, `year: 365 day`.")
        self.year_days = year_days
        # What sets it apart. Systems that agree in this read every unit alike.
        self.own: tuple[Hashable, ...] = (year_days,)
        self._parsed: dict[str, Unit] = {}
        self._named = dict(STANDARD_UNITS)
        day = Unit(((self._named["day"], Fraction(1)),))
        for name, years, symbols, words in CALENDAR:
            self._named |= dict.fromkeys(spellings(name, symbols, words), _multiple(name, years * year_days, day))

    def knows(self, name: str) -> bool:
        """Whether a word, without any exponent, is a spelling of a unit."""
        return name in self._named or name == "dimensionless"

    def names(self) -> list[str]:
        """One spelling of each unit."""
        return list(dict.fromkeys(it.name for it in self._named.values()))

    def declare(self, name: str, amount: Fraction | None = None, unit: Unit | None = None) -> None:
        """Adds `amount` times `unit` under a new name; with neither, the name measures a new kind of thing."""
        if not (NAME.fullmatch(name) and name.isidentifier() and self._reads_as_itself(name)):
            if self.knows(name.rstrip("0123456789")):
                raise UnitError("bad-unit", f"`{name}` already means a unit.", "Choose another name.")
            raise UnitError(
                "bad-unit",
                f"`{name}` cannot be the name of a unit.",
                "Use one word of letters, digits and underscores that starts with a letter and is not `per`.",
            )
        for spelling in (name, *plurals(name)):
            if self.knows(spelling):
                raise UnitError(
                    "bad-unit",
                    f"`{spelling}` already means the unit `{self.parse(spelling)}`.",
                    "Choose another name, or remove this declaration and use that unit.",
                )
        if amount is None and unit is None:
            named = NamedUnit(name, ((name, Fraction(1)),))
        else:
            named = _multiple(name, Fraction(1) if amount is None else amount, unit or ONE)
        self._named |= dict.fromkeys([name, *plurals(name)], named)
        self.own += (named,)
        self._parsed.clear()

    def parse(self, text: str, exponent: Callable[[str], Fraction | None] | None = None) -> Unit:
        """Reads a unit. `exponent` gives the value of a name in an exponent, or None if there is no such name."""
        if text in self._parsed:
            return self._parsed[text]
        reader = UnitReader(text, self.knows, exponent)
        unit = self._unit(reader.read())
        if reader.ambiguous:
            other = self._unit(UnitReader(text, self.knows, exponent, slash_takes_all=True).read())
            raise UnitError(
                "ambiguous-unit",
                f"`{reader.written}` can be read as `{other}` or as `{unit}`.",
                f"Write `{other}` or `{unit}`, whichever you mean.",
            )
        if not reader.has_named_exponent:
            self._parsed[text] = unit
        return unit

    def difference(self, unit: Unit) -> Unit:
        """The unit of a difference between two amounts in this one."""
        return self.parse("delta_degC") if unit.is_celsius else unit

    def _reads_as_itself(self, name: str) -> bool:
        try:
            return UnitReader(name, self.knows, None).read() == [(name, Fraction(1))]
        except UnitError:
            return False

    def _unit(self, powers: Powers) -> Unit:
        factors = [(self._find(name), power) for name, power in powers if name != "dimensionless"]
        if len(factors) > 1 or any(power != 1 for _, power in factors):
            # "Per degree" can only mean per degree of difference.
            difference = self._named["delta_degC"]
            factors = [(difference if named.name == "degC" else named, power) for named, power in factors]
        return Unit(_collect(factors))

    def _find(self, name: str) -> NamedUnit:
        if name in self._named:
            return self._named[name]
        if name in AMBIGUOUS:
            readings, hint = AMBIGUOUS[name]
            raise UnitError("ambiguous-unit", f"`{name}` can be read as {readings}.", hint)
        if name.casefold() in ("degf", "°f", "fahrenheit"):
            raise UnitError("unknown-unit", "Fahrenheit is not supported.", "Convert the values to `degC`.")
        if size := size_of_unlisted(name):
            # The nearest spelling would be another size of the same thing, and so would pass every check.
            declare = f"If it is {size}, declare it under `units:`, as in `{name}: {size}`."
            same = [known for known in self._named if known.casefold() == name.casefold()]
            hint = declare + (f" Case matters: `{same[0]}` is another unit." if same else "")
            raise UnitError("unknown-unit", f"`{name}` is not a known unit.", hint)
        own = f"If it is this model's own unit, declare it under `units:`, as in `{name}: new`."
        # Case alone can be a factor of a billion, so show every spelling that differs only by it.
        alike = {named.name: known for known, named in self._named.items() if known.casefold() == name.casefold()}
        nearest = " or ".join(f"`{known}`" for known in sorted(alike))
        hint = f"Did you mean {nearest}?" if alike else suggestion(name, self._named, "")
        raise UnitError("unknown-unit", f"`{name}` is not a known unit.", f"{hint} {own}".strip())


def _multiple(name: str, amount: Fraction, unit: Unit) -> NamedUnit:
    _refuse_celsius(unit)
    if amount <= 0:
        raise UnitError("bad-unit", f"The size of `{name}` must be above zero.", "Give it a positive amount.")
    scale = _collect([(amount, Fraction(1)), *unit._scale(1)])
    # Units declared as powers of one another could otherwise grow without bound.
    if sum(abs(power) * max(base.numerator, base.denominator).bit_length() for base, power in scale) > 1000:
        raise UnitError("bad-unit", f"The size of `{name}` is too large or too small.", "Check its definition.")
    return NamedUnit(name, unit.dimension, scale)
