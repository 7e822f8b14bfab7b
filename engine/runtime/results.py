"""What outputs read from named analyses, for the kinds that have them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np

from lifespec.engine.base.jobs import Floats, Job, Remark, Tallies, as_table
from lifespec.engine.runtime.estimates import single
from lifespec.engine.runtime.loaded_model import GeneratedModel, Inputs, LoadedModel, Values

_NO_FORMULA = Remark(
    "Its own formula gives no value.",
    hint="Look for 0 / 0, a root or log of a negative number, or labels of which none holds.",
)


@dataclass(frozen=True)
class Plan:
    """An analysis as the spec declares it. `fields` are the results that outputs can ask for."""

    type: str
    fields: list[str]


@dataclass(frozen=True, eq=False)
class AnalysedModel(GeneratedModel):
    analyses: Mapping[str, Plan]
    outputs: dict[str, Callable[[Values, Inputs, "Reading"], Any]]


Model = TypeVar("Model", bound=AnalysedModel, covariant=True)
Outcome = TypeVar("Outcome", covariant=True)


class NamedAnalyses(ABC, Generic[Model, Outcome]):
    """Each is carried out once, when an output first reads it. It gives rows of results, and perhaps tables."""

    def __init__(self, loaded: LoadedModel[Model]) -> None:
        self.loaded = loaded
        self.outcomes: dict[str, Outcome] = {}
        self._said: dict[tuple[Remark, str, frozenset[str], bool], None] = {}
        self._readings: dict[str, Reading] = {}

    @abstractmethod
    def carry_out(self, analysis: str) -> Outcome: ...

    @abstractmethod
    def size(self, analysis: str) -> int: ...

    @abstractmethod
    def column(self, analysis: str, name: str) -> Floats: ...

    @abstractmethod
    def further_table(self, analysis: str, which: str) -> dict[str, Any]: ...

    def outcome(self, analysis: str) -> Outcome:
        if analysis not in self.outcomes:
            self.outcomes[analysis] = self.carry_out(analysis)
        return self.outcomes[analysis]

    def say(self, analysis: str, remark: Remark, fields: Collection[str] = ()) -> None:
        """A remark for the outputs that read an analysis or, with `fields`, any of those results or columns of it."""
        self._said[remark, analysis, frozenset(fields), False] = None

    def say_why_missing(self, analysis: str, remark: Remark, fields: Collection[str] = ()) -> None:
        """As `say`, but only for those of the outputs that are left without a value, or are tables."""
        self._said[remark, analysis, frozenset(fields), True] = None

    def tallies(self, job: Job) -> Tallies:
        loaded, tallies = self.loaded, {}
        with np.errstate(all="ignore"):
            for name in job.outputs:
                self._readings[name] = reading = Reading(self)
                found = np.asarray(loaded.model.outputs[name](loaded.values, loaded.inputs, reading))
                tallies[name] = found if found.dtype.names else single(float(found))
                if not found.dtype.names:
                    reading.close(float(found))
        return tallies

    def with_remarks(self, tallies: Tallies) -> Tallies:
        """The last step, once all has been said."""
        beside: dict[Remark, list[str]] = {}
        for name, reading in self._readings.items():
            said = [it[0] for it in self._said if reading.rests_on(*it[1:])]
            for remark in dict.fromkeys(said + reading.reasons):
                beside.setdefault(remark, []).append(name)
        self.loaded.say(*(replace(remark, outputs=tuple(names)) for remark, names in beside.items()))
        return self.loaded.with_remarks(tallies)


class Reading:
    """What the generated function of one output calls. It keeps track of what that rests on."""

    def __init__(self, results: NamedAnalyses[AnalysedModel, object]) -> None:
        self._results = results
        self._read: dict[str, set[str]] = {}
        self._has_value = self._met_gap = False
        # Why the output has no value, where no analysis is the cause.
        self.reasons: list[Remark] = []

    def close(self, value: float) -> None:
        self._has_value = not math.isnan(value)
        if self._has_value:
            self.reasons = []
        elif not (self.reasons or self._met_gap):
            self.reasons = [_NO_FORMULA]

    def rests_on(self, analysis: str, fields: frozenset[str], only_if_missing: bool) -> bool:
        is_read = analysis in self._read and (not fields or not fields.isdisjoint(self._read[analysis]))
        return is_read and not (only_if_missing and self._has_value)

    def column(self, analysis: str, name: str) -> Floats:
        self._read.setdefault(analysis, set()).add(name)
        found = self._results.column(analysis, name)
        self._met_gap |= found.dtype.kind == "f" and bool(np.isnan(found).any())
        return found

    def table(self, analysis: str, which: str) -> Any:
        if which:
            columns = self._results.further_table(analysis, which)
        else:
            fields = self._results.loaded.model.analyses[analysis].fields
            columns = {name: self.column(analysis, name) for name in fields}
        self._read.setdefault(analysis, set()).update(columns)
        return as_table(columns)

    def value(self, analysis: str, name: str) -> Any:
        return self.column(analysis, name)[0]

    def _kept(self, analysis: str, values: Any, condition: Any) -> Floats:
        self._read.setdefault(analysis, set())
        size = self._results.size(analysis)
        kept: Floats = np.broadcast_to(values, size)[np.broadcast_to(condition, size)]
        return kept

    def count(self, analysis: str, condition: Any) -> np.float64:
        return np.float64(len(self._kept(analysis, 0, condition)))

    def highest(self, analysis: str, values: Any, condition: Any) -> np.float64:
        kept = self._kept(analysis, values, condition)
        if not len(kept):
            has_rows = self._results.size(analysis) > 0
            self.reasons.append(
                Remark(f"No row of `{analysis}` meets the condition." if has_rows else f"`{analysis}` has no rows.")
            )
        return np.float64(kept.max() if len(kept) else math.nan)

    def lowest(self, analysis: str, values: Any, condition: Any) -> np.float64:
        return -self.highest(analysis, -values, condition)
