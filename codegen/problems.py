"""What is wrong with a spec, and where."""

import difflib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal

Severity = Literal["error", "warning"]


@dataclass(frozen=True)
class Position:
    """A spot in a spec. Lines and columns count from 1; `text` is the whole line."""

    file: str
    line: int = 1
    column: int = 1
    text: str = field(default="", compare=False, repr=False)

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


@dataclass(frozen=True)
class Problem:
    """One fault or doubt. `code` is stable; `hint` says what to do."""

    code: str
    position: Position
    message: str
    hint: str
    severity: Severity = "error"

    def __str__(self) -> str:
        return f"{self.position}: {self.severity} [{self.code}]: {self.message} {self.hint}"


class ProblemError(Exception):
    """Abandons the piece of a spec that is being read. Whoever catches it goes on with the next piece."""

    def __init__(self, code: str, position: Position, message: str, hint: str) -> None:
        self.problem = Problem(code, position, message, hint)
        super().__init__(str(self.problem))


class Problems:
    """Collects problems, each once, so that all of them can be shown together."""

    def __init__(self) -> None:
        self._found: dict[Problem, None] = {}

    def add(self, problem: Problem) -> None:
        self._found[problem] = None

    def error(self, code: str, position: Position, message: str, hint: str) -> None:
        self.add(Problem(code, position, message, hint))

    def warning(self, code: str, position: Position, message: str, hint: str) -> None:
        self.add(Problem(code, position, message, hint, "warning"))

    def amend(self, amended: Callable[[Problem], Problem]) -> None:
        self._found = dict.fromkeys(map(amended, self._found))

    @property
    def has_errors(self) -> bool:
        return any(problem.severity == "error" for problem in self._found)

    def __iter__(self) -> Iterator[Problem]:
        return iter(sorted(self._found, key=lambda it: (it.position.file, it.position.line, it.position.column)))


def suggestion(word: str, known: Iterable[str], otherwise: str) -> str:
    """A hint that names the nearest known word, if one is near."""
    by_folded = {name.casefold(): name for name in sorted(known)}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.6)
    return f"Did you mean `{by_folded[nearest[0]]}`?" if nearest else otherwise
