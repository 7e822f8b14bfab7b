"""Refuses a formula that is an array where one value is needed."""

from lifespec.codegen.base import roles
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.indices import insist_single

_ARRAYS = (
    roles.EQUATION,
    roles.RANDOM_RATE,
    roles.STAND_IN,
    roles.INDEX,
    roles.ACCUMULATOR,
    roles.EVENT,
    roles.OUTPUT,
    *roles.CONSTANTS,
)


def refuse_free_indices(checker: Checker) -> None:
    """Where an index that a state is over may stay free is for the kind to say."""
    model, dependencies = checker.model, checker.model.dependencies
    if not model.indices:
        return
    allowed = {
        index for symbol, indices in dependencies.over.items() if symbol in dependencies.varying for index in indices
    }
    written = {
        id(it) for own in model.definitions.values() if own.role not in _ARRAYS for _, it in own.formulas.values()
    }
    for formula, _, value in checker.typer.passed:
        if id(formula) in written:
            with checker.attempt():
                insist_single(checker, value.expression, formula.position, "this formula", allowed)
