"""Tells the user how far a run has come. It all goes to standard error."""

import signal
import sys
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from lifespec.engine.base.wording import counted

SECONDS_BETWEEN_LINES = 15
# The time left follows the pace of late, since workers come and go.
SECONDS_OF_PACE = 60


class _Pace:
    """Times, a second or more apart, with how much had been done by each."""

    def __init__(self) -> None:
        self.marks: deque[tuple[float, int]] = deque()

    def note(self, now: float, done: int) -> None:
        if not self.marks or now - self.marks[-1][0] >= 1:
            self.marks.append((now, done))
        while len(self.marks) > 2 and now - self.marks[0][0] > SECONDS_OF_PACE:
            self.marks.popleft()

    def time_left(self, now: float, done: int, rest: int) -> str:
        since, before = self.marks[0]
        return f", {timedelta(seconds=round((now - since) / (done - before) * rest))} left"


class Progress:
    """Says nothing. Python programs get this one."""

    # What is counted. Where nothing is random, a point has one replicate, and is called a point.
    noun = "replicate"

    def say(self, text: str) -> None:
        pass

    def start(self, total: int | None) -> None:
        """`total` is the number of replicates, if it is known."""

    def advance(self, replicates: int, *, was_saved: bool = False) -> None:
        pass

    def within(self, done: int, total: int, what: str) -> None:
        """How far one long job has come. Its own thread calls this. `total` is 0 if nothing is counted."""

    def stop(self) -> None:
        pass

    @contextmanager
    def lingering(self) -> Iterator[None]:
        """Around the wait for jobs that cannot be cancelled. By then, all is saved."""
        yield


class WordedProgress(Progress):
    """Puts into words how far a run has come, and how long it still needs."""

    def __init__(self) -> None:
        self._total: int | None = None
        self._done = self._worked = 0
        # Of the replicates that are worked out, and within a long job.
        self._pace, self._inner_pace = _Pace(), _Pace()

    def start(self, total: int | None) -> None:
        self._total = total

    def advance(self, replicates: int, *, was_saved: bool = False) -> None:
        if not replicates:
            return
        now = time.monotonic()
        self._done += replicates
        # The pace is taken from the first result on, since the time until then went into compiling.
        if not was_saved:
            self._worked += replicates
            self._pace.note(now, self._worked)
        self._show(self._done, self._total, self._status(now), now)

    def within(self, done: int, total: int, what: str) -> None:
        now, marks, status = time.monotonic(), self._inner_pace.marks, what
        if not total or (marks and done < marks[-1][1]):
            marks.clear()
        if total:
            self._inner_pace.note(now, done)
            status += f": {100 * done // total}%"
            if len(marks) > 2 and marks[0][1] < done < total:
                status += self._inner_pace.time_left(now, done, total - done)
        if self.noun == "point" and (self._total or 0) > 1:
            status = f"point {self._done + 1} of {self._total}, {status}"
        self._show(done, total or 1, status, now)

    def _show(self, done: int, total: int | None, status: str, now: float) -> None:
        pass

    def _status(self, now: float) -> str:
        if not self._total:
            return counted(self._done, self.noun)
        status = f"{100 * self._done // self._total}% of {counted(self._total, self.noun)}"
        if len(self._pace.marks) > 1 and self._done < self._total:
            status += self._pace.time_left(now, self._worked, self._total - self._done)
        return status


class ShownProgress(WordedProgress):
    """A bar on a terminal, and now and then a line in a log."""

    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        super().__init__()
        columns = (progress.BarColumn(), progress.TextColumn("{task.description}"))
        self._console = Console(stderr=True)
        self._bar = progress.Progress(*columns, console=self._console, transient=True, refresh_per_second=4)
        self._task = self._bar.add_task("", total=None)
        self._last_line, self._last_status = 0.0, ""

    def say(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def start(self, total: int | None) -> None:
        self._total, self._last_line = total, time.monotonic()
        self._bar.update(self._task, total=total, description="starting (new code is compiled first)")
        if self._console.is_terminal:
            self._bar.start()

    def _show(self, done: int, total: int | None, status: str, now: float) -> None:
        self._bar.update(self._task, completed=done, total=total, description=status)
        if not self._console.is_terminal and now - self._last_line > SECONDS_BETWEEN_LINES:
            self._last_line, self._last_status = now, status
            self.say(status)

    def stop(self) -> None:
        if self._console.is_terminal:
            self._bar.stop()
        elif self._done and (status := self._status(time.monotonic())) != self._last_status:
            self.say(status)

    @contextmanager
    def lingering(self) -> Iterator[None]:
        # Python itself would wait for the threads again as it exits, and then print a traceback.
        handler = signal.signal(signal.SIGINT, signal.SIG_DFL)
        self.say("Waiting for the jobs under way. Progress is saved, and Ctrl-C now stops at once.")
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, handler)
