"""Warns of formulas whose units agree, but which most likely do not say what their author meant."""

from collections.abc import Callable
from dataclasses import replace

from lifespec.codegen.base.problems import Position, Problems
from lifespec.codegen.formulas.syntax import Binary, Call, Formula, Number, Unary, bare, show
from lifespec.codegen.formulas.units import ONE
from lifespec.codegen.model.model import Definition, Model
from lifespec.codegen.model.typed_values import Typed, quoted
from lifespec.codegen.symbolic.algebra import Expression

# A factor below the days of a week is more likely a part of the model than a conversion.
LEAST_CONVERSION = 7
# People write 30 days for a month, and 52 weeks for a year.
ROUNDED = 0.02
_SHARES = ("%", "permille", "ppm")


def _factors(formula: Formula) -> list[tuple[Formula, int]]:
    """The parts of a product, with -1 for those that divide."""
    if not (isinstance(formula, Binary) and formula.operator in ("*", "/")):
        return [(formula, 1)]
    sign = 1 if formula.operator == "*" else -1
    return [*_factors(formula.left), *((part, sign * power) for part, power in _factors(formula.right))]


def _is_arithmetic(formula: Formula) -> bool:
    """Whether it holds nothing but bare numbers."""
    if isinstance(formula, Binary):
        return _is_arithmetic(formula.left) and _is_arithmetic(formula.right)
    return _is_arithmetic(formula.operand) if isinstance(formula, Unary) else bare(formula) is not None


class Slips:
    """The typer shows it each operation that it has accepted. `current` gives the definition being checked."""

    def __init__(self, model: Model, problems: Problems, current: Callable[[], Definition | None]) -> None:
        self.model, self.problems, self.current = model, problems, current

    def warn(self, code: str, position: Position, message: str, hint: str, owner: Definition | None = None) -> None:
        owner = owner or self.current()
        if not (owner and "intended" in owner.entry):
            self.problems.warning(code, position, message, hint)

    def _is_share(self, value: Typed) -> bool:
        """`share * number` is in % too, but stands for a plain number."""
        return str(value.unit) in _SHARES and not self._is_product(value.expression, set())

    def _is_product(self, expression: Expression, seen: set[Expression]) -> bool:
        if expression in seen:
            return False
        seen.add(expression)
        if expression in self.model.dependencies.named:
            definition = self.model.definitions.get(expression.name)
            is_declared = definition is not None and "unit" in definition.entry
            return not is_declared and self._is_product(self.model.dependencies.named[expression], seen)
        if expression.is_Mul and sum(not it.is_Rational for it in expression.args) > 1:
            return True
        return any(self._is_product(it, seen) for it in expression.args)

    def conversion(self, formula: Formula, value: Typed, like: Typed) -> None:
        """`100 * a / b` where % is needed, or `age / 365` where years are."""
        if value.unit is None or like.unit is None or value.any_unit or value.unit == like.unit:
            return
        if _is_arithmetic(formula):
            self.meeting(formula, value, like)
            return
        numbers = [(part, number**power) for part, power in _factors(formula) if (number := bare(part))]
        factor = float(value.unit.factor_to(like.unit)) if numbers else 1.0
        if not factor or 1 / (LEAST_CONVERSION - 0.5) < factor < LEAST_CONVERSION - 0.5:
            return
        for part, number in numbers:
            if factor * (1 - ROUNDED) < abs(number) < factor * (1 + ROUNDED):
                self._converted_twice(part, f"lifespec itself converts {quoted(formula)}, {value.kind}, to {like.unit}")

    def product(self, formula: Binary, left: Typed) -> None:
        """`share / 100`, which may reach a pure number only several operations later."""
        if formula.operator == "/" and bare(formula.right) == 100 and str(left.unit) == "%":
            self._converted_twice(formula.right, "")

    def _converted_twice(self, number: Formula, reason: str) -> None:
        if bare(number) == 100 or not reason:
            reason = "a value in % is a hundredth already, and is converted by itself"
        message = f"The {show(number)} looks like a conversion of units, which would be made twice: {reason}."
        hint = "Leave the number out. If it is a part of the model, make it a parameter."
        self.warn("converted-twice", number.position, message, hint)

    def meeting(self, formula: Formula, value: Typed, other: Typed) -> None:
        """`humidity > 80` or `100 - share`, where the other value is in %."""
        if not (value.unit == ONE and value.expression.is_Rational and self._is_share(other)):
            return
        if _is_arithmetic(formula) and abs(value.expression) > 1 and other.unit:
            meant = show(formula, 8) + (f" {other.unit}" if bare(formula) else f" * 1 {other.unit}")
            amount = float(value.expression * ONE.factor_to(other.unit))
            message = f"{quoted(formula)} has no unit, so it stands for {amount:g} {other.unit}."
            hint = f"Write `{meant}`, or `{amount:g} {other.unit}` if you mean that."
            self.warn("bare-percentage", formula.position, message, hint)

    def difference(self, formula: Binary) -> None:
        """A dash that a PDF or a table uses for something else than a minus."""
        left, right = formula.left, formula.right
        last = left.right if isinstance(left, Binary) and left.operator == "*" else left
        if not (isinstance(last, Number) and not last.unit and isinstance(right, Number)):
            return
        if right.position != replace(last.position, column=last.position.column + len(last.text) + 1):
            return
        if last.text == "10" and right.text.isdecimal():
            hint = f"For a power of ten, write `10^-{right.text}`, or a number such as `2.5e-{right.text}`."
        elif last is left and not right.unit and last.value < right.value:
            hint = "For a span of values, give one of them here, and its ends under `range` or in a sweep."
        else:
            return
        message = f"`{last.text}-{right.text}` is read as {last.text} minus {right.text}."
        self.warn("dash-as-minus", formula.position, message, f"{hint} For a difference, put spaces round the minus.")

    def whole_share(self, call: Call, value: Typed) -> None:
        """`round(share)` makes 20 % nothing."""
        if self._is_share(value):
            message = f"This rounds to a whole pure number, and not to a whole number of {value.unit}."
            hint = f"Write `{call.function}({show(call.arguments[0])}, 1 {value.unit})`."
            self.warn("rounds-to-multiple", call.position, message, hint)

    def call(self, call: Call) -> None:
        """R, Python and spreadsheets take the second argument of `round` for a number of digits."""
        if call.function == "round" and (digits := bare(call.arguments[1])) in (1, 2, 3, 4):
            message = f"This rounds to a multiple of {digits}, and not to that many decimal places."
            hint = (
                f"For decimal places, write `round(x, {10.0 ** -int(digits or 0):g})`. "
                f"For the multiple, write `round(x{'' if digits == 1 else f', {digits} [1]'})`."
            )
            self.warn("rounds-to-multiple", call.position, message, hint)
