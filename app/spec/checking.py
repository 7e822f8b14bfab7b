"""Checks a model with a user's variant and values in place."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import cast

from lifespec.base.error_codes import catalogue
from lifespec.base.errors import Error, Problem, public
from lifespec.codegen import pipeline
from lifespec.codegen.base.problems import Position, ProblemError, Problems, few_searches
from lifespec.codegen.base.yaml_tree import Scalar
from lifespec.codegen.checks.entries import insist_parameter
from lifespec.codegen.deeper_checks import check_deeply
from lifespec.codegen.experiments.experiments import own_axis_names
from lifespec.codegen.pipeline import Checked
from lifespec.codegen.reading.declaration_hints import DeclarationHints
from lifespec.codegen.reading.document import Document, read_document
from lifespec.spec.fit_results import with_fits

# A list gives the elements of a parameter that is over an index.
ParameterValue = str | float | bool | Sequence["ParameterValue"]
# A model's main file, or the model as a run folder has kept it.
Spec = Path | Document


def setting_text(value: object) -> str:
    """A value from Python as a spec would have it."""
    if isinstance(value, list | tuple) or getattr(value, "ndim", False):
        return f"[{', '.join(map(setting_text, cast(Iterable[object], value)))}]"
    if isinstance(value, numbers.Real) and not isinstance(value, bool | numbers.Integral):
        return repr(float(value))
    return str(value).lower() if str(value) in ("True", "False") else str(value)


def option_scalar(option: str, name: str, value: object) -> Scalar:
    return Scalar(setting_text(value), Position(f"{option} {name}={setting_text(value)}"))


@few_searches()
def check_spec(
    spec: Spec, variant: str | None, settings: Mapping[str, ParameterValue], *, thorough: bool = False
) -> tuple[Checked | None, Problems]:
    """There is no checked model if its files cannot be read. `thorough` adds the checks that a run does not need."""
    problems = Problems()
    written = spec if isinstance(spec, Document) else read_document(spec, problems)
    if written is None:
        return None, problems
    written = with_fits(written)
    for problem in written.outside if thorough else ():
        problems.add(problem)
    axes = own_axis_names(written.root)
    values = {name: option_scalar("--set", name, value) for name, value in settings.items() if name not in axes}
    document = written
    try:
        if variant := variant or written.default_variant:
            document = written.with_variant(variant, pipeline.with_implied)
    except ProblemError as error:
        problems.add(error.problem)
    document = pipeline.with_implied(document)
    for name, value in values.items():
        try:
            insist_parameter(document.root, name, value.position)
        except ProblemError as error:
            problems.add(error.problem)
    checked = pipeline.check(document.with_values(values), problems)
    checked.written, checked.variant = written, variant or ""
    if thorough and not problems.has_errors:
        check_deeply(checked)
        _check_other_variants(written, checked.variant, problems)
    if problems.has_errors:
        problems.amend(DeclarationHints(checked.document.root).added_to)
    return checked, problems


def _check_other_variants(written: Document, chosen: str, problems: Problems) -> None:
    """Those that only set numbers are checked with the model. One that changes more is a model of its own."""
    texts = {name.text for name, entry in written.root.entries("parameters") if "type" in entry}
    for name, entry in written.root.entries("variants"):
        if name.text != chosen and ("change" in entry or texts & entry.mapping("set").values.keys()):
            for problem in pipeline.check(written.with_variant(name.text, pipeline.with_implied), Problems()).problems:
                if problem.severity == "error":
                    problems.add(problem)


def sound_spec(
    spec: Spec, variant: str | None, settings: Mapping[str, ParameterValue], *, thorough: bool = False
) -> Checked:
    """Raises Error unless the model passes its checks."""
    checked, problems = check_spec(spec, variant, settings, thorough=thorough)
    if checked is None or problems.has_errors:
        raise Error(visible_problems(problems))
    return checked


def runnable_spec(spec: Spec, variant: str | None, settings: Mapping[str, ParameterValue]) -> Checked:
    checked = sound_spec(spec, variant, settings)
    if not checked.model.kind:
        message = "This is a sheet of constants and equations, so there is nothing to build or run."
        hint = "`lifespec check` shows its values. Give it a `kind` to make it a simulation."
        raise Error([Problem("no-kind", "error", str(checked.document.path), 0, 0, message, hint)])
    return checked


def visible_problems(problems: Problems, *, strict: bool = False) -> tuple[Problem, ...]:
    return tuple(
        replace(public(it), severity="error") if strict and not catalogue()[it.code].passes_strict else public(it)
        for it in problems
    )


def constant_value(checked: Checked, key: str) -> float | bool | str | None:
    """None for one that is over an index. Its elements have values."""
    if text := checked.model.texts.get(key):
        return text.text
    value = checked.values.get(key)
    return value if value is None or isinstance(value, bool) else float(value)


def constant_values(checked: Checked) -> dict[str, dict[str, object]]:
    found = (
        (name, constant_value(checked, name), it.unit_text)
        for key, it in checked.model.definitions.items()
        for name in checked.model.elements_of(key)
    )
    values: dict[str, dict[str, object]]
    values = {name: {"value": value, "unit": unit} for name, value, unit in found if value is not None}
    for name, uncertainty in checked.model.uncertainties.items():
        values[name]["uncertainty"] = uncertainty.words
    return values
