"""What the benchmarks share: a model ready to run, and ways to time it."""

import argparse
import os
import statistics
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

from lifespec.codegen.reading.document import locate
from lifespec.engine.base.jobs import Job
from lifespec.engine.execution.dispatch import Task, dispatch
from lifespec.engine.execution.workers import Threads
from lifespec.experiments.points import Point, Points
from lifespec.spec import inputs
from lifespec.spec.checking import runnable_spec


def parser_with_data(description: str, model: str = "baboon") -> argparse.ArgumentParser:
    """A model's real data come from `--data` or `LIFESPEC_REFERENCE`. Without it, fetched files or stand-ins serve."""
    reference = os.environ.get("LIFESPEC_REFERENCE")
    parser = argparse.ArgumentParser(description=description)
    default = Path(reference, "data", model) if reference else None
    parser.add_argument("--data", type=Path, default=default, metavar="DIR", help=f"the input files of `{model}`")
    return parser


def data_folder(description: str, model: str = "baboon") -> Path | None:
    return parser_with_data(description, model).parse_args().data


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


def timed(action: Callable[[], object], clock: Callable[[], float]) -> float:
    start = clock()
    action()
    return clock() - start


def in_turns(measures: dict[str, Callable[[], float]], rounds: int = 5) -> dict[str, float]:
    """The median of each, after a round to warm up. They take turns, so that a busy spell hits all alike."""
    _, *found = ({name: measure() for name, measure in measures.items()} for _ in range(rounds + 1))
    return {name: statistics.median(it[name] for it in found) for name in measures}


def medians(
    contenders: dict[str, Callable[[], object]], clock: Callable[[], float], rounds: int = 5
) -> dict[str, float]:
    """The median seconds of each."""
    return in_turns({name: partial(timed, action, clock) for name, action in contenders.items()}, rounds)


CPU, WALL = time.process_time, time.perf_counter
