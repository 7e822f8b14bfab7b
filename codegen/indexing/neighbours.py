"""Warns where a state is read beyond an end of its index, where `at` gives the end's own value once more.

In `gain * at(N, size, size - 1)` the first class then feeds itself, and mass comes from nowhere.
"""

from collections.abc import Iterator

import sympy

from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.indices import fixed_places
from lifespec.codegen.model.model import Definition
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.indices import AT


def warn_of_ends(checker: Checker, expression: Expression, owner: Definition) -> None:
    """Not if a condition on the index stands over it, nor if both sides are read: in diffusion the end is a wall."""
    dependencies = checker.model.dependencies
    seen: set[Expression] = set()

    def unguarded(part: Expression, owner: Definition) -> Iterator[tuple[Expression, Definition]]:
        if part in seen or not dependencies.variables(part):
            return
        seen.add(part)
        owner = checker.model.definitions.get(part.name, owner) if part in dependencies.named else owner
        if algebra.name_of(part) == AT and _shift(checker, part):
            yield part, owner
        guards = [part.args[0]] if algebra.name_of(part) == "where" else part.args if part.is_Mul else []
        guarded = {index for it in guards for index in _asked_about(checker, it)}
        for inner in dependencies.parts(part):
            yield from (it for it in unguarded(inner, owner) if it[0].args[0].name not in guarded)

    found = dict(unguarded(expression, owner))
    for call, definition in found.items():
        index, shift = call.args[0].name, _shift(checker, call)
        if any(it.args[:2] == call.args[:2] and _shift(checker, it) == -shift for it in found):
            continue
        with checker.attempt():
            labels = fixed_places(checker, index, definition.position).labels
            end, label, sign = ("first", labels[0], ">") if shift < 0 else ("last", labels[-1], "<")
            unit = checker.model.indices[index].definition.unit_text
            limit = label + f" {unit}" * (unit not in ("", "1"))
            message = f"At the {end} `{index}`, `{definition.title}` reads a neighbour that is not there. "
            message += "`at` then gives that place's own value, so it feeds itself."
            hint = f"Say what comes in at that end, as in `at(...) if {index} {sign} {limit} else 0`."
            checker.typer.slips.warn("beyond-the-end", definition.position, message, hint, definition)


def _shift(checker: Checker, call: Expression) -> int:
    """The side on which the place lies, if it is the index plus or minus a constant. Else 0."""
    dependencies = checker.model.dependencies
    distance = dependencies.written_out(call.args[2]) - sympy.Symbol(call.args[0].name)
    if not dependencies.is_constant(distance):
        return 0
    return int(sympy.sign(checker.values.of_expression(distance, checker.document.position)))


def _asked_about(checker: Checker, expression: Expression) -> frozenset[str]:
    """The indices that a condition within a static factor is about."""
    dependencies = checker.model.dependencies
    if dependencies.is_condition(expression):
        return frozenset(it.name for it in dependencies.roots(expression)) & dependencies.indices(expression)
    parts = () if dependencies.variables(expression) else dependencies.parts(expression)
    return frozenset().union(*(_asked_about(checker, it) for it in parts))
