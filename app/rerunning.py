"""Repeats a run from its folder, and says whether the numbers came out the same."""

import itertools
from pathlib import Path

from lifespec import run_folder
from lifespec.chance import counts
from lifespec.progress import Progress
from lifespec.request import Request
from lifespec.result import Result
from lifespec.run_record import kept_document
from lifespec.running import run


def rerun(folder: Path, request: Request, progress: Progress) -> tuple[Result, list[str]]:
    """Returns the new result, and the names of the tables that differ. `request` says where and how to run."""
    record = run_folder.read_finished(folder)
    before = run_folder.read_tables(folder, record)
    request.experiment, request.variant = record["experiment"], record["variant"]
    request.settings, request.sweeps = record["set"], record["sweep"]
    request.replicates, request.seed = (record[it] if counts(record, it) else None for it in ("replicates", "seed"))
    request.origins = record["inputs"]
    request.out = request.out or _beside(folder.resolve())
    result = run(kept_document(folder, record), request, progress)
    after = run_folder.read_tables(request.out, run_folder.read_finished(request.out))
    return result, [
        name for name in before | after if not (name in before and name in after and before[name].equals(after[name]))
    ]


def _beside(folder: Path) -> Path:
    """The first such folder that is new, or holds a repeat that was cut short."""
    names = (folder.with_name(f"{folder.name}_rerun{number if number > 1 else ''}") for number in itertools.count(1))
    return next(it for it in names if not it.exists() or run_folder.is_unfinished(it))
