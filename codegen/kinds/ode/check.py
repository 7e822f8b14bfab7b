"""Checks what kind `ode` adds to a model."""

from dataclasses import dataclass

import sympy

from lifespec.codegen.base import roles
from lifespec.codegen.base.problems import ProblemError
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.declarations import ModelNames
from lifespec.codegen.checks.results import check_analyses_and_outputs
from lifespec.codegen.formulas.units import ONE
from lifespec.codegen.kinds.ode.analyses import TYPES, AnalysisReader, OdeAnalysis, changed_by
from lifespec.codegen.kinds.ode.dynamics import Demand, Dynamics
from lifespec.codegen.kinds.ode.events import read_phases_and_events
from lifespec.codegen.kinds.ode.instants import warn_of_instants
from lifespec.codegen.kinds.ode.measures import Measures
from lifespec.codegen.kinds.ode.mutants import EvolvingTraits, read_evolution
from lifespec.codegen.model.typed_values import in_unit
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression

TOLERANCES = (sympy.Rational(1, 10**13), sympy.Rational(1, 100))
# A step covers at most this share of the period, lest it pass over a season.
STEPS_IN_PERIOD = 20


@dataclass
class Equations:
    dynamics: Dynamics
    measures: Measures
    evolving: EvolvingTraits | None
    analyses: dict[str, OdeAnalysis]
    solver: dict[str, Expression]
    # The parameters that traits and analyses change after the constants have been worked out.
    moved: list[str]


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
        moved |= changed_by(analysis.design)
    equations = Equations(dynamics, measures, evolving, analyses, _read_solver(checker, dynamics), list(moved))
    if not checker.problems.has_errors:
        warn_of_instants(dynamics, measures.observed)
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


def _check_movable(checker: Checker, equations: Equations) -> None:
    """Generated code works derived constants out afresh, but not roots, units or other parameters."""
    model = checker.model
    tried = {it.mutant for it in equations.evolving.traits.values()} if equations.evolving else set()
    for name, constant in model.constants.items():
        cause = next((it for it in equations.moved if it in model.upstream([name])), None)
        if cause is None:
            continue
        if constant.is_switch or name in model.fixed:
            reason, hint = "shapes the generated code", "Change it in an experiment's `set` or `sweep` instead."
        elif constant.is_implicit:
            reason, hint = "is found by `solve`", "Give its formula under `expr`."
        elif constant.definition.role == roles.PARAMETER and name not in (*equations.moved, *tried):
            reason, hint = "is a parameter", "Move it to `derived`."
        else:
            continue
        message = f"`{name}` {reason}, so it cannot follow when a trait or an analysis changes `{cause}`."
        checker.problems.error("not-constant", constant.definition.position, message, hint)


def _check_demands(checker: Checker, demands: list[Demand]) -> None:
    for demand in demands:
        with checker.attempt():
            if not checker.values.of_expression(demand.holds, demand.position):
                message = f"{demand.message[0].upper()}{demand.message[1:]}."
                raise ProblemError("out-of-range", demand.position, message, demand.hint)


def _demand_ranges(checker: Checker, equations: Equations) -> None:
    for name, constant in checker.model.constants.items():
        for bound in constant.bounds if checker.model.upstream([name]) & set(equations.moved) else ():
            # A symbol without the assumption that it is in its range.
            holds = algebra.apply(bound.operator, sympy.Symbol(name), bound.limit)
            hint = "Keep the bounds of traits and the cases of analyses within it."
            message = f"`{name}` is outside its declared range"
            equations.dynamics.demand(holds, constant.definition.position, message, hint)
