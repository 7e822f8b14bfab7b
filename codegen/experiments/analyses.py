"""Calibrations and sensitivity analyses as a spec declares them. They know only parameters and outputs."""

import math
from dataclasses import dataclass, field, replace

from lifespec.codegen.base.element_names import whole_name
from lifespec.codegen.base.problems import Position, ProblemError
from lifespec.codegen.base.yaml_tree import NUMBER, Mapping, Scalar
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.entries import insist_known
from lifespec.codegen.experiments import published
from lifespec.codegen.experiments.reductions import insist_number, insist_output
from lifespec.codegen.experiments.sweeps import MOST_POINTS, parameter_named, parameter_unit, read_value
from lifespec.codegen.formulas.units import ONE, Unit
from lifespec.codegen.model.typed_values import Abandoned
from lifespec.codegen.symbolic.evaluate import OPERATIONS, show_value

# What each method measures. The first measure ranks the parameters.
MEASURES = {
    "elasticity": ("elasticity", "slope"),
    "morris": ("mu_star", "mu", "sigma"),
    "sobol": ("total_order", "first_order"),
}


@dataclass(frozen=True)
class VariedParameter:
    """A parameter that an analysis moves: between `ends`, or else by a share `spread` of its value either way."""

    name: str
    position: Position
    unit: Unit
    ends: tuple[float, float] | None
    spread: float


@dataclass(frozen=True)
class Target:
    """`scale` is the miss that counts as 1, if one is given. `block` is the published one that has the value."""

    output: str
    value: float
    scale: float | None
    weight: float
    block: str
    # The standard error of the value.
    sd: float | None = None


@dataclass
class Calibration:
    parameters: list[VariedParameter]
    targets: list[Target]
    step: float
    evaluations: int

    @property
    def tables(self) -> dict[str, list[str]]:
        """The columns of each table that it gives."""
        names = [*(it.name for it in self.parameters), *(self.label(it.output) for it in self.targets)]
        return {
            "fit": ["parameter", "value", "error", "unit", "before", "min", "max", "verdict"],
            "targets": ["output", "target", "fitted", "fitted_error", "unit", "scale", "weight", "residual"],
            "search": ["evaluation", "stage", *names, "misfit"],
        }

    def label(self, output: str) -> str:
        """An output gives way to a fitted parameter of the same name."""
        return f"output_{output}" if any(it.name == output for it in self.parameters) else output


@dataclass
class Sensitivity:
    methods: list[str]
    step: float
    trajectories: int
    samples: int
    parameters: list[VariedParameter] = field(default_factory=list)

    @property
    def needs_ranges(self) -> bool:
        return self.methods != ["elasticity"]

    @property
    def tables(self) -> dict[str, list[str]]:
        """The columns of each table that it gives."""
        measures = [name + end for method in self.methods for name in MEASURES[method] for end in ("", "_error")]
        ranges = {"ranges": ["parameter", "value", "min", "max", "unit"]} if self.needs_ranges else {}
        return {"sensitivity": ["parameter", "output", "rank", *measures], **ranges}


def read_analysis(checker: Checker, entry: Mapping, outputs: list[str]) -> Calibration | Sensitivity | None:
    keys = [key for key in ("calibrate", "sensitivity") if key in entry]
    if not keys:
        return None
    clashes = [*keys[1:], *(key for key in ("sweep", "reduce") if entry.mapping(key).values)]
    for key in clashes:
        position = next(iter(entry.mapping(key).keys.values())).position if key == "sweep" else entry.keys[key].position
        message = f"An experiment with `{keys[0]}` chooses its own points, so it cannot have `{key}`."
        checker.problems.error("wrong-shape", position, message, "Make them two experiments.")
    if entry.text("random_numbers") == "separate":
        message = f"`{keys[0]}` compares points that lie close together, so they must share their random numbers."
        checker.problems.error("wrong-shape", entry.values["random_numbers"].position, message, "Write `shared`.")
    read = _calibration if keys[0] == "calibrate" else _sensitivity
    return read(checker, entry.mapping(keys[0]), outputs)


def _named(block: Mapping, key: str) -> list[tuple[Scalar, Mapping]]:
    """Names with their details, from a mapping or from a plain list. A lone amount stands for `value`."""
    section = block.mapping(key)
    found = list({it.text: (it, Mapping(it.position)) for it in block.scalars(key)}.values())
    for name, node in section.values.items():
        entry = section.mapping(name)
        if isinstance(node, Scalar):
            entry.put(Scalar("value", node.position), node)
        found.append((section.keys[name], entry))
    if key in block and not found:
        raise ProblemError("wrong-shape", block.keys[key].position, f"`{key}` is empty.", "Name one or more.")
    return found


