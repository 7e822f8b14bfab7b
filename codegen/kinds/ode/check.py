"""Checks what kind `ode` adds to a model."""

import math
from collections import Counter
from dataclasses import dataclass

import sympy

from lifespec.codegen.base import roles
from lifespec.codegen.base.element_names import whole_name
from lifespec.codegen.base.problems import ProblemError
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.declarations import ModelNames
from lifespec.codegen.checks.results import check_analyses_and_outputs
from lifespec.codegen.formulas.units import ONE
from lifespec.codegen.indexing.neighbours import warn_of_ends
from lifespec.codegen.kinds.ode.analyses import TYPES, AnalysisReader, OdeAnalysis, changed_by
from lifespec.codegen.kinds.ode.dynamics import Demand, Dynamics
from lifespec.codegen.kinds.ode.events import read_phases_and_events
from lifespec.codegen.kinds.ode.instants import warn_of_instants
from lifespec.codegen.kinds.ode.measures import Measures
from lifespec.codegen.kinds.ode.mutants import EvolvingTraits, read_evolution
from lifespec.codegen.kinds.ode.passes import is_static
from lifespec.codegen.model.model import Definition
from lifespec.codegen.model.typed_values import in_unit
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.indices import AT, REDUCING, RUNNING

TOLERANCES = (sympy.Rational(1, 10**13), sympy.Rational(1, 100))
# A step covers at most this share of the period, lest it pass over a season.
STEPS_IN_PERIOD = 20
# Of one array that compiled code goes through at each call.
MOST_CELLS = 4_000_000
MOST_SHOWN_ELEMENTS = 5


@dataclass
class Equations:
    dynamics: Dynamics
    measures: Measures
    evolving: EvolvingTraits | None
    analyses: dict[str, OdeAnalysis]
    solver: dict[str, Expression]
    # The parameters that traits and analyses change after the constants have been worked out.
    moved: list[str]

    @property
    def shown(self) -> list[str]:
        """Those of `moved` whose values a fault gives, which the engine has first. A large array would swamp it."""
        counts = Counter(map(whole_name, self.moved))
        return [it for it in self.moved if counts[whole_name(it)] <= MOST_SHOWN_ELEMENTS]

    def mover_of(self, name: str) -> str | None:
        """The first of those that a constant is, or rests on."""
        model = self.dynamics.checker.model
        beneath = model.upstream(model.constants[name].definition.uses) if self.moved else ()
        return next((it for it in self.moved if it == name or whole_name(it) in beneath), None)


def check(checker: Checker, names: ModelNames) -> Equations:
    document, evolving = checker.document, None
    names.parent = dynamics = Dynamics(checker)
    names.check_all()
    dynamics.read()
    read_phases_and_events(dynamics)
    if "evolution" in document:
        with checker.attempt():
            evolving = read_evolution(checker, dynamics)
    measures = Measures(checker, dynamics)
    analyses = check_analyses_and_outputs(checker, TYPES, AnalysisReader(checker, dynamics, measures, evolving).read)
    moved = dict.fromkeys(evolving.traits if evolving else ())
    for analysis in analyses.values():
        moved |= {element: None for it in changed_by(analysis.design) for element in checker.model.elements_of(it)}
    equations = Equations(dynamics, measures, evolving, analyses, _read_solver(checker, dynamics), list(moved))
    if not checker.problems.has_errors:
        warn_of_instants(dynamics, measures.observed)
        _check_arrays(checker, equations)
        _check_movable(checker, equations)
        _check_demands(checker, dynamics.demands)
        _demand_ranges(checker, equations)
    return equations


def _read_solver(checker: Checker, dynamics: Dynamics) -> dict[str, Expression]:
    entry = checker.document.mapping("solver")
    found = {"tolerance": sympy.Rational(1, 10**9), "most_periods": sympy.Integer(10_000)}
    limits = {"tolerance": (*TOLERANCES, "1e-13 to 0.01"), "most_periods": (1, 10**6, "1 to 1,000,000")}
    if dynamics.period is not None:
        found["longest_step"] = dynamics.period / STEPS_IN_PERIOD
    for key, scalar in entry.all_scalars().items():
        with checker.attempt(checker.model.definitions["model()"]):
            if key == "longest_step":
                found[key] = dynamics.time_constant(scalar, f"`{key}`", is_positive=True)
            elif key in limits:
                found[key], (low, high, words) = checker.constant(scalar, in_unit(ONE), f"`{key}`"), limits[key]
                holds = algebra.all_of(algebra.apply(">=", found[key], low), algebra.apply("<=", found[key], high))
                dynamics.demand(holds, scalar.position, f"`{key}` must be from {words}", "Correct it.")
    return found


