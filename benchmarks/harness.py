"""What the benchmarks share: a model ready to run, and ways to time it."""

import argparse
import os
import statistics
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from lifespec.codegen.reading.document import locate
from lifespec.engine.base.jobs import Job
from lifespec.engine.execution.dispatch import Task, dispatch
from lifespec.engine.execution.workers import Threads
from lifespec.experiments.points import Point, Points
from lifespec.spec import inputs
from lifespec.spec.checking import runnable_spec


def data_folder(description: str, model: str = "baboon") -> Path | None:
    """A model's real data, from `--data` or `LIFESPEC_REFERENCE`. Without it, fetched files or stand-ins serve."""
    reference = os.environ.get("LIFESPEC_REFERENCE")
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, default=Path(reference, "data", model) if reference else None)
    return parser.parse_args().data


def prepare(model: str, data: Path | None) -> Point:
    checked = runnable_spec(locate(model), None, {})
    return Points(checked, inputs.gather(checked, data, {})).at({})


def simulate(point: Point, lives: int, threads: int = 1, lanes: int = 64) -> None:
    """Everything that a run does for each life, all outputs included."""
    job = Job(point.values, tuple(point.checked.model.outputs), (1,), 0, lives, lanes)
    with closing(Threads(threads)) as workers:
        (task,) = dispatch([Task(None, (point.program, job))], workers, lambda *_: None)
    if task.failure:
        raise task.failure


def medians(
    contenders: dict[str, Callable[[], object]], clock: Callable[[], float], rounds: int = 5
) -> dict[str, float]:
    """The median seconds of each. They take turns, so that a busy spell of the machine hits all alike."""
    for contender in contenders.values():
        contender()
    seconds: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, contender in contenders.items():
            start = clock()
            contender()
            seconds[name].append(clock() - start)
    return {name: statistics.median(times) for name, times in seconds.items()}


CPU, WALL = time.process_time, time.perf_counter
