"""Compares a model's constants with published values, and reads the published results of its experiments."""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from lifespec.codegen.checker import Checker
from lifespec.codegen.document import Document, plain
from lifespec.codegen.evaluate import Value, show_value
from lifespec.codegen.model import Definition
from lifespec.codegen.nodes import NUMBER, Mapping
from lifespec.codegen.parser import plain_signs, read_number
from lifespec.codegen.problems import Problem, ProblemError, suggestion
from lifespec.codegen.typed import in_unit, units_at
from lifespec.codegen.units import Unit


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
    tolerance = float(Fraction(10) ** int(Decimal(text).as_tuple().exponent)) * factor
    if given := entry.scalar("tolerance"):
        if given.text.endswith("%") and NUMBER.fullmatch(given.text[:-1].strip()) and str(unit) != "%":
            tolerance = abs(value) * float(given.text[:-1]) / 100
        elif NUMBER.fullmatch(given.text):
            tolerance = float(given.text) * factor
        else:
            limit = checker.constant(given, in_unit(unit), "the tolerance")
            tolerance = float(checker.values.of_expression(limit, given.position))
    sd = float(entry.text("sd")) * factor if "sd" in entry else None
    explained, note = (" ".join(entry.text(key).split()) for key in ("explained", "note"))
    return PublishedValue(text, value, tolerance, sd, explained, note)


def agrees(value: float, published: PublishedValue) -> bool:
    return abs(value - published.value) <= published.tolerance * (1 + 1e-9) + abs(value) * 1e-15


def changed_names(document: Document) -> set[str]:
    """The parameters, constants and equations that mean something else than in the model it was made from."""
    changed: set[str] = set()
    for section in ("parameters", "derived", "equations") if document.original else ():
        before = plain((document.original or document.root).mapping(section))
        for name, entry in plain(document.root.mapping(section)).items():
            old = before.get(name)
            keys = ("value", "unit", "expr", "solve", "cases", "args")
            if isinstance(old, dict) and isinstance(entry, dict) and any(old.get(it) != entry.get(it) for it in keys):
                changed.add(name)
    return changed


def read_constants(checker: Checker) -> dict[str, PublishedValue]:
    found = {}
    for name, constant in checker.model.constants.items():
        entry, unit = constant.definition.entry, constant.definition.unit
        if "published" in entry and unit is not None:
            with checker.attempt():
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
    for name, entry in checker.document.entries("published"):
        definition = checker.define(f"published.{name.text}", "published result", name, entry, needs_source=True)
        experiment = entry.scalar("experiment")
        if experiment and experiment.text not in experiments:
            hint = suggestion(experiment.text, experiments, "Declare it under `experiments`.")
            checker.problems.error("unknown-name", experiment.position, f"There is no `{experiment.text}`.", hint)
        results = PublishedResults(
            definition, entry.text("experiment"), entry.whole("replicates", 0), entry.flag("observed")
        )
        for output, value in entry.entries("values"):
            with checker.attempt():
                if output.text not in declared:
                    hint = suggestion(output.text, declared, "Declare it under `outputs`.")
                    raise ProblemError("unknown-name", output.position, f"There is no output `{output.text}`.", hint)
                known = checker.model.outputs.get(output.text)
                if known and known.definition.unit is not None:
                    results.values[output.text] = read_value(checker, value, known.definition.unit)
        found[name.text] = results
    return found
