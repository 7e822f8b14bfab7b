"""What outputs read from named analyses, for the kinds that have them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np

from lifespec.engine.base.jobs import Floats, Job, Remark, Tallies, as_table
from lifespec.engine.runtime.axes import Axes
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
        # Those of the results that are over indices.
        self.axes = Axes({}, 1, {})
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

    def row_shape(self, analysis: str) -> tuple[int, ...]:
        """That of a column. Where results can be over indices, each of those has an axis after that of the rows."""
        return self.size(analysis), *self.axes.shape(())[1:]

    def fits(self, name: str, by: tuple[str, ...]) -> bool:
        """Whether a result has one value in each row of a table by these indices."""
        return True

    def laid_out(self, columns: dict[str, Any], by: tuple[str, ...]) -> dict[str, Any]:
        """In long form: each row once for each place along these indices, which become columns."""
        return columns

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
                tallies[name] = found if found.dtype.names else single(float(found.item()))
                if not found.dtype.names:
                    reading.close(float(found.item()))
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
        self._results, self.axes = results, results.axes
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

    def table(self, analysis: str, which: str, *by: str) -> Any:
        results = self._results
        if which:
            columns = {
                name: it for name, it in results.further_table(analysis, which).items() if results.fits(name, by)
            }
        else:
            fields = results.loaded.model.analyses[analysis].fields
            columns = {name: self.column(analysis, name) for name in fields if results.fits(name, by)}
        self._read.setdefault(analysis, set()).update(columns)
        return as_table(results.laid_out(columns, by))

    def value(self, analysis: str, name: str) -> Any:
        return self.column(analysis, name)[0]

    def _kept(self, analysis: str, condition: Any) -> Any:
        self._read.setdefault(analysis, set())
        return np.logical_and(condition, np.ones(self._results.row_shape(analysis), bool))

    def count(self, analysis: str, condition: Any) -> Any:
        return self._kept(analysis, condition).sum(axis=0, dtype=float)

    def highest(self, analysis: str, values: Any, condition: Any) -> Any:
        kept = self._kept(analysis, condition)
        if not kept.any(axis=0).all():
            has_rows = self._results.size(analysis) > 0
            self.reasons.append(
                Remark(f"No row of `{analysis}` meets the condition." if has_rows else f"`{analysis}` has no rows.")
            )
        found = np.where(kept, values, -math.inf).max(axis=0, initial=-math.inf)
        return np.where(kept.any(axis=0), found, math.nan)[()]

    def lowest(self, analysis: str, values: Any, condition: Any) -> Any:
        return -self.highest(analysis, -values, condition)
