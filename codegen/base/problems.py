"""What is wrong with a spec, and where."""

import difflib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Literal

Severity = Literal["error", "warning"]
SHORT_LIST = 50
MOST_SEARCHES = 20


@dataclass(frozen=True)
class Position:
    """A spot in a spec. Lines and columns count from 1; `text` is the whole line.

    What stands there is `whole[start:end]`, where `whole` is the file as `read_spec_text` gives it. That can begin
    before the spot: the spot of `a + b` is its sign. Positions at one spot are equal, however far they reach.
    """

    file: str
    line: int = 1
    column: int = 1
    text: str = field(default="", compare=False, repr=False)
    start: int = field(default=0, compare=False, repr=False)
    end: int = field(default=0, compare=False, repr=False)

    def spanning(self, start: int, end: int) -> "Position":
        return Position(self.file, self.line, self.column, self.text, start, end)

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


# The words for which long lists have been searched in the check that is under way.
_searched: ContextVar[set[str]] = ContextVar("searched")


@contextmanager
def few_searches() -> Iterator[None]:
    """Within this, only the first few words are sought in long lists. A thousand slips would take minutes."""
    token = _searched.set(set())
    try:
        yield
    finally:
        _searched.reset(token)


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that is most like this one, if any is near."""
    names, searched = list(known), _searched.get(set())
    if len(names) > SHORT_LIST:
        if word not in searched and len(searched) >= MOST_SEARCHES:
            return None
        searched.add(word)
    by_folded = {name.casefold(): name for name in sorted(names)}
    found = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.6)
    return by_folded[found[0]] if found else None


def suggestion(word: str, known: Iterable[str], otherwise: str) -> str:
    """A hint that names the nearest known word, if one is near."""
    found = nearest(word, known)
    return otherwise if found is None else f"Did you mean `{found}`?"
