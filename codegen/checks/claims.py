"""Claims that a spec makes about its own formulas. Each is proved, refuted with an example, or only sampled."""

import itertools
import random
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import sympy

from lifespec.codegen.base import roles
from lifespec.codegen.base.problems import ProblemError, suggestion
from lifespec.codegen.base.yaml_tree import Mapping, Scalar
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.formulas.units import Unit
from lifespec.codegen.model.model import Definition
from lifespec.codegen.model.typed_values import CONDITION, Scope, Typed
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.evaluate import OPERATIONS, Value, evaluate, show_value
from lifespec.codegen.symbolic.proofs import Span, prove
from lifespec.codegen.symbolic.symbols import Argument

SAMPLES = 300
# Floats that differ by less than this share count as equal, so that rounding refutes nothing.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Verdict:
    """`status` is proved, refuted or sampled. `detail` says for what, or gives the counter-example."""

    status: str
    detail: str


@dataclass
class Claim:
    """With a `variable`, the expression rises with it (`direction` 1) or falls (-1). Otherwise it is a condition."""

    definition: Definition
    expression: Expression
    spans: dict[Expression, Span]
    units: dict[Expression, Unit]
    variable: Expression | None = None
    direction: int = 0


def read_claims(checker: Checker) -> dict[str, Claim]:
    claims = {}
    for name, _, definition in checker.define_each("claims", roles.CLAIM):
        with checker.attempt(definition):
            claims[name.text] = _read_claim(checker, name, definition)
    return claims


def _read_claim(checker: Checker, name: Scalar, definition: Definition) -> Claim:
    entry, scope = definition.entry, Scope(checker.scope)
    claim = Claim(definition, algebra.TRUE, {}, {})
    for variable, about in entry.entries("for"):
        checker.check_name(variable)
        symbol, unit = Argument("claim", variable.text), checker.unit(checker.required(about, "unit"))
        scope.values[variable.text], claim.units[symbol] = Typed(symbol, unit), unit
        claim.spans[symbol] = _span(checker, variable, about, unit)
    form = checker.one_of(name, entry, ("holds", "rises", "falls"))
    value = checker.formula(entry, form, scope, CONDITION if form == "holds" else None)
    dependencies, scalar = checker.model.dependencies, checker.required(entry, form)
    if not dependencies.is_constant(value.expression):
        hint = "Make the claim about an equation with `args`, and list those under `for`."
        raise ProblemError("not-constant", scalar.position, "A claim cannot rest on time, data or an index.", hint)
    claim.expression = checker.written_out(value.expression, scalar.position, "this claim", "Make it about a part.")
    if form != "holds":
        checker.one_of(name, entry, ("with",))
        variable = checker.required(entry, "with")
        if variable.text not in scope.values or value.unit is None:
            hint = suggestion(variable.text, scope.values, "List it under `for`.")
            raise ProblemError("unknown-name", variable.position, "A number must vary with a name under `for`.", hint)
        claim.variable, claim.direction = scope.values[variable.text].expression, 1 if form == "rises" else -1
    return claim


def _span(checker: Checker, name: Scalar, about: Mapping, unit: Unit) -> Span:
    bounds = checker.bounds(about, unit)
    span = Span.of({bound.key: checker.values.of_expression(bound.limit, name.position) for bound in bounds})
    if span.low is not None and span.high is not None and span.low >= span.high:
        raise ProblemError("out-of-range", name.position, f"The range of `{name.text}` is empty.", "Correct its ends.")
    return span


