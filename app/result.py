"""What a run gives, as a Python program sees it."""

import os
import warnings
from pathlib import Path

import pandas as pd

from lifespec.base.errors import reported
from lifespec.reports import notebook
from lifespec.store import run_folder
from lifespec.store.finished_run import FinishedRun
from lifespec.store.remarks import alarms
from lifespec.store.table_files import damaged_copies, read_tables
from lifespec.store.uncertainty import value_columns


class Result:
    """Made by `Model.run` and `lifespec.open`.

    `tables` holds data frames by name, each with the units of its columns under `attrs["units"]`. `inputs` says for
    each input whether it was the `published` file, the user's `own` or a `stand-in`. `warnings` has each guess or doubt
    that can change a result, and `notes` says how files were read and results were reached.
    `problems` has the points of a sweep that failed. `folder` is None if none was written.
    """

    def __init__(self, run: FinishedRun) -> None:
        self._run = run
        self.tables, self.folder, self.inputs = run.tables, run.folder, run.inputs
        self.problems, self.warnings, self.notes = run.problems, run.warnings, run.notes

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each output: its `value`, its `sd` where that applies, its Monte Carlo `error`, and its `unit`.

        If some outputs are labels, their text is in a column `label`, and they have no `value`. If a warning or a note
        bears on some, a column `remarks` has the warning's code, or `note`.
        """
        return self._run.summary

    def _repr_html_(self) -> str:
        return notebook.result_html(self._run)

    def __repr__(self) -> str:
        record = self._run.record
        shown = next((self.tables[name] for name in ("cells", *record.output_tables) if name in self.tables), None)
        if len(self.summary):
            shown = self._run.without_sampling_columns(self.summary)
        lines = [f"WARNING: {it}" for it in alarms(record)]
        lines += [f"{record.model}: {record.experiment}", str(shown)]
        if record.uncertainty and (table := self.tables.get("uncertainty")) is not None:
            lines += [f"Over {record.uncertainty['draws']:,} draws:", str(table[value_columns(table)])]
        lines += map(str, self.warnings)
        lines += [f"Some points failed; see `problems`. The first:\n{it}" for it in self.problems[:1]]
        lines += [f"Note: {it}" for it in self.notes] + [f"Caveat: {record.caveat}"] * bool(record.caveat)
        return "\n".join(lines + [f"{name}: {origin}" for name, origin in self.inputs.items()])


def result_with_warnings(run: FinishedRun) -> Result:
    """Sends what a run warns of through Python's `warnings`, from the user's own line."""
    for problem in run.problems[:1]:
        warnings.warn(f"Some points failed; see `problems`. The first:\n{problem}", stacklevel=3)
    for warning in run.warnings:
        warnings.warn(str(warning), stacklevel=3)
    return Result(run)


def open(run: str | os.PathLike[str]) -> Result:
    """The result in a run folder. Raises `lifespec.Error` if it is not one, or is not finished."""
    with reported():
        folder = Path(run)
        record = run_folder.read_finished(folder)
        tables = read_tables(folder, record)
    record.warn(*damaged_copies(folder, record, tables))
    return result_with_warnings(FinishedRun(record, tables, folder))
