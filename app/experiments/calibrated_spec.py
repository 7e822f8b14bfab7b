"""The small spec that a calibration leaves: the model as it was fitted, with the values found."""

import os
from pathlib import Path
from typing import Any

from lifespec.codegen.base.element_names import place_in, whole_name
from lifespec.codegen.experiments.analyses import Target
from lifespec.codegen.pipeline import FORMAT, Checked
from lifespec.codegen.reading.document import plain, shipped_models
from lifespec.experiments.evaluator import Evaluator
from lifespec.store import tables
from lifespec.store.recording import SPEC, spec_text
from lifespec.store.run_folder import RECORD

FILE = "calibrated.yaml"
_SET = {"assumed": "set for the calibration"}
Entries = dict[str, dict[str, Any]]


def calibrated_text(
    evaluator: Evaluator, folder: Path, targets: list[Target], values: dict[str, float], doubts: dict[str, str]
) -> str:
    checked = evaluator.checked
    declared = checked.document.root.mapping("parameters")
    parameters: Entries = {
        name: {"value": plain(declared.mapping(name).values["value"]), "source": dict(_SET)}
        for name in declared.values
        if name in evaluator.pinned
    }

    def put_element(name: str, value: str, source: dict[str, str]) -> None:
        own = parameters.setdefault(whole_name(name), {}).setdefault("elements", {})
        own[place_in(name)] = {"value": value, "source": source}

    for name in (it for array in checked.model.arrays.values() for it in array.own if it in evaluator.pinned):
        put_element(name, checked.model.definition_of(name).entry.text("value"), dict(_SET))
    for name, value in values.items():
        reason = _against(evaluator, targets) + (f"; {doubts[name]}" if name in doubts else "")
        unit = checked.model.definition_of(name).unit_text
        if whole_name(name) == name:
            parameters[name] = {"value": repr(value), "unit": unit, "source": {"calibrated": reason}}
        else:
            put_element(name, repr(value) + ("" if unit == "1" else f" {unit}"), {"calibrated": reason})
    variants = _variants(checked, parameters)
    spec = {"format": str(FORMAT), "name": checked.model.name, "extend": _parent(checked.written.path, folder)}
    return spec_text(spec | {key: it for key, it in (("parameters", parameters), ("variants", variants)) if it})


def _against(evaluator: Evaluator, targets: list[Target]) -> str:
    parts = []
    for target in targets:
        unit = tables.output_unit(evaluator.checked, target.output)
        amount = f"{target.value:.10g}" + ("" if unit == "1" else f" {unit}")
        parts.append(f"{target.output} = {amount}" + (f" ({target.block})" if target.block else ""))
    record = evaluator.record
    stand_ins = "; on stand-in data" if record.stand_ins else ""
    chance = f" with {record.replicates} replicates and seed {record.seed}" if record.is_random else ""
    return f"against {', '.join(parts)}, by the experiment {evaluator.experiment.name}{chance}{stand_ins}"


def _parent(model: Path, folder: Path) -> str:
    model = model.resolve()
    for name, path in shipped_models().items():
        if path.resolve() == model:
            return name
    if model.name == SPEC and (model.parent / RECORD).exists():
        # A repeat has only the model that its run kept, and keeps a copy of its own.
        return SPEC
    try:
        return Path(os.path.relpath(model, folder.resolve())).as_posix()
    except ValueError:  # On another drive.
        return model.as_posix()


def _variants(checked: Checked, parameters: Entries) -> Entries:
    """Makes the fit's variant the default. Parameters that this variant changes move into it from `parameters`."""
    if not checked.variant:
        return {}
    declared, name, default = checked.written.root.mapping("variants"), checked.variant, checked.written.default_variant
    variant = plain(declared.mapping(name))
    changed = variant.get("change", {}).get("parameters", {})
    if not parameters.keys() & {*map(whole_name, variant.get("set", {})), *changed}:
        return {} if name == default else {it: {"default": str(it == name).lower()} for it in (default, name) if it}
    # A variant overrides the parameters beside it, so a copy that has the new values takes its place.
    settings = variant.get("set", {})
    variant["set"] = {key: value for key, value in settings.items() if whole_name(key) not in parameters}
    for key in (it for it in map(whole_name, settings) if "value" not in parameters.get(it, {"value": ""})):
        # The elements that were not fitted stay as the variant has set them.
        entry = plain(checked.document.root.mapping("parameters").mapping(key))
        kept = {it: entry[it] for it in ("value", "source", "elements") if it in entry}
        changed = variant.setdefault("change", {}).setdefault("parameters", {})
        changed[key] = changed.get(key, {}) | kept
    for key in [key for key in changed if key in parameters]:
        new = parameters.pop(key)
        own = {} if "value" in new else changed[key].get("elements", {})
        changed[key] = {it: part for it, part in changed[key].items() if it != "elements"} | new
        changed[key] |= {"elements": own | new["elements"]} if "elements" in new else {}
    while name in declared:
        name += "_calibrated"
    return ({default: {"default": "false"}} if default else {}) | {name: variant | {"default": "true"}}
