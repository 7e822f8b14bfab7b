"""Sweeps: the axes of an experiment, and the points that they span."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache

import sympy

from lifespec.codegen.base import roles
from lifespec.codegen.base.element_names import whole_name
from lifespec.codegen.base.problems import Position, ProblemError
from lifespec.codegen.base.yaml_tree import NUMBER, Mapping, Node, Scalar, Sequence
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.elements import known_at_check, usual_name
from lifespec.codegen.checks.entries import insist_parameter
from lifespec.codegen.formulas.units import Unit
from lifespec.codegen.model.constants import Change
from lifespec.codegen.model.model import Definition
from lifespec.codegen.model.typed_values import Abandoned, Scope, Typed, in_unit
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.evaluate import Value

MOST_POINTS = 1_000_000
Label = float | bool | str


@dataclass
class Design:
    """Settings, and axes whose every combination is a point. The first axis varies slowest."""

    settings: dict[str, Change] = field(default_factory=dict)
    axes: list[Axis] = field(default_factory=list)

    @property
    def size(self) -> int:
        return math.prod(axis.size for axis in self.axes)

    def formulas(self) -> list[Expression]:
        """Those of its settings, and of the settings of all its scenarios."""
        designs = [self, *(it for axis in self.all_axes() for it in axis.scenarios.values())]
        return list(dict.fromkeys(value for it in designs for value, _ in it.settings.values()))

    def all_axes(self) -> Iterator[Axis]:
        for axis in self.axes:
            yield axis
            for scenario in axis.scenarios.values():
                yield from scenario.all_axes()


@dataclass
class Axis:
    """`values` of a parameter, or of a free variable that settings can use; or else named `scenarios`."""

    name: str
    position: Position
    unit: Unit | None = None
    values: list[Value] = field(default_factory=list)
    scenarios: dict[str, Design] = field(default_factory=dict)
    is_free: bool = False

    @property
    def size(self) -> int:
        return len(self.values) + sum(scenario.size for scenario in self.scenarios.values())

    @property
    def symbol(self) -> Expression:
        return sympy.Symbol(f"axis {self.name}")


@dataclass(frozen=True)
class DesignPoint:
    """One point of a design: where it lies on each axis, and the parameters that this changes."""

    labels: dict[str, Label]
    changes: dict[str, Change]


def parameter_named(checker: Checker, name: Scalar, advice: str = "") -> str:
    """A parameter, or one of its elements in the usual spelling."""
    insist_parameter(checker.document, name.text, name.position, advice)
    return usual_name(checker, name.text, name.position)


def parameter_unit(checker: Checker, name: str, position: Position, advice: str = "") -> Unit | None:
    name = parameter_named(checker, Scalar(name, position), advice)
    if name in checker.model.texts:
        message = f"`{name}` is a text, so an experiment cannot set, sweep or fit it."
        raise ProblemError("wrong-type", position, message, "Make a run for each text, with `--set` or a variant.")
    if (constant := checker.model.constants.get(checker.model.elements_of(name)[0])) is None:
        raise Abandoned
    return constant.definition.unit


def _check_detached(
    checker: Checker, scalar: Scalar, unit: Unit | None, purpose: str, scope: Scope, over: tuple[str, ...] = ()
) -> Expression:
    """Checked apart from any definition: no result rests on a value that an experiment merely tries."""
    with checker.inside(Definition("", roles.PARAMETER, scalar.position, Mapping(scalar.position))):
        value = checker.amount(scalar, in_unit(unit), purpose, scope)
        return known_at_check(checker, value, scalar, purpose, over).expression


def read_value(checker: Checker, scalar: Scalar, unit: Unit | None, purpose: str) -> Value:
    """An amount in `unit`, worked out with the model's own values."""
    return checker.values.of_expression(_check_detached(checker, scalar, unit, purpose, checker.scope), scalar.position)


def read_settings(checker: Checker, settings: Mapping, scope: Scope | None = None) -> dict[str, Change]:
    """New values for parameters, in their declared units."""
    changes = {}
    for written, value in settings.all_scalars().items():
        with checker.attempt():
            name = parameter_named(checker, settings.keys[written])
            unit, whole = parameter_unit(checker, name, settings.keys[written].position), whole_name(name)
            if name in changes:
                raise ProblemError("duplicate-key", value.position, f"`{name}` is set twice.", "Remove one.")
            over = checker.model.arrays[whole].over if whole in checker.model.arrays else ()
            expression = _check_detached(checker, value, unit, f"`{name}`", scope or checker.scope, over)
            changes[name] = expression, value.position
            read = {symbol.name for symbol in algebra.symbols_in(expression)}
            if whole in read | checker.model.upstream(read - settings.values.keys()):
                hint = "Give the value itself, or multiply by a second parameter in the model and set that."
                message = f"The new value of `{name}` rests on `{whole}` itself."
                raise ProblemError("cycle", value.position, message, hint)
    return changes


def read_design(checker: Checker, entry: Mapping, outer: Scope | None = None, taken: tuple[str, ...] = ()) -> Design:
    """The `sweep` and `set` of an experiment or a scenario. `taken` are the axes round it."""
    design, sweep = Design(), entry.mapping("sweep")
    scope = Scope(outer or checker.scope)
    names: dict[str, Scalar] = {}
    for key in sweep.keys.values():
        with checker.attempt():
            if (name := usual_name(checker, key.text, key.position)) in (*taken, *names):
                message = f"`{name}` is an axis already."
                raise ProblemError("duplicate-name", key.position, message, "Remove one, or rename it.")
            names[name] = key
    for name, key in names.items():
        with checker.attempt():
            axis = read_axis(checker, replace(key, text=name), sweep.values[key.text], scope, (*taken, *names))
            design.axes.append(axis)
            if axis.is_free:
                scope.values[name] = Typed(axis.symbol, axis.unit)
    if len(design.axes) == len(sweep.values):
        design.settings = read_settings(checker, entry.mapping("set"), scope)
    return design


