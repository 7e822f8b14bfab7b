"""Outputs: statistics over the recorded events."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from lifespec.codegen.base import roles
from lifespec.codegen.base.problems import Position, ProblemError
from lifespec.codegen.base.yaml_tree import Mapping, Scalar
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.entries import insist_declared, refuse_keys
from lifespec.codegen.formulas.syntax import Call, Name
from lifespec.codegen.formulas.units import ONE
from lifespec.codegen.model.functions import expect_arguments
from lifespec.codegen.model.model import Definition, Output
from lifespec.codegen.model.typed_values import CONDITION, Abandoned, Scope, Signatures, Typed, in_unit
from lifespec.codegen.stepping.bodies import TIME
from lifespec.codegen.stepping.lowering import Event
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression, Text

STATISTICS = ("mean", "fraction", "concentration", "direction", "histogram")
# The rows of an output that is taken over replicates.
FOUNDERS = ""
_SETTINGS = {"concentration": ["period"], "direction": ["period"], "histogram": ["from", "to", "bins"]}
_SIGNATURES = {
    "happened": ["event"],
    "previous": ["value"],
    "count": ["event", "condition"],
    "total": ["event", "value"],
    "euler_lotka": ["event", "weight", "age"],
}


@dataclass
class Rows(Scope):
    """What a formula sees that is worked out once for each record of the event `over`."""

    checker: Checker
    events: dict[str, Event]
    over: str

    def __post_init__(self) -> None:
        super().__init__(self.checker.scope)
        # What is read from records must not pass for a constant. Like a clock, it can say where to read a series.
        self.checker.model.dependencies.varying.add(Text(self.over))
        self.checker.model.dependencies.clocks.add(Text(self.over))

    def event(self, name: str, position: Position) -> Event:
        insist_declared(name, position, self.events, "event")
        self.checker.use(self.events[name].definition.key)
        return self.events[name]

    def value(self, name: Name) -> Typed | None:
        prefix, _, field = name.text.partition(".")
        if not field or prefix not in self.events:
            found = super().value(name)
            if found and self.checker.model.dependencies.variables(found.expression):
                hint = "Put it under the `values` of an event, and use that."
                raise ProblemError("not-constant", name.position, f"`{name.text}` changes with time.", hint)
            return found
        event = self.event(prefix, name.position)
        if field not in event.fields:
            if field in event.definition.entry.mapping("values"):
                raise Abandoned
            return None
        pattern = event.fields[field]
        value = algebra.apply("records.value", Text(self.over), Text(prefix), Text(field))
        return replace(pattern, expression=algebra.apply(">", value, 0) if pattern.is_condition else value)

    def declares(self, name: str) -> bool:
        return name in self.names()

    def names(self) -> Iterable[str]:
        return [*(f"{name}.{field}" for name, event in self.events.items() for field in event.fields), *super().names()]

    def signatures(self) -> Signatures:
        return super().signatures() | _SIGNATURES

    def call(self, call: Call, scope: Scope) -> Typed | None:
        if call.function not in _SIGNATURES or self.declares(call.function):
            return super().call(call, scope)
        names = _SIGNATURES[call.function]
        expect_arguments(call, names, least=1 if call.function == "count" else None)
        if call.function == "previous":
            value = self.checker.typer.check(call.arguments[0], scope)
            earlier = algebra.apply("records.previous", Text(self.over), value.as_number)
            return replace(value, expression=algebra.apply(">", earlier, 0) if value.is_condition else earlier)
        first = call.arguments[0]
        event = self.event(first.text if isinstance(first, Name) else "", first.position).name
        if call.function == "happened":
            return Typed(algebra.apply("records.happened", Text(self.over), Text(event)))
        return self._over_replicate(call, event)

    def _over_replicate(self, call: Call, event: str) -> Typed:
        """A figure for each replicate, from all its records of one event."""
        typer, inner = self.checker.typer, Rows(self.checker, self.events, event)
        unit = ONE
        if call.function == "count":
            holds = [typer.check_as(it, inner, CONDITION, "the condition").expression for it in call.arguments[1:]]
            arguments = [algebra.where(algebra.all_of(*holds), 1, 0)]
        elif call.function == "total":
            value, unit = typer.check_number(call.arguments[1], inner)
            arguments = [value.expression]
        else:
            purpose = "the weight, and the age divided by a unit of time,"
            arguments = [typer.check_as(it, inner, in_unit(ONE), purpose).expression for it in call.arguments[1:]]
        function = "records.euler_lotka" if call.function == "euler_lotka" else "records.total"
        return Typed(algebra.apply(function, Text(self.over), Text(event), *arguments), unit)


def check_outputs(checker: Checker, events: dict[str, Event]) -> None:
    for name, _, definition in checker.define_each("outputs", roles.OUTPUT):
        with checker.attempt(definition):
            if checker.check_name(name):
                checker.model.outputs[name.text] = _check_output(checker, events, name, definition)


def _settings(checker: Checker, name: Scalar, entry: Mapping, statistic: str, value: Typed) -> list[Expression]:
    """The period of a cycle, or the ends and the number of a histogram's bins."""
    keys = _SETTINGS.get(statistic, [])
    refuse_keys(
        entry, (it for it in ("period", "from", "to", "bins") if it not in keys), f"A {statistic} has no `KEY`."
    )
    settings = [
        checker.constant(checker.required(entry, checker.one_of(name, entry, (key,))), value, f"`{key}`")
        for key in keys[:2]
    ]
    span = settings[1] - settings[0] if len(settings) == 2 else next(iter(settings), None)
    if span is not None and span.is_Rational and span <= 0:
        key, least = ("to", "`from`") if statistic == "histogram" else ("period", "0")
        raise ProblemError("out-of-range", entry.values[key].position, f"`{key}` must be above {least}.", "Raise it.")
    if statistic != "histogram":
        return settings
    return [*settings, entry.whole("bins", 12)]


def _check_output(checker: Checker, events: dict[str, Event], name: Scalar, definition: Definition) -> Output:
    entry, rows = definition.entry, Rows(checker, events, FOUNDERS)
    if over := entry.scalar("over"):
        rows = Rows(checker, events, rows.event(over.text, over.position).name)
    statistic = checker.one_of(name, entry, STATISTICS)
    unit = checker.unit(checker.required(entry, "unit")) if "unit" in entry else None
    if statistic in ("fraction", "concentration"):
        if unit not in (None, ONE):
            message = f"A {statistic} is a pure number from 0 to 1."
            raise ProblemError("unit-mismatch", entry.values["unit"].position, message, "Remove `unit`.")
        unit = None
    if statistic == "fraction":
        value = Typed(algebra.where(checker.condition(entry, statistic, rows), 1, 0), ONE)
    else:
        value = checker.formula(entry, statistic, rows, in_unit(unit) if unit else None)
        if value.unit is None:
            value = checker.formula(entry, statistic, rows, in_unit(ONE))
    settings = _settings(checker, name, entry, statistic, value)
    kept = checker.condition(entry, "where", rows)
    function = {"fraction": "mean", "concentration": "circular", "direction": "circular"}.get(statistic, statistic)
    tally = algebra.apply(f"records.{function}", Text(rows.over), value.expression, kept, *settings)
    if TIME in checker.model.dependencies.variables(tally):
        hint = "Put what changes with time under the `values` of an event, and use that."
        raise ProblemError("not-constant", name.position, f"`{name.text}` uses an equation of `time`.", hint)
    definition.unit = ONE if statistic == "concentration" else value.unit
    return Output(definition, statistic, tally)
