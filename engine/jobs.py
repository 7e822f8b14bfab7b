"""A piece of work that any thread, process or machine can do, and what can come of it."""

from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# For each output, sums from which its estimate follows, by batch of replicates. Tallies can be added up.
Tallies = dict[str, Floats]


@dataclass(frozen=True)
class StandIn:
    size: int
    days_apart: float
    seed: int


@dataclass(frozen=True)
class Program:
    """A generated module with its data. `digest` tells programs apart, so that work on one can be reused."""

    kind: str
    source: str
    inputs: dict[str, Floats | StandIn]
    digest: str


@dataclass(frozen=True)
class Job:
    """Replicates `first` to `first + replicates - 1` of one point. No `lanes` means the plain path."""

    values: dict[str, float]
    outputs: tuple[str, ...]
    seed: tuple[int, ...]
    first: int
    replicates: int
    lanes: int = 64


@dataclass
class Column:
    """`meaning` is a unit, the names of the states that the values count, or None for a condition."""

    values: NDArray[Any]
    meaning: str | tuple[str, ...] | None = "1"


@dataclass
class Details:
    """Tables about single replicates."""

    tables: dict[str, dict[str, Column]] = field(default_factory=dict)


class Stopped(Exception):
    """A check in generated code has failed. `site` is its number, and `values` are those that it shows."""

    def __init__(self, site: int, replicate: int, time: str, values: tuple[float, ...]) -> None:
        super().__init__(site, replicate, time, values)
        self.site, self.replicate, self.time, self.values = site, replicate, time, values


class UndefinedOutput(Exception):
    def __init__(self, output: str, replicate: int) -> None:
        super().__init__(output, replicate)
        self.output, self.replicate = output, replicate


def evaluate(program: Program, job: Job) -> Tallies:
    tallies: Tallies = import_module(f"lifespec.engine.{program.kind}.runner").evaluate(program, job)
    return tallies


def detail(program: Program, job: Job, *, traces: bool) -> Details:
    """The traces of a job's replicates, or else their events."""
    details: Details = import_module(f"lifespec.engine.{program.kind}.runner").detail(program, job, traces)
    return details