def _parameters(checker: Checker, block: Mapping) -> list[tuple[Scalar, Mapping]]:
    """One that is over an index stands for each of its elements, but for those that are named themselves."""
    found: dict[str, tuple[Scalar, Mapping]] = {}
    for written, entry in _named(block, "parameters"):
        with checker.attempt():
            name = parameter_named(checker, written)
            array = checker.model.arrays.get(name)
            for each in [it for it in array.elements if it not in found] if array else [name]:
                found[each] = replace(written, text=each), entry
    return list(found.values())


def _share(checker: Checker, entry: Mapping, key: str, default: float, below: float = 1) -> float:
    if scalar := entry.scalar(key):
        digits = scalar.text.strip().removesuffix("%").strip()
        share = float(digits) / (100 if "%" in scalar.text else 1) if NUMBER.fullmatch(digits) else math.nan
        if 1e-8 <= share < below:
            return share
        message = f"`{key}` must be a share above 0 and below {below:.0%}."
        checker.problems.error("out-of-range", scalar.position, message, "Write it as in `5%` or `0.05`.")
    return default


def _number(checker: Checker, scalar: Scalar, unit: Unit, purpose: str) -> float:
    try:
        return float(read_value(checker, scalar, unit, purpose))
    except OverflowError:
        raise ProblemError("too-large", scalar.position, "This is out of range.", "Keep within 1e308.") from None


def _varied(checker: Checker, name: Scalar, entry: Mapping, spread: float, *, is_moved_often: bool) -> VariedParameter:
    unit = parameter_unit(checker, name.text, name.position)
    if unit is None:
        message = f"`{name.text}` is a switch, so it cannot be varied by degrees."
        raise ProblemError("wrong-type", name.position, message, "Run the experiment with each setting of it.")
    if is_moved_often and whole_name(name.text) in checker.model.upstream(checker.model.fixed):
        message = f"`{name.text}` shapes the generated code, so each of its values would be compiled afresh."
        raise ProblemError("wrong-type", name.position, message, "Try a few values with `sweep` or `--set` instead.")
    if "min" in entry and "spread" in entry:
        message = f"`{name.text}` has both `min` and `spread`."
        raise ProblemError("wrong-shape", entry.keys["spread"].position, message, "Keep one of the two.")
    ends = _ends(checker, name.text, entry, unit) if "min" in entry else None
    return VariedParameter(name.text, name.position, unit, ends, _share(checker, entry, "spread", spread))


def _ends(checker: Checker, name: str, entry: Mapping, unit: Unit) -> tuple[float, float]:
    scalars = [checker.required(entry, key) for key in ("min", "max")]
    low, high = (_number(checker, it, unit, f"a bound of `{name}`") for it in scalars)
    if not low < high:
        message = f"The `min` of `{name}`, {low:g}, is not below its `max`, {high:g}."
        raise ProblemError("out-of-range", scalars[0].position, message, "Check their order and their units.")
    constant = checker.model.constants[name]
    # A limit that follows from other parameters is checked at each point instead.
    for bound in (it for it in constant.bounds if it.limit.is_number):
        limit = float(bound.limit)
        for scalar, end in zip(scalars, (low, high), strict=True):
            if not OPERATIONS[bound.operator](end, limit):
                message = f"This bound is {end:g}, but `{name}` must be {bound.words} {show_value(limit)}."
                hint = f"Change it, or the `range` declared at {constant.definition.position}."
                raise ProblemError("out-of-range", scalar.position, message, hint)
    return low, high


