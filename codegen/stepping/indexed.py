"""Variables that are over an index: what takes a loop, each element's own draws, and where an array cannot stand."""

import math
from collections.abc import Iterable
from functools import cache

import sympy

from lifespec.codegen.base.problems import Position, ProblemError
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.indices import Places, fixed_places
from lifespec.codegen.model.indices import AT, REDUCING, RUNNING
from lifespec.codegen.model.model import Dependencies
from lifespec.codegen.stepping import statements as steps
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression

ALONG = {AT, *REDUCING, *RUNNING}
# Of one state variable or recorded value, and of an array that a step works out on its way.
MOST_KEPT, MOST_WORKED_OUT = 10_000, 1_000_000
Shape = frozenset[str]


class Loops:
    """What rests on parameters and tables alone is worked out before the run, and takes no loop."""

    def __init__(self, dependencies: Dependencies) -> None:
        self.dependencies = dependencies
        self.shapes = cache(self._shapes)

    def is_loop(self, expression: Expression) -> bool:
        return algebra.name_of(expression) in ALONG and bool(self.dependencies.variables(expression))

    def _shapes(self, expression: Expression) -> frozenset[Shape]:
        """The indices of each array that is needed to work it out."""
        dependencies = self.dependencies
        if not dependencies.over or not dependencies.variables(expression):
            return frozenset()
        own = {dependencies.indices(expression)}
        if self.is_loop(expression):
            own.add(dependencies.indices(expression.args[1]) | {expression.args[0].name})
        return frozenset(filter(None, own)).union(*map(self.shapes, dependencies.parts(expression)))

    def are_in(self, statements: Iterable[steps.Statement]) -> bool:
        return bool(self.dependencies.over) and any(self.shapes(it) for one in statements for it in expressions_of(one))


def expressions_of(statement: steps.Statement) -> list[Expression]:
    """Without those of the statements inside it."""
    match statement:
        case steps.Assign():
            return [statement.target, statement.value]
        case steps.Defined():
            return [statement.expression]
        case steps.Require() | steps.Branch():
            return [statement.condition]
        case steps.Choice():
            return [it.condition for it in statement.options]
        case steps.Append():
            return statement.values
    return []


def drawn_along(dependencies: Dependencies, expression: Expression, over: tuple[str, ...] = ()) -> Expression:
    """Gives each element its own draws: along these indices, and along that of any function that a draw is inside."""
    if not expression.args or not dependencies.over:
        return expression
    name, parts = algebra.name_of(expression), list(expression.args)
    if name == "stream":
        for index in over:
            if index not in dependencies.indices(parts[0]):
                parts[0] = algebra.apply("child_key", parts[0], sympy.Symbol(index))
    else:
        inner = (*over, parts[0].name) if name in ALONG else over
        parts = [
            drawn_along(dependencies, it, over if name == AT and at == 2 else inner) for at, it in enumerate(parts)
        ]
    return expression if tuple(parts) == expression.args else algebra.rebuild(expression, parts)


def insist_size(checker: Checker, over: Iterable[str], position: Position, most: int = MOST_KEPT) -> None:
    """This also makes the lengths of these indices shape the code."""
    names = sorted(over)
    if (size := math.prod(len(fixed_places(checker, it, position)) for it in names)) > most:
        message = f"Over {' and '.join(f'`{it}`' for it in names)}, this has {size:,} elements. It can have {most:,}."
        raise ProblemError("too-large", position, message, "Use fewer values, or fewer indices.")


def stray_index(index: str, position: Position, subject: str = "one value is needed here") -> ProblemError:
    hint = f"Read one element with `at(..., {index}, PLACE)`, or combine them, as in `sum(..., {index})`."
    return ProblemError("wrong-type", position, f"This differs by `{index}`, but {subject}.", hint)


def check_arrays(checker: Checker, statements: Iterable[steps.Statement]) -> dict[str, Places]:
    """Refuses an array where it cannot stand. Returns the places of each index that the steps loop over."""
    model, places = checker.model, dict[str, Places]()
    loops, seen = Loops(model.dependencies), set[Shape]()
    for statement in statements if model.indices else ():
        with checker.attempt():
            for expression in expressions_of(statement):
                definition = model.definitions.get(expression.name) if expression.is_Symbol else None
                position = getattr(statement if definition is None else definition, "position", model.document.position)
                if isinstance(statement, steps.Defined):
                    _insist_fitting(checker, statement)
                for shape in sorted(loops.shapes(expression) - seen, key=sorted):
                    seen.add(shape)
                    insist_size(checker, shape, position, MOST_WORKED_OUT)
                    places |= {it: fixed_places(checker, it, position) for it in shape}
    return places


def _insist_fitting(checker: Checker, statement: steps.Defined) -> None:
    """Every formula of a step is checked for NaN before it is used, so this sees them all."""
    for index in checker.model.indices_of(statement.expression):
        if index not in statement.over:
            if not statement.variable:
                raise stray_index(index, statement.position)
            raise stray_index(index, statement.position, f"{statement.variable} is not `over` it")
