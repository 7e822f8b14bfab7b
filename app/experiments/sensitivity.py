"""How much each output responds to each parameter: elasticities, and the indices of Morris and of Sobol."""

import math
from functools import partial
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from lifespec.base.errors import Error
from lifespec.codegen.experiments.analyses import MEASURES, Sensitivity, VariedParameter, no_spread
from lifespec.engine.base.jobs import Floats
from lifespec.engine.runtime.estimates import BATCHES, jackknife
from lifespec.experiments.evaluator import Evaluator, ExperimentResults
from lifespec.experiments.responses import ParameterSet, Responses, listed
from lifespec.store import tables

# SALib gives half a confidence interval. At this level, that is one standard error.
ONE_ERROR = 2 * NormalDist().cdf(1) - 1
# The values and the errors of one method, each by measure, parameter and output.
Measured = tuple[Floats, Floats]


class SensitivityAnalysis:
    def __init__(self, evaluator: Evaluator, sensitivity: Sensitivity) -> None:
        self.evaluator, self.sensitivity = evaluator, sensitivity
        self.model = evaluator.checked.model
        self.responses = Responses(evaluator, sensitivity.parameters, evaluator.experiment.outputs)
        self.notes = self.responses.pinned_notes(sensitivity.parameters)
        self.ranges = [self._range(it) for it in self.responses.parameters] if sensitivity.needs_ranges else []
        # SALib takes a seed of 0 for none.
        self.seed = evaluator.record.seed % (2**32 - 1) + 1

    def run(self) -> ExperimentResults:
        responses, methods = self.responses, self.sensitivity.methods
        designs = {method: self._design(method) for method in methods}
        self.evaluator.progress.start((1 + sum(map(len, designs.values()))) * self.evaluator.replicates)
        (tallies,) = responses.tallies([{}])
        centre = responses.reading(tallies)
        columns: dict[str, Any] = {
            "parameter": np.repeat(responses.names, len(responses.outputs)),
            "output": np.tile(responses.outputs, len(responses.names)),
        }
        for method, settings in designs.items():
            measure = self._elasticities if method == "elasticity" else partial(self._indices, method)
            values, errors = measure(settings, responses.read(settings), centre)
            for name, value, error in zip(MEASURES[method], values, errors, strict=True):
                columns |= {name: value.ravel(), f"{name}_error": error.ravel()}
        found = {"sensitivity": self._ranked(pd.DataFrame(columns))}
        if self.ranges:
            rows = [
                (name, responses.base[name], *ends, responses.unit_text(name))
                for name, ends in zip(responses.names, self.ranges, strict=True)
            ]
            found["ranges"] = pd.DataFrame(rows, columns=self.sensitivity.tables["ranges"])
        return ExperimentResults(tables.estimates(self.evaluator.checked, tallies), found, notes=self.notes)

    def _ranked(self, table: pd.DataFrame) -> pd.DataFrame:
        sizes = table[MEASURES[self.sensitivity.methods[0]][0]].abs()
        table["rank"] = sizes.groupby(table["output"]).rank(method="min", ascending=False)
        table = pd.concat(
            table[table["output"] == name].sort_values("rank", kind="stable") for name in self.responses.outputs
        )
        table = table[self.sensitivity.tables["sensitivity"]].reset_index(drop=True)
        if not self.responses.has_batches:
            table = tables.without_empty_errors(table, map(str, table))
        pure = ("elasticity", *MEASURES["sobol"])
        table.attrs["units"] = {str(name): "1" for name in table if str(name).removesuffix("_error") in pure}
        return table

    def _range(self, varied: VariedParameter) -> tuple[float, float]:
        if varied.ends:
            return varied.ends
        value = self.responses.base[varied.name]
        if value == 0:
            raise no_spread(varied)
        reach = abs(value) * varied.spread
        low, high = wanted = value - reach, value + reach
        for bound in self.model.constants[varied.name].bounds:
            limit = float(self.evaluator.checked.checker.values.of_expression(bound.limit, varied.position))
            margin = 1e-6 * reach if bound.key in ("above", "below") else 0
            low, high = (max(low, limit + margin), high) if ">" in bound.operator else (low, min(high, limit - margin))
        if (low, high) != wanted:
            self.notes.append(f"The spread of `{varied.name}` is cut to its declared range: {low:g} to {high:g}.")
        return low, high

    def _design(self, method: str) -> list[ParameterSet]:
        if method == "elasticity":
            return [side for it in self.responses.parameters for side in self._sides(it)]
        from SALib.sample import morris, sobol

        if method == "morris":
            rows = morris.sample(self._problem(), self.sensitivity.trajectories, seed=self.seed)
        else:
            rows = sobol.sample(self._problem(), self.sensitivity.samples, calc_second_order=False, seed=self.seed)
        low, high = np.array(self.ranges).T
        return [dict(zip(self.responses.names, row, strict=True)) for row in np.clip(rows, low, high).tolist()]

    def _problem(self) -> dict[str, Any]:
        return {"num_vars": len(self.ranges), "names": self.responses.names, "bounds": list(map(list, self.ranges))}

    def _sides(self, varied: VariedParameter) -> list[ParameterSet]:
        """A step down and a step up. Where the model allows only one, the value itself stands for the other."""
        value = self.responses.base[varied.name]
        size = 0 if varied.unit.is_celsius else abs(value)
        step = self.sensitivity.step * (size or (varied.ends[1] - varied.ends[0] if varied.ends else 1))
        sides = [{varied.name: value - step}, {varied.name: value + step}]
        allowed = list(map(self._is_allowed, sides))
        if sum(allowed) == 1:
            sides[allowed.index(False)] = {varied.name: value}
            self.notes.append(f"`{varied.name}` is at the end of what is allowed, so its difference is one-sided.")
        return sides

    def _is_allowed(self, setting: ParameterSet) -> bool:
        try:
            self.evaluator.point(self.responses.changes(setting))
        except Error:
            return False
        return True

    def _elasticities(self, settings: list[ParameterSet], readings: Floats, centre: Floats) -> Measured:
        responses = self.responses
        tried = np.array([value for setting in settings for value in setting.values()])
        slopes = responses.difference(readings[1::2], readings[::2]) / (tried[1::2] - tried[::2])[:, None, None]
        # A proportional change means nothing at 0, nor on a scale whose zero is arbitrary.
        values = np.array([0 if it.unit.is_celsius else responses.base[it.name] for it in responses.parameters])
        units = [self.model.outputs[name].definition.unit for name in responses.outputs]
        is_ratio = (centre[0] != 0) & (responses.periods == 0) & np.array([not (it and it.is_celsius) for it in units])
        if lacking := [*np.array(responses.names)[values == 0], *np.array(responses.outputs)[~is_ratio]]:
            self.notes.append(
                f"What is 0, in °C or a direction has no elasticity: {listed(lacking)}. See `slope` in the table."
            )
        self._note_gaps("elasticity", np.isnan(slopes[:, 0]).any(axis=0))
        levels = np.where(is_ratio & (centre != 0), centre, math.nan)
        elasticities = slopes * np.where(values == 0, math.nan, values)[:, None, None] / levels
        rows = np.moveaxis(np.stack([elasticities, slopes]), 2, 0)
        return rows[0], jackknife(rows)

    def _note_gaps(self, method: str, has_gaps: Any) -> None:
        if has_gaps.any():
            names = listed(np.array(self.responses.outputs)[has_gaps])
            self.notes.append(f"Some points have no data for {names}, so measures of `{method}` are missing there.")

    def _indices(self, method: str, settings: list[ParameterSet], readings: Floats, centre: Floats) -> Measured:
        """The error has two parts: from the sample of points, and from the replicates at each."""
        points = np.array([list(it.values()) for it in settings])
        shifts = self.responses.difference(readings, np.where(np.isnan(centre[0]), readings[0, 0], centre[0]))
        shape = (2, len(MEASURES[method]), len(self.ranges), len(self.responses.outputs))
        values, errors = np.full(shape, math.nan)
        has_gaps = np.isnan(shifts[:, 0]).any(axis=0)
        self._note_gaps(method, has_gaps)
        indices = self._morris if method == "morris" else self._sobol
        sampling = self._morris_error if method == "morris" else partial(self._sobol, resamples=200, end="_conf")
        for at in np.flatnonzero(~has_gaps):
            results = shifts[:, :, at].T
            if method == "sobol" and np.ptp(results[0]) <= 1e-12 * np.abs(readings[:, 0, at]).max():
                self.notes.append(f"`{self.responses.outputs[at]}` does not vary, so it has no Sobol indices.")
                continue
            with np.errstate(all="ignore"):
                rows = np.stack([indices(points, it) for it in results])
            noise = jackknife(rows) if len(rows) > 2 else 0
            values[..., at], errors[..., at] = rows[0], np.hypot(sampling(points, results[0]), noise)
        return values, errors

    def _morris(self, points: Floats, results: Floats) -> Floats:
        from SALib.analyze import morris

        found = morris.analyze(self._problem(), points, results, num_resamples=2, seed=self.seed)
        return np.array([found[name] for name in MEASURES["morris"]])

    def _morris_error(self, points: Floats, results: Floats) -> Floats:
        """SALib gives one for `mu_star` alone, so this is a jackknife over the trajectories."""
        batches = np.arange(len(points)) // (len(self.ranges) + 1) % BATCHES
        kept = [batches != it for it in range(-1, batches.max() + 1)]
        return jackknife(np.stack([self._morris(points[it], results[it]) for it in kept]))

    def _sobol(self, points: Floats, results: Floats, resamples: int = 2, end: str = "") -> Floats:
        from SALib.analyze import sobol

        found = sobol.analyze(
            self._problem(),
            results,
            calc_second_order=False,
            num_resamples=resamples,
            conf_level=ONE_ERROR,
            seed=self.seed,
        )
        return np.array([found[f"ST{end}"], found[f"S1{end}"]])
