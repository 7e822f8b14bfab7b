"""The cures for units that do not fit. Each must lead to the right number, and not only to a spec that passes."""

from lifespec.codegen.syntax import Formula, Number, Unary, show
from lifespec.codegen.units import ONE, Unit

_LOOK = "Look for a missing factor or a wrong `unit:`."


def _named(formula: Formula, otherwise: str, at_least: int = 0) -> str:
    text = show(formula, at_least)
    return text if len(text) <= 30 else otherwise


def _rate_hint(unit: Unit, needed: Unit) -> str:
    above, below = dict(unit.dimension), dict(needed.dimension)
    is_rate = above.pop("[time]", 0) + 1 == below.pop("[time]", 0) and above == below
    return "If it is a rate, multiply it by the time over which it acts. " * is_rate


def celsius_hint(formula: Formula) -> str:
    """For a Celsius temperature that is used as an amount. The cure depends on what is meant."""
    name = "T" if "273" in show(formula) else _named(formula, "T")
    return (
        f"For an absolute temperature, as in an Arrhenius or Boltzmann factor, write `kelvin({name})`, which adds "
        f"the 273.15 itself. For degree-days or a Q10, subtract the base temperature, as in `({name} - 10 degC)`. "
        f"Only a formula that was fitted to Celsius degrees takes `({name} - 0 degC)`. "
        "If the value is already a difference, give it the unit `delta_degC`."
    )


def mismatch_hint(formula: Formula, unit: Unit, needed: Unit) -> str:
    """For a formula in `unit` that stands where, or beside what, is in `needed`."""
    number = formula.operand if isinstance(formula, Unary) else formula
    if unit.is_celsius and needed.is_dimensionless:
        return celsius_hint(formula)
    if unit.dimension == needed.dimension:
        if unit.is_celsius:
            return celsius_hint(formula)
        return (
            "Write the temperature in `degC`, or make the other absolute with `kelvin(T)`. "
            "A formula in kelvins is brought to Celsius by `x - 273.15 K + 0 degC`."
        )
    if unit == ONE and isinstance(number, Number):
        if needed.is_celsius and 273 <= number.value <= 274:
            return "For an absolute temperature, write `kelvin(T)`, which adds the 273.15 itself."
        if needed.is_celsius:
            return f"Write `{show(formula)} degC` for a temperature, or `{show(formula)} K` for a change in one."
        return (
            f"{_LOOK} If the number is an amount, give it the unit that you mean, as in `{show(formula)} [{needed}]`."
        )
    if unit == ONE and not needed.is_celsius:
        return f"{_LOOK} If it is meant in {needed}, write `{_named(formula, '(...)', 7)} * 1 [{needed}]`."
    rate = "" if unit.is_celsius or needed.is_celsius else _rate_hint(unit, needed)
    return f"{rate}{_LOOK} A number can carry one: `30 day`."


def pure_number_hint(formula: Formula, unit: Unit) -> str:
    """For an amount under `log`, `exp` or a varying power. Another reference would give another number."""
    if rate := _rate_hint(unit, ONE):
        return rate + _LOOK
    return (
        f"{_LOOK} In a fitted formula, divide by the unit that its source used, which need not be this one: "
        f"`({_named(formula, '(...)', 7)} / 1 [{unit}])`."
    )
