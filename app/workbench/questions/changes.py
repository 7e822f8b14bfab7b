"""What the edits mean, in the words of `lifespec diff`."""

from dataclasses import dataclass

from lifespec.base.errors import Error, Problem
from lifespec.reports.comparing import Change, compare
from lifespec.reports.comparing_words import from_and_to, headline, unit_remark
from lifespec.reports.shared.model_or_run import PossiblyFaulty
from lifespec.spec.checking import visible_problems
from lifespec.workbench.drafts.subject import Subject, subject_of
from lifespec.workbench.drafts.version import Version


@dataclass(frozen=True)
class Said:
    """`moved` has each constant that moves with the change, and its two values."""

    headline: str
    old: list[str]
    new: list[str]
    remark: str
    moved: list[tuple[str, str]]


@dataclass(frozen=True)
class Meaning:
    """`changes` is None unless both versions are whole. `remarks` are the changes that affect no result."""

    errors: list[Problem]
    is_readable: bool
    changes: list[Said] | None
    remarks: list[Said]


def _said(change: Change) -> Said:
    old, new = ([it.text for it in side] for side in (change.old, change.new))
    moved = [(it["name"], " → ".join(from_and_to(it["old"], it["new"])[::2])) for it in change.moved]
    return Said(headline(change), old, new, unit_remark(change), moved)


def meaning(subject: Subject, saved: Version) -> Meaning:
    checked, problems = subject.outcome
    errors = [it for it in visible_problems(problems) if it.severity == "error"]
    try:
        sides = [PossiblyFaulty(*it.outcome, {}, None).sound() for it in (subject_of(saved), subject)]
    except Error:
        return Meaning(errors, checked is not None, None, [])
    comparison = compare(*sides)
    return Meaning(errors, True, list(map(_said, comparison.changes)), list(map(_said, comparison.remarks)))
