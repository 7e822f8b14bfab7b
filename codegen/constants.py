"""Works out the values of a model's constants, for the spec as written or with some parameters changed."""

from lifespec.codegen import algebra
from lifespec.codegen.algebra import Expression
from lifespec.codegen.evaluate import OPERATIONS, Value, evaluate, show_value
from lifespec.codegen.model import Bound, Constant, Model
from lifespec.codegen.problems import Position, ProblemError, Problems
from lifespec.codegen.solve import linear_root, real_roots
from lifespec.codegen.typed import Abandoned

# A new value for a parameter, and where it was given.
Change = tuple[Expression, Position]


class Values:
    def __init__(self, model: Model, changes: dict[str, Change] | None = None) -> None:
        self.model = model
        self.changes = changes or {}
        self._known: dict[str, Value] = {}
        self._open: list[str] = []

    def of(self, name: str) -> Value:
        """Raises ProblemError if it has no value, and Abandoned if it is not even defined properly."""
        if name in self._known:
            return self._known[name]
        if name not in self.model.constants:
            named = next((it for it in self.model.dependencies.named if it.name == name), None)
            if named is None:
                raise Abandoned
            return evaluate(self.model.dependencies.named[named], self.of)
        constant = self.model.constants[name]
        expression, position = self.changes.get(name, (constant.expression, constant.definition.position))
        if name in self._open:
            loop = self._open[self._open.index(name) :]
            first = min(loop, key=list(self.model.definitions).index)
            loop = loop[loop.index(first) :] + loop[: loop.index(first) + 1]
            hint = "Break the loop. To find a constant from an equation that holds it, use `solve`."
            message = f"These definitions go round in a circle: {' -> '.join(loop)}."
            raise ProblemError("cycle", self.model.definitions[first].position, message, hint)
        self._open.append(name)
        try:
            self._known[name] = (
                self._root(constant) if constant.is_implicit else self.of_expression(expression, position)
            )
        finally:
            self._open.pop()
        return self._known[name]

    def of_expression(self, expression: Expression, position: Position) -> Value:
        try:
            return evaluate(expression, self.of)
        except ArithmeticError:
            message = f"This has no finite value{self._circumstances(expression)}."
            hint = "Look for a division by zero, an overflow, a root or log of a negative number, or a missing case."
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
            return self.of_expression(direct, position)
        others = [symbol for symbol in algebra.symbols_in(constant.expression) if symbol != unknown]
        numbers = {symbol: self.as_expression(symbol.name) for symbol in others}
        limits = [(bound.operator, self.of_expression(bound.limit, position)) for bound in constant.bounds]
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
        raise ProblemError("several-roots", position, f"{subject} has several roots: {listed}.", hint)

    def as_expression(self, name: str) -> Expression:
        value = self.of(name)
        return algebra.truth(value) if isinstance(value, bool) else algebra.number(value)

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
            cause = self._circumstances(constant.expression) if definition.role != "parameter" else ""
            hint = f"Change the value, or the `range` declared at {definition.position}."
            raise ProblemError("out-of-range", position, f"{message}{cause and ',' + cause}.", hint)
