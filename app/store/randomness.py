"""What a run's record says of randomness. A run that draws no random numbers does not speak of it."""

from typing import TYPE_CHECKING

from lifespec.engine.base.wording import counted
from lifespec.store.run_record import RunRecord

if TYPE_CHECKING:
    import pandas as pd


def has_effect(record: RunRecord, setting: str) -> bool:
    """Whether `replicates` or `seed` has a bearing on the results."""
    return setting not in record.no_effect


def is_random(record: RunRecord) -> bool:
    return has_effect(record, "replicates")


def randomness_details(record: RunRecord, each: str = "") -> list[str]:
    details = {"replicates": counted(record.replicates, "replicate") + each, "seed": f"seed {record.seed}"}
    return [text for setting, text in details.items() if has_effect(record, setting)]


def without_sampling_columns(record: RunRecord, table: "pd.DataFrame") -> "pd.DataFrame":
    """A summary or a comparison as it is shown. On disk, their columns are the same for every run."""
    empty = [it for it in ("sd", "error") if it in table and table[it].isna().all()]
    return table if is_random(record) else table.drop(columns=empty)


def value_columns(table: "pd.DataFrame") -> list[str]:
    """All but those that give the spread or the error of another."""
    names = list(map(str, table))
    return [it for it in names if not (it.endswith(("_sd", "_error")) and it.rpartition("_")[0] in names)]
