"""Tells an effect from noise.

Both runs have the same seed, so their errors go together, and the error of a change is not that of two independent
samples. Replicates are dealt into batches, and it is the jackknife's over the pairs of batches. Where an output has no
batches, it is the sum of the two errors, which is the most that it can be. The bar is Student's, shared among all the
outputs that are tested (Bonferroni).
"""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from scipy.special import stdtrit

from lifespec.engine.runtime.estimates import BATCHES, Estimate, jackknife
from lifespec.workbench.questions.results.outcomes import Reading

# The chance that noise alone puts any output beyond noise.
FALSE_ALARMS = 0.05
# A smaller share of a value is the rounding of sums.
_ROUNDING = 1e-12


class Verdict(StrEnum):
    BEYOND = "beyond noise"
    WITHIN = "within noise"
    SAME = "no change"
    CHANGED = "changed"
    UNKNOWN = "noise unknown"
    ADDED = "new output"
    REMOVED = "removed"
    OTHER_UNIT = "units differ"
    MISSING = "no value to compare"


@dataclass(frozen=True)
class Change:
    """A change must exceed `margin` to be beyond noise. `is_bounded` says that `error` is an upper limit."""

    verdict: Verdict
    amount: float = math.nan
    error: float = math.nan
    margin: float = math.nan
    batches: int = BATCHES
    is_bounded: bool = False


def changes(saved: dict[str, Reading], edited: dict[str, Reading]) -> dict[str, Change]:
    found = {name: _change(saved.get(name), edited.get(name)) for name in edited | saved}
    tested = {name: it for name, it in found.items() if not math.isnan(it.error)}
    for name, it in tested.items():
        margin = it.error * float(stdtrit(it.batches - 1, 1 - FALSE_ALARMS / 2 / len(tested)))
        found[name] = replace(it, margin=margin, verdict=Verdict.BEYOND if abs(it.amount) > margin else Verdict.WITHIN)
    return found


def _change(saved: Reading | None, edited: Reading | None) -> Change:
    if saved is None or edited is None:
        return Change(Verdict.REMOVED if saved else Verdict.ADDED)
    before, after, is_random = saved.estimate, edited.estimate, saved.is_random or edited.is_random
    if before.label is not None or after.label is not None:
        return Change(Verdict.SAME if before.label == after.label else Verdict.CHANGED)
    if saved.unit != edited.unit:
        return Change(Verdict.OTHER_UNIT)
    amount = after.value - before.value
    if not math.isfinite(amount):
        return Change(Verdict.MISSING)
    if after.period and math.isclose(after.period, before.period):
        amount = math.remainder(amount, after.period)
    if abs(amount) <= _ROUNDING * abs(before.value):
        return Change(Verdict.SAME, 0)
    if not is_random:
        return Change(Verdict.CHANGED, amount)
    errors = [it.estimate.error if it.is_random else 0 for it in (saved, edited)]
    if math.isnan(sum(errors)):
        return Change(Verdict.UNKNOWN, amount)
    if before.shifts and after.shifts:
        return _paired(before, after, amount)
    return Change(Verdict.UNKNOWN, amount, sum(errors), is_bounded=True)


def _paired(before: Estimate, after: Estimate, amount: float) -> Change:
    shifts = np.array([before.shifts, after.shifts])
    is_used = ~np.isnan(shifts)
    first, second = np.nan_to_num(shifts[:, is_used.any(axis=0)])
    error = float(jackknife(np.append(0, second - first)))
    # The least change can tip a quantile over to the next value, however alike the two runs are.
    error = math.hypot(error, max(min(it.grain / 2, it.error) for it in (before, after)))
    return Change(Verdict.UNKNOWN, amount, error, batches=int(is_used.sum(axis=1).min()))