def _check_arrays(checker: Checker, equations: Equations) -> None:
    """Finds the lengths of all indices that compiled code goes through."""
    dynamics, model = equations.dynamics, checker.model
    if not model.indices:
        return
    changing = [(it.expression, it.definition) for it in dynamics.all_rates()]
    for holder in (*dynamics.phases.values(), *dynamics.events.values()):
        changing += [(it, holder.definition) for it in holder.changes.values()]  # type: ignore[attr-defined]
    formulas = [*changing, *((it.condition, it.definition) for it in dynamics.events.values())]
    formulas += [(it, owner or model.definitions["model()"]) for it, owner in equations.measures.observed.items()]
    seen: set[Expression] = set()

    def visit(expression: Expression, owner: Definition) -> None:
        if expression in seen:
            return
        seen.add(expression)
        owner = model.definitions.get(expression.name, owner) if expression in model.dependencies.named else owner
        indices, is_ready = set(model.indices_of(expression)), is_static(model.dependencies, expression)
        if not is_ready and algebra.name_of(expression) in (AT, *REDUCING, *RUNNING):
            dynamics.length(expression.args[0].name, owner.position)
        if (size := math.prod(dynamics.length(it, owner.position) for it in sorted(indices))) > MOST_CELLS:
            message = f"A part of `{owner.title}` has {size:,} values, by {', '.join(sorted(indices))}."
            raise ProblemError("too-large", owner.position, message, f"Use fewer indices: the most is {MOST_CELLS:,}.")
        for part in () if is_ready else model.dependencies.parts(expression):
            visit(part, owner)

    for formula in formulas:
        with checker.attempt():
            visit(*formula)
    traits = equations.evolving.traits if equations.evolving else {}
    for array in model.flat_arrays.values():
        beneath = model.upstream(it.name for it in model.dependencies.roots(array.expression))
        for name in beneath & traits.keys():
            message = f"A value that is taken along an index rests on `{name}`, so a mutant cannot have its own."
            hint = f"Move `{name}` out of the function along the index. It can be the key of a look-up."
            checker.problems.error("not-constant", traits[name].name.position, message, hint)
    for formula in changing:
        with checker.attempt():
            warn_of_ends(checker, *formula)


def _check_movable(checker: Checker, equations: Equations) -> None:
    """Generated code works derived constants out afresh, but not roots, units or other parameters."""
    model = checker.model
    tried = {it.mutant for it in equations.evolving.traits.values()} if equations.evolving else set()
    refused: set[str] = set()
    for name, constant in model.constants.items():
        cause = equations.mover_of(name)
        if cause is None:
            continue
        if constant.is_switch or name in model.fixed:
            reason, hint = "shapes the generated code", "Change it in an experiment's `set` or `sweep` instead."
        elif name not in equations.moved and (
            constant.place or not model.dependencies.is_constant(constant.expression)
        ):
            reason, hint = "is worked out along an index", "Move it to `equations`."
        elif constant.is_implicit:
            reason, hint = "is found by `solve`", "Give its formula under `expr`."
        elif constant.definition.role == roles.PARAMETER and name not in (*equations.moved, *tried):
            reason, hint = "is a parameter", "Move it to `derived`."
        else:
            continue
        message = f"`{whole_name(name)}` {reason}, so it cannot follow when a trait or an analysis changes `{cause}`."
        if whole_name(name) not in refused:
            checker.problems.error("not-constant", constant.definition.position, message, hint)
        refused.add(whole_name(name))


def _check_demands(checker: Checker, demands: list[Demand]) -> None:
    # Only a run has the arrays.
    for demand in (it for it in demands if checker.model.dependencies.is_constant(it.holds)):
        with checker.attempt():
            if not checker.values.of_expression(demand.holds, demand.position):
                message = f"{demand.message[0].upper()}{demand.message[1:]}."
                raise ProblemError("out-of-range", demand.position, message, demand.hint)


def _demand_ranges(checker: Checker, equations: Equations) -> None:
    for name, constant in checker.model.constants.items():
        for bound in constant.bounds if equations.mover_of(name) else ():
            # A symbol without the assumption that it is in its range.
            holds = algebra.apply(bound.operator, sympy.Symbol(name), bound.limit)
            hint = "Keep the bounds of traits and the cases of analyses within it."
            message = f"`{name}` is outside its declared range"
            equations.dynamics.demand(holds, constant.definition.position, message, hint)
