"""Traits, and the equations of a rare mutant, which follow from the resident's.

A mutant has its own traits, population states and phase. All else, and all within `resident(...)`, is the resident's.
"""

from dataclasses import dataclass
from functools import cache

import sympy

from lifespec.codegen.base import roles
from lifespec.codegen.base.element_names import whole_name
from lifespec.codegen.base.problems import ProblemError
from lifespec.codegen.base.yaml_tree import Mapping, Scalar
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.experiments.sweeps import parameter_unit
from lifespec.codegen.formulas.units import ONE, Unit
from lifespec.codegen.kinds.ode.dynamics import BEGAN, PHASE, Changes, Dynamics
from lifespec.codegen.model.model import Definition, Model
from lifespec.codegen.model.typed_values import in_unit
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.symbols import MutantCopy

MOST_POPULATION_STATES, MOST_TRAITS = 50, 20


@dataclass
class Trait:
    unit: Unit
    low: Expression
    high: Expression
    variance: Expression
    is_circular: bool
    mutant: str | None
    name: Scalar


@dataclass
class EvolvingTraits:
    definition: Definition
    population: list[str]
    traits: dict[str, Trait]


def read_evolution(checker: Checker, dynamics: Dynamics) -> EvolvingTraits:
    document, entry = checker.document, checker.document.mapping("evolution")
    definition = checker.define("evolution()", roles.EVOLUTION, document.keys["evolution"], entry)
    for name in (name for name, it in dynamics.states.items() if it.over):
        message = f"`{name}` is over an index, and the equations of a mutant are derived only for single states."
        hint = (
            f"Write a state for each element, or let the types compete as the elements of `{name}` in a `trajectory`."
        )
        raise ProblemError("wrong-type", definition.position, message, hint)
    with checker.inside(definition):
        population = [dynamics.state(it.text, it.position).definition.key for it in entry.scalars("population")]
        traits = {name.text: _read_trait(checker, dynamics, name, it) for name, it in entry.entries("traits")}
    if len(population) > MOST_POPULATION_STATES or len(traits) > MOST_TRAITS:
        message = f"A population can have {MOST_POPULATION_STATES} states and {MOST_TRAITS} traits."
        raise ProblemError("too-large", definition.position, message, "Use fewer.")
    evolving = EvolvingTraits(definition, population, traits)
    if not checker.problems.has_errors:
        _Linearity(checker, dynamics, evolving).check()
    return evolving


def _read_trait(checker: Checker, dynamics: Dynamics, name: Scalar, entry: Mapping) -> Trait:
    if whole_name(name.text) in checker.model.arrays:
        hint = "Make the trait a parameter of its own, and use that under `equations`."
        raise ProblemError("wrong-type", name.position, "What is over an index cannot evolve.", hint)
    unit = parameter_unit(checker, name.text, name.position)
    if unit is None or unit.is_celsius:
        hint = "A trait is a number on a scale with a true zero."
        raise ProblemError("wrong-type", name.position, f"`{name.text}` cannot evolve.", hint)
    checker.use(name.text)
    low, high = (checker.constant(checker.required(entry, key), in_unit(unit), f"`{key}`") for key in ("min", "max"))
    variance = sympy.S.One
    if scalar := entry.scalar("variance"):
        variance = checker.constant(scalar, in_unit(ONE), "`variance`")
    holds = algebra.all_of(algebra.apply("<", low, high), algebra.apply(">", variance, 0))
    dynamics.demand(holds, name.position, "a trait needs a `max` above its `min`, and a variance above 0")
    if mutant := entry.scalar("mutant"):
        if parameter_unit(checker, mutant.text, mutant.position) != unit or mutant.text == name.text:
            message = f"The mutant's `{name.text}` must be another parameter, in the same unit."
            raise ProblemError("unit-mismatch", mutant.position, message, f"Declare one with `unit: {unit}`.")
        checker.use(mutant.text)
    return Trait(unit, low, high, variance, entry.flag("circular"), mutant.text if mutant else None, name)


