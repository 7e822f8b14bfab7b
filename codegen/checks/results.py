"""Named analyses: how any kind declares them, and how outputs read their results."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import Protocol, TypeVar

import sympy

from lifespec.codegen.base import roles
from lifespec.codegen.base.problems import ProblemError
from lifespec.codegen.base.yaml_tree import Mapping, Scalar
from lifespec.codegen.checks.canonical_form import parts_of
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.entries import insist_declared, insist_keys, insist_known
from lifespec.codegen.checks.indices import insist_single, is_along_index
from lifespec.codegen.formulas.syntax import Call, Name
from lifespec.codegen.formulas.units import ONE
from lifespec.codegen.model.functions import expect_arguments
from lifespec.codegen.model.model import Definition, Output
from lifespec.codegen.model.typed_values import CONDITION, Abandoned, Scope, Signatures, Typed, in_unit
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression, Text

_OVER_ROWS = ("highest", "lowest", "count")


class ArrayName(Text):
    """The name of a result that is over indices. It lends them to the operation that reads it."""


def result_name(checker: Checker, name: str, over: tuple[str, ...]) -> Text:
    if over:
        checker.model.dependencies.over[ArrayName(name)] = over
        checker.model.dependencies.varying.add(ArrayName(name))
    return ArrayName(name) if over else Text(name)


@dataclass(frozen=True)
class AnalysisType:
    """The keys that an analysis of this type needs and may have, parted by spaces, and whether it draws at random."""

    needs: str = ""
    may_have: str = ""
    is_random: bool = False


def declare_analyses(
    checker: Checker, types: dict[str, AnalysisType], reserved: tuple[str, ...] | None = None
) -> dict[str, Definition]:
    """Returns those whose name and keys are sound. With `reserved`, they are among the names of all formulas."""
    found = {}
    for name, entry in checker.document.entries("analyses"):
        with checker.attempt():
            if reserved is not None:
                checker.insist_new_name(name, reserved)
            prefix = "analysis." if reserved is None else ""
            definition = checker.define(prefix + name.text, roles.ANALYSIS, name, entry)
            if not checker.check_name(name):
                continue
            keys, subject = types[entry.text("type")], f"An analysis of type `{entry.text('type')}`"
            insist_keys(entry, ["type", *keys.needs.split(), *keys.may_have.split()], subject)
            for key in (it for it in keys.needs.split() if it not in entry):
                raise ProblemError("missing-key", name.position, f"{subject} needs `{key}`.", f"Add `{key}:`.")
            found[name.text] = definition
    return found


@dataclass
class Results:
    """What an analysis gives: `fields` in one row or in several, and further `tables` with their columns."""

    definition: Definition
    fields: dict[str, Typed]
    has_one_row: bool
    tables: dict[str, dict[str, Typed]] = field(default_factory=dict)
    # The fields and columns that are the keys of definitions. Only an output that reads one rests on it.
    defined: set[str] = field(default_factory=set)
    # The indices of the fields and columns that have any, and those that a table goes by unless it says otherwise.
    over: dict[str, tuple[str, ...]] = field(default_factory=dict)
    by: tuple[str, ...] = ()


class _ResultScope(Scope):
    """`analyses` has None for one that is faulty. Within `over`, a formula is worked out for each row."""

    def __init__(self, checker: Checker, analyses: dict[str, Results | None], earlier: dict[str, Typed | None]) -> None:
        super().__init__(checker.scope)
        self.checker, self.analyses, self.earlier = checker, analyses, earlier
        self.over = ""

    def analysis(self, name: str) -> Results:
        found = self.analyses[name]
        if found is None:
            raise Abandoned
        self.checker.use(found.definition.key)
        # What is read from results must not pass for a constant.
        self.checker.model.dependencies.varying.add(Text(name))
        return found

    def rest_on(self, results: Results, names: Iterable[str]) -> None:
        if self.checker.current:
            self.checker.current.uses |= results.defined.intersection(names)

    def names(self) -> Iterable[str]:
        fields = (f"{name}.{it}" for name, found in self.analyses.items() if found for it in found.fields)
        return [*fields, *super().names()]

    def own_names(self) -> Collection[str]:
        return self.earlier

    def value(self, name: Name) -> Typed | None:
        prefix, _, wanted = name.text.partition(".")
        if not wanted or prefix not in self.analyses:
            return self._plain_value(name)
        found = self.analysis(prefix)
        advice = f"It gives {', '.join(found.fields)}."
        insist_known(Name(name.position, wanted), found.fields, f"`{prefix}` gives no `{wanted}`.", advice)
        if not found.has_one_row and self.over != prefix:
            hint = f"Write `highest({name.text})`, `lowest(...)` or `count(condition)`, each over one analysis."
            raise ProblemError("wrong-type", name.position, f"`{prefix}` gives several rows of results.", hint)
        pattern = found.fields[wanted]
        self.rest_on(found, [wanted])
        label = result_name(self.checker, wanted, found.over.get(wanted, ()))
        value = algebra.apply("results.column" if self.over == prefix else "results.value", Text(prefix), label)
        return replace(pattern, expression=algebra.apply(">", value, 0) if pattern.is_condition else value)

    def _plain_value(self, name: Name) -> Typed | None:
        if name.text in self.earlier and name.text not in self.checker.model.constants:
            if (earlier := self.earlier[name.text]) is None:
                raise Abandoned
            self.checker.use(f"output.{name.text}")
            return earlier
        found = super().value(name)
        if found and self.checker.model.dependencies.variables(found.expression):
            raise self.unplaced(name)
        return found

    def unplaced(self, name: Name) -> ProblemError:
        owners = [f"`{it}`" for it in self.names() if it.endswith(f".{name.text}")]
        hint = f"Say where it is taken: {' or '.join(owners[:3])}." if owners else "Take it from an analysis."
        return ProblemError("not-constant", name.position, f"`{name.text}` has no one value.", hint)

    def signatures(self) -> Signatures:
        return super().signatures() | {it: ["value", "condition"] for it in _OVER_ROWS} | {"count": ["condition"]}

    def call(self, call: Call, scope: Scope) -> Typed | None:
        is_along = call.function != "count" and is_along_index(self.checker.model, call)
        if call.function not in _OVER_ROWS or self.declares(call.function) or is_along:
            return super().call(call, scope)
        expect_arguments(call, ["condition"] if call.function == "count" else ["value", "condition"], least=1)
        prefixes = [it.text.partition(".")[0] for it in parts_of(call) if isinstance(it, Name) and "." in it.text]
        read = sorted((it for it in prefixes if it in self.analyses), key=lambda it: self.analysis(it).has_one_row)
        inner, typer = _ResultScope(self.checker, self.analyses, self.earlier), self.checker.typer
        inner.over = next(iter(read), "")
        arguments, unit, conditions = [], ONE, call.arguments
        if call.function != "count":
            value, unit = typer.check_number(call.arguments[0], inner)
            arguments, conditions = [value.expression], call.arguments[1:]
        kept = algebra.all_of(*(typer.check_as(it, inner, CONDITION, "the condition").expression for it in conditions))
        if not read:
            hint = f"Write, say, `{call.function}(ANALYSIS.NAME)`. For the larger of two numbers there is `max`."
            raise ProblemError("wrong-arguments", call.position, f"`{call.function}` needs an analysis.", hint)
        return Typed(algebra.apply(f"results.{call.function}", Text(inner.over), *arguments, kept), unit)


class Analysed(Protocol):
    results: Results


AnyAnalysis = TypeVar("AnyAnalysis", bound=Analysed)


def check_analyses_and_outputs(
    checker: Checker, types: dict[str, AnalysisType], read: Callable[[Definition], AnyAnalysis]
) -> dict[str, AnyAnalysis]:
    """For kinds in which only outputs read results. Returns the analyses that are sound."""
    found = {}
    for name, definition in declare_analyses(checker, types).items():
        with checker.attempt(definition):
            found[name] = read(definition)
    declared = checker.document.mapping("analyses").values
    _check_outputs(checker, {name: found[name].results if name in found else None for name in declared})
    return found


def output_form(checker: Checker, name: Scalar, entry: Mapping) -> str:
    form = checker.one_of(name, entry, ("value", "labels", "table"))
    for key, owner in (("unit", "value"), ("error", "value"), ("where", "table")):
        if key in entry and form != owner:
            raise ProblemError("wrong-shape", entry.keys[key].position, f"Only a `{owner}` has `{key}`.", "Remove it.")
    if not checker.check_name(name):
        raise Abandoned
    return form


def _check_outputs(checker: Checker, analyses: dict[str, Results | None]) -> None:
    """An output can use those before it."""
    earlier: dict[str, Typed | None] = {}
    for name, entry, definition in checker.define_each("outputs", roles.OUTPUT):
        value = None
        with checker.attempt(definition):
            scope = _ResultScope(checker, analyses, earlier)
            if output_form(checker, name, entry) == "table":
                checker.model.outputs[name.text] = _table(scope, definition, checker.required(entry, "table"))
            else:
                value = _value(scope, entry)
                checker.model.outputs[name.text] = value_or_label_output(definition, value)
                checker.model.dependencies.named[sympy.Symbol(definition.key)] = value.expression
                value = replace(value, expression=sympy.Symbol(definition.key), size=1)
        if "table" not in entry:
            earlier[name.text] = value


def _value(scope: _ResultScope, entry: Mapping) -> Typed:
    value = read_output(scope.checker, scope, entry)
    for root in scope.checker.model.dependencies.variables(value.expression) if "value" in entry else ():
        if not isinstance(root, Text):
            raise scope.unplaced(Name(entry.values["value"].position, root.name))
    position = (entry.values.get("value") or entry.keys["labels"]).position
    insist_single(scope.checker, value.expression, position, "this output")
    return replace(value, any_unit=False)


def read_output(checker: Checker, scope: Scope, entry: Mapping) -> Typed:
    """One that has a `value` or `labels`."""
    if "labels" in entry:
        return _labels(checker, scope, entry.mapping("labels"))
    like = in_unit(checker.unit(checker.required(entry, "unit"))) if "unit" in entry else None
    return checker.formula(entry, "value", scope, like)


def _labels(checker: Checker, scope: Scope, section: Mapping) -> Typed:
    conditions = [checker.condition(section, label, scope) for label in section.values]
    chosen: Expression = algebra.UNDEFINED
    for index, condition in reversed(list(enumerate(conditions))):
        chosen = algebra.where(condition, sympy.Integer(index), chosen)
    return Typed(chosen, states=tuple(section.values))


def value_or_label_output(definition: Definition, value: Typed) -> Output:
    definition.unit = value.unit
    if value.is_condition:
        return Output(definition, "label", algebra.where(value.expression, 1, 0), ("false", "true"))
    return Output(definition, "label" if value.states else "value", value.expression, value.states)


def _table(scope: _ResultScope, definition: Definition, scalar: Scalar) -> Output:
    prefix, _, wanted = scalar.text.strip().partition(".")
    found = scope.analysis(insist_declared(prefix, scalar.position, scope.analyses, "analysis", "analyses"))
    first, _, last = wanted.rpartition(".")
    by, model = found.by, scope.checker.model
    if found.over and wanted not in found.tables and last in (found.tables.get(first, ()) if first else found.fields):
        wanted, by = first, tuple(it for it in model.indices if it in found.over.get(last, ()))
    if wanted and wanted not in found.tables:
        hint = "Write " + " or ".join([f"`{prefix}`", *(f"`{prefix}.{it}`" for it in found.tables)]) + "."
        hint += " Add `.NAME` for a table by the indices of that result." * bool(found.over)
        raise ProblemError("unknown-name", scalar.position, f"`{prefix}` gives no table `{wanted}`.", hint)
    columns: dict[str, str | tuple[str, ...] | None] = {}
    for name, it in (found.tables[wanted] if wanted else found.fields).items():
        if set(over := found.over.get(name, ())) <= set(by):
            columns |= {key: model.indices[key].meaning for key in by if over} | {name: it.meaning}
    scope.rest_on(found, columns)
    tally = algebra.apply("results.table", Text(prefix), Text(wanted), *map(Text, by))
    return Output(definition, "table", tally, columns=columns)
