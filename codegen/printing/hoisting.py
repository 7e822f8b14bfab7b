"""Moves the terms that do not change during a run out of compiled code, so that they are worked out once."""

from collections import defaultdict
from typing import Any

from lifespec.codegen.printing.printer import Printer, comment
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.dependencies import Dependencies
from lifespec.codegen.symbolic.symbols import HoistedConstant


def label_of(expression: Expression, place: int, symbols: list[Expression], otherwise: str) -> str:
    """A term without a name is called after its symbol, if it has only one of these."""
    stem = symbols[0].name if len(symbols) == 1 else otherwise
    return str(expression.name if expression.is_Symbol else f"{stem}_term_{place}")


def meaning_of(expression: Expression) -> str:
    """The comment that says what a term without a name is."""
    printer = Printer(lambda it: str(it.name), compiled=True, called=set())
    return "" if expression.is_Symbol else f"  # {comment(printer(expression))}"


class Hoister:
    """Terms are numbered as they are met, and their numbers decide the order of sums, and so the last bits of results.

    That is why each kind keeps its own `order` and `is_sign`.
    """

    symbol = HoistedConstant
    # How a condition is read back from the 1 or 0 that it is stored as.
    comparison = "!="

    def __init__(self, dependencies: Dependencies, first_place: int = 0) -> None:
        self.dependencies, self.first_place = dependencies, first_place
        self.constants: dict[Expression, HoistedConstant] = {}

    def level(self, expression: Expression) -> Expression:
        """TRUE for a constant, and FALSE for what stays. Terms of any other one level are moved together."""
        return algebra.FALSE if self.dependencies.variables(expression) else algebra.TRUE

    def moved(self, expression: Expression) -> Expression | None:
        """The symbol that stands for this term, if it is moved whole."""
        return self.constant(expression) if self.level(expression) == algebra.TRUE else None

    def order(self, part: Expression) -> Any:
        return algebra.sort_key(part)

    def is_sign(self, coefficient: Expression) -> bool:
        """Whether a product with it shares one place with its opposite."""
        return algebra.is_negated(coefficient)

    def constant(self, expression: Expression) -> HoistedConstant:
        if expression not in self.constants:
            place = self.first_place + len(self.constants)
            label = label_of(expression, place, algebra.symbols_in(expression), "constant")
            self.constants[expression] = self.symbol(place, label)
        return self.constants[expression]

    def hoist(self, expression: Expression) -> Expression:
        if expression.is_Atom and not algebra.symbols_in(expression):
            return expression
        if expression.is_Mul and self.is_sign(expression.as_coeff_Mul()[0]):
            return -self.hoist(-expression)
        if (symbol := self.moved(expression)) is not None:
            return algebra.apply(self.comparison, symbol, 0) if self.dependencies.is_condition(expression) else symbol
        parts = self._grouped(expression) if expression.is_Add or expression.is_Mul else expression.args
        return self.rebuilt(expression, [self.hoist(it) for it in parts]) if parts else expression

    def rebuilt(self, expression: Expression, parts: list[Expression]) -> Expression:
        return algebra.rebuild(expression, parts)

    def _grouped(self, expression: Expression) -> list[Expression]:
        groups, parts = defaultdict(list), []
        for part in sorted(expression.args, key=self.order):
            groups[self.level(part)].append(part)
        for level, members in groups.items():
            is_joined = level != algebra.FALSE and len(members) < len(expression.args)
            parts += [expression.func(*members)] if is_joined else members
        return parts
