"""What outputs read from named analyses, for the kinds that have them."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from lifespec.engine.estimates import single
from lifespec.engine.jobs import Floats, Job, Tallies, as_table
from lifespec.engine.setting import Setting


class Rowwise(ABC):
    """Each analysis gives rows of results, and perhaps further tables."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting

    @abstractmethod
    def size(self, analysis: str) -> int: ...

    @abstractmethod
    def column(self, analysis: str, name: str) -> Floats: ...

    @abstractmethod
    def further_table(self, analysis: str, which: str) -> dict[str, Any]: ...

    def tallies(self, job: Job) -> Tallies:
        setting, tallies = self.setting, {}
        with np.errstate(all="ignore"):
            for name in job.outputs:
                found = np.asarray(setting.module.OUTPUTS[name](setting.values, setting.inputs, self))
                tallies[name] = found if found.dtype.names else single(float(found))
        return tallies

    def table(self, analysis: str, which: str) -> Any:
        if which:
            return as_table(self.further_table(analysis, which))
        return as_table({name: self.column(analysis, name) for name in self.setting.module.ANALYSES[analysis].fields})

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
