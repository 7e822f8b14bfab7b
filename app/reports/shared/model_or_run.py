"""What `explain` and `diff` are asked about: a model, a model with a variant, or the model of a run."""

import os
from dataclasses import dataclass
from pathlib import Path

from lifespec.base.errors import Error
from lifespec.codegen.base.problems import Problems
from lifespec.codegen.pipeline import Checked
from lifespec.codegen.reading.document import MAIN_FILE, locate, shipped_models
from lifespec.engine.base.faults import Fault
from lifespec.spec.checking import ParameterValue, check_spec, visible_problems
from lifespec.store import run_folder
from lifespec.store.run_record import RunRecord

# A model with these faults is still whole, and they are a good reason to ask about it.
_TOLERATED = ("published-mismatch", "claim-refuted")


@dataclass
class ModelOrRun:
    checked: Checked
    settings: dict[str, ParameterValue]
    # A run's `run.json`.
    record: RunRecord | None = None

    @property
    def folder(self) -> Path:
        return self.checked.document.path.parent

    def short_path(self, file: str) -> str:
        """From the model's folder, or from that of the shipped models."""
        path, shipped = Path(file), [it.parent.parent for it in shipped_models().values()]
        return next(
            (path.relative_to(it).as_posix() for it in (self.folder, *shipped) if path.is_relative_to(it)), file
        )


@dataclass
class PossiblyFaulty:
    """A model or a run as it was read, with its problems."""

    checked: Checked | None
    problems: Problems
    settings: dict[str, ParameterValue]
    record: RunRecord | None

    def sound(self) -> ModelOrRun:
        if self.checked is None or any(it.severity == "error" and it.code not in _TOLERATED for it in self.problems):
            raise Error(visible_problems(self.problems))
        return ModelOrRun(self.checked, self.settings, self.record)


def read(
    text: str, variant: str | None, settings: dict[str, ParameterValue], *, thorough: bool = False
) -> PossiblyFaulty:
    """`text` is MODEL, MODEL@VARIANT or RUN. A path that exists is taken whole, even with an `@` in it."""
    model, _, suffix = text.rpartition("@")
    if model and suffix and not os.path.exists(Path(text)) and Path(suffix).name == suffix:  # noqa: PTH110 (never raises)
        if variant not in (None, suffix):
            raise Fault("bad-option", f"`{text}` names a variant already.", "Leave out `--variant`, or the `@`.")
        text, variant = model, suffix
    folder = Path(text)
    has_record, has_model = (os.path.isfile(folder / it) for it in (run_folder.RECORD, MAIN_FILE))  # noqa: PTH113
    if has_model or not has_record:
        return PossiblyFaulty(*check_spec(locate(text), variant, settings, thorough=thorough), settings, None)
    record = run_folder.read_finished(folder)
    if variant:
        hint = f"Give its model instead: {folder / 'spec.yaml'}."
        raise Fault("bad-option", "A run keeps the variant with which it was made.", hint, text)
    from lifespec.store.recording import kept_document

    settings = record.set | settings
    document = kept_document(folder, record)
    return PossiblyFaulty(*check_spec(document, record.variant, settings, thorough=thorough), settings, record)
