"""Lets the readers of files, which know no units, convert to the one that an input declares."""

from fractions import Fraction

from lifespec.codegen.formulas.units import ONE, Unit, UnitError
from lifespec.codegen.pipeline import Checked
from lifespec.engine.data.values.cell_notes import SHARE, DeclaredUnit


def declared_unit(checked: Checked, unit: Unit | None, every: Fraction | None = None) -> DeclaredUnit | None:
    """`every` is the step of a series, in days. Text has no unit."""
    if unit is None:
        return None

    def factor(text: str) -> float | None:
        if text == SHARE:
            return float(ONE.factor_to(Unit(tuple(it for it in unit.factors if it[0].name == "%"))))
        try:
            stated = checked.checker.typer.units.parse(text)
        except UnitError:
            raise LookupError(text) from None
        try:
            return float(stated.factor_to(unit))
        except UnitError:
            return None

    return DeclaredUnit(str(unit), factor, None if every is None else float(every / checked.model.year_days))
