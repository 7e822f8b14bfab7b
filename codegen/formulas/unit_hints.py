"""The cures for units that do not fit. Each must lead to the right number, and not only to a spec that passes."""

from fractions import Fraction

from lifespec.codegen.formulas.syntax import Binary, Formula, Number, Unary, bare, show
from lifespec.codegen.formulas.units import ONE, Unit

FREEZING = Fraction("273.15")
# So many kelvins are the temperature of something alive, and hardly a difference.
ABSOLUTE = (230, 380)
_LOOK = "Look for a missing factor or a wrong `unit:`."
_CARRY = "A number can carry one: `30 day`."
_RATE = "If it is a rate, multiply it by the time over which it acts."


def _named(formula: Formula, otherwise: str, at_least: int = 0) -> str:
    text = show(formula, at_least)
    return text if len(text) <= 30 else otherwise


def _is_rate_of(unit: Unit, amount: Unit) -> bool:
    above, below = dict(unit.dimension), dict(amount.dimension)
    return above.pop("[time]", 0) + 1 == below.pop("[time]", 0) and above == below and not amount.is_celsius


def celsius_hint(formula: Formula) -> str:
    """For a Celsius temperature that is used as an amount. The cure depends on what is meant."""
    if isinstance(formula, Binary) and formula.operator == "-" and "273" not in show(formula):
        # What is taken from it may be a reference in kelvins, and then none of the usual cures is right.
        own, other = _named(formula.left, "T"), _named(formula.right, "T_ref", 7)
        return (
            f"If `{other}` is an absolute temperature, write `(kelvin({own}) - {other})`. If it is a Celsius "
            f"temperature, give it the unit `degC`. If it is a cooling, `kelvin({own} - {other})` is the absolute "
            "temperature that is left."
        )
    name = "T" if "273" in show(formula) else _named(formula, "T")
    return (
        f"For an absolute temperature, as in an Arrhenius or Boltzmann factor, write `kelvin({name})`, which adds "
        f"the 273.15 itself. For degree-days or a Q10, subtract the base temperature, as in `({name} - 10 degC)`. "
        f"Only a formula that was fitted to Celsius degrees takes `({name} - 0 degC)`. "
        "If the value is already a difference, give it the unit `delta_degC`."
    )


def _other_scale_hint(value: Fraction, unit: Unit) -> str:
    """For a temperature that is written as a number, on the scale that its place does not take."""
    written = f"{float(value):.12g}"
    if unit.is_celsius:
        kelvins = f"{float(value + FREEZING):.12g}"
        return f"As an absolute temperature, that is `{kelvins} K`. A warming or a cooling is `{written} K`."
    if str(unit) != "K" or value < ABSOLUTE[0]:
        return f"If it is a Celsius temperature, write `{written} degC`."
    return f"As a Celsius temperature, that is `{float(value - FREEZING):.12g} degC`, or `celsius({written} K)`."


def _bare_kelvins_hint(formula: Formula) -> str:
    """For `T_A / 293.15`."""
    if not isinstance(formula, Binary):
        return _bare_kelvins_hint(formula.operand) if isinstance(formula, Unary) else ""
    if formula.operator == "/" and ABSOLUTE[0] < (bare(formula.right) or 0) < ABSOLUTE[1]:
        return f"If `{show(formula.right)}` is an absolute temperature, write `{show(formula.right)} K`."
    return _bare_kelvins_hint(formula.left) or _bare_kelvins_hint(formula.right)


def _has_temperature(*units: Unit) -> bool:
    return any("[temperature]" in dict(it.dimension) for it in units)


def mismatch_hint(formula: Formula, unit: Unit, needed: Unit) -> str:
    """For a formula in `unit` that stands where, or beside what, is in `needed`."""
    number = formula.operand if isinstance(formula, Unary) else formula
    if unit.is_celsius and needed.is_dimensionless:
        return celsius_hint(formula)
    if unit.dimension == needed.dimension:
        if isinstance(number, Number):
            return _other_scale_hint(number.value if number is formula else -number.value, unit)
        if unit.is_celsius:
            return celsius_hint(formula)
        name = "T" if "273" in show(formula) else _named(formula, "T")
        return (
            f"For an absolute temperature, write `celsius({name})`, which takes off the 273.15 itself. "
            "Or make the other one absolute, with `kelvin(T)`. A change in temperature is added to one in `degC`."
        )
    if unit == ONE and isinstance(number, Number):
        if str(needed) == "K" and 273 <= number.value <= 274:
            return "Between the two scales, write `celsius(T)` or `kelvin(T)`, which bring the 273.15 themselves."
        if needed.is_celsius and 273 <= number.value <= 274:
            return "For an absolute temperature, write `kelvin(T)`, which adds the 273.15 itself."
        if needed.is_celsius:
            return f"Write `{show(formula)} degC` for a temperature, or `{show(formula)} K` for a change in one."
        return (
            f"{_LOOK} If the number is an amount, give it the unit that you mean, as in `{show(formula)} [{needed}]`."
        )
    if unit == ONE and not needed.is_celsius:
        return f"{_LOOK} If it is meant in {needed}, write `{_named(formula, '(...)', 7)} * 1 [{needed}]`."
    return f"{_RATE} {_LOOK}" if _is_rate_of(unit, needed) else f"{_LOOK} {_CARRY}"


def pure_number_hint(formula: Formula, unit: Unit) -> str:
    """For an amount under `log`, `exp` or a varying power. Another reference would give another number."""
    if _has_temperature(unit) and (hint := _bare_kelvins_hint(formula)):
        return hint
    if _is_rate_of(unit, ONE):
        return f"{_RATE} {_LOOK}"
    return (
        f"{_LOOK} In a fitted formula, divide by the unit that its source used, which need not be this one: "
        f"`({_named(formula, '(...)', 7)} / 1 [{unit}])`."
    )


def pair_hint(formula: Binary, left: Unit, right: Unit) -> str:
    """For two sides that cannot be added, subtracted or compared."""
    if _has_temperature(left, right) and (hint := _bare_kelvins_hint(formula)):
        return hint
    hints = []
    last = formula.left
    while isinstance(last, Binary | Unary) and last.operator in ("*", "/", "-"):
        last = last.right if isinstance(last, Binary) else last.operand
    if formula.operator == "-" and isinstance(last, Number) and last.unit and bare(formula.right) in (1, 2, 3):
        power = f"-{show(formula.right)}"
        hints.append(f"If the `{power}` is a power of the unit, write `{last.text} [{last.unit}{power}]`.")
    for side, other in ((formula.right, left), (formula.left, right)):
        if bare(side) is not None:
            return " ".join([*hints, mismatch_hint(side, ONE, other)])
    if _is_rate_of(left, right) or _is_rate_of(right, left):
        hints.append("If one is a rate, multiply it by a time, such as `step`.")
    return " ".join([*hints, _LOOK, _CARRY])
