"""What the terminal, the audit and the workbench say alike of a run with draws."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from lifespec.codegen.experiments.draws import BY_SOURCE, UNEXPLAINED
from lifespec.store.run_record import RunRecord

if TYPE_CHECKING:
    import pandas as pd

# A smaller share is not worth a mention.
LEAST_SHARE = 0.005
_ADVICE = {
    "cited": "the reference to check first",
    "assumed": "the assumption to check first",
    "calibrated": "the calibration to check first",
    "unsourced": "find its source first",
}


@dataclass(frozen=True)
class Share:
    """In a sweep, it is the largest in any cell."""

    name: str
    share: float
    error: float
    is_largest: bool
    status: str = ""
    parameters: str = ""

    @property
    def text(self) -> str:
        return "up to " * self.is_largest + f"{self.share:.0%}" if self.share >= LEAST_SHARE else "under 1%"


def coverage_text(record: RunRecord) -> str:
    return f"{100 * record.uncertainty['coverage']:g}%" if record.uncertainty else ""


def shares_in(tables: dict[str, "pd.DataFrame"], name: str) -> dict[str, list[Share]]:
    """For each output, the rows of one of the two tables of shares, the largest first and what is unexplained last."""
    if name not in tables:
        return {}
    key, found = "source" if name == BY_SOURCE else "parameter", {}
    for output, part in tables[name].groupby("output", sort=False):
        is_swept = bool((part[key] == UNEXPLAINED).sum() > 1)
        rows = part.sort_values("share", ascending=False, kind="stable")
        rows = rows.drop_duplicates(key) if is_swept else rows
        shares = [
            Share(it[key], it["share"], it["share_error"], is_swept, it.get("status", ""), it.get("parameters", ""))
            for it in rows.to_dict("records")
        ]
        found[str(output)] = sorted(shares, key=lambda it: it.name == UNEXPLAINED)
    return found


def advice(sources: list[Share]) -> str:
    """On the first of an output's sources. It is singled out only if it leads by more than the errors."""
    first, *others = sources
    if first.name == UNEXPLAINED or first.share < LEAST_SHARE:
        return ""
    close = [it for it in others if first.share - it.share < 2 * (first.error + it.error)]
    if any(it.name == UNEXPLAINED for it in close):
        return "too much is unexplained to say that this leads"
    return "check this and the next first" if close else _ADVICE[first.status]


def rounded(row: dict[Any, Any], measure: str) -> str:
    """A measure in a row of the table `uncertainty`, to the place of the third digit of the sd."""
    value, sd = row[measure], row["sd"]
    if math.isnan(value):
        return ""
    if math.isnan(sd):
        return f"{value:.3g}"
    decimals = max(0, 2 - math.floor(math.log10(sd))) if sd else 9
    return f"{value:.{decimals}f}" if decimals <= 8 and abs(value) < 1e9 else f"{value + 0.0:.6g}"
