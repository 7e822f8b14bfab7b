"""What is wrong with a version of a model."""

from dataclasses import dataclass, replace
from pathlib import Path

from lifespec.base.errors import Problem, public
from lifespec.codegen.base import problems as spec
from lifespec.codegen.base.problems import Problems
from lifespec.spec.checking import check_spec
from lifespec.workbench.drafts.subject import Subject
from lifespec.workbench.drafts.version import Version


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
    cure = "It is the one that is chosen. Choose none at the top of the tab Values, or undo."
    return [
        replace(it, problem=replace(it.problem, hint=cure)) if it.problem.code == "unknown-variant" else it
        for it in located(subject.outcome[1])
    ]


def deep_findings(subject: Subject, saved: Version) -> list[Finding]:
    """What `lifespec check` would say. An error that only follows from unsaved edits is a warning, as with `--set`."""

    def check(*earlier: Version) -> Problems:
        version = replace(subject.version, earlier=earlier)
        with version.in_place():
            return check_spec(version.main, version.variant, {}, thorough=True)[1]

    once_saved = check()
    if not once_saved.has_errors or subject.version.files == saved.files:
        return located(once_saved)
    cures = {it.position: it.hint for it in once_saved if it.severity == "error"}

    def foretold(problem: spec.Problem) -> spec.Problem:
        if problem.severity == "error" or problem.position not in cures:
            return problem
        hint = f"It runs here, but once it is saved `lifespec check` counts this as an error. {cures[problem.position]}"
        return replace(problem, hint=hint)

    unsaved = check(saved)
    unsaved.amend(foretold)
    return located(unsaved)