def _trials(claim: Claim) -> Iterator[dict[Expression, Value]]:
    """The corners and round numbers first, since they make the best examples, and then a fixed random sample."""
    spans, chance = claim.spans, random.Random(0)
    for values in itertools.islice(itertools.product(*(span.landmarks() for span in spans.values())), SAMPLES // 2):
        yield dict(zip(spans, values, strict=True))
    for _ in range(SAMPLES // 2 if spans else 0):
        yield {symbol: span.draw(chance) for symbol, span in spans.items()}


class _ClaimTest:
    def __init__(self, checker: Checker, claim: Claim) -> None:
        self.checker, self.claim = checker, claim

    def value(self, expression: Expression, trial: dict[Expression, Value]) -> Value:
        named = {symbol.name: value for symbol, value in trial.items()}
        return evaluate(expression, lambda name: named[name] if name in named else self.checker.values.of(name))

    def holds(self, condition: Expression, trial: dict[Expression, Value], wanted: bool = True) -> bool:
        """Whether it can come out as wanted, with the benefit of any doubt that rounding leaves."""
        name = algebra.name_of(condition)
        if name == "not":
            return self.holds(condition.args[0], trial, not wanted)
        if name in ("and", "or"):
            return (all if (name == "and") == wanted else any)(self.holds(it, trial, wanted) for it in condition.args)
        if name not in algebra.COMPARISONS:
            return bool(self.value(condition, trial)) == wanted
        left, right = (self.value(side, trial) for side in condition.args)
        terms = [self.value(term, trial) for side in condition.args for term in sympy.Add.make_args(side)]
        return bool(OPERATIONS[name](left, right)) == wanted or _is_in_doubt(left, right, terms)

    def is_exact(self, expression: Expression) -> bool:
        """Whether no rounding goes into any part of it."""
        return not isinstance(self.value(expression, {}), float) and all(map(self.is_exact, expression.args))

    def counter_example(self, trial: dict[Expression, Value]) -> str | None:
        claim, at = self.claim, self.show(trial)
        try:
            if claim.variable is None:
                if self.holds(claim.expression, trial):
                    return None
                sides = (
                    claim.expression.args if algebra.name_of(claim.expression) in ("<", "<=", ">", ">=", "==") else ()
                )
                values = " against ".join(show_value(self.value(side, trial)) for side in sides)
                return f"it fails {at}" + (f": {values}" if values else "")
            for other in claim.spans[claim.variable].above(trial[claim.variable]):
                moved = trial | {claim.variable: other}
                before, after = self.value(claim.expression, trial), self.value(claim.expression, moved)
                if (after - before) * claim.direction <= 0 and not _is_in_doubt(before, after, [before, after]):
                    return f"it is {show_value(before)} {at}, and {show_value(after)} {self.show(moved)}"
        except ArithmeticError as error:
            # That a float cannot hold a value says nothing against the claim.
            return None if isinstance(error, OverflowError) else f"it has no value {at}"
        return None

    def show(self, trial: dict[Expression, Value]) -> str:
        units = {symbol: "" if str(unit) == "1" else f" {unit}" for symbol, unit in self.claim.units.items()}
        pairs = (f"{it.part} = {show_value(value)}{units[it]}" for it, value in trial.items())
        return f"at {', '.join(pairs)}" if trial else "with the model's values"


def _is_in_doubt(left: Value, right: Value, terms: list[Value]) -> bool:
    """Rounding goes by the size of what was added up, and not by the sum, which may be near zero."""
    inexact: list[float] = [abs(term) for term in terms if isinstance(term, float)]
    return bool(inexact) and abs(float(left - right)) <= ROUNDING * max(inexact) + sys.float_info.epsilon


def judge(checker: Checker, claim: Claim) -> Verdict:
    trials, referee = list(_trials(claim)), _ClaimTest(checker, claim)
    if example := next(filter(None, map(referee.counter_example, trials)), None):
        return Verdict("refuted", example)
    constants = [symbol for symbol in algebra.symbols_in(claim.expression) if symbol not in claim.spans]
    numbers = {symbol: checker.values.as_expression(symbol.name) for symbol in constants}
    for values, detail in (({}, "for any values of the parameters"), (numbers, "for the model's values")):
        if prove(claim.expression, values, claim.spans, claim.variable, claim.direction):
            return Verdict("proved", detail)
    if not claim.spans:
        with suppress(ArithmeticError):
            if referee.is_exact(claim.expression):
                return Verdict("proved", "for the model's values")
        return Verdict("sampled", "it holds to within rounding error")
    return Verdict("sampled", f"it holds at {len(trials)} points, but no proof was found")
