"""Simplifies straight-line Python, given the values of some of its variables.

This works on the printed code, since SymPy would reorder what is left of a sum, and so change how it rounds.
"""

import ast
import math
import operator
from dataclasses import dataclass

_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
# The operand that leaves the other as it is.
_NEUTRAL = {ast.Add: 0.0, ast.Sub: 0.0, ast.Mult: 1.0, ast.BitAnd: True, ast.BitOr: False}
_SIGNS = {"|=": ast.BitOr, "+=": ast.Add}


@dataclass(frozen=True)
class Assignment:
    """With no target, this is only a comment.

    `sign` is `=`; or `|=` for the flag that discards a lane's results; or `+=` for the sum that is tested for being
    finite, in which no term is needed twice.
    """

    target: str = ""
    sign: str = "="
    value: str = ""
    note: str = ""
    reads: frozenset[str] = frozenset()
    # If one of these is infinite or NaN, so is the value.
    passes_on: frozenset[str] = frozenset()

    def __str__(self) -> str:
        code = [f"{self.target} {self.sign} {self.value}"] if self.target else []
        return "  ".join(code + ([f"# {self.note}"] if self.note else []))


def _literal(node: ast.expr) -> float | None:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, float | bool) else None


def _passed_on(node: ast.expr) -> set[str]:
    match node:
        case ast.Name(name):
            return {name}
        case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult(), right):
            return _passed_on(left) | _passed_on(right)
        case ast.BinOp(part, ast.Div()) | ast.UnaryOp(ast.USub(), part):
            return _passed_on(part)
        case ast.Call(ast.Name("where"), [_, then, otherwise]):
            return _passed_on(then) & _passed_on(otherwise)
    return set()


class Folder(ast.NodeTransformer):
    """`positive` are variables that stay above 0. `assumed` gathers the `constants` that were taken to be finite."""

    def __init__(self, known: dict[str, float], positive: set[str], constants: set[str]) -> None:
        self.known, self.positive, self.constants = dict(known), positive, constants
        self.assumed: set[str] = set()
        self._added: set[str] = set()
        # What has been flagged is false in every lane whose results are kept, until something that it reads changes.
        self._ruled_out: set[str] = set()
        self._readers: dict[str, list[str]] = {}

    def fold(self, lines: list[Assignment]) -> list[Assignment]:
        return [folded for line in lines if (folded := self._line(line) if line.target else line)]

    def _line(self, line: Assignment) -> Assignment | None:
        """None if the line changes nothing."""
        tree = self.visit(ast.parse(line.value, mode="eval").body)
        value, text = _literal(tree), ast.unparse(tree)
        if line.sign == "=":
            if text == line.target or (value is not None and self.known.get(line.target) == value):
                return None
        elif value == _NEUTRAL[_SIGNS[line.sign]] or (line.sign == "+=" and text in self._added):
            return None
        if line.sign == "+=" and isinstance(tree, ast.Name):
            self._added.add(text)
        self._added.discard(line.target)
        self.known.pop(line.target, None)
        self._ruled_out.difference_update(self._readers.pop(line.target, ()))
        if line.sign == "=" and value is not None:
            self.known[line.target] = value
        reads = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
        if line.sign == "|=" and isinstance(tree, ast.Compare):
            self._ruled_out.add(text)
            for name in reads:
                self._readers.setdefault(name, []).append(text)
        return Assignment(line.target, line.sign, text, line.note, frozenset(reads), frozenset(_passed_on(tree)))

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return ast.Constant(self.known[node.id]) if node.id in self.known else node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        value = _literal(node.operand)
        return ast.Constant(not value) if isinstance(node.op, ast.Not) and value is not None else node

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        self.generic_visit(node)
        if self._ruled_out and ast.unparse(node) in self._ruled_out:
            return ast.Constant(False)
        kind, left, right = type(node.ops[0]), _literal(node.left), _literal(node.comparators[0])
        if isinstance(node.left, ast.Name) and node.left.id in self.positive and right == 0:
            left = 1.0
        return node if left is None or right is None else ast.Constant(_OPERATORS[kind](left, right))

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        kind, left, right = type(node.op), _literal(node.left), _literal(node.right)
        if kind is ast.Pow and not any(isinstance(it, ast.Name) for it in ast.walk(node.left)):
            # Python would work this out with `pow`, which rounds otherwise than the products that Numba makes of it.
            node.left = ast.Call(ast.Name("float"), [node.left], [])
        if left is not None and right is not None and kind in _OPERATORS:
            result = _OPERATORS[kind](left, right)
            # Python has no literal for the others, but LLVM folds them.
            return ast.Constant(result) if 0 <= result < math.inf else node
        for value, other in ((right, node.left), (None if kind is ast.Sub else left, node.right)):
            if value is None or kind not in _NEUTRAL:
                continue
            if value == _NEUTRAL[kind]:
                return other
            if kind in (ast.BitAnd, ast.BitOr):
                return ast.Constant(value)
            # Zero times anything else could be a NaN that the plain step reports.
            if kind is ast.Mult and value == 0 and isinstance(other, ast.Name) and other.id in self.constants:
                self.assumed.add(other.id)
                return ast.Constant(0.0)
        return node

    def visit_Call(self, node: ast.Call) -> ast.expr:
        if isinstance(node.func, ast.Name) and node.func.id == "where":
            condition = self.visit(node.args[0])
            if (truth := _literal(condition)) is not None:
                chosen: ast.expr = self.visit(node.args[1 if truth else 2])
                return chosen
            node.args = [condition, *map(self.visit, node.args[1:])]
            return node.args[1] if ast.dump(node.args[1]) == ast.dump(node.args[2]) else node
        self.generic_visit(node)
        return node


def needed(lines: list[Assignment], results: set[str]) -> tuple[list[Assignment], set[str]]:
    """Drops what nothing reads, and tests that later ones imply. Also returns all that is read before it is written."""
    live, tested, kept = set(results), set[str](), list[Assignment]()
    for line in reversed(lines):
        if line.target in live and not (line.sign == "+=" and line.value in tested):
            if line.sign == "+=" or line.target in tested:
                tested.discard(line.target)
                tested |= line.passes_on
            if line.sign == "=":
                live.discard(line.target)
            live |= line.reads
            kept.append(line)
        elif not line.target and kept and kept[-1].target:
            kept.append(line)
    return kept[::-1], live
