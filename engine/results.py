"""What outputs read from named analyses, for the kinds that have them."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from lifespec.engine.estimates import single
from lifespec.engine.jobs import Floats, Job, Tallies
from lifespec.engine.setting import Setting


class Rowwise(ABC):
    """Each analysis gives rows of results, and perhaps further tables."""

    @abstractmethod
    def size(self, analysis: str) -> int: ...

    @abstractmethod
    def column(self, analysis: str, name: str) -> Floats: ...

    @abstractmethod
    def table(self, analysis: str, which: str) -> Any: ...

    def value(self, analysis: str, name: str) -> Any:
        return self.column(analysis, name)[0]

    def _kept(self, analysis: str, values: Any, condition: Any) -> Floats:
        size = self.size(analysis)
        kept: Floats = np.broadcast_to(values, size)[np.broadcast_to(condition, size)]
        return kept

    def count(self, analysis: str, condition: Any) -> np.float64:
        return np.float64(len(self._kept(analysis, 0, condition)))

    def highest(self, analysis: str, values: Any, condition: Any) -> np.float64:
        kept = self._kept(analysis, values, condition)
        return np.float64(kept.max() if len(kept) else math.nan)

    def lowest(self, analysis: str, values: Any, condition: Any) -> np.float64:
        return -self.highest(analysis, -values, condition)


def tallies_of(setting: Setting, job: Job, results: Rowwise) -> Tallies:
    tallies = {}
    with np.errstate(all="ignore"):
        for name in job.outputs:
            found = np.asarray(setting.module.OUTPUTS[name](setting.values, setting.inputs, results))
            tallies[name] = found if found.dtype.names else single(float(found) if np.isfinite(found) else math.nan)
    return tallies
