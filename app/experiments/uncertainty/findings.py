"""What the draws come to: their tables, the bands of other tables, and what the user must be told."""

import math
from collections import Counter, defaultdict
from typing import Any

import numpy as np
import pandas as pd

from lifespec.base.errors import Error, public
from lifespec.codegen.base.problems import Problem
from lifespec.codegen.experiments.draws import (
    BY_PARAMETER,
    BY_SOURCE,
    DRAWS,
    ENDS,
    LEFT_OUT,
    TABLES,
    UNCERTAINTY,
    Draws,
)
from lifespec.codegen.uncertainty.joint import Joint
from lifespec.engine.base.jobs import Floats
from lifespec.experiments.evaluator import Evaluator, ExperimentResults
from lifespec.experiments.sweeping import Sweep, in_words
from lifespec.experiments.uncertainty.accounting import Accounts, Row
from lifespec.experiments.uncertainty.cells import Cell, Drawn
from lifespec.experiments.uncertainty.doubts import Doubts
from lifespec.experiments.uncertainty.figures import default_figures
from lifespec.experiments.uncertainty.sampling import batches_of
from lifespec.experiments.uncertainty.shares import Basis, reference_uniforms
from lifespec.experiments.uncertainty.spread import MEASURES, errors, noise_variances, spread, unwrapped
from lifespec.store import tables
from lifespec.store.run_record import DrawsEntry

# Shares need a value at this share of all draws, and a row's band at this share of those that did not fail.
LEAST_KNOWN = 0.9
# Noise is warned of beyond this share of the sd, an unexplained share beyond this, and directions that gather less.
MOST_NOISE, MOST_UNEXPLAINED, LEAST_GATHERED = 0.5, 0.2, 0.5


