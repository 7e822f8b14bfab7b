"""Measures: numbers that are taken from a time course."""

from dataclasses import replace

import sympy

from lifespec.codegen.base import roles
from lifespec.codegen.base.problems import ProblemError
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.declarations import Declarations, checked_body
from lifespec.codegen.checks.indices import is_along_index
from lifespec.codegen.checks.results import result_name
from lifespec.codegen.formulas.syntax import Call, Name, show
from lifespec.codegen.kinds.ode.dynamics import PHASE, RESERVED, Dynamics
from lifespec.codegen.model.functions import expect_arguments
from lifespec.codegen.model.model import Definition
from lifespec.codegen.model.typed_values import CONDITION, Scope, Signatures, Typed, units_at
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression, Text

_SIGNATURES = {
    "at": ["value", "time"],
    **{name: ["value"] for name in ("integral", "time_average", "highest", "lowest")},
    **{name: ["condition"] for name in ("duration", "onset")},
}


class Measures(Declarations):
    """`quantities` are what a course shows by name. `observed` has them first, and then all that measures look at."""

    def __init__(self, checker: Checker, dynamics: Dynamics) -> None:
        super().__init__(checker, checker.scope)
        self.dynamics, model = dynamics, checker.model
        self.quantities = {name: state.value for name, state in dynamics.states.items()}
        self.quantities |= {"phase": dynamics.values["phase"]} if dynamics.phase_names else {}
        states = dynamics.states.values()
        for symbol in model.dependencies.named:
            definition = model.definitions.get(symbol.name)
            # One over further indices, such as the effect of each species on each other, would swamp a course.
            free = model.dependencies.indices(symbol)
            if definition and model.dependencies.variables(symbol) and any(free <= set(it.over) for it in states):
                phases = dynamics.phase_names if model.dependencies.named[symbol] == PHASE else ()
                self.quantities[symbol.name] = Typed(symbol, definition.unit, phases)
        self.observed: dict[Expression, Definition | None] = {it.expression: None for it in self.quantities.values()}
        self.labels = {it.expression: name for name, it in self.quantities.items()}
        # What is measured in a way that tells one tiny value from another.
        self.tiny_values_matter: list[Expression] = []
        self.found: dict[str, Typed] = {}
        for name, entry in checker.document.entries("measures"):
            with checker.attempt():
                checker.insist_new_name(name, RESERVED)
                self.declared[name.text] = name, checker.define(name.text, roles.MEASURE, name, entry)
        for key in self.declared:
            with checker.attempt():
                self.found[key] = self._get(key)

    def over(self) -> dict[str, tuple[str, ...]]:
        """The indices of all that is observed or measured, where it has any. A state has them in its own order."""
        model = self.checker.model
        found = {label: model.indices_of(it) for it, label in self.labels.items()}
        found |= {name: model.indices_of(it.expression) for name, it in self.found.items()}
        found |= {name: it.over for name, it in self.dynamics.states.items()}
        return {name: it for name, it in found.items() if it}

    def _get(self, key: str) -> Typed:
        name, definition = self.declared[key]

        def check() -> Typed:
            value = checked_body(self.checker, name, definition, self)
            if any(not isinstance(it, Text) for it in self.checker.model.dependencies.variables(value.expression)):
                hint = f"Take what changes within {', '.join(_SIGNATURES)}, as in `time_average(x)`."
                raise ProblemError("not-constant", name.position, f"`{key}` would change with time.", hint)
            return value

        return self.lazy.get(key, definition, check)

    def value(self, name: Name) -> Typed | None:
        if name.text not in self.declared:
            return super().value(name)
        self.checker.use(name.text)
        value = self._get(name.text)
        self.checker.model.dependencies.named[sympy.Symbol(name.text)] = value.expression
        return replace(value, expression=sympy.Symbol(name.text), size=1)

    def signatures(self) -> Signatures:
        return super().signatures() | _SIGNATURES

    def call(self, call: Call, scope: Scope) -> Typed | None:
        if call.function not in _SIGNATURES or self.declares(call.function) or is_along_index(self.checker.model, call):
            return super().call(call, scope)
        expect_arguments(call, _SIGNATURES[call.function])
        typer, time, function = self.checker.typer, self.dynamics.in_time(), call.function
        if function in ("duration", "onset"):
            inner = typer.check_as(call.arguments[0], self.checker.scope, CONDITION, f"what `{function}` takes")
            result, function = time, "integral" if function == "duration" else function
        else:
            inner, unit = typer.check_number(call.arguments[0], self.checker.scope)
            with units_at(call.position):
                result = Typed(inner.expression, unit * self.dynamics.time_unit if function == "integral" else unit)
        self.tiny_values_matter += [inner.expression] * (call.function in ("lowest", "onset", "duration"))
        text = self.labels.setdefault(inner.expression, show(call.arguments[0]))
        label = result_name(self.checker, text, self.checker.model.indices_of(inner.expression))
        self.observed.setdefault(inner.expression, self.checker.current)
        # What is read from a course must not pass for a constant.
        self.checker.model.dependencies.varying.add(label)
        times = [typer.check_as(it, scope, time, "the time").expression for it in call.arguments[1:]]
        return replace(result, expression=algebra.apply(f"course.{function}", label, *times))
