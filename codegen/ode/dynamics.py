"""States, rates, phases and events."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import sympy

from lifespec.codegen import algebra
from lifespec.codegen.algebra import Expression
from lifespec.codegen.checker import Checker
from lifespec.codegen.expressions import LARGEST_SIZE
from lifespec.codegen.functions import expect_arguments
from lifespec.codegen.meaning import parts_of
from lifespec.codegen.model import Bound, Definition
from lifespec.codegen.nodes import Mapping, Scalar
from lifespec.codegen.parser import ASSIGNMENT, parse_formula
from lifespec.codegen.problems import Position, ProblemError, suggestion
from lifespec.codegen.syntax import Binary, Call, Name
from lifespec.codegen.typed import CONDITION, Abandoned, Scope, Typed, in_unit
from lifespec.codegen.units import Unit

RESERVED = ("time", "phase", "phase_time")
TIME, PHASE, PHASE_TIME = (sympy.Symbol(name) for name in RESERVED)
BEGAN = sympy.Symbol("phase began")
# The second argument of `resident`. It varies, so that no constant can hold such a call.
RESIDENT = algebra.Text("resident")
MOST_STATES, MOST_PHASES = 200, 50

# The new values of states, all in terms of the old ones.
Changes = dict[Expression, Expression]


@dataclass
class State:
    definition: Definition
    value: Typed
    initial: Expression = sympy.S.Zero
    scale: Expression = sympy.S.Zero
    bounds: list[Bound] = field(default_factory=list)


@dataclass
class Rate:
    definition: Definition
    expression: Expression


@dataclass
class Phase:
    """`rates` are its own. `starts` is None if events begin it."""

    definition: Definition
    rates: dict[str, Rate]
    changes: Changes = field(default_factory=dict)
    starts: Expression | None = None


@dataclass
class Event:
    """With `times` it is timed, and its changes hold its condition."""

    definition: Definition
    changes: Changes
    condition: Expression
    times: list[Expression]
    every: Expression | None


@dataclass(frozen=True)
class Demand:
    """A condition on constants. It is tested again whenever they change."""

    holds: Expression
    position: Position
    message: str
    hint: str = "Change the values that it follows from."


class Dynamics(Scope):
    """Also the scope of the names that this kind adds."""

    def __init__(self, checker: Checker) -> None:
        super().__init__()
        self.checker, document = checker, checker.document
        self.time_unit = self._time_unit()
        self.states: dict[str, State] = {}
        self.rates: dict[str, Rate] = {}
        self.phases: dict[str, Phase] = {}
        self.events: dict[str, Event] = {}
        self.demands: list[Demand] = []
        self.start: Expression = sympy.S.Zero
        self.period: Expression | None = None
        self.phase_names = tuple(document.mapping("phases").values)
        self.values["time"] = Typed(TIME, self.time_unit)
        if self.phase_names:
            self.values |= {"phase": Typed(PHASE, states=self.phase_names), "phase_time": self.in_time(PHASE_TIME)}
        dependencies = checker.model.dependencies
        dependencies.varying |= {TIME, PHASE, BEGAN, RESIDENT}
        dependencies.clocks.add(TIME)
        dependencies.named[PHASE_TIME] = TIME - BEGAN
        for section, most in (("state", MOST_STATES), ("phases", MOST_PHASES)):
            if len(document.mapping(section).values) > most:
                message = f"`{section}` has more than {most} entries."
                raise ProblemError("too-large", document.keys[section].position, message, "Merge some of them.")
        for name, entry in document.entries("state"):
            self._declare(name, entry)

    def _time_unit(self) -> Unit:
        scalar = self.checker.required(self.checker.document, "time_unit")
        unit = self.checker.unit(scalar)
        if unit.dimension != self.checker.day.dimension:
            hint = "Write, say, `day` or `year`."
            raise ProblemError("unit-mismatch", scalar.position, f"`{scalar.text}` is not a unit of time.", hint)
        return unit

    def in_time(self, expression: Expression = algebra.UNDEFINED) -> Typed:
        return Typed(expression, self.time_unit)

    def _declare(self, name: Scalar, entry: Mapping) -> None:
        checker = self.checker
        with checker.attempt():
            insist_new_name(checker, name)
            definition = checker.define(name.text, "state variable", name, entry)
            definition.unit = checker.unit(checker.required(entry, "unit"))
            self.states[name.text] = State(definition, Typed(sympy.Symbol(name.text), definition.unit))
            checker.model.dependencies.varying.add(sympy.Symbol(name.text))

    def value(self, name: Name) -> Typed | None:
        if name.text not in self.checker.document.mapping("state"):
            return super().value(name)
        return self.state(name.text, name.position).value

    def state(self, name: str, position: Position, *, is_read: bool = True) -> State:
        declared = self.checker.document.mapping("state").values
        if name not in declared:
            hint = suggestion(name, declared, f"The states are {', '.join(declared)}.")
            raise ProblemError("unknown-name", position, f"There is no state `{name}`.", hint)
        if name not in self.states:
            raise Abandoned
        if is_read:
            self.checker.use(name)
        return self.states[name]

    def declares(self, name: str) -> bool:
        return name in self.checker.document.mapping("state") or super().declares(name)

    def names(self) -> Iterable[str]:
        return [*self.states, *super().names()]

    def call(self, call: Call, scope: Scope) -> Typed | None:
        if call.function != "resident":
            return None
        expect_arguments(call, ["x"])
        value, _ = self.checker.typer.check_number(call.arguments[0], scope)
        return replace(value, expression=algebra.apply("resident", value.expression, RESIDENT))

    def time_constant(self, scalar: Scalar, purpose: str, *, is_positive: bool = False) -> Expression:
        value = self.checker.constant(scalar, self.in_time(), purpose)
        if is_positive:
            self.demands.append(Demand(algebra.apply(">", value, 0), scalar.position, f"{purpose} must be above 0"))
        return value

    def read(self) -> None:
        """Once the model's own names are checked."""
        checker, document = self.checker, self.checker.document
        with checker.attempt(checker.define("model()", "model", document.keys["name"], document)):
            if start := document.scalar("start"):
                self.start = self.time_constant(start, "`start`")
            if period := document.scalar("period"):
                self.period = self.time_constant(period, "`period`", is_positive=True)
        for state in self.states.values():
            with checker.attempt(state.definition):
                self._read_state(state)
        self.rates = self._read_rates(document, "")
        for name, entry in document.entries("phases"):
            definition = checker.define(f"phase.{name.text}", "phase", name, entry)
            phase = self.phases[name.text] = Phase(definition, self._read_rates(entry, name.text))
            with checker.attempt(definition):
                checker.check_name(name)
                phase.changes = self._assign(entry, {})
        self._read_calendar()
        for name, entry in document.entries("events"):
            is_reset = "do" in entry or "to" in entry
            role = "reset" if is_reset else "stop"
            with checker.attempt(checker.define(f"event.{name.text}", role, name, entry, needs_source=is_reset)):
                if checker.check_name(name):
                    self.events[name.text] = self._read_event(name, entry)
        if not checker.problems.has_errors:
            self._check_all_change()

    def _read_state(self, state: State) -> None:
        checker, entry = self.checker, state.definition.entry
        state.bounds = checker.bounds(entry, state.value.unit)
        initial = checker.required(entry, "initial")
        state.scale = state.initial = checker.constant(initial, state.value, "`initial`")
        if scale := entry.scalar("scale"):
            state.scale = checker.constant(scale, state.value, "`scale`")
        for bound in state.bounds:
            message = f"the initial value of `{state.definition.key}` is outside its range"
            self.demands.append(
                Demand(algebra.apply(bound.operator, state.initial, bound.limit), initial.position, message)
            )

    def _read_rates(self, holder: Mapping, phase: str) -> dict[str, Rate]:
        checker, section, rates = self.checker, holder.mapping("rates"), {}
        for key, node in section.values.items():
            name, entry = section.keys[key], node if isinstance(node, Mapping) else Mapping(node.position)
            with checker.attempt():
                state = self.state(key, name.position, is_read=False)
                if isinstance(node, Scalar):
                    # A bare formula has the source of its phase, or else of its state.
                    entry.put(Scalar("expr", name.position), node)
                    lender = holder if phase and "source" in holder else state.definition.entry
                    if "source" in lender:
                        entry.put(lender.keys["source"], lender.values["source"])
                title = f"d{key}/dt" + (f" ({phase})" if phase else "")
                definition = checker.define(title, "rate", Scalar(title, name.position), entry, needs_source=True)
                definition.uses |= {f"phase.{phase}"} if phase else set()
                state.definition.uses.add(title)
                unit = state.definition.unit
                assert unit is not None
                definition.unit = (
                    checker.typer.units.parse("delta_degC") if unit.is_celsius else unit
                ) / self.time_unit
                with checker.inside(definition):
                    body = checker.body(name, entry)
                    value = checker.typer.check_as(
                        body, checker.scope, in_unit(definition.unit), f"the rate of `{key}`"
                    )
                definition.expression = value.expression
                rates[key] = Rate(definition, value.expression)
        return rates

    def rate(self, state: str, phase: str) -> Rate | None:
        return (self.phases[phase].rates.get(state) if phase else None) or self.rates.get(state)

    @property
    def follows_calendar(self) -> bool:
        return any({"starts", "lasts"} & it.definition.entry.values.keys() for it in self.phases.values())

    def _read_calendar(self) -> None:
        checker, phases = self.checker, list(self.phases.values()) if self.follows_calendar else []
        if phases and "period" not in checker.document:
            hint = "Add `period:` to the model, as in `1 year`. For a change that comes once, use an event with `to`."
            checker.problems.error("missing-key", phases[0].definition.position, "These phases need a `period`.", hint)
        first = time = sympy.S.Zero
        for phase, earlier in zip(phases, [phases[-1:], *([it] for it in phases)], strict=False):
            entry, is_last = phase.definition.entry, phase is phases[-1]
            phase.definition.uses |= {it.definition.key for it in earlier if it is not phase}
            with checker.attempt(phase.definition):
                for key, is_wrong in (("starts", phase is not phases[0]), ("lasts", is_last)):
                    if key in entry and is_wrong:
                        hint = "Each phase begins as the one before it ends, and the last has the rest of the period."
                        raise ProblemError("wrong-shape", entry.keys[key].position, f"This phase has no `{key}`.", hint)
                if starts := entry.scalar("starts"):
                    first = time = self.time_constant(starts, "`starts`")
                phase.starts = time
                if not is_last:
                    name = Scalar(phase.definition.key.partition(".")[2], phase.definition.position)
                    scalar = checker.required(entry, checker.one_of(name, entry, ("lasts",)))
                    time += (lasts := self.time_constant(scalar, "`lasts`"))
                    limit = (self.period or 0) * (1 + sympy.Rational(1, 10**14))
                    fits = algebra.all_of(algebra.apply(">=", lasts, 0), algebra.apply("<=", time - first, limit))
                    message = "a phase must last 0 or longer, and all must fit in the period"
                    self.demands += [Demand(fits, scalar.position, message)] * (self.period is not None)

    def _now(self, expression: Expression, changes: Changes, position: Position) -> Expression:
        """A value after some changes, in terms of the states before them."""
        dependencies = self.checker.model.dependencies
        if not dependencies.roots(expression) & changes.keys():
            return expression
        if dependencies.size_written_out(expression) * max(map(sympy.count_ops, changes.values())) > 20 * LARGEST_SIZE:
            raise ProblemError("too-large", position, "These assignments build on each other too far.", "Use fewer.")
        return algebra.substitute(dependencies.written_out(expression), changes)

    def _assign(self, entry: Mapping, changes: Changes) -> Changes:
        checker = self.checker
        for action in entry.scalars("do"):
            found = ASSIGNMENT.match(action.text)
            if not found:
                hint = "Write `x = ...`, `x += ...`, `x -= ...`, `x *= ...` or `x /= ...` for a state x."
                raise ProblemError("bad-action", action.position, "This is not an assignment.", hint)
            name = Name(action.position_at(found.start("name")), found["name"])
            state = self.state(name.text, name.position, is_read=False)
            checker.credit(state.definition)
            formula = checker.note(f"{name.text} {found['operator']}=", parse_formula(action, found.end()))
            if found["operator"]:
                formula = Binary(action.position_at(found.start("operator")), found["operator"], name, formula)
            value = checker.typer.check_as(formula, checker.scope, state.value, f"`{name.text}`").expression
            changes = changes | {state.value.expression: self._now(value, changes, action.position)}
        return changes

    def _phase_number(self, name: Scalar) -> int:
        if name.text not in self.phase_names:
            hint = suggestion(name.text, self.phase_names, "Declare it under `phases`.")
            raise ProblemError("unknown-name", name.position, f"There is no phase `{name.text}`.", hint)
        return self.phase_names.index(name.text)

    def entering(self, number: int, changes: Changes) -> Changes:
        """The changes, followed by those with which a phase begins."""
        phase = self.phases[self.phase_names[number]]
        changes = changes | {PHASE: sympy.Integer(number), BEGAN: TIME}
        return changes | {key: self._now(it, changes, phase.definition.position) for key, it in phase.changes.items()}

    def _read_event(self, name: Scalar, entry: Mapping) -> Event:
        checker, definition = self.checker, self.checker.model.definitions[f"event.{name.text}"]
        times = [self.time_constant(it, "`at`") for it in entry.scalars("at")]
        if not times and ("when" not in entry or "every" in entry):
            hint = "Add `at:` with a time" + ("." if "every" in entry else ", or `when:` with a condition.")
            raise ProblemError("missing-key", name.position, f"Nothing says when `{name.text}` first fires.", hint)
        every = None
        if scalar := entry.scalar("every"):
            every = self.time_constant(scalar, "`every`", is_positive=True)
            if self.period is not None and every != 0:
                miss = algebra.apply("absolute", algebra.apply("sin", algebra.PI * self.period / every))
                message, hint = "`every` must go into the `period` a whole number of times", "Lengthen the period."
                self.demands.append(
                    Demand(algebra.apply("<", miss, sympy.Rational(1, 10**9)), scalar.position, message, hint)
                )
        condition = (
            checker.formula(entry, "when", checker.scope, CONDITION).expression if "when" in entry else algebra.TRUE
        )
        if not times:
            self._refuse_equality(definition)
        if "from" in entry:
            within = (algebra.apply("==", PHASE, self._phase_number(it)) for it in entry.scalars("from"))
            condition = algebra.all_of(algebra.any_of(*within), condition)
        changes = self._assign(entry, {})
        if to := entry.scalar("to"):
            number = self._phase_number(to)
            if self.follows_calendar:
                message = "These phases follow the calendar, so no event can begin one."
                raise ProblemError("wrong-shape", to.position, message, "Remove `to`, or `starts` and `lasts`.")
            checker.credit(self.phases[to.text].definition)
            changes = self.entering(number, changes)
        if times:
            changes = {key: algebra.where(condition, value, key) for key, value in changes.items()}
        return Event(definition, changes, condition, times, every)

    def _refuse_equality(self, definition: Definition) -> None:
        for label, formula in definition.formulas.values():
            for part in parts_of(formula) if label == "when" else ():
                is_equality = isinstance(part, Binary) and part.operator == "=="
                if is_equality and not any(isinstance(it, Name) and it.text == "phase" for it in parts_of(part)):
                    hint = "Write `>=` or `<=` to say from which side it is crossed. For a time, use `at`."
                    raise ProblemError("wrong-type", part.position, "A solver would step over an equality.", hint)

    def _check_all_change(self) -> None:
        """A rate that is left out is more likely forgotten than zero."""
        assigned = {key for it in (*self.phases.values(), *self.events.values()) for key in it.changes}  # type: ignore[attr-defined]
        for name, state in self.states.items():
            lacking = [phase for phase in self.phase_names or [""] if not self.rate(name, phase)]
            is_only_reset = len(lacking) == len(self.phase_names or [""]) and state.value.expression in assigned
            if lacking and not is_only_reset:
                where = f" in the phase `{lacking[0]}`" if lacking[0] else ""
                hint = f"Give it one under `rates`. If it stays as it is, write `{name}: 0`."
                self.checker.problems.error(
                    "missing-key", state.definition.position, f"`{name}` has no rate{where}.", hint
                )

    def all_rates(self) -> list[Rate]:
        return [*self.rates.values(), *(it for phase in self.phases.values() for it in phase.rates.values())]


def insist_new_name(checker: Checker, name: Scalar) -> None:
    earlier = checker.model.definitions.get(name.text)
    if earlier or name.text in RESERVED:
        where = f"declared at {earlier.position}" if earlier else "part of the language"
        message = f"The name `{name.text}` is already {where}."
        raise ProblemError("duplicate-name", name.position, message, "Choose another name.")
    if not checker.check_name(name):
        raise Abandoned
