"""Sets formulas in LaTeX. What would be too wide for a line takes a form that can be broken."""

import re
from collections.abc import Callable

from lifespec.codegen.formulas.typesetting import Typesetter
from lifespec.reports.manuscript.latex_text import MATH, escaped

# In average letters: the most that fits on an indented line of a standard article.
WIDEST = 54
LONGEST_NAME = 40
MOST_CASES = 12
_TALL = re.compile(r"\\frac|\\begin|\\sqrt|\\sum|\\prod")


def _width(latex: str) -> float:
    """An estimate on the generous side. A character beyond ASCII may be printed as its code."""
    shown = re.sub(r"\\(?:mathrm|textrm|allowbreak|left|right|frac|begin\{cases|end\{cases)\b|[{}^_ ]", "", latex)
    letters = re.sub(r"\\[A-Za-z]+|\\.", "x", shown)
    return sum(8 if ord(it) > 0x24F else 2 if it in "+-=<>MWmw" else 1.5 if it.isupper() else 1 for it in letters)


def _upright(text: str) -> str:
    size = LONGEST_NAME if _width(text) <= WIDEST else 4
    pieces = [text[start : start + size] for start in range(0, len(text), size)]
    return r"\allowbreak ".join(rf"\textrm{{{' '.join(map(escaped, it.split(' ')))}}}" for it in pieces)


class LaTeX(Typesetter):
    """Writes for a formula in running text, which TeX breaks after signs and commas. It needs amsmath."""

    def __init__(self, is_declared: Callable[[str], bool] = lambda _: False) -> None:
        self._is_declared = is_declared

    def is_declared(self, name: str) -> bool:
        return self._is_declared(name)

    def name(self, text: str) -> str:
        return super().name(text) if _width(text) <= WIDEST else self.identifier(text)

    def row(self, *parts: str) -> str:
        return " ".join(parts)

    def number(self, digits: str) -> str:
        return r"\allowbreak ".join(digits[start : start + 20] for start in range(0, len(digits), 20))

    def identifier(self, text: str) -> str:
        if text.isascii() and (text.isdecimal() or len(text) == 1) and text.isalnum():
            return self.number(text)
        return MATH.get(text) or _upright(text)

    def sign(self, sign: str) -> str:
        return r",\allowbreak" if sign == "," else MATH.get(sign, sign)

    def words(self, text: str, before: bool = False, after: bool = False) -> str:
        return r"\;" * before + _upright(text) + r"\;\allowbreak" * after

    def fenced(self, inner: str, fences: str) -> str:
        left, right = (MATH.get(it, it) for it in fences)
        if not _TALL.search(inner):
            return rf"\mathopen{left} {inner} \mathclose{right}"
        if _width(inner) <= WIDEST:
            return rf"\left{left} {inner} \right{right}"
        return rf"\biggl{left} {inner} \biggr{right}"

    def fraction(self, above: str, below: str) -> str:
        if max(_width(above), _width(below)) <= WIDEST:
            return rf"\frac{{{above}}}{{{below}}}"
        # The layout gives a fraction no brackets of its own, even after another division.
        return rf"{self.fenced(above, '()')} \mathbin{{/}} {self.fenced(below, '()')}"

    def raised(self, base: str, exponent: str) -> str:
        if _width(exponent) > WIDEST:
            return rf"{base} \mathbin{{\textrm{{\textasciicircum}}}} {self.fenced(exponent, '()')}"
        return f"{base}^{{{exponent}}}"

    def lowered(self, base: str, subscript: str) -> str:
        return f"{base}_{{{subscript}}}"

    def marked(self, base: str, subscript: str, mark: str) -> str:
        # In braces, so that it can take a power.
        return f"{{{base}_{{{subscript}}}^{{{self.sign(mark)}}}}}"

    def series(self, sign: str, below: str) -> str:
        return (r"\sum" if sign == "∑" else r"\prod") + f"_{{{below}}}"

    def root(self, inner: str) -> str:
        return rf"\sqrt{{{inner}}}" if _width(inner) <= WIDEST else rf"\textrm{{sqrt}} {self.fenced(inner, '()')}"

    def cases(self, rows: list[tuple[str, str]]) -> str:
        width = sum(max(map(_width, column)) for column in zip(*rows, strict=True))
        if width <= WIDEST and len(rows) <= MOST_CASES:
            return r"\begin{cases} " + r" \\ ".join(f"{value} & {when}" for value, when in rows) + r" \end{cases}"
        lines = r";\penalty-10000 ".join(rf"{value} \allowbreak\quad {when}" for value, when in rows)
        return rf"\bigl\{{ {lines} \bigr\}}"
