"""Shows how a derived constant is worked out, step by step."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

from lifespec.codegen.base import roles
from lifespec.codegen.base.problems import Position
from lifespec.codegen.checks.canonical_form import parts_of
from lifespec.codegen.formulas.syntax import Binary, Call, Cases, Formula, Name, Number, Truth, Unary
from lifespec.codegen.model.model import Definition
from lifespec.codegen.model.provenance import lines_of
from lifespec.codegen.pipeline import Checked
from lifespec.codegen.symbolic.evaluate import show_value

# With more parts than this, a formula is easier to follow through its equations than written out.
MOST_PARTS = 40
_HERE = Position("")
_ZERO, _ONE = Number(_HERE, "0", Fraction(0)), Number(_HERE, "1", Fraction(1))


@dataclass(frozen=True)
class Step:
    label: str
    formula: Formula
    left: Formula | None = None


class _TooLongError(Exception):
    pass


def equations_behind(checked: Checked, definition: Definition) -> list[Definition]:
    """The equations that a constant's formula goes through, the outermost first."""
    definitions, found = checked.model.definitions, [definition]
    for user in found:
        used = (definitions[key] for key in sorted(user.uses) if key in definitions)
        found += [it for it in used if it.role == roles.EQUATION and all(it is not other for other in found)]
    return found[1:]


def working(checked: Checked, definition: Definition) -> list[Step]:
    name = Name(_HERE, definition.key)
    line = next(it for it in lines_of(definition) if it.formula)
    assert line.formula
    is_solved = line.label == "solve"
    left = None if is_solved else name
    steps = [Step("solves" if is_solved else "formula", line.formula, left)]
    formula = _written_out(checked, line.formula)
    if formula != line.formula:
        steps.append(Step("written out", formula, left))
    if is_solved and isinstance(formula, Binary) and (root := _rearranged(checked, formula, definition.key)):
        formula, left = root, name
        steps.append(Step("rearranged", formula, left))
    if (numbers := _with_numbers(checked, formula, definition.key)) != formula:
        steps.append(Step("with numbers", numbers, left))
    if definition.key in checked.model.arrays:
        return steps
    return [*steps, Step("value" if left else "root", _value(checked, definition.key), name)]


def _written_out(checked: Checked, formula: Formula) -> Formula:
    visits = iter(range(10 * MOST_PARTS))

    def write(part: Formula, arguments: dict[str, Formula]) -> Formula:
        if next(visits, None) is None:
            raise _TooLongError
        if isinstance(part, Name) and part.text in arguments:
            return arguments[part.text]
        part = _with_parts(part, lambda inner: write(inner, arguments))
        name = part.text if isinstance(part, Name) else part.function if isinstance(part, Call) else ""
        equation = checked.model.definitions.get(name)
        if not (equation and equation.role == roles.EQUATION and (body := lines_of(equation)[0].formula)):
            return part
        declared, passed = equation.entry.mapping("args").values, part.arguments if isinstance(part, Call) else ()
        return write(body, dict(zip(declared, passed, strict=True))) if len(declared) == len(passed) else part

    try:
        result = write(formula, {})
    except _TooLongError:
        return formula
    return formula if any(index == MOST_PARTS for index, _ in enumerate(parts_of(result))) else result


def _rearranged(checked: Checked, equation: Binary, unknown: str) -> Formula | None:
    """The root, if the equation is linear. It is found on the tree, where names and units are still as written."""
    hidden = (it for it in _names_in(equation) if it != unknown)
    if unknown in checked.model.upstream(hidden):
        return None
    left, right = _linear(equation.left, unknown), _linear(equation.right, unknown)
    if not (left and right) or left[0] is right[0] is _ZERO:
        return None
    if left[0] is _ZERO:
        left, right = right, left
    return _join("/", _join("-", right[1], left[1]), _join("-", left[0], right[0]))


def _linear(formula: Formula, unknown: str) -> tuple[Formula, Formula] | None:
    """The slope and the intercept."""
    if unknown not in _names_in(formula):
        return _ZERO, formula
    if isinstance(formula, Name):
        return _ONE, _ZERO
    if isinstance(formula, Unary):
        return _linear(Binary(_HERE, "-", _ZERO, formula.operand), unknown)
    if not isinstance(formula, Binary):
        return None
    operator, left, right = formula.operator, _linear(formula.left, unknown), _linear(formula.right, unknown)
    if not (left and right):
        return None
    if operator in ("+", "-"):
        return _join(operator, left[0], right[0]), _join(operator, left[1], right[1])
    if operator in ("*", "/") and right[0] is _ZERO:
        return _join(operator, left[0], right[1]), _join(operator, left[1], right[1])
    if operator == "*" and left[0] is _ZERO:
        return _join("*", left[1], right[0]), _join("*", left[1], right[1])
    return None


def _join(operator: str, left: Formula, right: Formula) -> Formula:
    """Leaves out the zeros and ones that rearranging brings in."""
    if right is (_ZERO if operator in "+-" else _ONE):
        return left
    if left is _ZERO:
        return {"+": right, "-": Unary(_HERE, "-", right)}.get(operator, _ZERO)
    if operator == "*" and (left is _ONE or right is _ZERO):
        return right
    return Binary(_HERE, operator, left, right)


def _with_numbers(checked: Checked, formula: Formula, unknown: str) -> Formula:
    if isinstance(formula, Name) and formula.text in checked.values and formula.text != unknown:
        return _value(checked, formula.text)
    return _with_parts(formula, lambda part: _with_numbers(checked, part, unknown))


def _value(checked: Checked, name: str) -> Formula:
    value, unit = checked.values[name], checked.model.definitions[name].unit_text
    if isinstance(value, bool):
        return Truth(_HERE, value)
    size = Number(_HERE, show_value(abs(float(value))), abs(Fraction(value)), "" if unit == "1" else unit)
    return Unary(_HERE, "-", size) if value < 0 else size


def _with_parts(formula: Formula, change: Callable[[Formula], Formula]) -> Formula:
    """The same formula with each of its direct parts changed."""
    match formula:
        case Unary():
            return replace(formula, operand=change(formula.operand))
        case Binary():
            return replace(formula, left=change(formula.left), right=change(formula.right))
        case Call():
            return replace(formula, arguments=tuple(map(change, formula.arguments)))
        case Cases():
            cases = tuple((change(when), change(value)) for when, value in formula.cases)
            return replace(formula, cases=cases, otherwise=formula.otherwise and change(formula.otherwise))
    return formula


def _names_in(formula: Formula) -> set[str]:
    """Those of values and of functions."""
    return {it.text if isinstance(it, Name) else it.function for it in parts_of(formula) if isinstance(it, Name | Call)}
