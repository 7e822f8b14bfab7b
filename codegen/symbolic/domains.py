"""The functions that have a value only between limits, `log` and roots aside."""

from typing import NamedTuple

from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression


class Domain(NamedTuple):
    """The argument must stand to each number as its comparison says."""

    limits: tuple[tuple[str, int], ...]
    words: str


DOMAINS = {
    "logit": Domain(((">", 0), ("<", 1)), "above 0 and below 1"),
    **dict.fromkeys(("asin", "acos"), Domain(((">=", -1), ("<=", 1)), "from -1 to 1")),
    "acosh": Domain(((">=", 1),), "of at least 1"),
    "atanh": Domain(((">", -1), ("<", 1)), "above -1 and below 1"),
}
_NEEDS = {name: f"`{name}` needs a number {it.words}." for name, it in DOMAINS.items()}
_NEEDS |= {name: f"`{name}` needs an sd above 0." for name in ("normal_density", "normal_cdf")}


def needs_of(expression: Expression, named: dict[Expression, Expression]) -> str:
    """A sentence for each such function in it, seen through named values, to begin the hint for a missing value."""
    seen, waiting = set(), [expression]
    while waiting:
        if (part := waiting.pop()) not in seen:
            seen.add(part)
            waiting += [named[part]] if part in named else part.args
    used = set(map(algebra.name_of, seen))
    return "".join(f"{sentence} " for name, sentence in _NEEDS.items() if name in used)
