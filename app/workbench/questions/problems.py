"""What is wrong with a version of a model."""

from dataclasses import dataclass
from pathlib import Path

from lifespec.base.errors import Problem, public
from lifespec.codegen.base.problems import Problems
from lifespec.workbench.drafts.subject import Subject


@dataclass(frozen=True)
class Finding:
    """A problem, and the characters from `start` to `end` of the `file` that it is about."""

    problem: Problem
    file: Path
    start: int
    end: int


def located(problems: Problems) -> list[Finding]:
    return [
        Finding(public(it), Path(it.position.file).resolve(), it.position.start, it.position.end) for it in problems
    ]


def findings(subject: Subject) -> list[Finding]:
    return located(subject.outcome[1])