class _Linearity:
    """A degree is 0 for what is free of the mutant's numbers, 1 for what is proportional to them, and else None."""

    def __init__(self, checker: Checker, dynamics: Dynamics, evolving: EvolvingTraits) -> None:
        self.checker, self.dynamics = checker, dynamics
        self.members = {sympy.Symbol(name) for name in evolving.population}
        self.named = checker.model.dependencies.named
        self.degree = cache(self._degree)

    def _degree(self, expression: Expression) -> int | None:
        name = algebra.name_of(expression)
        if expression in self.named:
            return self.degree(self.named[expression])
        if not expression.args or name == "resident":
            return int(expression in self.members)
        degrees = [self.degree(it) for it in expression.args]
        if set(degrees) == {0}:
            return 0
        if name == "where":
            branches = zip(degrees[1:], expression.args[1:], strict=True)
            is_linear = degrees[0] == 0 and all(it == 1 or self._is_nothing(part) for it, part in branches)
            return 1 if is_linear else None
        if expression.is_Mul:
            return 1 if None not in degrees and degrees.count(1) == 1 else None
        return 1 if expression.is_Add and set(degrees) == {1} else None

    def _is_nothing(self, expression: Expression) -> bool:
        return self.named.get(expression, expression) in (0, algebra.UNDEFINED)

    def _insist(self, expression: Expression, degree: int, definition: Definition, subject: str) -> None:
        if self.degree(expression) == degree or self._is_nothing(expression):
            return
        within = expression
        while deeper := [
            it for it in (self.named.get(within), *within.args) if it is not None and self.degree(it) is None
        ]:
            within = deeper[0]
        members = sorted(it.name for it in self.checker.model.dependencies.roots(within) & self.members)
        hint = f"Write `resident({(members or ['N'])[0]})` wherever the population acts as the environment."
        if self.degree(expression) == 0 or (within.is_Add and self.degree(within) is None):
            hint += " Each term must hold one state of the population: a mutant does not arrive from nowhere."
        message = (
            f"{subject} is not proportional to the population" if degree else f"{subject} depends on the population"
        )
        message += ", so a rare mutant's equations would not be linear."
        self.checker.problems.error("not-linear", definition.position, message, hint)

    def _insist_changes(self, changes: Changes, definition: Definition) -> None:
        for state, value in changes.items():
            if state in self.members:
                self._insist(value, 1, definition, f"The new value of `{state.name}`")

    def check(self) -> None:
        dynamics = self.dynamics
        for holder in (dynamics.rates, *(phase.rates for phase in dynamics.phases.values())):
            for name, rate in holder.items():
                if sympy.Symbol(name) in self.members:
                    self._insist(rate.expression, 1, rate.definition, f"The rate of `{name}`")
        for phase in dynamics.phases.values():
            self._insist_changes(phase.changes, phase.definition)
        for event in dynamics.events.values():
            if event.changes.keys() & {*self.members, PHASE}:
                self._insist(event.condition, 0, event.definition, "The condition of this event")
                if self.degree(event.condition) == 0:
                    self._insist_changes(event.changes, event.definition)


class Mutant:
    """Turns the resident's formulas into a mutant's. Its copies of named values are added to `named`."""

    def __init__(self, model: Model, evolving: EvolvingTraits, named: dict[Expression, Expression]) -> None:
        self.model, self.named = model, named
        self.members = [sympy.Symbol(name) for name in evolving.population]
        self.own = {*self.members, *(model.constants[name].symbol for name in evolving.traits), PHASE, BEGAN}
        self.of = cache(self._of)

    def _of(self, expression: Expression) -> Expression:
        if algebra.name_of(expression) == "resident":
            return expression
        if expression.args:
            return algebra.rebuild(expression, [self.of(it) for it in expression.args])
        if expression in self.own:
            return MutantCopy(expression)
        constant = self.model.constants.get(expression.name) if expression.is_Symbol else None
        is_derived = constant and constant.definition.role != roles.PARAMETER and not constant.is_implicit
        meaning = constant.expression if constant and is_derived else self.named.get(expression)
        if meaning is None or self.of(meaning) == meaning:
            return expression
        self.named[MutantCopy(expression)] = self.of(meaning)
        return MutantCopy(expression)

    def changes(self, changes: Changes) -> Changes:
        return {MutantCopy(key): self.of(value) for key, value in changes.items() if key in self.own}
