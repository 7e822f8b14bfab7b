"""The cures for units that do not fit. Each must lead to the right number, and not only to a spec that passes."""

from lifespec.codegen.formulas.syntax import Binary, Formula, Number, Unary, bare, show
from lifespec.codegen.formulas.units import ONE, Unit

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
    return f"{_RATE} {_LOOK}" if _is_rate_of(unit, needed) else f"{_LOOK} {_CARRY}"


def pure_number_hint(formula: Formula, unit: Unit) -> str:
    """For an amount under `log`, `exp` or a varying power. Another reference would give another number."""
    if _is_rate_of(unit, ONE):
        return f"{_RATE} {_LOOK}"
    return (
        f"{_LOOK} In a fitted formula, divide by the unit that its source used, which need not be this one: "
        f"`({_named(formula, '(...)', 7)} / 1 [{unit}])`."
    )


def pair_hint(formula: Binary, left: Unit, right: Unit) -> str:
    """For two sides that cannot be added, subtracted or compared."""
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
