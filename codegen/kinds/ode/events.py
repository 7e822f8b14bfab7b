"""Reads phases and events, with the resets that they make."""

from functools import cache

import sympy

from lifespec.codegen.base import roles
from lifespec.codegen.base.problems import Position, ProblemError
from lifespec.codegen.base.yaml_tree import Mapping, Scalar
from lifespec.codegen.checks.entries import named_in
from lifespec.codegen.checks.indices import insist_single
from lifespec.codegen.formulas.parser import ASSIGNMENT
from lifespec.codegen.formulas.syntax import Name
from lifespec.codegen.kinds.ode.dynamics import BEGAN, FIRED, PHASE, TIME, Changes, Dynamics, Event, Phase, State
from lifespec.codegen.kinds.ode.instants import continuity_test, on_time
from lifespec.codegen.kinds.ode.passes import along, positions
from lifespec.codegen.model.expressions import LARGEST_SIZE
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression


def read_phases_and_events(dynamics: Dynamics) -> None:
    checker, document = dynamics.checker, dynamics.checker.document
    for name, entry, definition in checker.define_each("phases", roles.PHASE):
        phase = dynamics.phases[name.text] = Phase(definition, dynamics.read_rates(entry, name.text))
        with checker.attempt(definition):
            checker.check_name(name)
            phase.changes = _assign(dynamics, entry, {}, {})
    _read_calendar(dynamics)
    for name, entry in document.entries("events"):
        is_reset = "do" in entry or "to" in entry
        role = roles.RESET if is_reset else roles.STOP
        with checker.attempt(checker.define(f"event.{name.text}", role, name, entry, needs_source=is_reset)):
            if checker.check_name(name):
                dynamics.events[name.text] = _read_event(dynamics, name, entry)
    if not checker.problems.has_errors:
        _check_all_change(dynamics)


def _read_calendar(dynamics: Dynamics) -> None:
    checker, phases = dynamics.checker, list(dynamics.phases.values()) if dynamics.follows_calendar else []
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
                first = time = dynamics.time_constant(starts, "`starts`")
            phase.starts = time
            if not is_last:
                name = Scalar(phase.definition.key.partition(".")[2], phase.definition.position)
                scalar = checker.required(entry, checker.one_of(name, entry, ("lasts",)))
                time += (lasts := dynamics.time_constant(scalar, "`lasts`"))
                limit = (dynamics.period or 0) * (1 + sympy.Rational(1, 10**14))
                fits = algebra.all_of(algebra.apply(">=", lasts, 0), algebra.apply("<=", time - first, limit))
                message = "a phase must last 0 or longer, and all must fit in the period"
                if dynamics.period is not None:
                    dynamics.demand(fits, scalar.position, message)


def _now(dynamics: Dynamics, expression: Expression, changes: Changes, position: Position) -> Expression:
    """A value after some changes, in terms of the states before them."""
    dependencies = dynamics.checker.model.dependencies
    if not dependencies.roots(expression) & changes.keys():
        return expression
    if dependencies.size_written_out(expression) * max(map(sympy.count_ops, changes.values())) > 20 * LARGEST_SIZE:
        raise ProblemError("too-large", position, "These assignments build on each other too far.", "Use fewer.")
    return algebra.substitute(dependencies.written_out(expression), changes)


def _fired_at(dynamics: Dynamics, over: tuple[str, ...], position: Position) -> dict[str, Expression]:
    """For each index of a condition, whether this is the place along it at which that has come true."""
    found, rest = {}, FIRED
    for index in reversed(over):
        length = dynamics.length(index, position)
        found[index] = algebra.apply("==", positions(index), algebra.apply("mod", rest, length))
        rest = algebra.apply("floor", rest / length)
    return found


def _where_fired(state: State, value: Expression, fired: dict[str, Expression]) -> Expression:
    """The value is read at the place that fired, and the state's other elements stay."""
    for index in (it for it in fired if it not in state.over):
        value = along("sum", index, algebra.where(fired[index], value, 0))
    return algebra.where(
        algebra.all_of(*(fired[it] for it in state.over if it in fired)), value, state.value.expression
    )


def _assign(dynamics: Dynamics, entry: Mapping, changes: Changes, fired: dict[str, Expression]) -> Changes:
    checker = dynamics.checker
    for action in entry.scalars("do"):
        found = ASSIGNMENT.match(action.text)
        if not found:
            hint = "Write `x = ...`, `x += ...`, `x -= ...`, `x *= ...` or `x /= ...` for a state x."
            raise ProblemError("bad-action", action.position, "This is not an assignment.", hint)
        name = Name(action.position_at(*found.span("name")), found["name"])
        state = dynamics.state(name.text, name.position, is_read=False)
        checker.credit(state.definition)
        formula = checker.assigned(action, found, name)
        value = checker.typer.check_as(formula, checker.scope, state.value, f"`{name.text}`").expression
        value = _where_fired(state, value, fired)
        insist_single(checker, value, formula.position, f"the new value of `{name.text}`", state.over)
        changes = changes | {state.value.expression: _now(dynamics, value, changes, action.position)}
    return changes


def _phase_number(dynamics: Dynamics, name: Scalar) -> int:
    return dynamics.phase_names.index(named_in(dynamics.checker.document, name, "phase"))


