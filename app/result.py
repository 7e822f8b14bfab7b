"""What a run gives."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from lifespec import notebook, run_folder
from lifespec.chance import without_chance
from lifespec.errors import Problem, reported
from lifespec.remarks import alarms


class Result:
    """Made by `Model.run` and `lifespec.open`.

    `tables` holds data frames by name, each with the units of its columns under `attrs["units"]`. `inputs` says for
    each input whether it was the `published` file, the user's `own` or a `stand-in`.
    `problems` has the points of a sweep that failed. `folder` is None if none was written.
    """

    def __init__(self, record: dict[str, Any], tables: dict[str, pd.DataFrame], folder: Path | None) -> None:
        self._record = record
        self.tables = tables
        self.folder = folder
        self.problems = tuple(Problem(**problem) for problem in record["problems"])
        self.inputs: dict[str, str] = {name: it["origin"] for name, it in record["inputs"].items()}

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each output: its `value`, its `sd` where that applies, its Monte Carlo `error`, and its `unit`.

        If some outputs are labels, their text is in a column `label`, and they have no `value`.
        """
        return self.tables["summary"].set_index("output")

    def _repr_html_(self) -> str:
        return notebook.result_html(self, self._record)

    def __repr__(self) -> str:
        names = ["cells", *self._record.get("output_tables", [])]
        shown = next((self.tables[name] for name in names if name in self.tables), None)
        if len(self.summary):
            shown = without_chance(self._record, self.summary)
        lines = [f"WARNING: {it}" for it in alarms(self._record)]
        lines += [f"{self._record['model']}: {self._record['experiment']}", str(shown)]
        lines += [f"Caveat: {caveat}"] if (caveat := self._record.get("caveat")) else []
        return "\n".join(lines + [f"{name}: {origin}" for name, origin in self.inputs.items()])


def record_of(result: Result) -> dict[str, Any]:
    """The content of `run.json`."""
    return result._record


def open(run: str | os.PathLike[str]) -> Result:
    """The result in a run folder. Raises `lifespec.Error` if it is not one, or is not finished."""
    with reported():
        folder = Path(run)
        record = run_folder.read_finished(folder)
        return Result(record, run_folder.read_tables(folder, record), folder)
