"""Runs an experiment in a child process, and keeps a run as a folder."""

from dataclasses import dataclass, replace
from pathlib import Path

from lifespec.base.errors import Problem
from lifespec.codegen.experiments.experiments import with_inputs
from lifespec.experiments import running
from lifespec.experiments.progress import WordedProgress
from lifespec.figures.painter import Painter
from lifespec.spec import inputs
from lifespec.spec.checking import visible_problems
from lifespec.store import run_folder
from lifespec.store.finished_run import FinishedRun
from lifespec.store.recording import new_record
from lifespec.workbench.drafts.subject import Subject
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.questions.news import tell
from lifespec.workbench.questions.results.outcomes import Outcome, outcome_of
from lifespec.workbench.questions.results.plans import Order, plan

SECONDS_BETWEEN_NEWS = 0.25


@dataclass(frozen=True)
class News:
    """`share` is None while nothing can be counted."""

    status: str
    share: float | None = None


class _Teller(WordedProgress):
    def __init__(self) -> None:
        super().__init__()
        self._told = 0.0

    def start(self, total: int | None) -> None:
        tell()
        super().start(total)

    def _show(self, done: int, total: int | None, status: str, now: float) -> None:
        is_due = now - self._told > SECONDS_BETWEEN_NEWS
        self._told = now if is_due else self._told
        tell(News(status, done / total if done and total else None) if is_due else None)


@dataclass(frozen=True)
class _Held:
    version: Version
    run: FinishedRun
    warnings_of_check: tuple[Problem, ...]


# The last two full runs by their plans' digests, so that keeping one does not mean running it again.
_HELD: dict[str, _Held] = {}


def answer(_: Subject) -> None:
    """Only a process that is free can."""


def run(subject: Subject, order: Order, replicates: int | None) -> Outcome:
    """Without `replicates`, it has the experiment's own."""
    checked = subject.checked
    digest = plan(subject, order).digest if replicates is None else ""
    finished = running.run(checked, order.request(replicates), _Teller())
    if digest:
        for old in list(_HELD)[:-1]:
            del _HELD[old]
        _HELD[digest] = _Held(subject.version, finished, visible_problems(checked.problems))
    return outcome_of(checked, finished)


def keep(subject: Subject, order: Order) -> Path:
    """The folder under `runs` that `lifespec run` would write for this version."""
    checked, request = subject.checked, replace(order.request(), makes_folder=True)
    held = _HELD.get(plan(subject, order).digest)
    # Files and faults quote the spec, so they are good only for the very same text.
    if held is None or (held.version != subject.version and (held.run.files or held.run.problems)):
        folder = running.run(checked, request, _Teller()).folder
        assert folder
        return folder.absolute()
    old, data = held.run.record, inputs.gather(checked, order.data, order.inputs)
    experiment = with_inputs(running.choose_experiment(checked, order.experiment), checked.model, data.origins)
    begun = new_record(checked, experiment, request, data)
    warnings = [it for it in old.warnings if it not in held.warnings_of_check]
    kept = ("started", "summary", "problems", "notes", "output_tables", "uncertainty", "drawing")
    found = {it: getattr(old, it) for it in kept}
    record = replace(begun, **found, warnings=[*warnings, *(it for it in begun.warnings if it not in warnings)])
    folder = running.own_folder(record)
    with run_folder.claim(folder, begun, lambda text: None) as earlier:
        if not (earlier and earlier.tables):
            running.fill_folder(folder, record, held.run.tables, held.run.files, Painter())
    return folder.absolute()
