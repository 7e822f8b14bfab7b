"""A sweep over one parameter: its range, and its figures."""

import math
from typing import Any

import pandas as pd

from lifespec.codegen.experiments.sweeps import parameter_unit
from lifespec.engine.base.faults import Fault
from lifespec.figures.drawing import can_be_shown
from lifespec.workbench.drafts.subject import Subject
from lifespec.workbench.questions.results.plans import Sweep
from lifespec.workbench.questions.sliders import limits_of

STEPS, MOST_POINTS = 8, 200
OUTPUTS_TO_A_FIGURE = 6


def spanning(name: str, unit: str, first: float | None, last: float | None, count: float | None) -> Sweep:
    """Raises ValueError, with words for the user."""
    if first is None or last is None or not (math.isfinite(last - first) and first < last):
        raise ValueError("Give two numbers, the smaller one first.")
    if count is None or count % 1 or not 2 <= count <= MOST_POINTS:
        raise ValueError(f"Give a whole number of points, from 2 to {MOST_POINTS}.")
    # Rounding leaves a trace where a range passes through zero.
    places = (first + (last - first) * at / (count - 1) for at in range(int(count)))
    values = (0 if abs(it) < 1e-13 * (last - first) else it for it in places)
    return Sweep(name, unit, ",".join(f"{it:.12g}" for it in values), (first, last, int(count)))


def suggested(subject: Subject, name: str) -> Sweep:
    """Round steps from about half the value to half as much again, within the parameter's range."""
    checked = subject.checked
    if name not in checked.model.definitions and name not in checked.model.constants:
        raise Fault("unknown-name", f"The model has no parameter `{name}`.", "Correct the model's errors first.")
    definition = checked.model.definition_of(name)
    if parameter_unit(checked.checker, name, definition.position) is None:
        return Sweep(name, "", "false,true", None)
    value, limits = float(checked.values[name]), dict(limits_of(checked, name))
    least = max(limits.get(key, -math.inf) for key in ("min", "above"))
    most = min(limits.get(key, math.inf) for key in ("max", "below"))
    reach = abs(value) / 2 or (most - least if math.isfinite(most - least) else 1)
    low, high = max(value - reach, least), min(value + reach, most)
    if low >= high:
        raise Fault("empty-axis", f"The range of `{name}` allows only one value.", "Widen the range to sweep it.")
    power = 10.0 ** math.floor(math.log10((high - low) / STEPS))
    step = min((power * it for it in (1, 2, 5, 10)), key=lambda it: abs(math.log((high - low) / it / STEPS)))
    # It may be a count, or shape the model.
    step = max(step, 1) if value % 1 == 0 and high - low >= 3 else step
    places = (float(f"{at * step:.12g}") for at in range(math.floor(low / step), math.ceil(high / step) + 1))
    values = [it for it in places if least <= it <= most and it not in (limits.get("above"), limits.get("below"))]
    return spanning(name, definition.unit_text, values[0], values[-1], len(values))


def figures(name: str, outputs: list[str], cells: pd.DataFrame | None, axes: list[str]) -> dict[str, Any]:
    """Each output against the parameter. The experiment's own axes need the room of a figure for each."""
    if cells is None:
        return {}
    shown = [it for it in outputs if it in cells and can_be_shown(cells[it])]
    x = f"set_{name}" if f"set_{name}" in axes else name
    size = OUTPUTS_TO_A_FIGURE if sum(it in cells for it in axes) == 1 else 1
    parts = [shown[at : at + size] for at in range(0, len(shown), size)]
    places = (f", {at + 1} of {len(parts)}" * (len(parts) > 1) for at in range(len(parts)))
    declared = ({"type": "lines", "table": "cells", "x": x, "y": it} for it in parts)
    return {f"Outputs against {name}{place}": it for place, it in zip(places, declared, strict=True)}
