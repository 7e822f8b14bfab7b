"""One cell of an experiment, which is all of one without a sweep, with what it gave at each draw."""

import math
from dataclasses import dataclass, field

import numpy as np

from lifespec.codegen.experiments.sweeps import DesignPoint, Label
from lifespec.codegen.model.constants import Change
from lifespec.codegen.model.model import Output
from lifespec.codegen.pipeline import Checked
from lifespec.engine.base.jobs import Floats, Tallies
from lifespec.engine.runtime.estimates import Estimate
from lifespec.experiments.uncertainty.bands import Rows, rows_of


@dataclass
class Cell:
    """`stated` and `rows` are its results at the stated values. It has several `places` if it pools them."""

    labels: dict[str, Label]
    places: list[DesignPoint]
    stated: dict[str, Estimate]
    rows: dict[str, Rows]

    @property
    def changes(self) -> dict[str, Change]:
        """Those of the parameters that all its places set."""
        return {name: it for name, it in self.places[0].changes.items() if all(name in p.changes for p in self.places)}

    @property
    def numbers(self) -> int:
        """In all its tables."""
        return sum(len(it.stated) * len(it.columns) for it in self.rows.values())


@dataclass
class Drawn:
    """Arrays are by run and draw, with NaN for no value. A label is held as its index."""

    values: dict[str, Floats]
    tables: dict[str, Floats]
    periods: dict[str, float] = field(default_factory=dict)
    # By draw, what stopped it.
    problems: dict[int, str] = field(default_factory=dict)

    @staticmethod
    def empty(cell: Cell, outputs: dict[str, Output], runs: int, draws: int) -> "Drawn":
        values = {name: np.full((runs, draws), math.nan) for name, it in outputs.items() if not it.is_table}
        shapes = {name: (runs, draws, len(it.stated), len(it.columns)) for name, it in cell.rows.items()}
        return Drawn(values, {name: np.full(shape, math.nan) for name, shape in shapes.items()})

    def add(
        self, at: tuple[int, int], cell: Cell, checked: Checked, tallies: Tallies, found: dict[str, Estimate]
    ) -> None:
        for name, it in found.items():
            self.values[name][at] = checked.model.outputs[name].states.index(it.label) if it.label else it.value
            self.periods |= {name: it.period} if it.period else {}
        for name, rows in cell.rows.items():
            self.tables[name][at] = rows.numbers(rows_of(checked, name, tallies))

    def drop_failed(self) -> None:
        """A draw counts only if all its runs got through."""
        for array in (*self.values.values(), *self.tables.values()):
            array[:, list(self.problems)] = math.nan
