"""Spells a mean, a standard deviation or a correlation along an index as sums, for which loops can be written."""

import sympy

from lifespec.codegen.model.indices import AT
from lifespec.codegen.model.model import Model
from lifespec.codegen.model.statics import Statics
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression, apply, where


def as_sums(model: Model, expression: Expression) -> Expression:
    """They leave out elements that have no value, as their namesakes in the engine's `Axes` do."""
    if not expression.args or not model.dependencies.variables(expression):
        return expression
    parts = [as_sums(model, it) for it in expression.args]
    match algebra.name_of(expression), parts:
        case "workspace.mean", [index, value]:
            return _mean(index, value)
        case "workspace.only", [index, value]:
            return where(apply("==", _sum(index, 1), 1), _sum(index, value), algebra.UNDEFINED)
        case "workspace.sd", [index, value]:
            count = _sum(index, _if_known(value, 1))
            spread = algebra.power(_sum(index, _deviation(index, value) ** 2) / (count - 1), sympy.S.Half)
            return where(apply(">", count, 1), spread, algebra.UNDEFINED)
        case "workspace.correlation", [index, *values, lag]:
            first, second = (_deviation(index, it) for it in values)
            spreads = algebra.power(_sum(index, first**2) * _sum(index, second**2), sympy.S.Half)
            found = _sum(index, first * (_earlier(model, index, second) if lag else second)) / spreads
            return where(apply(">", apply("absolute", found), 1), where(apply(">", found, 0), 1, -1), found)
    return expression if tuple(parts) == expression.args else algebra.rebuild(expression, parts)


def _sum(index: Expression, value: Expression) -> Expression:
    return apply("workspace.sum", index, value)


def _if_known(value: Expression, then: Expression) -> Expression:
    return where(apply("isnan", value), 0, then)


def _mean(index: Expression, value: Expression) -> Expression:
    """Equal values have exactly their own mean."""
    base = apply("workspace.lowest", index, value)
    return base + _sum(index, _if_known(value, value - base)) / _sum(index, _if_known(value, 1))


def _deviation(index: Expression, value: Expression) -> Expression:
    return _if_known(value, value - _mean(index, value))


def _earlier(model: Model, index: Expression, value: Expression) -> Expression:
    position = apply("workspace.position", index)
    place = Statics(model).read(sympy.Symbol(index.name), {index.name: position - 1})
    return where(apply(">", position, 0), apply(AT, index, value, place), 0)
