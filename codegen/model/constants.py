"""Works out the values of a model's constants, for the spec as written or with some parameters changed."""

from collections.abc import Callable

from lifespec.codegen.base import roles
from lifespec.codegen.base.problems import Position, ProblemError, Problems
from lifespec.codegen.model.model import Bound, Constant, Model
from lifespec.codegen.model.typed_values import Abandoned
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.domains import needs_of
from lifespec.codegen.symbolic.evaluate import OPERATIONS, Value, evaluate, show_value
from lifespec.codegen.symbolic.solve import linear_root, real_roots

# A new value for a parameter, and where it was given.
Change = tuple[Expression, Position]


def _cycle(loop: list[str], model: Model) -> ProblemError:
    """The same problem wherever the loop was entered, so that it is reported once."""
    start = loop.index(min(loop, key=list(model.definitions).index))
    names = loop[start:] + loop[: start + 1]
    shown = " -> ".join(names if len(names) <= 12 else [*names[:6], "...", *names[-3:]])
    hint = "Break the loop. To find a constant from an equation that holds it, use `solve` on `equations`."
    return ProblemError(
        "cycle", model.definitions[names[0]].position, f"These definitions go round in a circle: {shown}.", hint
    )


class _Needed(Exception):
    """Interrupts a formula that holds a value which is not worked out yet."""


class Values:
    """`prepare` checks the definition of a name whose value is wanted while the model is still being checked."""

    def __init__(
        self, model: Model, changes: dict[str, Change] | None = None, prepare: Callable[[str], None] | None = None
    ) -> None:
        self.model = model
        self.changes = changes or {}
        self._prepare = prepare
        self._known: dict[str, Value] = {}
        self._failed: dict[str, Exception] = {}

    def of(self, name: str) -> Value:
        """Raises ProblemError if it has no value, and Abandoned if it is not even defined properly."""
        # A stack of our own, since a chain of definitions can be longer than Python's.
        waiting = [name]
        while name not in self._known:
            try:
                self._known[waiting[-1]] = self._work_out(waiting)
                waiting.pop()
            except _Needed as needed:
                waiting.append(needed.args[0])
            except (ProblemError, Abandoned) as error:
                self._failed |= dict.fromkeys(waiting, error)
                raise
        return self._known[name]

    def _ready(self, name: str) -> Value:
        if name not in self._known:
            raise _Needed(name)
        return self._known[name]

    def _work_out(self, waiting: list[str]) -> Value:
        name, definitions = waiting[-1], self.model.definitions
        if name in self._failed:
            raise self._failed[name].with_traceback(None)
        if name in waiting[:-1]:
            raise _cycle([it for it in waiting[waiting.index(name) : -1] if it in definitions], self.model)
        if self._prepare:
            self._prepare(name)
        if constant := self.model.constants.get(name):
            if constant.is_implicit:
                return self._root(constant)
            expression, position = self.changes.get(name, (constant.expression, constant.definition.position))
        else:
            named = self.model.dependencies.named
            expression = next((named[it] for it in named if it.name == name), None)
            if expression is None:
                raise Abandoned
            places = (definitions[it].position for it in reversed(waiting) if it in definitions)
            position = next(places, self.model.document.position)
        return self._evaluate(expression, position, self._ready)

    def of_expression(self, expression: Expression, position: Position) -> Value:
        return self._evaluate(expression, position, self.of)

    def _evaluate(self, expression: Expression, position: Position, value_of: Callable[[str], Value]) -> Value:
        try:
            return evaluate(expression, value_of)
        except ArithmeticError:
            message = f"This has no finite value{self._circumstances(expression)}."
            hint = "Look for a division by zero, an overflow, a root or log of a negative number, or a missing case."
            hint = needs_of(expression, self.model.dependencies.named) + hint
            raise ProblemError("undefined-value", position, message, hint) from None

    def _circumstances(self, expression: Expression) -> str:
        names = sorted(root.name for root in self.model.dependencies.roots(expression) if root.name in self._known)
        return " with " + ", ".join(f"{name} = {self.show(name)}" for name in names) if names else ""

    def show(self, name: str) -> str:
        unit = self.model.definitions[name].unit_text
        return show_value(self.of(name)) + ("" if unit in ("", "1") else f" {unit}")

    def _root(self, constant: Constant) -> Value:
        position, unknown = constant.definition.position, constant.symbol
        direct = linear_root(constant.expression, unknown)
        if direct is not None:
            return self._evaluate(direct, position, self._ready)
        others = [symbol for symbol in algebra.symbols_in(constant.expression) if symbol != unknown]
        numbers = {symbol: algebra.literal(self._ready(symbol.name)) for symbol in others}
        limits = [(bound.operator, self._evaluate(bound.limit, position, self._ready)) for bound in constant.bounds]
        roots = real_roots(constant.expression, unknown, numbers, limits)
        if roots is not None and len(roots) == 1:
            return roots[0]
        subject = f"The equation for `{unknown.name}`"
        circumstances = self._circumstances(constant.expression)
        if roots is None:
            hint = "Simplify it, or give a `range` in which to search."
            raise ProblemError("unsolved", position, f"{subject} could not be solved in time{circumstances}.", hint)
        if not roots:
            hint = f"Check that it holds `{unknown.name}`, and check the values and any `range`."
            raise ProblemError("no-root", position, f"{subject} has no real root{circumstances}.", hint)
        listed = ", ".join(map(show_value, roots[:4])) + (", ..." if len(roots) > 4 else "")
        hint = "Add a `range`, such as `{above: 0}`, that holds only the one you mean."
        if limits:
            hint = "Narrow the `range`. To leave out a root at 0, keep clear of rounding error: `{above: 1e-9}`."
        raise ProblemError("several-roots", position, f"{subject} has several roots: {listed}.", hint)

    def as_expression(self, name: str) -> Expression:
        return algebra.literal(self.of(name))

    def check(self, problems: Problems) -> dict[str, Value]:
        """Every value that can be worked out, in the order of the spec. Those out of range are reported."""
        found = {}
        for name, constant in ((it, self.model.constants.get(it)) for it in self.model.definitions):
            try:
                if constant:
                    found[name] = self.of(name)
                    for bound in constant.bounds:
                        self._check_bound(constant, bound)
            except ProblemError as error:
                problems.add(error.problem)
            except Abandoned:
                pass
        return found

    def _check_bound(self, constant: Constant, bound: Bound) -> None:
        definition = constant.definition
        written = definition.entry.scalar("value") or definition
        position = self.changes[definition.key][1] if definition.key in self.changes else written.position
        limit = self.of_expression(bound.limit, definition.position)
        if not OPERATIONS[bound.operator](self.of(definition.key), limit):
            message = (
                f"`{definition.key}` is {self.show(definition.key)}, but must be {bound.words} {show_value(limit)}"
            )
            cause = self._circumstances(constant.expression) if definition.role != roles.PARAMETER else ""
            hint = f"Change the value, or the `range` declared at {definition.position}."
            raise ProblemError("out-of-range", position, f"{message}{cause and ',' + cause}.", hint)
