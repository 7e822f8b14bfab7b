"""What kind `individual` offers to the shared core."""

from collections.abc import Sequence

from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.kinds.contract import Kind
from lifespec.codegen.kinds.individual.check import RESERVED, check
from lifespec.codegen.kinds.individual.code.generate import generate
from lifespec.codegen.kinds.individual.outlining import link_causes, outline
from lifespec.codegen.kinds.individual.reachability import check_reachability
from lifespec.codegen.stepping.lives import Lives
from lifespec.codegen.symbolic.algebra import Expression


def scrutinise(checker: Checker, lives: Lives) -> dict[Expression, Sequence[int]]:
    link_causes(checker.model, lives)
    check_reachability(checker, lives)
    domains: dict[Expression, Sequence[int]] = {}
    for body in lives.bodies.values():
        domains[body.count] = (0, 1, 2)
        for variable in body.variables.values():
            if variable.pattern.unit is None:
                domains[variable.symbol] = range(len(variable.pattern.states) or 2)
    return domains


def tables(lives: Lives) -> dict[str, list[str]]:
    first = ["replicate", "individual", "time"]
    traces = {f"trace_{name}": [*first, *step.traced] for name, step in lives.steps.items()}
    return traces | {f"events_{name}": [*first, *event.fields] for name, event in lives.events.items()}


KIND = Kind(RESERVED, check, generate, scrutinise, outline, tables, doubts=lambda lives: lives.doubts)
