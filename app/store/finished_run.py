"""A run that has ended, whether or not it has a folder. `lifespec.Result` is its public face."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from lifespec.base.errors import Problem
from lifespec.engine.runtime.estimates import Estimate
from lifespec.store.run_record import RunRecord


@dataclass(frozen=True)
class FinishedRun:
    record: RunRecord
    tables: dict[str, pd.DataFrame]
    folder: Path | None
    # Only a run that was worked out in this process has these: its summary in full, and the files for its folder.
    estimates: dict[str, Estimate] = field(default_factory=dict)
    files: dict[str, str | bytes] = field(default_factory=dict)

    @property
    def summary(self) -> pd.DataFrame:
        return self.tables["summary"].set_index("output")

    @property
    def problems(self) -> tuple[Problem, ...]:
        return tuple(self.record.problems)

    @property
    def warnings(self) -> tuple[Problem, ...]:
        return tuple(self.record.warnings)

    @property
    def notes(self) -> tuple[str, ...]:
        readings = [f"Input `{name}`: {it['remark']}." for name, it in self.record.inputs.items() if "remark" in it]
        return (*self.record.notes, *readings)

    @property
    def inputs(self) -> dict[str, str]:
        return {name: it["origin"] for name, it in self.record.inputs.items()}

    def without_sampling_columns(self, table: pd.DataFrame) -> pd.DataFrame:
        """A summary or a comparison as it is shown. On disk, their columns are the same for every run."""
        empty = [it for it in ("sd", "error") if it in table and table[it].isna().all()]
        return table if self.record.is_random else table.drop(columns=empty)
