"""Parameters and derived constants that are `over` indices: their values, and the names of their elements."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product

import sympy

from lifespec.codegen.base import roles
from lifespec.codegen.base.element_names import element_name, labels_in, place_in, position_among, whole_name
from lifespec.codegen.base.problems import Position, ProblemError, suggestion
from lifespec.codegen.base.yaml_tree import Mapping, Node, Scalar, Sequence
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.indices import fixed_places
from lifespec.codegen.model.along_indices import OFFERED
from lifespec.codegen.model.model import ArrayConstant, Constant, Definition, Model, Place
from lifespec.codegen.model.typed_values import Abandoned, Typed, in_unit
from lifespec.codegen.reading.sources import Source, read_sources
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression

MOST_ELEMENTS = 10_000
_MOST_LISTED = 6


def declare_array(checker: Checker, name: Scalar, definition: Definition, symbol: Expression) -> ArrayConstant:
    """Its shape alone, which is all that other formulas need."""
    entry, labels = definition.entry, dict[str, dict[str, int]]()
    for index in entry.scalars("over"):
        if index.text in labels:
            hint = f"Declare a second index with `like: {index.text}`, and name that."
            raise ProblemError("duplicate-name", index.position, f"`{index.text}` is named twice.", hint)
        places = fixed_places(checker, index.text, index.position)
        if odd := next((it for it in places.labels if labels_in(it) != [it] or set(it) & set("[]=")), None):
            message = f"The name {odd!r} in `{index.text}` cannot be a part of an element's name."
            raise ProblemError("bad-name", index.position, message, "Write it without `,`, `=` and square brackets.")
        checker.model.places[index.text] = places.values
        labels[index.text] = {label: position for position, label in enumerate(places.labels)}
    if not labels:
        raise Abandoned
    if (size := math.prod(map(len, labels.values()))) > MOST_ELEMENTS:
        message = f"`{name.text}` would have {size:,} elements, and the most is {MOST_ELEMENTS:,}."
        hint = "Give a formula of the indices under `equations`, or read the values from a file under `inputs`."
        raise ProblemError("too-large", entry.keys["over"].position, message, hint)
    elements = [element_name(name.text, it) for it in product(*labels.values())]
    array = checker.model.arrays[name.text] = ArrayConstant(definition, symbol, labels, elements)
    return array


def refuse_misplaced_keys(name: Scalar, entry: Mapping) -> None:
    if "over" in entry:
        hints = {
            "solve": "Give its formula under `expr`.",
            "published": "Compare one element, as a derived constant with `at`.",
        }
        for key in (it for it in hints if it in entry):
            message = f"`{name.text}` is over an index, so it cannot have `{key}`."
            raise ProblemError("wrong-shape", entry.keys[key].position, message, hints[key])
    elif "elements" in entry or ("value" in entry and not entry.scalar("value")):
        position = entry.values["elements" if "elements" in entry else "value"].position
        message = f"`{name.text}` is one value, so it has no elements."
        raise ProblemError("wrong-shape", position, message, "Give one value, or name an index under `over`.")


def known_at_check(checker: Checker, value: Typed, scalar: Scalar, purpose: str, over: tuple[str, ...] = ()) -> Typed:
    """Insists that parameters and indices alone decide it, and that it has no index but those in `over`."""
    model, dependencies = checker.model, checker.model.dependencies
    if dependencies.is_constant(value.expression):
        return value
    roots = dependencies.roots(value.expression)
    rest = sympy.Tuple(*(it for it in roots if it.name not in model.indices and it.name not in model.arrays))
    checker.insist_constant(replace(value, expression=rest), scalar, purpose)
    for operation in _operations(model, value.expression, set()):
        if operation.name == "finite" or ("." in operation.name and operation.name not in OFFERED):
            function = "known" if operation.name == "finite" else operation.name.rpartition(".")[2]
            message = f"`{function}` cannot stand in the formula of a constant."
            raise ProblemError("not-constant", scalar.position, message, "Move this to `equations`.")
    if extra := [it for it in model.indices_of(value.expression) if it not in over]:
        message = f"{purpose[0].upper()}{purpose[1:]} differs along `{extra[0]}`, but is not declared over it."
        hint = f"Add `{extra[0]}` to the constant's `over`, or remove it with `sum`, `mean` or `at`."
        raise ProblemError("not-constant", scalar.position, message, hint)
    for index in sorted({it.name for it in roots} & model.indices.keys() - model.places.keys()):
        model.places[index] = fixed_places(checker, index, scalar.position).values
    return value


def _operations(model: Model, expression: Expression, seen: set[Expression]) -> Iterator[Expression]:
    if expression not in seen:
        seen.add(expression)
        if isinstance(expression, algebra.Operation):
            yield expression
        for part in model.dependencies.parts(expression):
            yield from _operations(model, part, seen)


def add_derived_elements(checker: Checker, array: ArrayConstant, expression: Expression) -> None:
    array.expression = expression
    _add_elements(checker, array, [(expression, None)] * len(array.elements), {})


def add_parameter_elements(checker: Checker, array: ArrayConstant) -> None:
    definition, entry = array.definition, array.definition.entry
    if "value" not in entry:
        raise Abandoned
    read: dict[str, Expression] = {}

    def formula(scalar: Scalar) -> Expression:
        if scalar.text not in read:
            value = checker.amount(scalar, in_unit(definition.unit), "the value")
            read[scalar.text] = known_at_check(checker, value, scalar, "the value", array.over).expression
        return read[scalar.text]

    values = [(formula(it), it) for it in _laid_out(array, entry.values["value"], array.over)]
    own = {}
    for place, it in entry.entries("elements"):
        name = element_named(array, place)
        own[name], array.own[name] = it, place.text
        values[array.elements.index(name)] = formula(scalar := checker.required(it, "value")), scalar
    array.expression = values[0][0] if len({it for it, _ in values}) == 1 else None
    _add_elements(checker, array, values, own)


def _laid_out(array: ArrayConstant, node: Node, indices: tuple[str, ...]) -> list[Scalar]:
    """The text of each element. One value can stand for all of a row, or for all rows."""
    if isinstance(node, Scalar):
        return [node] * math.prod(len(array.labels[it]) for it in indices)
    key = array.definition.key
    if not indices:
        message = f"One value belongs here, since `{key}` is only over {' and '.join(array.over)}."
        raise ProblemError("wrong-shape", node.position, message, "Give one, or add an index to `over`.")
    index, labels = indices[0], array.labels[indices[0]]
    if isinstance(node, Sequence):
        if len(parts := node.items) != len(labels):
            message = f"This list has {len(parts)} values for `{key}`, and `{index}` has {len(labels)}."
            hint = f"Give one for each of {_listed(labels)}, in that order."
            raise ProblemError("wrong-shape", node.position, message, hint)
    else:
        given: dict[int, Node] = {}
        for label in node.keys.values():
            if (position := _position(array, index, label.text, label.position)) in given:
                message = f"`{key}` has a value for `{label.text}` already."
                raise ProblemError("duplicate-key", label.position, message, "Remove one.")
            given[position] = node.values[label.text]
        if missing := [it for it, position in labels.items() if position not in given]:
            hint = "Give each its value. For exceptions to one value for all, use `elements`."
            raise ProblemError("missing-key", node.position, f"`{key}` has no value for {_listed(missing)}.", hint)
        parts = [given[it] for it in range(len(labels))]
    return [scalar for part in parts for scalar in _laid_out(array, part, indices[1:])]


def _add_elements(
    checker: Checker,
    array: ArrayConstant,
    values: list[tuple[Expression, Scalar]] | list[tuple[Expression, None]],
    own: dict[str, Mapping],
) -> None:
    """Each has a definition of its own, which is none of the model's."""
    whole, model = array.definition, checker.model
    bounds, shared = checker.bounds(whole.entry, whole.unit), whole.entry.without(("over", "elements"))
    for name, place, (expression, scalar) in zip(array.elements, _places(array), values, strict=True):
        entry, sources, position = shared, whole.sources, whole.position
        if scalar:
            entry = shared.without(("source",) if name in own else ())
            entry.put(shared.keys["value"], scalar)
        if name in own:
            for key, node in own[name].values.items():
                entry.put(own[name].keys[key], node)
            sources, position = read_sources(entry, model.references, checker.problems), own[name].position
            if "source" not in entry:
                hint = "Add `source:` with a reference, `{assumed: why}` or `{calibrated: against what}`."
                checker.problems.warning("missing-source", position, f"The element `{name}` has no source.", hint)
        uses = set() if expression.is_Rational else whole.uses
        definition = Definition(name, whole.role, position, entry, whole.unit, sources, whole.formulas, uses)
        model.constants[name] = Constant(definition, sympy.Symbol(name), expression, bounds=bounds, place=place)
    if own:
        whole.sources = _joined_sources(model, array)