class Findings:
    def __init__(self, evaluator: Evaluator, sweep: Sweep, draws: Draws) -> None:
        self.evaluator, self.sweep, self.draws, self.outputs = evaluator, sweep, draws, sweep.outputs
        self.accounts = Accounts(evaluator.checked, list(self.outputs))
        self.batches = batches_of(draws.count)
        self.doubts = Doubts(draws.count, evaluator.checked.kind.has_replicates)
        # By table, its rows and the cell of each.
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self.places: dict[str, list[Row]] = defaultdict(list)
        self.drawn: list[pd.DataFrame] = []
        self.cells: list[Cell] = []
        # By table and for each cell, its number of rows, and both ends of each column.
        self.bands: dict[str, list[tuple[int, dict[str, Floats]]]] = defaultdict(list)
        self._basis: tuple[object, Basis] | None = None
        self._units: dict[str, str] = {}
        self._has_results = False

    def _add(self, table: str, place: Row, output: str, rows: list[Row]) -> None:
        self.rows[table] += [{"output": output} | it for it in rows]
        self.places[table] += [place] * len(rows)

    def _basis_for(self, joint: Joint, values: Floats) -> Basis | None:
        """Most cells have the same as the one before."""
        if not joint.names:
            return None
        if not self._basis or self._basis[0] != (joint.names, values.tobytes()):
            columns = {name: at for at, name in enumerate(joint.names)}
            groups = [[columns[name] for name in it] for it in joint.groups]
            basis = Basis(values, joint.values(reference_uniforms(len(columns))), groups)
            self._basis = (joint.names, values.tobytes()), basis
        return self._basis[1]

    def add(self, cell: Cell, drawn: Drawn, joint: Joint, values: Floats) -> None:
        basis, where = self._basis_for(joint, values), in_words(cell.labels)
        trends = basis.trends if basis else np.zeros((self.draws.count, 0))
        self.cells.append(cell)
        self.doubts.note_failures(where, drawn.problems)
        self._has_results |= len(drawn.problems) < self.draws.count
        ends = {}
        for name, output in self.outputs.items():
            behind = self.accounts.behind(name, cell.changes)
            self._add(LEFT_OUT, cell.labels, name, self.accounts.left_out(joint.names, cell.changes, behind))
            if behind & joint.model.inputs.keys():
                self.doubts.note("data", name, "", 0)
            if output.is_table:
                self._add_bands(name, cell, drawn, trends)
                continue
            runs, known = drawn.values[name], int(np.isfinite(drawn.values[name]).all(axis=0).sum())
            if known < self.draws.count - len(drawn.problems):
                self.doubts.note("missing", name, where, self.draws.count - len(drawn.problems) - known)
            if output.is_label:
                runs = self._add_label(name, cell, runs, trends)
            else:
                runs, ends[name] = self._add_number(name, cell, drawn, trends)
            shares = None
            if basis and known >= LEAST_KNOWN * self.draws.count:
                shares = basis.shares(runs.mean(axis=0), noise_variances(runs), self.batches)
            elif basis and known:
                self.doubts.note("unshared", name, where, known)
            if shares:
                for table, rows in zip(
                    (BY_PARAMETER, BY_SOURCE), self.accounts.rows(joint.groups, shares, behind), strict=True
                ):
                    self._add(table, cell.labels, name, rows)
                if shares.unexplained[0] - 2 * rows[-1]["share_error"] > MOST_UNEXPLAINED:
                    self.doubts.note("unexplained", name, where, shares.unexplained[0])
        self.bands["cells"].append((1, ends))
        self.drawn.append(self._draws_table(drawn, joint, values))

    def _measured(self, runs: Floats, trends: Floats) -> list[Row]:
        """A row for each column."""
        coverage, known = self.draws.coverage, np.isfinite(runs).all(axis=0).sum(axis=0)
        found = np.vstack([spread(runs, trends, coverage), errors(runs, trends, coverage, self.batches)])
        names = [*MEASURES, "noise", *(f"{it}_error" for it in MEASURES)]
        return [dict(zip(names, it, strict=True)) | {"draws": n} for it, n in zip(found.T.tolist(), known, strict=True)]

    def _add_number(self, name: str, cell: Cell, drawn: Drawn, trends: Floats) -> tuple[Floats, Floats]:
        """Returns the runs as they were taken, and the ends of a band round the value at the stated parameters."""
        runs, turns = drawn.values[name], 0.0
        if period := drawn.periods.get(name):
            runs, gathered = unwrapped(runs, period)
            self.doubts.note("direction" if gathered >= LEAST_GATHERED else "scattered", name, in_words(cell.labels), 0)
        (row,) = self._measured(runs[..., None], trends)
        if period and name in cell.stated:
            turns = period * float(np.nan_to_num(np.round((cell.stated[name].value - row["mean"]) / period)))
        if row["noise"] > MOST_NOISE * row["sd"] and row["noise"] > 1e-12 * abs(row["mean"]):
            self.doubts.note("noise", name, in_words(cell.labels), row["noise"] / row["sd"] if row["sd"] else math.inf)
        self._add(UNCERTAINTY, cell.labels, name, [row | {"unit": tables.output_unit(self.evaluator.checked, name)}])
        return runs, np.array([[row["lower"]], [row["upper"]]]) + turns

    def _add_label(self, name: str, cell: Cell, runs: Floats, trends: Floats) -> Floats:
        """A row for each label that occurs, with its share of the draws. Returns whether each run has the commonest."""
        is_known = np.asarray(np.isfinite(runs).all(axis=0))
        occurring = [it for it, _ in Counter(runs[:, is_known].ravel().tolist()).most_common()]
        if not occurring:
            self._add(UNCERTAINTY, cell.labels, name, [{"unit": "", "draws": 0}])
            return runs
        holds = np.where(is_known[:, None], runs[..., None] == occurring, math.nan)
        rows: list[dict[str, Any]] = [
            {"label": self.outputs[name].states[int(index)], "unit": ""}
            | {key: it[key] for key in ("mean", "noise", "draws")}
            # The batches can all agree, and a share still be off by a draw.
            | {"mean_error": max(it["mean_error"], 1 / it["draws"])}
            for index, it in zip(occurring, self._measured(holds, trends[:, :0]), strict=True)
        ]
        if rows[0]["noise"] ** 2 > MOST_NOISE**2 * rows[0]["mean"] * (1 - rows[0]["mean"]) / 2:
            self.doubts.note("noisy label", name, in_words(cell.labels), 0)
        self._add(UNCERTAINTY, cell.labels, name, rows)
        return holds[..., 0]

    def _add_bands(self, name: str, cell: Cell, drawn: Drawn, trends: Floats) -> None:
        rows, runs, where = cell.rows[name], drawn.tables[name], in_words(cell.labels)
        runs = runs.reshape(*runs.shape[:2], -1)
        worked, known = self.draws.count - len(drawn.problems), np.isfinite(runs).all(axis=0).sum(axis=0)
        found, has_band = np.full((len(MEASURES) + 1, len(known)), math.nan), known >= LEAST_KNOWN * worked
        found[:, has_band] = spread(runs[..., has_band], trends, self.draws.coverage)
        _, sd, lower, upper, noise = found.reshape(len(found), len(rows.stated), len(rows.columns))
        lacking = (known < worked).reshape(sd.shape) & np.isfinite(rows.numbers(rows.stated))
        if lacking.any():
            self.doubts.note("rows", name, where, int(lacking.any(axis=1).sum()))
        # A column is judged as a whole, since in any time course there are rows that the parameters hardly move.
        sds, noises = (np.sqrt(np.nansum(it**2, axis=0)) for it in (sd, noise))
        if (noises > MOST_NOISE * sds).any():
            with np.errstate(all="ignore"):
                self.doubts.note("noise", name, where, float(np.nanmax(noises / sds)))
        ends = {it: np.array([lower[:, at], upper[:, at]]) for at, it in enumerate(rows.columns)}
        self.bands[name].append((len(rows.stated), ends))

    def _draws_table(self, drawn: Drawn, joint: Joint, values: Floats) -> pd.DataFrame:
        """A random output has the mean of a draw's two runs, and a label that of the first."""
        columns: dict[str, Any] = {}
        for name, runs in drawn.values.items():
            output, period = self.outputs[name], drawn.periods.get(name)
            if output.is_label:
                codes = np.nan_to_num(runs[0], nan=-1).astype(int)
                columns[name] = pd.Categorical.from_codes(codes, pd.Index(output.states))
            elif period:
                gap = runs[-1] - runs[0]
                columns[name] = (runs[0] + (gap - period * np.round(gap / period)) / 2) % period
            else:
                columns[name] = runs.mean(axis=0)
            self._units[name] = tables.output_unit(self.evaluator.checked, name)
        front: dict[str, Any] = {}
        for name, column in zip(joint.names, values.T, strict=True):
            heading = f"set_{name}" if name in columns else name
            front[heading], self._units[heading] = column, joint.model.constants[name].definition.unit_text
        taken = {*self.outputs, *joint.model.uncertainties}
        draw, problem = (it + "_" * (it in taken) for it in ("draw", "problem"))
        problems = [drawn.problems.get(it, "") for it in range(self.draws.count)]
        return pd.DataFrame({draw: np.arange(self.draws.count) + 1, **front, **columns, problem: problems})

    def conclude(self, results: ExperimentResults) -> None:
        """Adds to the results at the stated values."""
        if not self._has_results:
            message = f"Every draw failed. {self.doubts.first_failure}"
            hint = "Give the parameters a `range` in which the model works, or correct their `uncertainty`."
            raise Error([public(Problem("failed-draws", self.draws.position, message, hint))])
        banded = {name: self._insert_bands(name, results.tables[name]) for name in self.bands if name in results.tables}
        results.draws = DrawsEntry(
            draws=self.draws.count, failed=self.doubts.most_failed, coverage=self.draws.coverage, bands=banded
        )
        for name in (it for it in (UNCERTAINTY, BY_SOURCE, BY_PARAMETER, LEFT_OUT) if self.rows[it]):
            table = pd.DataFrame(self.rows[name], columns=TABLES[name])
            if "label" in table:
                labels = table["label"].astype(object).where(table["label"].notna(), "")
                table = table.assign(label=labels) if labels.any() else table.drop(columns="label")
            table.attrs["units"] = {}
            results.tables[name] = self.sweep.placed(table, self.places[name])
        table = pd.concat(self.drawn, ignore_index=True)
        if not table[problem := self.drawn[0].columns[-1]].any():
            table = table.drop(columns=problem)
        table.attrs["units"] = {name: unit for name, unit in self._units.items() if unit}
        results.tables[DRAWS] = self.sweep.placed(table, [it.labels for it in self.cells], self.draws.count)
        results.figures = default_figures(results.tables, list(self.sweep.axes))
        self.evaluator.remarks.add(self.doubts.remarks(self.rows[LEFT_OUT], self.sweep.axes.keys()), "")

    def _insert_bands(self, name: str, table: pd.DataFrame) -> list[str]:
        """Returns the columns that have got one."""
        parts, banded = self.bands[name], []
        for column in dict.fromkeys(it for _, ends in parts for it in ends if it in table):
            if any(column + end in table for end in ENDS):
                self.doubts.note("taken", name, "", 0)
                continue
            both = np.hstack([ends.get(column, np.full((2, size), math.nan)) for size, ends in parts])
            for end, values in zip(ENDS, both, strict=True):
                table[column + end] = values
                table.attrs["units"] |= {column + end: unit} if (unit := table.attrs["units"].get(column)) else {}
            banded.append(column)
        return banded
