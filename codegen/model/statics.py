"""Arrays that rest on parameters, tables and indices alone, and how formulas of single numbers read them.

NumPy works each one out before a run. Compiled code gets it flat, among the inputs, and reads it with `element_of`.
"""

import hashlib
from dataclasses import dataclass

import sympy

from lifespec.codegen.model.model import FlatArray, Model
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression, Text
from lifespec.codegen.symbolic.indices import HELD_BEYOND, Flat
from lifespec.codegen.symbolic.symbols import Argument

# By each index, a whole number from 0.
Positions = dict[str, Expression]


@dataclass(frozen=True)
class Key:
    """A value that is looked for along an index. `between` is exact, hold, nearest or line."""

    index: str
    value: Expression
    between: str
    is_held_beyond: bool


class Statics:
    def __init__(self, model: Model) -> None:
        self.model, self.dependencies = model, model.dependencies

    def is_static(self, expression: Expression) -> bool:
        roots = self.dependencies.roots(expression)
        return roots.isdisjoint(self.dependencies.varying) and not any(isinstance(it, Argument) for it in roots)

    def array(self, expression: Expression, indices: tuple[str, ...] | None = None) -> Flat:
        """Row by row along its indices, which are in the order of the spec unless they are given."""
        indices = self.model.indices_of(expression) if indices is None else indices
        # By its content, so that it has the same name in whatever order modules are generated.
        title = expression.name if expression.is_Symbol else f"term {_digest(expression)}"
        flat = Flat(f"{title} by {', '.join(indices)}" if indices else f"{title} alone")
        self.model.flat_arrays[flat.name] = FlatArray(expression, indices)
        return flat

    def size(self, index: str) -> Expression:
        if names := self.model.indices[index].value.states:
            return sympy.Integer(len(names))
        return self.read(algebra.apply("workspace.sum", Text(index), 1), {}, is_whole=True)

    def read(self, expression: Expression, positions: Positions, *, is_whole: bool = False) -> Expression:
        """Its value at these positions. Other indices stay free. It must rest on no state over these indices."""
        own = self.model.indices_of(expression)
        if not is_whole and positions.keys().isdisjoint(own):
            return expression
        if algebra.name_of(expression) == "workspace.position":
            return positions[own[0]]
        if is_whole or self.is_static(expression):
            value = self._element(expression, own, positions)
            return algebra.apply("!=", value, 0) if self.dependencies.is_condition(expression) else value
        if expression in self.dependencies.named:
            return self.read(self.dependencies.named[expression], positions)
        return algebra.rebuild(expression, [self.read(it, positions) for it in expression.args])

    def can_read(self, expression: Expression, index: str) -> bool:
        """Whether `read` can take it at one position, without a loop, or a state or a result along the index."""
        if self.is_static(expression) or index not in self.dependencies.indices(expression):
            return True
        if expression in self.dependencies.over or "." in algebra.name_of(expression):
            return False
        return all(self.can_read(it, index) for it in self.dependencies.parts(expression))

    def _element(self, expression: Expression, indices: tuple[str, ...], positions: Positions) -> Expression:
        offset = sympy.S.Zero
        for index in indices:
            position = positions[index] if index in positions else algebra.apply("workspace.position", Text(index))
            offset = position + (offset * self.size(index) if offset != 0 else 0)
        return algebra.apply("element_of", self.array(expression, indices), offset)

    def place(self, index: str, value: Expression, rule: str, *, is_held_beyond: bool = False) -> Expression:
        """The position of a value along an index, by one of the `PLACE_RULES`. Not a number if there is none."""
        keys = self.array(sympy.Symbol(index), (index,))
        return algebra.apply("place_of", keys, value, algebra.PLACE_RULES.index(rule) + HELD_BEYOND * is_held_beyond)

    def look_up(self, array: Expression, keys: list[Key], *, is_column: bool = False) -> Expression:
        """A column has just these keys for its indices."""

        def found(rest: list[Key], positions: Positions) -> Expression:
            if not rest:
                return self._element(array, (*positions,), positions) if is_column else self.read(array, positions)
            key, others = rest[0], rest[1:]

            def place(rule: str) -> Expression:
                return self.place(key.index, key.value, rule, is_held_beyond=key.is_held_beyond)

            if key.between != "line":
                return found(others, positions | {key.index: place(key.between)})
            below, above = (found(others, positions | {key.index: place("lower") + it}) for it in (0, 1))
            return algebra.apply("blended", below, above, place("share"))

        return found(keys, {})


def _digest(expression: Expression) -> str:
    def spelt(part: Expression) -> str:
        inner = [spelt(it) for it in part.args]
        name = algebra.name_of(part) or type(part).__name__
        return f"{name}({sorted(inner) if part.is_Add or part.is_Mul else inner})" if inner else f"{name} {part}"

    return hashlib.sha256(spelt(expression).encode()).hexdigest()[:10]