def entering(dynamics: Dynamics, number: int, changes: Changes) -> Changes:
    """The changes, followed by those with which a phase begins."""
    phase = dynamics.phases[dynamics.phase_names[number]]
    changes = changes | {PHASE: sympy.Integer(number), BEGAN: TIME}
    return changes | {key: _now(dynamics, it, changes, phase.definition.position) for key, it in phase.changes.items()}


def _read_event(dynamics: Dynamics, name: Scalar, entry: Mapping) -> Event:
    checker, definition = dynamics.checker, dynamics.checker.model.definitions[f"event.{name.text}"]
    times = [dynamics.time_constant(it, "`at`") for it in entry.scalars("at")]
    if not times and ("when" not in entry or "every" in entry):
        hint = "Add `at:` with a time" + ("." if "every" in entry else ", or `when:` with a condition.")
        raise ProblemError("missing-key", name.position, f"Nothing says when `{name.text}` first fires.", hint)
    every = None
    if scalar := entry.scalar("every"):
        every = dynamics.time_constant(scalar, "`every`", is_positive=True)
        if dynamics.period is not None and every != 0:
            miss = algebra.apply("absolute", algebra.apply("sin", algebra.PI * dynamics.period / every))
            message, hint = "`every` must go into the `period` a whole number of times", "Lengthen the period."
            dynamics.demand(algebra.apply("<", miss, sympy.Rational(1, 10**9)), scalar.position, message, hint)
    condition = checker.condition(entry, "when")
    if not times:
        _refuse_equality(dynamics, condition, entry.values["when"].position)
    if "from" in entry:
        within = (algebra.apply("==", PHASE, _phase_number(dynamics, it)) for it in entry.scalars("from"))
        condition = algebra.all_of(algebra.any_of(*within), condition)
    over = () if times else checker.model.indices_of(condition)
    changes = _assign(dynamics, entry, {}, _fired_at(dynamics, over, name.position))
    if to := entry.scalar("to"):
        number = _phase_number(dynamics, to)
        if dynamics.follows_calendar:
            message = "These phases follow the calendar, so no event can begin one."
            raise ProblemError("wrong-shape", to.position, message, "Remove `to`, or `starts` and `lasts`.")
        checker.credit(dynamics.phases[to.text].definition)
        changes = entering(dynamics, number, changes)
    if times:
        dependencies = checker.model.dependencies
        for key in changes if "when" in entry else ():
            _insist_decides(dynamics, condition, key, entry.values["when"].position)
        changes = {key: on_time(dependencies, algebra.where(condition, it, key)) for key, it in changes.items()}
    return Event(definition, changes, condition, times, every)


def _insist_decides(dynamics: Dynamics, condition: Expression, changed: Expression, position: Position) -> None:
    """A timed event fires once, so its condition must say yes or no to each element that it changes."""
    model = dynamics.checker.model
    for index in (it for it in model.indices_of(condition) if it not in model.indices_of(changed)):
        subject = f"`{changed.name}`" if changed.name in dynamics.states else "the phase"
        message = (
            f"This has an answer for each `{index}`, but {subject}, which the event changes, is not over that index."
        )
        hint = f"Ask about all at once, as in `highest(x, {index}) > y`, or split the event in two."
        raise ProblemError("wrong-type", position, message, hint)


def _refuse_equality(dynamics: Dynamics, condition: Expression, position: Position) -> None:
    """It can hold for longer than an instant only between values that move in steps."""
    dependencies = dynamics.checker.model.dependencies
    moving = {TIME} | {
        state.value.expression
        for name, state in dynamics.states.items()
        if any((rate := dynamics.rate(name, it)) and rate.expression != 0 for it in dynamics.phase_names or [""])
    }
    is_continuous = continuity_test(dependencies, moving)

    @cache
    def is_momentary(expression: Expression) -> bool:
        name = algebra.name_of(expression)
        # A case for one point, such as the limit of 0/0, does no harm.
        inner = dependencies.parts(expression)[name == "where" :]
        return any(map(is_continuous if name == "==" else is_momentary, inner))

    if is_momentary(condition):
        hint = "Write `>=` or `<=` to say from which side it is crossed. For times, use `at` and `every`."
        raise ProblemError("wrong-type", position, "A solver would step over an equality.", hint)


def _check_all_change(dynamics: Dynamics) -> None:
    """A rate that is left out is more likely forgotten than zero."""
    assigned = {key for it in (*dynamics.phases.values(), *dynamics.events.values()) for key in it.changes}  # type: ignore[attr-defined]
    for name, state in dynamics.states.items():
        lacking = [phase for phase in dynamics.phase_names or [""] if not dynamics.rate(name, phase)]
        is_only_reset = len(lacking) == len(dynamics.phase_names or [""]) and state.value.expression in assigned
        if lacking and not is_only_reset:
            where = f" in the phase `{lacking[0]}`" if lacking[0] else ""
            hint = f"Give it one under `rates`. If it stays as it is, write `{name}: 0`."
            dynamics.checker.problems.error(
                "missing-key", state.definition.position, f"`{name}` has no rate{where}.", hint
            )