def read_axis(checker: Checker, name: Scalar, node: Node, scope: Scope, taken: tuple[str, ...]) -> Axis:
    axis = Axis(name.text, name.position)
    entry = node if isinstance(node, Mapping) else Mapping(node.position)
    form = checker.one_of(name, entry, ("values", "from", "scenarios")) if isinstance(node, Mapping) else "values"
    if form == "scenarios" or "unit" in entry:
        if checker.scope.declares(name.text) or name.text in checker.document.mapping("outputs"):
            hint = "Choose another name. An axis over a parameter has neither `unit` nor `scenarios`."
            raise ProblemError("duplicate-name", name.position, f"The name `{name.text}` is in use.", hint)
        if not checker.check_name(name):
            raise Abandoned
    if form == "scenarios":
        axis.scenarios = {key.text: read_design(checker, it, scope, taken) for key, it in entry.entries("scenarios")}
    else:
        axis.is_free = "unit" in entry
        advice = "An axis of your own, for `set` to use, needs a `unit`."
        unit = entry.scalar("unit")
        axis.unit = checker.unit(unit) if unit else parameter_unit(checker, name.text, name.position, advice)
        read_values(checker, axis, node)
    if not axis.values and not axis.scenarios:
        message = f"The axis `{name.text}` has no values."
        raise ProblemError("empty-axis", node.position, message, "Give it one or more.")
    return axis


def read_values(checker: Checker, axis: Axis, node: Node) -> None:
    """Fills an axis from a list, a single value, or `from`, `to` and `by`."""
    purpose = f"a value of `{axis.name}`"
    if isinstance(node, Mapping) and "from" in node:
        axis.values = _grid(checker, axis, node)
        return
    items = node.listed("values") if isinstance(node, Mapping) else node.items if isinstance(node, Sequence) else [node]
    scalars = [item for item in items if isinstance(item, Scalar) and item.text.strip()]
    _refuse_mixed_units(scalars)
    axis.values = list(dict.fromkeys(read_value(checker, scalar, axis.unit, purpose) for scalar in scalars))


def _refuse_mixed_units(scalars: list[Scalar]) -> None:
    """In `600, 700 g` the first is most likely in grams too, and not in the declared unit."""
    texts = {scalar: scalar.text.strip() for scalar in scalars}
    bare = [it for it, text in texts.items() if NUMBER.fullmatch(text) and float(text)]
    with_unit = [
        text for text in texts.values() if (found := NUMBER.match(text)) and text[found.end() :].strip()[:1].isalpha()
    ]
    if bare and with_unit:
        message = f"`{bare[0].text}` has no unit, but `{with_unit[0]}` has."
        raise ProblemError("ambiguous-unit", bare[0].position, message, "Give every value its unit, or none of them.")


def _grid(checker: Checker, axis: Axis, entry: Mapping) -> list[Value]:
    if axis.unit is None:
        raise ProblemError("wrong-type", entry.position, f"`{axis.name}` is a switch.", "Write `[true, false]`.")
    _refuse_mixed_units([scalar for key in ("from", "to", "by") for scalar in entry.scalars(key)])
    difference = checker.typer.units.difference(axis.unit)
    start, stop = (
        Fraction(read_value(checker, checker.required(entry, key), axis.unit, f"`{key}`")) for key in ("from", "to")
    )
    by = entry.scalar("by")
    step = Fraction(read_value(checker, by, difference, "`by`")) if by else Fraction(1)
    if step == 0 or (stop - start) / step < 0:
        message = f"The axis `{axis.name}` has no values: steps of {float(step):g} never lead to {float(stop):g}."
        raise ProblemError("empty-axis", entry.position, message, "Check its two ends and the sign of its step.")
    count = math.floor((stop - start) / step * (1 + Fraction(1, 10**12))) + 1
    insist_size(count, entry.position)
    return [start + index * step for index in range(count)]


def insist_size(size: int, position: Position) -> None:
    if size > MOST_POINTS:
        hint = "Use coarser steps or fewer axes."
        raise ProblemError("too-large", position, f"This sweep has more than {MOST_POINTS:,} points.", hint)


def as_label(value: Value) -> Label:
    return value if isinstance(value, bool) else float(value)


@lru_cache(maxsize=4096)
def _with_free_values(expression: Expression, values: tuple[tuple[Expression, Value], ...]) -> Expression:
    try:
        return algebra.substitute(expression, {symbol: algebra.literal(value) for symbol, value in values})
    except OverflowError:
        return algebra.UNDEFINED


def places(design: Design) -> Iterator[DesignPoint]:
    """An axis overrides the settings beside it, and a scenario overrides all that is round it."""
    for labels, changes, free in _walk(design):
        values = tuple(free.items())
        yield DesignPoint(labels, {name: (_with_free_values(it, values), at) for name, (it, at) in changes.items()})


_Partial = tuple[dict[str, Label], dict[str, Change], dict[Expression, Value]]


def _walk(design: Design) -> Iterator[_Partial]:
    if not design.axes:
        yield {}, design.settings, {}
        return
    *outer, axis = design.axes
    for labels, changes, free in _walk(replace(design, axes=outer)):
        for value in axis.values:
            labelled = labels | {axis.name: as_label(value)}
            if axis.is_free:
                yield labelled, changes, free | {axis.symbol: value}
            else:
                yield labelled, changes | {axis.name: (algebra.literal(value), axis.position)}, free
        for name, scenario in axis.scenarios.items():
            for inner in _walk(scenario):
                yield labels | {axis.name: name} | inner[0], changes | inner[1], free | inner[2]
