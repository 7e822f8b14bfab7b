"""Lets the readers of files, which know no units, convert to the one that an input declares."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from fractions import Fraction

from lifespec.codegen.formulas.units import ONE, Unit, UnitError, UnitSystem
from lifespec.codegen.pipeline import Checked
from lifespec.engine.data.values.cell_notes import SHARE, DeclaredUnit


@dataclass(frozen=True)
class _Factor:
    """Not a closure, since two that convert alike must be equal for data to be kept."""

    unit: Unit
    units: UnitSystem = field(compare=False)
    own_units: Hashable

    def __call__(self, text: str) -> float | None:
        if text == SHARE:
            return float(ONE.factor_to(Unit(tuple(it for it in self.unit.factors if it[0].name == "%"))))
        try:
            stated = self.units.parse(text)
        except UnitError:
            raise LookupError(text) from None
        try:
            return float(stated.factor_to(self.unit))
        except UnitError:
            return None


def declared_unit(checked: Checked, unit: Unit | None, every: Fraction | None = None) -> DeclaredUnit | None:
    """`every` is the step of a series, in days. Text has no unit."""
    if unit is None:
        return None
    units, step_years = checked.checker.typer.units, None if every is None else float(every / checked.model.year_days)
    return DeclaredUnit(str(unit), _Factor(unit, units, units.own), step_years)
