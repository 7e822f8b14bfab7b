"""An experiment's design, with the user's `--sweep` and `--set` worked in."""

from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from typing import TypeVar

from lifespec.codegen.base.problems import Position, ProblemError, suggestion
from lifespec.codegen.base.yaml_tree import Mapping, Node, Scalar, Sequence
from lifespec.codegen.checks.elements import usual_name
from lifespec.codegen.experiments.experiments import Experiment, own_axis_names
from lifespec.codegen.experiments.sweeps import Axis, Design, insist_size, read_axis, read_values
from lifespec.codegen.pipeline import Checked
from lifespec.spec.checking import option_scalar, setting_text
from lifespec.store.request import Request

Given = TypeVar("Given")


def sweep_text(values: object) -> str:
    """Values from Python, as the command line has them."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        return setting_text(values)
    return ",".join(map(setting_text, values))


def _node(position: Position, text: str) -> Node:
    if ":" not in text:
        return Sequence([Scalar(item.strip(), position) for item in text.split(",")], position)
    if text.count(":") != 2 or not all(part.strip() for part in text.split(":")):
        raise ProblemError("bad-option", position, "This is not a range.", "Write START:STOP:STEP, or a list a,b,c.")
    start, stop, step = (Scalar(part.strip(), position) for part in text.split(":"))
    return Mapping.of(position, **{"from": start, "to": stop, "by": step})


def _narrowed(checked: Checked, axis: Axis, node: Node) -> Axis:
    """The same axis with other values, or with some of its scenarios."""
    changed = copy(axis)
    if axis.scenarios:
        names = [it.text for it in node.items if isinstance(it, Scalar)] if isinstance(node, Sequence) else [""]
        for name in names:
            if name not in axis.scenarios:
                hint = suggestion(name, axis.scenarios, f"They are {', '.join(axis.scenarios)}.")
                raise ProblemError("unknown-name", node.position, f"`{axis.name}` has no scenario `{name}`.", hint)
        changed.scenarios = {name: axis.scenarios[name] for name in names}
    else:
        read_values(checked.checker, changed, node)
        if not changed.values:
            raise ProblemError("empty-axis", node.position, f"The axis `{axis.name}` has no values.", "Give it some.")
    return changed


def _adjusted(checked: Checked, design: Design, nodes: dict[str, Node], lifted: set[str]) -> Design:
    """Each axis that is named gets its new values, or goes if it is `lifted`. No setting overrides it any more."""
    axes = [
        _narrowed(checked, it, nodes[it.name]) if it.name in nodes else it
        for it in design.axes
        if it.name not in lifted
    ]
    axes = [
        replace(it, scenarios={key: _adjusted(checked, one, nodes, lifted) for key, one in it.scenarios.items()})
        for it in axes
    ]
    return Design({name: change for name, change in design.settings.items() if name not in nodes}, axes)


def with_usual_names(checked: Checked, request: Request) -> Request:
    """An element has one spelling from here on, so that `growth[3.0]` pins what `growth[3]` would."""

    def renamed(option: str, given: dict[str, Given]) -> dict[str, Given]:
        found: dict[str, Given] = {}
        for written, value in given.items():
            position = option_scalar(option, written, value).position
            if (name := usual_name(checked.checker, written, position)) in found:
                raise ProblemError("bad-option", position, f"`{name}` is given twice.", "Keep one of the two.")
            found[name] = value
        return found

    return replace(request, settings=renamed("--set", request.settings), sweeps=renamed("--sweep", request.sweeps))


def design_for(checked: Checked, experiment: Experiment, request: Request) -> Design:
    declared = {axis.name for axis in experiment.design.all_axes()}
    own = own_axis_names(checked.document.root)
    nodes: dict[str, Node] = {}
    for name, value in request.settings.items():
        scalar = option_scalar("--set", name, value)
        if name in request.sweeps:
            raise ProblemError(
                "bad-option", scalar.position, f"`{name}` is both set and swept.", "Keep one of the two."
            )
        if name in own - declared:
            message = f"`{name}` is neither a parameter nor an axis of `{experiment.name}`."
            raise ProblemError("unknown-name", scalar.position, message, "Name the experiment that has this axis.")
        if name in declared:
            nodes[name] = Sequence([scalar], scalar.position)
    added = []
    for name, text in request.sweeps.items():
        position = Position(f"--sweep {name}={text}")
        nodes[name] = _node(position, text)
        # A parameter that only some scenarios sweep becomes an axis round them all.
        if name not in (declared & own) | {axis.name for axis in experiment.design.axes}:
            added.append(read_axis(checked.checker, Scalar(name, position), nodes[name], checked.checker.scope, ()))
    design = _adjusted(checked, experiment.design, nodes, {axis.name for axis in added})
    design.axes[:0] = added
    insist_size(design.size, Position("--sweep"))
    return design