def _calibration(checker: Checker, block: Mapping, outputs: list[str]) -> Calibration:
    named = _parameters(checker, block)
    step = _share(checker, block, "slope_step", 0.01, below=0.5)
    result = Calibration([], [], step, block.whole("most_evaluations", 100 * len(named)))
    for name, entry in named:
        with checker.attempt():
            result.parameters.append(_varied(checker, name, entry, 0, is_moved_often=True))
    if named and result.evaluations < (least := 2 * len(named) + 2):
        message = f"A fit of these parameters needs at least {least} evaluations."
        checker.problems.error("out-of-range", block.values["most_evaluations"].position, message, "Allow many more.")
    blocks, source = checker.document.mapping("published"), block.scalar("published")
    if source:
        message = f"There are no published results `{source.text}`."
        insist_known(source, blocks.values, message, "Declare it under `published`.")
    values = blocks.mapping(block.text("published")).mapping("values")
    wanted = _named(block, "targets") or [(it, Mapping(it.position)) for it in values.keys.values()]
    if not wanted:
        hint = "Add `targets`, or name a `published` block that has values."
        raise ProblemError("missing-key", block.position, "This calibration has nothing to fit to.", hint)
    for name, entry in wanted:
        with checker.attempt():
            insist_output(name, outputs)
            result.targets.append(_target(checker, name, entry, values, block.text("published")))
    return result


def _target(checker: Checker, name: Scalar, entry: Mapping, values: Mapping, block: str) -> Target:
    output = checker.model.outputs.get(name.text)
    if output:
        insist_number(output, name.text, name.position)
    if output is None or (unit := output.definition.unit) is None:
        raise Abandoned
    if given := entry.scalar("value"):
        value, block = _number(checker, given, unit, f"the target of `{name.text}`"), ""
    elif name.text in values:
        value = published.read_value(checker, values.mapping(name.text), unit).value
    else:
        message = f"The target `{name.text}` has no value" + (f" here or in `{block}`." if block else ".")
        raise ProblemError("missing-key", name.position, message, "Give it one, or name a `published` block with one.")
    sizes = {}
    difference = checker.typer.units.difference(unit)
    for key, its_unit in (("scale", difference), ("sd", difference), ("weight", ONE)):
        if scalar := entry.scalar(key):
            sizes[key] = _number(checker, scalar, its_unit, f"`{key}`")
            if sizes[key] <= 0:
                raise ProblemError("out-of-range", scalar.position, f"`{key}` must be above 0.", "Correct it.")
    return Target(
        name.text, value, sizes.get("scale", sizes.get("sd")), sizes.get("weight", 1.0), block, sizes.get("sd")
    )


def no_spread(varied: VariedParameter) -> ProblemError:
    reason = "is on a scale with an arbitrary zero" if varied.unit.is_celsius else "is 0"
    message = f"`{varied.name}` {reason}, so a share of its value gives it no range."
    return ProblemError("missing-key", varied.position, message, "Give it a `min` and a `max`.")


def _sensitivity(checker: Checker, block: Mapping, outputs: list[str]) -> Sensitivity:
    result = Sensitivity(
        methods=list(dict.fromkeys(it.text for it in block.scalars("methods"))) or ["elasticity"],
        step=_share(checker, block, "slope_step", 0.01),
        trajectories=block.whole("trajectories", 10),
        samples=block.whole("samples", 256),
    )
    spread, named = _share(checker, block, "spread", 0.1), _parameters(checker, block)
    for name, entry in named:
        with checker.attempt():
            varied = _varied(checker, name, entry, spread, is_moved_often=result.needs_ranges)
            result.parameters.append(varied)
            if result.needs_ranges and not varied.ends:
                _check_spread(checker, varied)
    if result.samples & (result.samples - 1):
        hint = f"Use {2 ** result.samples.bit_length()}."
        checker.problems.error("bad-value", block.values["samples"].position, "`samples` must be a power of 2.", hint)
    sizes = {"sobol": result.samples * (len(named) + 2), "morris": result.trajectories * (len(named) + 1)}
    if sum(sizes.get(it, 0) for it in result.methods) > MOST_POINTS:
        message = f"This analysis has more than {MOST_POINTS:,} points."
        checker.problems.error("too-large", block.position, message, "Use fewer samples or parameters.")
    known = checker.model.outputs
    if all(name in known and not known[name].is_number for name in outputs):
        message = "This experiment has no output that is a number."
        checker.problems.error("wrong-type", block.position, message, "Add one under `outputs`.")
    return result


def _check_spread(checker: Checker, varied: VariedParameter) -> None:
    if varied.unit.is_celsius:
        raise no_spread(varied)
    written = checker.model.constants[varied.name].definition.entry.scalar("value")
    # Only a warning, and none for `--set`: a value of 0 must not stop the model's other experiments.
    if written and written.position.text and checker.values.of(varied.name) == 0:
        problem = no_spread(varied).problem
        checker.problems.warning(problem.code, problem.position, problem.message, problem.hint)
