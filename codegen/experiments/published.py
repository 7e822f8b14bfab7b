"""Compares a model's constants with published values, and reads the published results of its experiments."""

import math
from dataclasses import dataclass, field
from decimal import Decimal

from lifespec.codegen.base import roles
from lifespec.codegen.base.problems import Problem, ProblemError, suggestion
from lifespec.codegen.base.yaml_tree import NUMBER, Mapping
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.entries import insist_declared
from lifespec.codegen.experiments.reductions import insist_number
from lifespec.codegen.formulas.parser import plain_signs, read_number
from lifespec.codegen.formulas.units import Unit
from lifespec.codegen.model.model import Definition
from lifespec.codegen.model.typed_values import in_unit, units_at
from lifespec.codegen.reading.document import Document, plain
from lifespec.codegen.symbolic.evaluate import Value, show_value


@dataclass(frozen=True)
class PublishedValue:
    """A figure as printed (`text`), and in the unit of what it is compared with."""

    text: str
    value: float
    tolerance: float
    sd: float | None
    explained: str
    note: str


@dataclass
class PublishedResults:
    """One column of a paper's table. `replicates` is the size of its own sample, if it is a simulation's."""

    definition: Definition
    experiment: str
    replicates: int
    is_observed: bool
    values: dict[str, PublishedValue] = field(default_factory=dict)


def read_value(checker: Checker, entry: Mapping, unit: Unit) -> PublishedValue:
    scalar = checker.required(entry, "value")
    text = plain_signs(scalar.text).strip()
    if not NUMBER.fullmatch(text):
        hint = "Write the digits as printed. A unit goes under `unit:`."
        raise ProblemError("wrong-shape", scalar.position, "A published value must be a number.", hint)
    factor = 1.0
    if printed_unit := entry.scalar("unit"):
        with units_at(printed_unit.position):
            factor = float(checker.unit(printed_unit).factor_to(unit))
    value = float(read_number(text, scalar.position)) * factor
    tolerance = 10.0 ** min(int(Decimal(text).as_tuple().exponent), 308) * factor
    if given := entry.scalar("tolerance"):
        if given.text.endswith("%") and NUMBER.fullmatch(given.text[:-1].strip()) and str(unit) != "%":
            tolerance = abs(value) * float(given.text[:-1]) / 100
        elif NUMBER.fullmatch(given.text):
            tolerance = float(given.text) * factor
        else:
            limit = checker.constant(given, in_unit(checker.typer.units.difference(unit)), "the tolerance")
            tolerance = float(checker.values.of_expression(limit, given.position))
        if tolerance < 0:
            raise ProblemError("wrong-shape", given.position, "A tolerance cannot be negative.", "Remove the sign.")
    sd = float(entry.text("sd")) * factor if "sd" in entry else None
    if not all(map(math.isfinite, (value, tolerance, sd or 0))):
        raise ProblemError("too-large", entry.position, "A number here is out of range.", "Keep within 1e308.")
    explained, note = (" ".join(entry.text(key).split()) for key in ("explained", "note"))
    return PublishedValue(text, value, tolerance, sd, explained, note)


def agrees(value: float, published: PublishedValue) -> bool:
    return abs(value - published.value) <= published.tolerance * (1 + 1e-9) + abs(value) * 1e-15


def changed_names(document: Document, published_name: str) -> set[str]:
    """The definitions that mean something else than in the first model that gave this constant its published value."""
    printed = _printed(document.root, published_name)
    versions = (Document(document.path, version).with_default().root for version in document.earlier)
    before = next((version for version in versions if _printed(version, published_name) == printed), document.root)
    old, new = _meanings(before), _meanings(document.root)
    old_units, new_units = (plain(root.mapping("units")) for root in (before, document.root))
    # Definitions do not note which units they use, so a changed unit counts against all of them.
    if any(old_units.get(name) != new_units.get(name) for name in ("year", *old_units)):
        return set(new)
    return {name for name in new if new[name] != old.get(name)}


def _printed(root: Mapping, name: str) -> str:
    return "".join(
        root.mapping(it).mapping(name).mapping("published").text("value") for it in ("parameters", "derived")
    )


def _meanings(root: Mapping) -> dict[str, dict[str, object]]:
    keys = ("value", "over", "elements", "unit", "expr", "solve", "cases", "args")
    return {
        name.text: {key: plain(entry.values[key]) for key in keys + ("range",) * ("solve" in entry) if key in entry}
        for section in ("parameters", "derived", "equations")
        for name, entry in root.entries(section)
    }


def read_constants(checker: Checker) -> dict[str, PublishedValue]:
    found = {}
    for name, constant in checker.model.constants.items():
        entry, unit = constant.definition.entry, constant.definition.unit
        if "published" in entry:
            with checker.attempt():
                if unit is None:
                    message = f"`{name}` is true or false, so it cannot be compared with a published number."
                    raise ProblemError("wrong-type", entry.keys["published"].position, message, "Remove `published`.")
                found[name] = read_value(checker, entry.mapping("published"), unit)
    return found


def mismatch(definition: Definition, value: Value, published: PublishedValue, after_change: bool) -> Problem:
    position = definition.entry.mapping("published").position
    message = f"`{definition.key}` is {show_value(value)}, where the paper has {published.text}."
    if after_change:
        return Problem(
            "differs-from-paper", position, message, "It differs from the paper after your changes.", "warning"
        )
    hint = "Correct the spec, give a `tolerance`, or say why they differ under `explained`."
    return Problem("published-mismatch", position, message, hint)


def read_results(checker: Checker) -> dict[str, PublishedResults]:
    found = {}
    experiments = checker.document.mapping("experiments").values
    declared = checker.document.mapping("outputs").values
    for name, entry, definition in checker.define_each("published", roles.PUBLISHED_RESULT, needs_source=True):
        experiment = entry.scalar("experiment")
        if experiment and experiment.text not in experiments:
            hint = suggestion(experiment.text, experiments, "Declare it under `experiments`.")
            checker.problems.error("unknown-name", experiment.position, f"There is no `{experiment.text}`.", hint)
        results = PublishedResults(
            definition, entry.text("experiment"), entry.whole("replicates", 0), entry.flag("observed")
        )
        for output, value in entry.entries("values"):
            with checker.attempt():
                insist_declared(output.text, output.position, declared, "output")
                known = checker.model.outputs.get(output.text)
                if known:
                    insist_number(known, output.text, output.position)
                if known and known.definition.unit is not None:
                    results.values[output.text] = read_value(checker, value, known.definition.unit)
        found[name.text] = results
    return found
