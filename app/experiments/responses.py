"""Outputs at chosen values of some parameters, with what a jackknife over shared random numbers needs.

A reading is an array with a column for each output. Row 0 has the values, and each further row has them with one batch
of replicates left out. So anything that is worked out from readings, row by row, has its error in
`estimates.jackknife`.
Outputs that come in one piece have no batches, and so a reading of them has only row 0.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from lifespec.base.errors import Error
from lifespec.codegen.experiments.analyses import VariedParameter
from lifespec.codegen.model.constants import Change
from lifespec.codegen.symbolic import algebra
from lifespec.engine.base.faults import Fault
from lifespec.engine.base.jobs import Floats, Tallies
from lifespec.engine.runtime.estimates import BATCHES, estimate, without_each_batch
from lifespec.experiments.evaluator import Evaluator
from lifespec.store import tables

ParameterSet = dict[str, float]


def unpinned(parameters: list[VariedParameter], pinned: Iterable[str]) -> list[VariedParameter]:
    free = [it for it in parameters if it.name not in pinned]
    if not free:
        message = f"`--set` pins every parameter that this experiment varies: {listed(it.name for it in parameters)}."
        raise Fault("bad-option", message, "Leave one of them free, or run another experiment.")
    return free


def listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


class Responses:
    def __init__(self, evaluator: Evaluator, parameters: list[VariedParameter], outputs: list[str]) -> None:
        self.evaluator, self.outputs = evaluator, outputs
        self.parameters = unpinned(parameters, evaluator.pinned)
        self.names = [it.name for it in self.parameters]
        # The model as the experiment's own settings leave it.
        self.base = evaluator.point(evaluator.experiment.design.settings).values
        # The period of each output that is a direction, once a point has shown it; else 0.
        self.periods = np.zeros(len(outputs))
        self.has_batches = any(evaluator.checked.model.outputs[name].is_summed for name in outputs)

    def pinned_notes(self, parameters: list[VariedParameter]) -> list[str]:
        pinned = [it.name for it in parameters if it.name in self.evaluator.pinned]
        return [f"Pinned by `--set`, and so left out: {listed(pinned)}."] if pinned else []

    def unit_text(self, name: str) -> str:
        return self.evaluator.checked.model.definition_of(name).unit_text or "1"

    def changes(self, setting: ParameterSet) -> dict[str, Change]:
        # Through its digits, so that a spec which has those digits gives the very same point.
        return self.evaluator.experiment.design.settings | {
            it.name: (algebra.number(Fraction(repr(float(setting[it.name])))), it.position)
            for it in self.parameters
            if it.name in setting
        }

    def describe(self, setting: ParameterSet) -> str:
        units = {name: "" if self.unit_text(name) == "1" else f" {self.unit_text(name)}" for name in setting}
        return ", ".join(f"{name} = {value:.10g}{units[name]}" for name, value in setting.items())

    def tallies(self, settings: Iterable[ParameterSet]) -> Iterable[Tallies]:
        """Raises Error at the first point that fails, since no analysis can do without it."""
        for outcome in self.evaluator.evaluate((it, self.changes(it)) for it in settings):
            where = self.describe(outcome.label or {name: self.base[name] for name in self.names})
            outcome.remarks += tables.remarks_on(self.evaluator.checked, outcome.tallies)
            self.evaluator.remarks.add(outcome.remarks, where)
            if outcome.problems:
                raise Error(replace(it, message=f"At {where}: {it.message}") for it in outcome.problems)
            yield outcome.tallies

    def read(self, settings: Iterable[ParameterSet]) -> Floats:
        return np.stack([self.reading(it) for it in self.tallies(settings)])

    def reading(self, tallies: Tallies) -> Floats:
        columns = []
        batches = min(self.evaluator.replicates, BATCHES) if self.has_batches else 0
        for index, name in enumerate(self.outputs):
            if not self.evaluator.checked.model.outputs[name].is_summed:
                found = estimate("value", tallies[name])
                columns.append(np.array([found.value, *[found.value if found.is_exact else math.nan] * batches]))
                continue
            statistic = self.evaluator.checked.model.outputs[name].statistic
            columns.append(without_each_batch(statistic, tallies[name], batches))
            if statistic == "direction" and (total := tallies[name].sum(axis=0))[0]:
                self.periods[index] = total[3] / total[0]
        return np.stack(columns, axis=1)

    def difference(self, first: Floats, second: Floats) -> Floats:
        """Directions go the short way round."""
        gap = first - second
        return gap - self.periods * np.round(gap / np.where(self.periods > 0, self.periods, 1))
