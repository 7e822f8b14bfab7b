"""Describes a model of kind `matrix` for reports, and checks its matrix where the spec alone decides it."""

from collections.abc import Iterator
from fractions import Fraction

from lifespec.codegen.algebra import Expression
from lifespec.codegen.checker import Checker
from lifespec.codegen.evaluate import Value, evaluate, show_value
from lifespec.codegen.expressions import LARGEST_SIZE
from lifespec.codegen.matrix.check import Population
from lifespec.codegen.matrix.life_cycle import PARTS, Transition
from lifespec.codegen.model import Model
from lifespec.codegen.outline import Arrow, Diagram, Group, Outline

MOST_DRAWN = 30
# Published matrices are rounded, so that a column's survival can come to a little over 1.
MOST_SURVIVAL = 1.001


def _classes(population: Population) -> tuple[str, ...]:
    names = population.arrays.indices[population.arrays.columns].value.states
    return names if len(names) <= MOST_DRAWN else ()


def _value(population: Population, expression: Expression, row: int, column: int) -> Value | None:
    """None where it rests on data, on other indices or on the engine."""
    arrays = population.arrays
    known, checker = arrays.quantities.all(), arrays.checker
    values: dict[str, Value] = {arrays.rows: Fraction(row), arrays.columns: Fraction(column)}

    def value_of(name: str) -> Value:
        if name not in values:
            is_constant = name in checker.model.constants
            values[name] = checker.values.of(name) if is_constant else evaluate(known[name].expression, value_of)
        return values[name]

    try:
        is_small = checker.model.dependencies.size_written_out(expression) < LARGEST_SIZE
        return evaluate(expression, value_of) if is_small else None
    except (KeyError, ArithmeticError, RecursionError):
        return None


def _places(population: Population, transition: Transition) -> Iterator[tuple[int, int]]:
    """The rows and columns in which it stands, or may."""
    count = len(_classes(population))
    for column in range(count):
        yield from (
            (row, column) for row in range(count) if _value(population, transition.place, row, column) is not False
        )


def check_entries(checker: Checker, population: Population) -> None:
    names, leaving = _classes(population), dict[int, dict[str, float]]()
    for name, transition in population.cycle.transitions.items():
        for row, column in _places(population, transition):
            rate = _value(population, transition.rate, row, column)
            if rate is None or not _value(population, transition.place, row, column):
                continue
            if rate < 0:
                message = f"`{name}` is {show_value(rate)} in row `{names[row]}`, column `{names[column]}`."
                checker.problems.error(
                    "bad-entry", transition.definition.position, message, "No entry can be negative."
                )
            if transition.part == "survival":
                leaving.setdefault(column, {})[f"`{name}` (row `{names[row]}`)"] = float(rate)
                if (total := sum(leaving[column].values())) > MOST_SURVIVAL:
                    message = (
                        f"Survival in column `{names[column]}` comes to {total:.6g}, from {', '.join(leaving[column])}."
                    )
                    hint = "It cannot be above 1. Lower the rates, or mark those that are reproduction as such."
                    checker.problems.error("out-of-range", transition.definition.position, message, hint)


def outline(model: Model, population: Population) -> Outline:
    arrays, cycle = population.arrays, population.cycle
    result = Outline([f"The matrix projects numbers by {arrays.columns} in steps of {model.document.text('step')}."])
    result.scales.append("There is no space, and rates do not depend on density.")
    indices = list(dict.fromkeys(it.definition.key for it in arrays.indices.values() if it.definition.role == "index"))
    result.entities.append(Group("population", indices, "matrix", f"It is counted by {arrays.columns}."))
    for part in PARTS:
        members = [it.definition.key for it in cycle.transitions.values() if it.part == part]
        result.schedule += [Group(part, members)] if members else []
    result.schedule_remark = "All transitions act at once, on the numbers at the start of the step."
    starts = [name for name, it in population.analyses.definitions.items() if "initial" in it.entry]
    result.initialisation += [Group("projections", starts)] if starts else []
    nodes, arrows = list(_classes(population)), []
    for name, transition in cycle.transitions.items():
        entry, key = transition.definition.entry, transition.definition.key
        if _classes(population):
            places = (it for it in _places(population, transition) if _value(population, transition.rate, *it) != 0)
            arrows += [Arrow(nodes[column], nodes[row], name, key) for row, column in places]
            continue
        for origin in [it.text for it in entry.scalars("from")] or [arrays.columns]:
            ends = [
                it if arrays.columns in it else f"{arrays.columns} {it}"
                for it in (origin, entry.text("to", arrays.rows))
            ]
            nodes += [it for it in dict.fromkeys(ends) if it not in nodes]
            arrows.append(Arrow(ends[0], ends[1], name, key))
    result.diagrams.append(Diagram("Life cycle", nodes, arrows))
    return result
