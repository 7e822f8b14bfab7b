"""Copies into a model what its parameters take from fits, so that a run keeps that with the rest of its spec."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import msgspec

from lifespec.codegen.base.problems import ProblemError, suggestion
from lifespec.codegen.base.yaml_tree import Mapping, Node, Scalar, copied, walk
from lifespec.codegen.reading.document import Document
from lifespec.codegen.reading.yaml_loader import read_spec_text
from lifespec.codegen.uncertainty.fitted import Found
from lifespec.engine.base.wording import some_of
from lifespec.engine.runtime.joint_estimates import FILE, JointEstimates, Margin


class _Run(msgspec.Struct):
    """What is needed of a `run.json`."""

    fingerprint: str
    model: str
    inputs: dict[str, dict[str, Any]]
    files: list[str] = []
    tables: dict[str, Any] = {}


class _Unread(Exception):
    """Holds what is wrong, and the cure."""


def _takers(root: Node) -> list[tuple[Mapping, Mapping]]:
    """Each entry whose `uncertainty` names a fit that is not read yet, with that. Variants count too."""
    pairs = ((it, it.mapping("uncertainty")) for it in walk(root) if isinstance(it, Mapping) and "uncertainty" in it)
    return [(entry, it) for entry, it in pairs if it.scalar("fit") and it.scalar("estimate") and "found" not in it]


def with_fits(document: Document) -> Document:
    """A fit that cannot be read is noted as such, since only an experiment that draws needs it."""
    if not _takers(document.root):
        return document
    root, read = copied(document.root), cache(_read_run)
    assert isinstance(root, Mapping)
    chosen: list[tuple[Mapping, Mapping, _Run, JointEstimates, Margin]] = []
    for entry, uncertainty in _takers(root):
        try:
            run, fits = read(Path(uncertainty.values["fit"].position.file).parent, uncertainty.text("fit"))
            chosen.append((entry, uncertainty, run, *_estimate(fits, uncertainty.text("estimate"))))
        except _Unread as unread:
            _note(entry, Found(fault=unread.args[0], hint=unread.args[1]), f"the fit in {uncertainty.text('fit')}")
    used = {(run.fingerprint, fit.name, margin.name) for _, _, run, fit, margin in chosen}
    for entry, uncertainty, run, fit, margin in chosen:
        pairs = zip(fit.margins, margin.correlations, strict=False)
        related = {it.name: size for it, size in pairs if (run.fingerprint, fit.name, it.name) in used}
        stand_ins = [f"`{name}`" for name, it in run.inputs.items() if it.get("origin") == "stand-in"]
        doubts = [f"It was made on a stand-in for {some_of(stand_ins, 5)}, and not on real data."] * bool(stand_ins)
        identity = f"{run.fingerprint[:16]} {fit.name}"
        numbers = margin.link, margin.mean, margin.sd, margin.quantiles
        found = Found(identity, margin.name, margin.unit, *numbers, related, doubts + fit.doubts)
        reason = f"the fit `{fit.name}` of {run.model}, by {fit.method}, in {uncertainty.text('fit')}"
        _note(entry, found, f"{reason} (run {run.fingerprint[:8]})")
    return replace(document, root=root)


def _note(entry: Mapping, found: Found, reason: str) -> None:
    """The fit becomes the source of the uncertainty and of the value, unless they have their own."""
    uncertainty = entry.mapping("uncertainty")
    at = uncertainty.values["fit"].position
    uncertainty.put(Scalar("found", at), Scalar(msgspec.json.encode(found).decode(), at))
    for holder in (it for it in (uncertainty, *[entry] * ("value" in entry)) if "source" not in it):
        holder.put(Scalar("source", at), Mapping.of(at, calibrated=Scalar(reason, at)))


def _read_run(beside: Path, written: str) -> tuple[_Run, list[JointEstimates]]:
    folder = beside / written
    try:
        # Read as a spec's files are, which the workbench keeps within the model's folder.
        run = msgspec.convert(json.loads(read_spec_text(folder / "run.json")), _Run)
        if not run.tables:
            raise _Unread(f"The run in `{written}` is not finished.", "Give its command again, and it goes on.")
        if FILE not in run.files:
            hint = "Name a run of one point of a `multistate` fit, or of a calibration whose targets have an `sd`."
            raise _Unread(f"The run in `{written}` has no {FILE}.", f"{hint} Make an older run again.")
        if not ((file := folder / FILE).is_file() and file.resolve().parent == folder.resolve()):
            raise ValueError
        return run, msgspec.json.decode(file.read_bytes(), type=list[JointEstimates])
    except ProblemError as error:
        if error.problem.code == "foreign-file":
            message = f"`{written}` is hidden or outside the model's folder, so the workbench does not read it."
            raise _Unread(message, "Copy it into the model's folder, or use `lifespec run`.") from None
        hint = f"Run the fit with `--out {written}`. The path starts from the folder of this file."
        raise _Unread(
            f"There is no run in `{written}`. {error.problem.message}".replace("This file", "Its run.json"), hint
        ) from None
    except (OSError, ValueError, RecursionError, msgspec.MsgspecError):
        raise _Unread(f"The run in `{written}` is damaged.", "Restore it, or make the fit again.") from None


def _estimate(fits: list[JointEstimates], name: str) -> tuple[JointEstimates, Margin]:
    """By its name, with that of its analysis before it where the run has several."""
    every = {f"{fit.name}.{it.name}": (fit, it) for fit in fits for it in fit.margins}
    matching = [key for key, (_, it) in every.items() if name in (key, it.name)]
    if len(matching) > 1:
        listed = " or ".join(f"`{it}`" for it in matching)
        raise _Unread(f"Several fits in this run have the estimate `{name}`.", f"Write {listed}.")
    if not matching:
        known = list(dict.fromkeys(it.name for _, it in every.values()))
        listed = some_of((f"`{it}`" for it in known), 12)
        raise _Unread(f"The fit has no estimate `{name}`.", f"{suggestion(name, known, '')} It has {listed}.".strip())
    fit, margin = every[matching[0]]
    if margin.fault:
        raise _Unread(f"The estimate `{name}` cannot be drawn: {margin.fault}.", "Choose another, or improve the fit.")
    return fit, margin
