"""Reads a unit as scientists write it, into names and their exponents."""

import re
from collections.abc import Callable
from fractions import Fraction

MAXIMUM_LENGTH = 500
MAXIMUM_NESTING = 10

Powers = list[tuple[str, Fraction]]

NAME = re.compile(r"[^\W\d]\w*")
_UNIT_NAME = re.compile(rf"%|‰|Δ?°[A-Za-z]|{NAME.pattern}")
_DECIMAL = r"(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)"
_NUMBER = re.compile(rf"{_DECIMAL}(?:[eE][-+]?[0-9]{{1,2}})?(?!\w)")
_ATTACHED_EXPONENT = re.compile(r"[-+]?[0-9]+(?:\.[0-9]+)?(?!\w)")
_SUPERSCRIPT = re.compile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+(?:[·.][⁰¹²³⁴⁵⁶⁷⁸⁹]+)?")
_FROM_SUPERSCRIPT = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹·", "-+0123456789.")
_LOOKALIKES = str.maketrans(
    dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("·⋅∙•×", "*")
    | dict.fromkeys("∕⁄", "/")
    | dict.fromkeys("º˚", "°")
    | {"℃": "°C", "\N{KELVIN SIGN}": "K"}
)
_EXAMPLES = "Write it like `kJ/day`, `mg m-2`, `kJ/(kg day)` or `kg^0.75`; a pure number has the unit `1`."


class UnitError(Exception):
    """A unit that cannot be read or used. The caller knows where it stands in the spec."""

    def __init__(self, code: str, message: str, hint: str) -> None:
        super().__init__(code, message, hint)
        self.code = code
        self.message = message
        self.hint = hint

    def __str__(self) -> str:
        return f"{self.message} {self.hint}"


class UnitReader:
    """One reading of one text.

    In `a/b c`, the `c` goes below the line if `slash_takes_all`, and above it otherwise; `ambiguous` records that
    the text had such a spot. `knows` tells a name that ends in a digit from a name with an exponent.
    """

    def __init__(
        self,
        text: str,
        knows: Callable[[str], bool],
        exponent: Callable[[str], Fraction | None] | None,
        slash_takes_all: bool = False,
    ) -> None:
        if len(text) > MAXIMUM_LENGTH:
            raise UnitError("bad-unit", f"This unit is longer than {MAXIMUM_LENGTH} characters.", _EXAMPLES)
        self.written = " ".join(text.split())
        raised = _SUPERSCRIPT.sub(lambda found: "^" + found[0].translate(_FROM_SUPERSCRIPT), self.written)
        self.text = raised.replace("**", "^").translate(_LOOKALIKES).replace("° ", "°")
        self.offset = 0
        self.ambiguous = False
        self.has_named_exponent = False
        self.knows = knows
        self.named_exponent = exponent
        self.slash_takes_all = slash_takes_all

    def read(self) -> Powers:
        if not self.text:
            raise UnitError("bad-unit", "The unit is empty.", _EXAMPLES)
        powers = self._product(0)
        if self._rest():
            raise self._refusal("a `)` has no `(`")
        return powers

    def _rest(self) -> str:
        return self.text[self.offset :].lstrip()

    def _take(self, pattern: str | re.Pattern[str], attached: bool = False) -> str:
        start = self.offset if attached else len(self.text) - len(self._rest())
        found = re.compile(pattern).match(self.text, start)
        if not found:
            return ""
        self.offset = found.end()
        return found[0]

    def _refusal(self, reason: str, hint: str = _EXAMPLES) -> UnitError:
        return UnitError("bad-unit", f"Cannot read the unit `{self.written}`: {reason}.", hint)

    def _missing(self, what: str) -> UnitError:
        return self._refusal(f"expected {what} " + (f"at `{self._rest()}`" if self._rest() else "at its end"))

    def _open(self, depth: int) -> bool:
        if depth > MAXIMUM_NESTING:
            raise self._refusal(f"its parentheses are nested more than {MAXIMUM_NESTING} deep")
        return bool(self._take(r"\("))

    def _close(self) -> None:
        if not self._take(r"\)"):
            raise self._missing("`)`")

    def _product(self, depth: int) -> Powers:
        powers: Powers = []
        first, divided = True, False
        while first or self._rest()[:1] not in ("", ")"):
            if self._take(r"/|per\b"):
                divided = below = True
            else:
                if not first:
                    self._take(r"\*|\.(?![0-9])")
                self.ambiguous |= divided
                below = divided and self.slash_takes_all
            powers += [(name, -power if below else power) for name, power in self._factor(depth, first)]
            first = False
        return powers

    def _factor(self, depth: int, first: bool) -> Powers:
        if self._open(depth):
            powers = self._product(depth + 1)
            self._close()
        elif number := self._take(_NUMBER):
            if number != "1" or not first:
                raise self._refusal(
                    f"the number {number} is not a unit",
                    "Put a multiplier in the value, or declare a unit for it under `units:`. "
                    "A fraction in an exponent needs parentheses: `kg^(3/4)`.",
                )
            return []
        elif name := self._take(_UNIT_NAME):
            stem = name.rstrip("0123456789")
            if not self.knows(name) and self.knows(stem):
                self.offset -= len(name) - len(stem)
                name = stem
            powers = [(name, Fraction(1))]
        else:
            raise self._missing("the name of a unit")
        if self._take(r"\^"):
            outer = self._signed(depth)
        else:
            outer = Fraction(self._take(_ATTACHED_EXPONENT, attached=True) or 1)
        return [(name, power * outer) for name, power in powers]

    def _signed(self, depth: int) -> Fraction:
        sign = -1 if self._take("[-+]") == "-" else 1
        if self._open(depth):
            total = self._term(depth + 1)
            while operator := self._take("[-+]"):
                total += self._term(depth + 1) * (1 if operator == "+" else -1)
            self._close()
            return sign * total
        if number := self._take(_NUMBER):
            return sign * Fraction(number)
        if not (name := self._take(NAME)):
            raise self._missing("an exponent")
        self.has_named_exponent = True
        value = self.named_exponent(name) if self.named_exponent else None
        if value is None:
            raise UnitError(
                "unknown-name",
                f"The exponent `{name}` in the unit `{self.written}` is not a known constant.",
                "Write a number, or the name of a parameter whose unit is `1`.",
            )
        return sign * value

    def _term(self, depth: int) -> Fraction:
        value = self._signed(depth)
        while operator := self._take("[*/]"):
            other = self._signed(depth)
            if operator == "/" and not other:
                raise self._refusal("its exponent divides by zero", "Change the exponent.")
            value = value * other if operator == "*" else value / other
        return value