def _places(array: ArrayConstant) -> Iterator[Place]:
    return (dict(zip(array.over, it, strict=True)) for it in product(*(it.values() for it in array.labels.values())))


def _joined_sources(model: Model, array: ArrayConstant) -> list[Source]:
    """Each says which elements it is for, so that no citation seems to cover one that was changed."""
    users: dict[str, tuple[Source, list[str]]] = {}
    for name in array.own:
        for source in model.constants[name].definition.sources or [Source("assumed", reason="no source is given")]:
            users.setdefault(str(source), (source, []))[1].append(name)
    shared = array.definition.sources if len(array.own) < len(array.elements) else []
    said = [(it, f"except for {_listed(array.own)}") for it in shared]
    said += [(it, f"for {_listed(names)}") for it, names in users.values()]
    return [
        replace(it, at=f"{it.at}, {scope}".removeprefix(", "))
        if it.status == "cited"
        else replace(it, reason=f"{it.reason}, {scope}")
        for it, scope in said
    ]


def _listed(names: Iterable[str]) -> str:
    names = list(names)
    return ", ".join(names) if len(names) <= _MOST_LISTED else f"{', '.join(names[:3])}, ... and {names[-1]}"


def _position(array: ArrayConstant, index: str, label: str, position: Position) -> int:
    if (found := position_among(array.labels[index], label)) is None:
        hint = f"It has {_listed(array.labels[index])}."
        hint = hint if label[:1].isdigit() else suggestion(label, array.labels[index], hint)
        raise ProblemError("unknown-name", position, f"The index `{index}` has no `{label}`.", hint)
    return found


def element_named(array: ArrayConstant, place: Scalar) -> str:
    """From what stands between the brackets."""
    if len(labels := labels_in(place.text)) != len(array.over):
        message = f"An element of `{array.definition.key}` is named by its {' and its '.join(array.over)}."
        raise ProblemError("unknown-name", place.position, message, f"Write it as in `{array.elements[0]}`.")
    pairs = zip(array.over, labels, strict=True)
    return array.element_at({index: _position(array, index, label, place.position) for index, label in pairs})


def usual_name(checker: Checker, name: str, position: Position) -> str:
    """That of an element, however it is spelt. Any other name stays as it is."""
    whole = whole_name(name)
    if whole == name or name in checker.model.constants or whole not in checker.model.definitions:
        return name
    if whole not in checker.model.arrays:
        if checker.model.definitions[whole].role == roles.PARAMETER and checker.problems.has_errors:
            raise Abandoned
        message = f"`{whole}` is over no index, so it has no elements."
        raise ProblemError("unknown-name", position, message, f"Write `{whole}`.")
    return element_named(checker.model.arrays[whole], Scalar(place_in(name), position))
