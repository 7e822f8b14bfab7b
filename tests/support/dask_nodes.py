"""A real Dask scheduler and its workers, all on 127.0.0.1."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

distributed = pytest.importorskip("distributed")

PRIVATE = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
NO_LIFESPEC = "import sys\nsys.modules['lifespec'] = None"


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class Dask(ExitStack):
    """Its scheduler has no lifespec, and its workers have a cache of their own."""

    def __init__(self, folder, cache):
        super().__init__()
        self.folder, self.cache = folder, cache

    def start(self, **variables):
        file = self.folder / "scheduler.json"
        options = ("--port", "0", "--scheduler-file", file, "--preload", NO_LIFESPEC)
        self.scheduler = self._process("scheduler", *options, **variables)
        until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.client = self.enter_context(distributed.Client(self.address, set_as_default=False))
        return self

    def _process(self, *arguments, **variables):
        variables |= {"LIFESPEC_CACHE": str(self.cache), "DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        command = [sys.executable, "-m", "dask", *arguments, *PRIVATE]
        process = subprocess.Popen(command, cwd=self.folder, env=os.environ | variables, stderr=subprocess.DEVNULL)
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def add_worker(self, *options, **variables):
        before = self.client.nthreads().keys()
        process = self._process("worker", self.address, "--no-nanny", "--nthreads", "1", *options, **variables)
        until(lambda: self.client.nthreads().keys() - before)
        return process

    def kill(self, worker):
        before = len(self.client.nthreads())
        worker.kill()
        until(lambda: len(self.client.nthreads()) < before)

    def tasks(self):
        return self.client.run_on_scheduler(
            lambda dask_scheduler: [it.group.name for it in dask_scheduler.tasks.values()]
        )
