"""The usual experiment: one point or a sweep of them, perhaps pooled into cells."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from lifespec import tables
from lifespec.codegen.algebra import TRUE
from lifespec.codegen.reductions import Reduction, holds
from lifespec.codegen.sweeps import Design, Label, Place, places
from lifespec.engine import jobs
from lifespec.engine.estimates import RESAMPLES, Estimate, resampled, spread_of, values_of
from lifespec.engine.jobs import Tallies
from lifespec.errors import Error, Problem
from lifespec.points import Point
from lifespec.study import Findings, Outcome, Study

Row = dict[str, Label]


class Sweep:
    def __init__(self, study: Study, design: Design) -> None:
        self.study, self.checked = study, study.checked
        self.reduction = study.experiment.reduction
        self.pooled = self.reduction.axes if self.reduction else set()
        # With the pooled axes innermost, each cell can be finished and its sums dropped before the next begins.
        self.design = replace(design, axes=sorted(design.axes, key=lambda axis: axis.name in self.pooled))
        self.axes = {axis.name: axis for axis in design.all_axes()}
        self.units = {name: str(axis.unit) for name, axis in self.axes.items() if axis.unit}
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self.findings = Findings()

    def run(self) -> Findings:
        study = self.study
        study.progress.start(self.design.size * study.replicates)
        outcomes = study.evaluate((place, place.changes) for place in places(self.design))
        cells, succeeded = 0, None
        for _, group in itertools.groupby(outcomes, lambda it: self._cell_of(it.label)):
            points = list(group)
            self._note_failures(points)
            succeeded = succeeded or next((it.point for it in points if not it.problems), None)
            cells, last = cells + 1, self._cell(points)
        if succeeded is None:
            raise Error(self.findings.problems[:10])
        if cells == 1:
            self.findings.summary = last
        if self.design.size == 1:
            self.findings.tables |= _details(study, succeeded)
        for name, rows in self.rows.items():
            if name != "cells" or self.axes.keys() - self.pooled:
                self.findings.tables[name] = self._table(name, rows)
        return self.findings

    def _cell_of(self, place: Place) -> Row:
        return {name: label for name, label in place.labels.items() if name not in self.pooled}

    def _note_failures(self, points: list[Outcome[Place]]) -> None:
        for outcome in points:
            where = ", ".join(f"{name} = {_show(label)}" for name, label in outcome.label.labels.items())
            for problem in outcome.problems:
                self.findings.problems.append(
                    replace(problem, message=f"At {where}: {problem.message}") if where else problem
                )
                self.rows["failures"].append(outcome.label.labels | {"problem": _brief(problem)})

    def _cell(self, points: list[Outcome[Place]]) -> dict[str, Estimate]:
        labels = self._cell_of(points[0].label)
        if self.reduction:
            tallies, found, extra = self._pool(list(_distinct(points)), self.reduction)
        else:
            tallies, extra = points[0].tallies, self._settings(points[0])
            found = tables.estimates(self.checked, tallies)
        self.rows["cells"].append(labels | extra | tables.estimate_columns(found))
        for name, rows in tables.histogram_rows(self.checked, tallies).items():
            self.rows[name] += [labels | row for row in rows]
        return found

    def _pool(self, points: list[Outcome[Place]], reduction: Reduction) -> tuple[Tallies, dict[str, Estimate], Row]:
        """A cell with a failed point is left missing, since that point might have been the best."""
        each = [tables.estimates(self.checked, it.tallies) for it in points]
        known = [
            ({name: it.value for name, it in found.items()}, one.point.values)
            for one, found in zip(points, each, strict=True)
            if one.point and not one.problems
        ]
        is_whole = len(known) == len(points)
        kept = holds(reduction.keep, known) if is_whole else [False] * len(points)
        for outcome, found, is_kept in zip(points, each, kept, strict=True):
            self.rows["points"].append(
                outcome.label.labels | self._settings(outcome) | tables.estimate_columns(found) | {"is_kept": is_kept}
            )
        if not is_whole:
            return {}, {}, {}
        blanked = reduction.blanked if holds(reduction.blank, known)[0] else []
        chosen = [it.tallies for it, is_kept in zip(points, kept, strict=True) if is_kept]
        tallies = {
            name: sum((it[name] for it in chosen if name not in blanked), np.zeros_like(tally))
            for name, tally in points[0].tallies.items()
        }
        found = tables.estimates(self.checked, tallies)
        if reduction.keep != TRUE and self.study.replicates > 1:
            found = self._with_selection_error(found, tallies, points, reduction)
        return tallies, found, {"points_kept": len(chosen)}

    def _with_selection_error(
        self, found: dict[str, Estimate], pooled: Tallies, points: list[Outcome[Place]], reduction: Reduction
    ) -> dict[str, Estimate]:
        """Which points are kept is itself a matter of luck, so each bootstrap resample chooses them afresh."""
        statistics = {name: self.checked.model.outputs[name].statistic for name in found}
        sums = {name: resampled(np.stack([it.tallies[name] for it in points]), self.study.replicates) for name in found}
        with np.errstate(all="ignore"):
            values = {name: values_of(statistic, sums[name]).tolist() for name, statistic in statistics.items()}
        constants = [it.point.values for it in points if it.point]
        kept = [
            holds(
                reduction.keep,
                [({name: values[name][row][at] for name in found}, it) for at, it in enumerate(constants)],
            )
            for row in range(RESAMPLES)
        ]
        return {
            name: it
            if math.isnan(it.value)
            else replace(
                it,
                error=spread_of(statistics[name], pooled[name].sum(axis=0), np.einsum("rp,rps->rs", kept, sums[name])),
            )
            for name, it in found.items()
        }

    def _settings(self, outcome: Outcome[Place]) -> Row:
        """The values of the parameters that follow from the axes, such as those that a scenario sets."""
        if outcome.point is None:
            return {}
        row: Row = {}
        for name in (name for name in self._derived_axes if name not in outcome.label.labels):
            column = f"set_{name}" if name in self.checked.model.outputs else name
            constant, value = self.checked.model.constants[name], outcome.point.values[name]
            row[column] = bool(value) if constant.is_switch else value
            self.units[column] = constant.definition.unit_text
        return row

    @cached_property
    def _derived_axes(self) -> list[str]:
        scenarios = [it for axis in self.axes.values() for it in axis.scenarios.values()]
        names = [name for design in scenarios for name in design.settings]
        names += self.design.settings if any(axis.is_free for axis in self.design.axes) else []
        return list(dict.fromkeys(names))

    def _table(self, name: str, rows: list[Row]) -> pd.DataFrame:
        table = pd.DataFrame(rows)
        table = table[[*(it for it in self.axes if it in table), *(it for it in table if it not in self.axes)]]
        units = self.units | tables.column_units(self.checked, name)
        table.attrs["units"] = {column: units[column] for column in map(str, table) if units.get(column)}
        return table


def _distinct(points: Iterable[Outcome[Place]]) -> Iterator[Outcome[Place]]:
    """Where `--set` has made points of one cell the same, the first stands for all."""
    seen = set()
    for outcome in points:
        if not outcome.key or outcome.key not in seen:
            seen.add(outcome.key)
            yield outcome


def _show(label: Label) -> str:
    return f"{label:.10g}" if isinstance(label, float) else str(label)


def _brief(problem: Problem) -> str:
    return f"[{problem.code}] {problem.message}"


def _details(study: Study, point: Point) -> dict[str, pd.DataFrame]:
    """The first replicates are run again for these. Their draws are keyed, so they are the same lives."""
    found: dict[str, pd.DataFrame] = {}
    job = study.job(point)
    for what, lanes in (("traces", 0), ("events", job.lanes)):
        if count := min(study.experiment.entry.mapping("save").whole(what, 0), job.replicates):
            details = jobs.detail(point.program, replace(job, replicates=count, lanes=lanes), traces=what == "traces")
            found |= {name: tables.detail_table(columns) for name, columns in details.tables.items()}
    return found
