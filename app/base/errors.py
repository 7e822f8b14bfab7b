"""Problems as users see them, whichever part of lifespec found them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from lifespec.codegen.base import problems as spec
from lifespec.engine.base.faults import Fault
from lifespec.engine.base.wording import counted


@dataclass(frozen=True)
class Problem:
    """One error or warning. `code` is stable, and `hint` says what to do. A `line` of 0 means that there is none."""

    code: str
    severity: str
    file: str
    line: int
    column: int
    message: str
    hint: str
    _quoted: str = field(default="", repr=False, compare=False)

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line, self.column) if part)
        lines = [f"{place}{': ' if place else ''}{self.severity} [{self.code}]: {self.message}"]
        if self._quoted.strip() and self.column:
            start = max(0, self.column - 100)
            quoted = "".join(it if it.isprintable() else " " for it in self._quoted[start : start + 160])
            lines += [f"    {quoted}", f"    {' ' * (self.column - 1 - start)}^"]
        return "\n".join([*lines, f"    {self.hint}"] if self.hint else lines)


class Error(Exception):
    """A fault in a spec, its data or a run. `problems` lists all that was found."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def public(found: spec.Problem | Fault) -> Problem:
    if isinstance(found, Fault):
        return Problem(found.code, "error", found.file, found.line, 0, found.message, found.hint)
    at = found.position
    # What comes from an option, or is about a whole file, has no line to quote.
    line, column = (at.line, at.column) if at.text else (0, 0)
    return Problem(found.code, found.severity, at.file, line, column, found.message, found.hint, at.text)


def tally(problems: tuple[Problem, ...]) -> str:
    return ", ".join(counted(sum(it.severity == word for it in problems), word) for word in ("error", "warning"))


def as_json(problem: Problem) -> dict[str, object]:
    return {key: value for key, value in vars(problem).items() if not key.startswith("_")}


@contextmanager
def reported() -> Iterator[None]:
    """Turns the internal exceptions into the one that users meet."""
    try:
        yield
    except spec.ProblemError as error:
        raise Error([public(error.problem)]) from None
    except Fault as fault:
        raise Error([public(fault)]) from None
