"""Repeats a run from its folder, and says whether the numbers came out the same."""

import itertools
from pathlib import Path

from lifespec.base.errors import Problem
from lifespec.codegen.model.model import Input
from lifespec.engine.base.faults import Fault
from lifespec.experiments.progress import Progress
from lifespec.experiments.running import run
from lifespec.spec.checking import runnable_spec
from lifespec.store import run_folder
from lifespec.store.finished_run import FinishedRun
from lifespec.store.recording import kept_document
from lifespec.store.request import Request
from lifespec.store.run_record import RunRecord
from lifespec.store.table_files import damaged_copies, read_tables


def rerun(folder: Path, request: Request, progress: Progress) -> tuple[FinishedRun, list[str], list[Problem]]:
    """Returns the new result, the tables that differ, and what is damaged in the old folder.

    `request` says where and how to run.
    """
    record = run_folder.read_finished(folder)
    before = read_tables(folder, record)
    request.experiment, request.variant = record.experiment, record.variant
    request.settings, request.sweeps = dict(record.set), record.sweep
    request.replicates = record.replicates if record.has_effect("replicates") else None
    request.seed = record.seed if record.has_effect("seed") else None
    request.origins = record.inputs
    request.out = request.out or _beside(folder.resolve())
    checked = runnable_spec(kept_document(folder, record), record.variant, record.set)
    _insist_same_inputs(folder, record, checked.model.inputs)
    result = run(checked, request, progress)
    after = read_tables(request.out, run_folder.read_finished(request.out))
    # A later version may add tables and columns.
    differing = [
        name for name, it in before.items() if name not in after or not it.equals(after[name].filter(it.columns))
    ]
    return result, differing, damaged_copies(folder, record, before)


def _insist_same_inputs(folder: Path, record: RunRecord, inputs: dict[str, Input]) -> None:
    entries = {name: it.definition.entry for name, it in inputs.items()}
    needed = {name for name, it in entries.items() if not it.flag("optional") and "alternative" not in it}
    strange = {*record.inputs} - {*inputs} | {
        it for it in record.stand_ins if it in inputs and not inputs[it].has_stand_in
    }
    if wrong := strange | needed - {*record.inputs}:
        message = f"This file is damaged: its `inputs` and its model disagree on `{min(wrong)}`."
        hint = "Restore it, or make the run again in a new folder."
        raise Fault("not-a-run", message, hint, str(folder / run_folder.RECORD))


def _beside(folder: Path) -> Path:
    """The first such folder that is new, or holds a repeat that was cut short."""
    names = (folder.with_name(f"{folder.name}_rerun{number if number > 1 else ''}") for number in itertools.count(1))
    return next(it for it in names if not it.exists() or run_folder.is_unfinished(it))
