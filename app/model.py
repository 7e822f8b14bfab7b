"""A model, as a Python program sees it."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from lifespec.base.errors import Problem, reported
from lifespec.codegen.reading.document import locate
from lifespec.reports import notebook
from lifespec.spec.checking import ParameterValue, check_spec, constant_values, visible_problems

if TYPE_CHECKING:
    from lifespec.result import Result

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Report:
    """What `Model.check` found. `values` has each parameter and derived constant as `{"value": ..., "unit": ...}`."""

    ok: bool
    problems: tuple[Problem, ...]
    values: dict[str, dict[str, object]]

    def _repr_html_(self) -> str:
        return notebook.report_html(self.problems, self.values)


class Model:
    """Made by `load`. Every call reads and checks its files afresh, so edits take effect at once."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def __repr__(self) -> str:
        return f"lifespec.load({str(self.path)!r})"

    def _repr_html_(self) -> str:
        return notebook.model_html(self.path)

    def check(
        self, *, strict: bool = False, set: Mapping[str, ParameterValue] | None = None, variant: str | None = None
    ) -> Report:
        """Checks names, units, sources and published values. With `strict`, warnings count as errors."""
        checked, found = check_spec(self.path, variant, set or {}, thorough=True)
        problems = visible_problems(found, strict=strict)
        ok = not any(problem.severity == "error" for problem in problems)
        return Report(ok, problems, constant_values(checked) if checked else {})

    def audit(
        self,
        *,
        out: PathLike | None = None,
        set: Mapping[str, ParameterValue] | None = None,
        variant: str | None = None,
    ) -> Path:
        """Writes the audit page and the files for a manuscript, to `audit/NAME` by default. Returns the page's path.

        Raises `lifespec.Error` if the model has errors, or if someone's own file is in the way.
        """
        from lifespec.reports.audit.auditing import audit_model

        with reported():
            return audit_model(self.path, None if out is None else Path(out), variant, set or {}).page

    def run(
        self,
        experiment: str | None = None,
        *,
        set: Mapping[str, ParameterValue] | None = None,
        sweep: Mapping[str, str | Iterable[ParameterValue]] | None = None,
        variant: str | None = None,
        data: PathLike | None = None,
        input: Mapping[str, PathLike] | None = None,
        replicates: int | None = None,
        seed: int | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        out: PathLike | None = None,
    ) -> "Result":
        """Runs an experiment. The arguments are those of `lifespec run`, but no folder is written without `out`.

        Raises `lifespec.Error` for a fault in the spec, the data or the run. If only some points of a sweep fail, it
        warns, and the result lists them under `problems`. The result's `warnings` go through Python's `warnings` too.
        """
        from lifespec.experiments.designs import sweep_text
        from lifespec.experiments.running import run
        from lifespec.result import result_with_warnings
        from lifespec.store.request import Request

        request = Request(
            experiment=experiment,
            settings=dict(set or {}),
            sweeps={name: sweep_text(values) for name, values in (sweep or {}).items()},
            variant=variant,
            data=None if data is None else Path(data),
            inputs={name: Path(path) for name, path in (input or {}).items()},
            replicates=replicates,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            out=None if out is None else Path(out),
        )
        return result_with_warnings(run(self.path, request))


def load(model: PathLike) -> Model:
    """The model at a path, or the shipped one of that name. Raises `lifespec.Error` if there is none."""
    with reported():
        return Model(locate(os.fspath(model)).absolute())
