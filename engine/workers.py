"""Who does the jobs."""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

from lifespec.engine.faults import Fault
from lifespec.engine.jobs import Job, Program, Tallies, evaluate


class WorkersFault(Fault):
    """No point is to blame for this one. It stops the whole run, which can go on later."""


class Pending(Protocol):
    def result(self) -> Tallies: ...


class Workers(Protocol):
    @property
    def capacity(self) -> int:
        """How many jobs to keep under way, so that no worker has to wait."""

    def submit(self, program: Program, job: Job) -> Pending: ...

    def close(self) -> None: ...


def available_cores() -> int:
    """On a shared machine, only those that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class Threads:
    """Compiled code gives up Python's lock, so threads run side by side."""

    def __init__(self, count: int) -> None:
        self.capacity = 4 * count
        self._pool = ThreadPoolExecutor(count, thread_name_prefix="lifespec")

    def submit(self, program: Program, job: Job) -> Pending:
        return self._pool.submit(evaluate, program, job)

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
