"""Reductions: which points along an axis are kept, to be pooled into one cell."""

import math
from collections import ChainMap
from dataclasses import dataclass, field
from itertools import filterfalse

from lifespec.codegen.base.problems import Position, ProblemError
from lifespec.codegen.base.yaml_tree import Mapping, Scalar
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.entries import insist_known
from lifespec.codegen.experiments.sweeps import Design
from lifespec.codegen.formulas.syntax import Call, Name
from lifespec.codegen.model.functions import expect_arguments
from lifespec.codegen.model.model import Output
from lifespec.codegen.model.typed_values import CONDITION, Abandoned, Scope, Signatures, Typed
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.evaluate import evaluate
from lifespec.codegen.symbolic.symbols import TypedSymbol

_EXTREMES = {"highest": max, "lowest": min}


class _OutputValue(TypedSymbol, spelling="{0.point} {0.output}"):
    """`point` is "this", or one of the extremes within the cell."""

    point: str
    output: str


@dataclass
class Reduction:
    """`axes` are pooled over. The outputs in `blanked` are missing where `blank` holds for a cell's first point."""

    axes: set[str]
    keep: Expression
    blank: Expression = algebra.FALSE
    blanked: list[str] = field(default_factory=list)


class _Outputs(Scope):
    def __init__(self, checker: Checker, outputs: list[str]) -> None:
        super().__init__(checker.scope)
        self.checker, self.outputs = checker, outputs

    def value(self, name: Name) -> Typed | None:
        if name.text not in self.outputs:
            return super().value(name)
        output = self.checker.model.outputs.get(name.text)
        if output is None:
            raise Abandoned
        insist_number(output, name.text, name.position)
        return Typed(_OutputValue("this", name.text), output.definition.unit)

    def names(self) -> list[str]:
        return [*self.outputs, *super().names()]

    def signatures(self) -> Signatures:
        return super().signatures() | {it: ["output"] for it in _EXTREMES}

    def call(self, call: Call, scope: Scope) -> Typed | None:
        if call.function not in _EXTREMES:
            return super().call(call, scope)
        expect_arguments(call, ["output"])
        name = call.arguments[0]
        insist_output(Scalar(name.text if isinstance(name, Name) else "", name.position), self.outputs)
        found = self.checker.typer.check(name, self)
        return Typed(_OutputValue(call.function, found.expression.output), found.unit)


def insist_output(name: Scalar, outputs: list[str]) -> str:
    advice = f"Here the outputs are {', '.join(outputs) or 'none'}."
    return insist_known(name, outputs, f"There is no output `{name.text}` here.", advice)


def insist_number(output: Output, name: str, position: Position) -> None:
    if not output.is_number:
        message = f"`{name}` is a {'table' if output.is_table else 'label'}."
        raise ProblemError("wrong-type", position, message, "Use an output that is a number.")


def read_reduction(checker: Checker, entry: Mapping, design: Design, outputs: list[str]) -> Reduction:
    for key, output in checker.model.outputs.items():
        if key in outputs and not (output.is_number or output.is_summed):
            message = f"`{key}` is a {output.statistic}, which cannot be averaged over the points that `reduce` pools."
            hint = "List this experiment's `outputs` without it, or remove `reduce`."
            checker.problems.error("wrong-type", entry.position, message, hint)
    outermost = {axis.name: axis for axis in design.axes}
    axes = set()
    for name in entry.scalars("over"):
        advice = f"Its `sweep` has {', '.join(outermost) or 'none'}."
        insist_known(name, outermost, f"This experiment has no axis `{name.text}`.", advice)
        axes |= {axis.name for axis in Design(axes=[outermost[name.text]]).all_axes()}
    scope = _Outputs(checker, outputs)

    def condition(holder: Mapping, key: str) -> Expression:
        scalar = checker.required(holder, key)
        value = checker.insist_constant(checker.formula(holder, key, scope, CONDITION), scalar, f"`{key}`")
        hint = "Move what follows from parameters alone to `derived`."
        return checker.written_out(value.expression, scalar.position, f"`{key}`", hint)

    reduction = Reduction(axes, condition(entry, "keep") if "keep" in entry else algebra.TRUE)
    if "missing" in entry:
        reduction.blank = condition(entry.mapping("missing"), "when")
        reduction.blanked = [insist_output(name, outputs) for name in entry.mapping("missing").scalars("outputs")]
    return reduction


def holds(condition: Expression, points: list[tuple[dict[str, float], dict[str, float]]]) -> list[bool]:
    """For each point of one cell, given as its outputs and its constants. An output with no data holds nothing."""
    read, extremes, verdicts = condition.atoms(_OutputValue), {}, []
    for symbol in (it for it in read if it.point in _EXTREMES):
        values = (outputs[symbol.output] for outputs, _ in points)
        extremes[symbol.name] = _EXTREMES[symbol.point](filterfalse(math.isnan, values), default=math.nan)
    for outputs, constants in points:
        known = ChainMap(extremes, {it.name: outputs[it.output] for it in read}, constants)
        try:
            verdicts.append(bool(evaluate(condition, known.__getitem__)))
        except ArithmeticError:
            verdicts.append(False)
    return verdicts
