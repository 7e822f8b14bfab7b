"""Rewrites the trees of formulas, and finds the names in them."""

from collections.abc import Callable
from dataclasses import replace

from lifespec.codegen.checks.canonical_form import parts_of
from lifespec.codegen.formulas.syntax import Binary, Call, Cases, Formula, Name, Unary


def with_parts(formula: Formula, change: Callable[[Formula], Formula]) -> Formula:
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


def names_in(formula: Formula) -> set[str]:
    """Those of values and of functions."""
    return {it.text if isinstance(it, Name) else it.function for it in parts_of(formula) if isinstance(it, Name | Call)}
