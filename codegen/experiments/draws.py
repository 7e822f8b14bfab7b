"""An experiment's `uncertainty`: how often the parameters are drawn, and the tables that this gives."""

from dataclasses import dataclass

from lifespec.codegen.base.problems import Position, ProblemError
from lifespec.codegen.base.yaml_tree import Mapping
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.experiments.sweeps import MOST_POINTS, Design, read_value
from lifespec.codegen.formulas.units import ONE

UNCERTAINTY, DRAWS = "uncertainty", "draws"
BY_PARAMETER, BY_SOURCE, LEFT_OUT = "spread_by_parameter", "spread_by_source", "without_uncertainty"
# What ends the names of a band's columns, joins correlated parameters, and stands for no parameter.
ENDS, TOGETHER, UNEXPLAINED = ("_lower", "_upper"), " & ", "(unexplained)"


def _with_errors(*names: str) -> list[str]:
    return [name + end for name in names for end in ("", "_error")]


# Their columns, after those of a sweep's axes. Those of the draws are parameters and outputs.
TABLES: dict[str, list[str] | None] = {
    UNCERTAINTY: [
        *("output", "label", "unit", "mean", "sd", "lower", "upper", "noise", "draws"),
        *("mean_error", "sd_error", "lower_error", "upper_error"),
    ],
    BY_PARAMETER: ["output", "parameter", *_with_errors("share", "first_order", "total_order")],
    BY_SOURCE: ["output", "source", "status", *_with_errors("share"), "parameters"],
    LEFT_OUT: ["output", "parameter", "why"],
    DRAWS: None,
}


@dataclass(frozen=True)
class Draws:
    count: int
    coverage: float
    position: Position

    def insist_size(self, design: Design) -> None:
        if self.count * design.size > MOST_POINTS:
            message = f"{self.count:,} draws at each of {design.size:,} points are more than {MOST_POINTS:,} in all."
            raise ProblemError("too-large", self.position, message, "Use fewer draws, or sweep fewer points.")


def _coverage(checker: Checker, block: Mapping) -> float:
    scalar = block.scalar("coverage")
    coverage = read_value(checker, scalar, ONE, "`coverage`") if scalar else 0.95
    if scalar and not 0 < coverage < 0.9999995:
        message = "`coverage` must be above 0 and below 100%."
        raise ProblemError("out-of-range", scalar.position, message, "Write it as `90%` or `0.9`.")
    return float(coverage)


def read_draws(checker: Checker, entry: Mapping, design: Design, outputs: list[str]) -> Draws | None:
    if "uncertainty" not in entry:
        return None
    block, position = entry.mapping("uncertainty"), entry.keys["uncertainty"].position
    for key in (it for it in ("calibrate", "sensitivity") if it in entry):
        message = f"An experiment with `{key}` chooses its own points, so it cannot have `uncertainty`."
        raise ProblemError("wrong-shape", position, message, "Make them two experiments.")
    draws = Draws(block.whole("draws", 0), _coverage(checker, block), position)
    draws.insist_size(design)
    if (least := round(2 / (1 - draws.coverage))) > draws.count:
        message = f"With {draws.count:,} draws, none would lie beyond each end of a {100 * draws.coverage:g}% interval."
        raise ProblemError("out-of-range", position, message, f"Use at least {least:,}, or lower the `coverage`.")
    known = checker.model.outputs
    taken = {*TABLES} & {name for name in outputs if name in known and known[name].is_table}
    taken |= {name + end for name in outputs for end in ENDS} & {*outputs, *(it.name for it in design.all_axes())}
    for name in sorted(taken):
        message = f"An experiment with `uncertainty` keeps the name `{name}` for a table or a column of its own."
        raise ProblemError("duplicate-name", position, message, "Rename that one, or leave it out of this experiment.")
    return draws
