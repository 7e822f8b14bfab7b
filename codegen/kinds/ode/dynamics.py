"""States and their rates, and the records of phases and events."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import sympy

from lifespec.codegen.base import roles
from lifespec.codegen.base.problems import Position, ProblemError
from lifespec.codegen.base.yaml_tree import Mapping, Scalar
from lifespec.codegen.checks.canonical_form import parts_of
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.entries import insist_known
from lifespec.codegen.checks.indices import fixed_places, insist_single, named_index
from lifespec.codegen.formulas.syntax import Call, Name
from lifespec.codegen.formulas.units import Unit
from lifespec.codegen.kinds.ode.passes import is_static
from lifespec.codegen.model.functions import expect_arguments
from lifespec.codegen.model.model import Bound, Definition
from lifespec.codegen.model.typed_values import Abandoned, Scope, Signatures, Typed, in_unit
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression

RESERVED = ("time", "phase", "phase_time")
TIME, PHASE, PHASE_TIME = (sympy.Symbol(name) for name in RESERVED)
BEGAN = sympy.Symbol("phase began")
# The second argument of `resident`. It varies, so that no constant can hold such a call.
RESIDENT = algebra.Text("resident")
# For which element the condition of an event has come true.
FIRED = sympy.Symbol("element that fired")
# The solver and its checks keep the slope of each element by each other.
MOST_STATES, MOST_ELEMENTS, MOST_PHASES = 200, 1000, 50
# What other programs call the value of some time ago.
_DELAYS = ("delay", "delayed", "lag", "lagged", "lagvalue", "past", "history")

# The new values of states, all in terms of the old ones.
Changes = dict[Expression, Expression]


@dataclass
class State:
    definition: Definition
    value: Typed
    over: tuple[str, ...] = ()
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
    hint: str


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
        # Of the indices that compiled code goes through.
        self.lengths: dict[str, int] = {}
        self.start: Expression = sympy.S.Zero
        self.period: Expression | None = None
        self.phase_names = tuple(document.mapping("phases").values)
        self.values["time"] = Typed(TIME, self.time_unit)
        if self.phase_names:
            self.values |= {"phase": Typed(PHASE, states=self.phase_names), "phase_time": self.in_time(PHASE_TIME)}
        dependencies = checker.model.dependencies
        dependencies.varying |= {TIME, PHASE, BEGAN, RESIDENT, FIRED}
        dependencies.clocks.add(TIME)
        dependencies.over |= {algebra.Text(it): () for it in checker.model.indices}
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
            checker.insist_new_name(name, RESERVED)
            definition = checker.define(name.text, roles.STATE_VARIABLE, name, entry)
            definition.unit = checker.unit(checker.required(entry, "unit"))
            symbol, over = sympy.Symbol(name.text), tuple(it.text for it in entry.scalars("over"))
            with checker.inside(definition):
                for it in entry.scalars("over"):
                    named_index(checker, it.text, it.position)
            self.states[name.text] = State(definition, Typed(symbol, definition.unit), over)
            checker.model.dependencies.varying.add(symbol)
            if over:
                checker.model.dependencies.over[symbol] = over

    def length(self, index: str, position: Position) -> int:
        if index not in self.lengths:
            self.lengths[index] = len(fixed_places(self.checker, index, position))
        return self.lengths[index]

    @property
    def size(self) -> int:
        """How many elements all states have."""
        return sum(math.prod(self.lengths.get(it, 1) for it in state.over) for state in self.states.values())

    def value(self, name: Name) -> Typed | None:
        if name.text not in self.checker.document.mapping("state"):
            return super().value(name)
        return self.state(name.text, name.position).value

    def state(self, name: str, position: Position, *, is_read: bool = True) -> State:
        declared = self.checker.document.mapping("state").values
        advice = f"The states are {', '.join(declared)}."
        insist_known(Name(position, name), declared, f"There is no state `{name}`.", advice)
        if name not in self.states:
            raise Abandoned
        if is_read:
            self.checker.use(name)
        return self.states[name]

    def declares(self, name: str) -> bool:
        return name in self.checker.document.mapping("state") or super().declares(name)

    def names(self) -> Iterable[str]:
        return [*self.states, *super().names()]

    def signatures(self) -> Signatures:
        return {"resident": ["x"]}

    def call(self, call: Call, scope: Scope) -> Typed | None:
        self._refuse_delay(call, scope)
        if call.function != "resident":
            return None
        expect_arguments(call, ["x"])
        value, _ = self.checker.typer.check_number(call.arguments[0], scope)
        return replace(value, expression=algebra.apply("resident", value.expression, RESIDENT))

    def _refuse_delay(self, call: Call, scope: Scope) -> None:
        name, document = call.function, self.checker.document
        is_timed = any(isinstance(it, Name) and it.text in ("time", "t") for it in parts_of(call))
        is_state = name in document.mapping("state") and is_timed
        if is_state and all(isinstance(it, Name) for it in call.arguments):
            message = f"A state is read without a time: `{name}` is its value now."
            hint = f"Write `{name}`. In a measure, `at({name}, ...)` is its value at some time."
            raise ProblemError("not-a-function", call.position, message, hint)
        if is_state or (name.lower() in _DELAYS and not scope.declares(name)):
            hint = (
                "Pass it through n stages, each with the rate `n / tau * (previous - own)`, and read the last. "
                "That spreads the delay round `tau`, with an sd of `tau / sqrt(n)`."
            )
            message = "Delays are not offered: a formula cannot read the past."
            raise ProblemError("no-delays", call.position, message, hint)

    def demand(self, holds: Expression, position: Position, message: str, hint: str = "") -> None:
        self.demands.append(Demand(holds, position, message, hint or "Change the values that it follows from."))

    def time_constant(self, scalar: Scalar, purpose: str, *, is_positive: bool = False) -> Expression:
        value = self.checker.constant(scalar, self.in_time(), purpose)
        if is_positive:
            self.demand(algebra.apply(">", value, 0), scalar.position, f"{purpose} must be above 0")
        return value

    def read(self) -> None:
        """Once the model's own names are checked."""
        checker, document = self.checker, self.checker.document
        with checker.attempt(checker.define("model()", roles.MODEL, document.keys["name"], document)):
            if start := document.scalar("starts"):
                self.start = self.time_constant(start, "`starts`")
            if period := document.scalar("period"):
                self.period = self.time_constant(period, "`period`", is_positive=True)
        for state in self.states.values():
            with checker.attempt(state.definition):
                self._read_state(state)
        if self.size > MOST_ELEMENTS:
            message = f"The states have {self.size:,} elements, and the most is {MOST_ELEMENTS:,}."
            checker.problems.error("too-large", document.keys["state"].position, message, "Use coarser indices.")
        self.rates = self.read_rates(document, "")

    def _setting(self, state: State, scalar: Scalar, like: Typed, purpose: str) -> Expression:
        """It can differ between elements, but does not change in a run."""
        value = self.checker.amount(scalar, like, purpose)
        if not is_static(self.checker.model.dependencies, value.expression):
            self.checker.insist_constant(value, scalar, purpose)
        insist_single(self.checker, value.expression, scalar.position, purpose, state.over)
        return value.expression

    def _read_state(self, state: State) -> None:
        checker, entry = self.checker, state.definition.entry
        for index in entry.scalars("over"):
            self.length(index.text, index.position)
        for key, limit in entry.mapping("range").all_scalars().items():
            # Checked apart from the state: a limit is not something that its value rests on.
            with checker.attempt(Definition("", roles.VALUE, limit.position, entry)):
                if key in ("min", "max", "above", "below"):
                    state.bounds.append(Bound(key, self._setting(state, limit, in_unit(state.value.unit), "the range")))
        initial = checker.required(entry, "initial")
        state.scale = state.initial = self._setting(state, initial, state.value, "`initial`")
        if is_static(checker.model.dependencies, state.initial):
            message, hint = (
                f"`{state.definition.key}` has no initial value",
                "Look for a gap in a table, or a missing case.",
            )
            self.demand(algebra.apply("finite", state.initial), initial.position, message, hint)
        if scale := entry.scalar("scale"):
            state.scale = self._setting(state, scale, state.value, "`scale`")
        for bound in state.bounds:
            message = f"the initial value of `{state.definition.key}` is outside its range"
            self.demand(algebra.apply(bound.operator, state.initial, bound.limit), initial.position, message)

    def read_rates(self, holder: Mapping, phase: str) -> dict[str, Rate]:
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
                definition = checker.define(title, roles.RATE, Scalar(title, name.position), entry, needs_source=True)
                definition.uses |= {f"phase.{phase}"} if phase else set()
                state.definition.uses.add(title)
                unit = state.definition.unit
                assert unit is not None
                definition.unit = checker.typer.units.difference(unit) / self.time_unit
                with checker.inside(definition):
                    body = checker.body(name, entry)
                    value = checker.typer.check_as(
                        body, checker.scope, in_unit(definition.unit), f"the rate of `{key}`"
                    )
                insist_single(checker, value.expression, body.position, f"the rate of `{key}`", state.over)
                definition.expression = value.expression
                rates[key] = Rate(definition, value.expression)
        return rates

    def rate(self, state: str, phase: str) -> Rate | None:
        return (self.phases[phase].rates.get(state) if phase else None) or self.rates.get(state)

    @property
    def follows_calendar(self) -> bool:
        return any({"starts", "lasts"} & it.definition.entry.values.keys() for it in self.phases.values())

    def all_rates(self) -> list[Rate]:
        return [*self.rates.values(), *(it for phase in self.phases.values() for it in phase.rates.values())]
