"""Experiments as a spec declares them, and new values for parameters."""

from dataclasses import dataclass

from lifespec.codegen.checker import Checker
from lifespec.codegen.constants import Change
from lifespec.codegen.model import Definition
from lifespec.codegen.nodes import Mapping, Scalar
from lifespec.codegen.problems import Position, ProblemError, suggestion
from lifespec.codegen.typed import Abandoned, in_unit

DEFAULT_REPLICATES = 1000
DEFAULT_SEED = 1


@dataclass
class Experiment:
    name: str
    entry: Mapping
    outputs: list[str]

    @property
    def replicates(self) -> int:
        return self.entry.whole("replicates", DEFAULT_REPLICATES)

    @property
    def seed(self) -> int:
        return self.entry.whole("seed", DEFAULT_SEED)


def insist_parameter(document: Mapping, name: str, position: Position) -> None:
    parameters = document.mapping("parameters")
    if name in document.mapping("derived"):
        hint = "Set the parameters that it follows from."
        raise ProblemError("not-a-parameter", position, f"`{name}` is derived, so it cannot be set.", hint)
    if name not in parameters:
        hint = suggestion(name, parameters.values, "`lifespec check` lists the parameters.")
        raise ProblemError("unknown-name", position, f"The model has no parameter `{name}`.", hint)


def read_change(checker: Checker, name: str, value: Scalar, named_at: Position) -> Change:
    """A new value for a parameter, in its declared unit."""
    insist_parameter(checker.document, name, named_at)
    if name not in checker.model.constants:
        raise Abandoned
    like = in_unit(checker.model.constants[name].definition.unit)
    with checker.inside(Definition("", "setting", value.position, Mapping(value.position))):
        return checker.constant(value, like, f"`{name}`"), value.position


def check_settings(checker: Checker, settings: Mapping) -> dict[str, Change]:
    changes = {}
    for name, value in settings.all_scalars().items():
        with checker.attempt():
            changes[name] = read_change(checker, name, value, settings.keys[name].position)
    return changes


def check_experiments(checker: Checker) -> dict[str, Experiment]:
    """A model that declares none gets one that runs it as it stands."""
    declared = list(checker.document.mapping("outputs").values)
    experiments = {}
    for name, entry in checker.document.entries("experiments"):
        checker.define(f"experiment.{name.text}", "experiment", name, entry)
        check_settings(checker, entry.mapping("set"))
        for output in entry.scalars("outputs"):
            if output.text not in declared:
                hint = suggestion(output.text, declared, "Declare it under `outputs`.")
                checker.problems.error("unknown-name", output.position, f"There is no output `{output.text}`.", hint)
        experiments[name.text] = Experiment(name.text, entry, [it.text for it in entry.scalars("outputs")] or declared)
    return experiments or {"default": Experiment("default", Mapping(checker.document.position), declared)}
