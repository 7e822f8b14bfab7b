"""Audits a model, or the model that a run used, from end to end."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from lifespec.base.errors import Problem
from lifespec.base.file_names import free_stem
from lifespec.codegen.pipeline import Checked
from lifespec.engine.base.faults import Fault
from lifespec.reports.audit.folder import write_audit
from lifespec.reports.audit.page import render_page
from lifespec.reports.manuscript.files import manuscript_files
from lifespec.reports.shared.findings import Findings, findings_of
from lifespec.spec.checking import ParameterValue, setting_text, sound_spec, visible_problems

PAGE = "audit.html"


@dataclass(frozen=True)
class Audit:
    """`files` are those for a manuscript."""

    name: str
    caveat: str
    page: Path
    files: list[Path]
    findings: Findings
    warnings: tuple[Problem, ...]


def is_run_folder(path: str) -> bool:
    return os.path.isfile(Path(path) / "run.json")  # noqa: PTH113 (Path.is_file raises for some names)


def audit_model(path: Path, out: Path | None, variant: str | None, settings: Mapping[str, ParameterValue]) -> Audit:
    checked = sound_spec(path, variant, settings, thorough=True)
    stem = re.sub(r"[^\w-]+", "_", checked.model.name[:60]).strip("_") or "model"
    page = render_page(checked, {name: setting_text(value) for name, value in settings.items()})
    return _write(checked, page, out or Path("audit") / free_stem(stem))


def audit_run(folder: Path, out: Path | None, variant: str | None, settings: Mapping[str, ParameterValue]) -> Audit:
    from lifespec.reports.audit.run_report import report_on
    from lifespec.store.recording import kept_document
    from lifespec.store.run_folder import read_finished

    if variant or settings:
        message = "A run is audited as it was made, so it cannot take `--set` or `--variant`."
        raise Fault("bad-option", message, "Leave them out, or audit the model itself.", str(folder))
    record = read_finished(folder)
    checked = sound_spec(kept_document(folder, record), record.variant, record.set, thorough=True)
    page = render_page(checked, record.set, report_on(folder, record, checked))
    return _write(checked, page, out or folder / "audit")


def _write(checked: Checked, page: str, out: Path) -> Audit:
    texts = manuscript_files(checked)
    write_audit(out, {PAGE: page} | texts)
    files = [out / name for name in texts]
    caveat = checked.model.definitions["model()"].caveat
    return Audit(
        checked.model.name, caveat, out / PAGE, files, findings_of(checked), visible_problems(checked.problems)
    )
