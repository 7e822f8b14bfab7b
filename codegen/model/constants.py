"""Works out the values of a model's constants, for the spec as written or with some parameters changed."""

from collections.abc import Callable
from typing import NamedTuple

from lifespec.codegen.base import roles
from lifespec.codegen.base.element_names import whole_name
from lifespec.codegen.base.problems import Position, ProblemError, Problems
from lifespec.codegen.model.along_indices import AlongIndices
from lifespec.codegen.model.element_tables import summary
from lifespec.codegen.model.model import ArrayConstant, Bound, Constant, Model, Place
from lifespec.codegen.model.typed_values import Abandoned
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.domains import needs_of
from lifespec.codegen.symbolic.evaluate import OPERATIONS, Value, evaluate, show_value
from lifespec.codegen.symbolic.solve import linear_root, real_roots

# A new value for a parameter, and where it was given.
Change = tuple[Expression, Position]


class DrawnValue(NamedTuple):
    """A change that comes from the parameter's own uncertainty, so that nobody has set it."""

    expression: Expression
    position: Position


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
        self._along = AlongIndices(model)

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
            self._prepare(whole_name(name))
        if array := self.model.arrays.get(whole_name(name)):
            return self._elements(array) if name == array.definition.key else self._element(array, name)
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

    def _element(self, array: ArrayConstant, name: str) -> Value:
        self._ready(array.definition.key)
        return self._known[name]

    def _elements(self, array: ArrayConstant) -> bool:
        """Works out all of them. One that is changed by name keeps that value when the whole is changed too."""
        for name in (it for it in array.elements if it not in self._known):
            if (constant := self.model.constants.get(name)) is None:
                raise Abandoned
            written = constant.expression, constant.definition.position
            expression, position = self._change_of(name) or written
            self._known[name] = self._evaluate(expression, position, self._ready, constant.place, name)
        return True

    def _change_of(self, name: str) -> Change | None:
        return self.changes.get(name) or self.changes.get(whole_name(name))

    def of_expression(self, expression: Expression, position: Position) -> Value:
        return self._evaluate(expression, position, self.of)

    def _evaluate(
        self,
        expression: Expression,
        position: Position,
        value_of: Callable[[str], Value],
        place: Place | None = None,
        element: str = "",
    ) -> Value:
        try:
            if self.model.places:
                return self._along.at(expression, place or {}, value_of)
            return evaluate(expression, value_of)
        except ArithmeticError:
            message = f"{f'`{element}`' if element else 'This'} has no finite value{self._circumstances(expression)}."
            hint = "Look for a division by zero, an overflow, a root or log of a negative number, or a missing case."
            hint = needs_of(expression, self.model.dependencies.named) + hint
            raise ProblemError("undefined-value", position, message, hint) from None

    def _circumstances(self, expression: Expression) -> str:
        known = self._known.keys() - self.model.arrays.keys()
        names = sorted(root.name for root in self.model.dependencies.roots(expression) if root.name in known)
        return " with " + ", ".join(f"{name} = {self.show(name)}" for name in names) if names else ""

    def show(self, name: str) -> str:
        unit, value, array = self.model.definition_of(name).unit_text, self.of(name), self.model.arrays.get(name)
        return (summary(array, self._known) if array else show_value(value)) + ("" if unit in ("", "1") else f" {unit}")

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
        found: dict[str, Value] = {}
        for key in self.model.definitions:
            names = self.model.elements_of(key)
            try:
                if constant := self.model.constants.get(names[0]):
                    found |= {name: self.of(name) for name in names}
                    for bound in constant.bounds:
                        self._check_bound(names, bound)
            except ProblemError as error:
                problems.add(error.problem)
            except Abandoned:
                pass
        for name, (_, position) in self.changes.items():
            if whole_name(name) != name and name not in self.model.constants and not problems.has_errors:
                hint = "With these values its index has other places. Set one that it always has."
                problems.error("unknown-name", position, f"There is no element `{name}` here.", hint)
        return found

    def _check_bound(self, names: list[str], bound: Bound) -> None:
        """Of the elements of one constant, only the first that is out of range is named."""
        declared = self.model.definitions[whole_name(names[0])].position
        limit = self.of_expression(bound.limit, declared)
        if outside := [it for it in names if not OPERATIONS[bound.operator](self.of(it), limit)]:
            name, constant = outside[0], self.model.constants[outside[0]]
            definition, change = constant.definition, self._change_of(name)
            position = change[1] if change else (definition.entry.scalar("value") or definition).position
            message = f"`{name}` is {self.show(name)}, but must be {bound.words} {show_value(limit)}"
            cause = self._circumstances(constant.expression) if definition.role != roles.PARAMETER else ""
            others = f" In all, {len(outside):,} of its elements are not." * (len(outside) > 1)
            hint = f"Change the value, or the `range` declared at {declared}."
            raise ProblemError("out-of-range", position, f"{message}{cause and ',' + cause}.{others}", hint)
