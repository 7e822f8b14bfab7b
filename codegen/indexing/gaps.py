"""Keeps a look-up that finds nothing from being lost in a comparison, where no other check would see it."""

import sympy

from lifespec.codegen.checks.series_readings import reached_arguments
from lifespec.codegen.indexing.quantities import Quantities
from lifespec.codegen.model.model import Model, Quantity
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression, Text
from lifespec.codegen.symbolic.dependencies import Dependencies
from lifespec.codegen.symbolic.indices import AT, REDUCING, RUNNING, Flat

_LOOK_UPS = ("element_of", "blended")


def has_look_up(dependencies: Dependencies, expression: Expression) -> bool:
    return any(isinstance(it, Flat) or dependencies.is_column(it) for it in dependencies.roots(expression))


def with_gap_checks(model: Model, expression: Expression, owner: str, reached: Expression = algebra.TRUE) -> Expression:
    """The same value, for a formula that NumPy works out. A look-up that counts and finds nothing is a fault."""
    dependencies, name = model.dependencies, algebra.name_of(expression)
    if not has_look_up(dependencies, expression) or name == "finite" or name.startswith("workspace."):
        return expression
    if expression in dependencies.named:
        return with_gap_checks(model, dependencies.named[expression], owner, reached)
    if name in _LOOK_UPS and not model.indices_of(expression):
        first = expression
        while algebra.name_of(first) == "blended":
            first = first.args[0]
        array = model.flat_arrays[first.args[0].name].expression if first.args else first
        title = f"`{array.name}`" if array.is_Symbol else "an array"
        return algebra.apply("insist_found", expression, reached, Text(f"`{owner}` reads {title}"))
    arguments = [with_gap_checks(model, it, owner, counts) for it, counts in reached_arguments(expression, reached)]
    return algebra.rebuild(expression, arguments) if arguments else expression


def compared_columns(quantities: Quantities, names: set[str]) -> list[str]:
    """The columns that these arrays compare, without ever asking whether they are known."""
    formulas = [it.expression for name, it in quantities.all().items() if name in names]
    parts = [part for it in formulas for part in it.atoms(algebra.Operation)]

    def beneath(*operations: str) -> set[str]:
        # `x != x` is our own test for a gap.
        chosen = (it for it in parts if it.name in operations and it.args[1:] != it.args[:1])
        return quantities.upstream(name for it in chosen for name in Quantities.read_by(Quantity(it)))

    unasked = beneath(*algebra.COMPARISONS) - beneath("finite")
    return sorted(it for it in unasked if quantities.model.dependencies.is_column(sympy.Symbol(it)))


def looked_up(model: Model, *expressions: Expression) -> str:
    """The arrays in which they look values up, as a message names them."""
    roots = {it for expression in expressions for it in model.dependencies.roots(expression)}
    arrays = [model.flat_arrays[it.name].expression for it in roots if isinstance(it, Flat)]
    arrays += filter(model.dependencies.is_column, roots)
    return " or ".join(sorted({f"`{it.name}`" for it in arrays if it.is_Symbol and it.name not in model.indices}))


def gap_hint(model: Model, *expressions: Expression) -> str:
    """For a fault that one of their look-ups can have caused."""
    if not (names := looked_up(model, *expressions)):
        return ""
    return (
        f"See whether {names} has a value there, or just past it: a table needs `between` for what lies "
        "between its keys, `beyond` for what lies beyond them, and no gap. "
    )


def without_lost_gaps(dependencies: Dependencies, value: Expression, *others: Expression) -> Expression:
    """For compiled code: it has no value where a comparison in it, or in the others, would lose a gap."""
    lost = algebra.any_of(*(_finds_gap(dependencies, it) for it in (value, *others)))
    if lost != algebra.FALSE and dependencies.is_condition(value):
        value = algebra.where(value, 1, 0)
    return algebra.where(lost, algebra.UNDEFINED, value)


def _finds_gap(dependencies: Dependencies, expression: Expression, *, is_hidden: bool = False) -> Expression:
    """The condition on which a look-up that counts finds nothing, inside a comparison."""
    name = algebra.name_of(expression)
    is_along = name in (AT, *REDUCING, *RUNNING)
    if (
        not has_look_up(dependencies, expression)
        or name == "finite"
        or (name.startswith("workspace.") and not is_along)
    ):
        return algebra.FALSE
    if expression in dependencies.named:
        return _finds_gap(dependencies, dependencies.named[expression], is_hidden=is_hidden)
    if is_along or name in _LOOK_UPS or dependencies.is_column(expression):
        is_missing = algebra.apply("!=", expression, expression) if is_hidden else algebra.FALSE
        return algebra.any_of(is_missing, _finds_gap_along(dependencies, expression)) if is_along else is_missing
    is_hidden |= name in algebra.COMPARISONS
    inner = (
        algebra.all_of(counts, _finds_gap(dependencies, it, is_hidden=is_hidden))
        for it, counts in reached_arguments(expression, algebra.TRUE)
    )
    return algebra.any_of(*inner)


def _finds_gap_along(dependencies: Dependencies, expression: Expression) -> Expression:
    """In a comparison within a function along an index: at the place that `at` takes, or else at any."""
    index, *arguments = expression.args
    inner = [_finds_gap(dependencies, it) for it in arguments]
    if all(it == algebra.FALSE for it in inner):
        return algebra.FALSE
    if algebra.name_of(expression) == AT:
        taken = algebra.apply(AT, index, algebra.where(inner[0], 1, 0), arguments[1])
        return algebra.any_of(algebra.apply(">", taken, 0) if inner[0] != algebra.FALSE else algebra.FALSE, inner[1])
    return algebra.apply(">", algebra.apply("workspace.sum", index, algebra.where(algebra.any_of(*inner), 1, 0)), 0)
