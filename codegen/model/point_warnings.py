"""Warnings that hold at some values of the parameters, and so are looked at again at each point of an experiment."""

from collections.abc import Callable
from dataclasses import dataclass

from lifespec.codegen.base.problems import Position, Problem, ProblemError
from lifespec.codegen.model.constants import Values
from lifespec.codegen.model.typed_values import Abandoned
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.evaluate import Value, evaluate


@dataclass(frozen=True)
class PointWarning:
    """`test` gives a sentence with the figures, or None if all is well at those values."""

    code: str
    position: Position
    message: str
    hint: str
    test: Callable[[Values], str | None]

    def at(self, values: Values) -> Problem | None:
        figures = self.test(values)
        if figures is None:
            return None
        return Problem(self.code, self.position, f"{self.message} {figures}", self.hint, "warning")


def value_of(expression: Expression, values: Values) -> Value | None:
    """None if parameters alone do not decide it, or it has no value. Other checks report that."""
    if not values.model.dependencies.is_constant(expression):
        return None
    try:
        return evaluate(expression, values.of)
    except (ArithmeticError, ProblemError, Abandoned):
        return None
