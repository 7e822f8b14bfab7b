"""Runs an experiment from end to end."""

import hashlib
import json
import platform
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from lifespec import inputs, run_folder, tables
from lifespec.checking import constant_values, runnable_spec, setting_text, visible_problems
from lifespec.codegen.document import plain
from lifespec.codegen.experiments import Experiment, check_settings
from lifespec.codegen.pipeline import Checked
from lifespec.codegen.problems import suggestion
from lifespec.engine import jobs
from lifespec.engine.cache import engine_digest
from lifespec.engine.dispatch import Task, dispatch
from lifespec.engine.faults import Fault
from lifespec.engine.jobs import Job
from lifespec.engine.workers import Threads, available_cores
from lifespec.errors import Error, as_json, reported
from lifespec.points import Point, Points
from lifespec.progress import Progress
from lifespec.request import Request
from lifespec.result import Result


def run(path: Path, request: Request, progress: Progress | None = None) -> Result:
    progress = progress or Progress()
    with reported(), ExitStack() as stack:
        request.check()
        checked = runnable_spec(path, request.variant, request.settings)
        experiment = choose_experiment(checked, request.experiment)
        data = inputs.gather(checked, request.data, request.inputs)
        changes = check_settings(checked.checker, experiment.entry.mapping("set"))
        point = Points(checked, data).at({name: it for name, it in changes.items() if name not in request.settings})
        record = _record(checked, experiment, request, data, point)
        folder = request.out or (_own_folder(record) if request.makes_folder else None)
        earlier = stack.enter_context(run_folder.claim(folder, record)) if folder else None
        if folder and earlier and "tables" in earlier:
            progress.say(f"This run is already finished in {folder}.")
            return Result(earlier, run_folder.read_tables(folder, earlier), folder)

        progress.say(f"Running {record['model']}: {experiment.name}, {record['replicates']:,} replicates.")
        job = Job(point.values, tuple(experiment.outputs), (record["seed"],), 0, record["replicates"], request.lanes)
        workers = stack.enter_context(closing(Threads(request.jobs or available_cores())))
        progress.start(job.replicates)
        stack.callback(progress.stop)
        (task,) = dispatch([Task(None, (point.program, job))], workers, lambda _, size: progress.advance(size))
        if task.failure:
            raise Error([point.explain(task.failure)])
        found = tables.estimates(checked, task.tallies)
        results = {"summary": tables.summary_table(checked, found), **tables.histogram_tables(checked, task.tallies)}
        comparison = tables.comparison_table(checked, experiment.name, found, job.replicates)
        results |= {"comparison": comparison} if len(comparison) else {}
        results |= _details(point, job, experiment)
        record["summary"] = {
            name: {"value": it.value, **({} if it.sd is None else {"sd": it.sd}), "error": it.error}
            | {"unit": tables.output_unit(checked, name)}
            for name, it in found.items()
        }
        if folder:
            run_folder.write_record(folder, record | {"tables": run_folder.write_tables(folder, results)})
            record = run_folder.read_record(folder)
        return Result(record, results, folder)


def choose_experiment(checked: Checked, name: str | None) -> Experiment:
    experiments = checked.experiments
    if name is None:
        return next((it for it in experiments.values() if it.entry.flag("default")), next(iter(experiments.values())))
    if name not in experiments:
        hint = suggestion(name, experiments, f"It has {', '.join(experiments)}.")
        raise Fault("unknown-name", f"The model has no experiment `{name}`.", hint)
    return experiments[name]


def _details(point: Point, job: Job, experiment: Experiment) -> dict[str, pd.DataFrame]:
    """The first replicates are run again for these. Their draws are keyed, so they are the same lives."""
    found: dict[str, pd.DataFrame] = {}
    for what, lanes in (("traces", 0), ("events", job.lanes)):
        if count := min(experiment.entry.mapping("save").whole(what, 0), job.replicates):
            details = jobs.detail(point.program, replace(job, replicates=count, lanes=lanes), traces=what == "traces")
            found |= {name: tables.detail_table(columns) for name, columns in details.tables.items()}
    return found


def _record(
    checked: Checked, experiment: Experiment, request: Request, data: inputs.Data, point: Point
) -> dict[str, Any]:
    """What `run.json` holds before the run starts."""
    identity = {
        "model": checked.model.name,
        "experiment": experiment.name,
        "variant": checked.variant,
        "set": {name: setting_text(value) for name, value in request.settings.items()},
        "replicates": request.replicates or experiment.replicates,
        "seed": experiment.seed if request.seed is None else request.seed,
    }
    spec = plain(checked.document.root)
    decisive = json.dumps([identity, spec, point.program.digest, engine_digest()])
    versions = {name: metadata.version(name) for name in ("lifespec", "numba", "numpy", "sympy")}
    return {
        "format": run_folder.FORMAT,
        "fingerprint": hashlib.sha256(decisive.encode()).hexdigest(),
        **identity,
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions | {"python": platform.python_version(), "machine": platform.machine()},
        "inputs": data.origins,
        "warnings": [as_json(problem) for problem in visible_problems(checked.problems)],
        "values": constant_values(checked),
        "spec": spec,
    }


def _own_folder(record: dict[str, Any]) -> Path:
    """Named by what decides the results, so that the same command finds it again and no other run does."""
    stems = run_folder.file_stems([f"{record['model'][:40]}_{record['experiment'][:40]}"])
    return Path("runs") / f"{next(iter(stems.values()))}_{record['fingerprint'][:8]}"
