"""Tells the user how far a run has come. It all goes to standard error."""

import sys
import time
from datetime import timedelta

SECONDS_BETWEEN_LINES = 15


class Progress:
    """Says nothing. Python programs get this one."""

    def say(self, text: str) -> None:
        pass

    def start(self, total: int | None) -> None:
        """`total` is the number of replicates, if it is known."""

    def advance(self, replicates: int, *, was_saved: bool = False) -> None:
        pass

    def stop(self) -> None:
        pass


class Shown(Progress):
    """A bar on a terminal, and now and then a line in a log."""

    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        columns = (progress.BarColumn(), progress.TextColumn("{task.description}"))
        self._console = Console(stderr=True)
        self._bar = progress.Progress(*columns, console=self._console, transient=True, refresh_per_second=4)
        self._task = self._bar.add_task("", total=None)
        self._total: int | None = None
        self._done = self._timed = 0
        self._since = self._last_line = 0.0

    def say(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def start(self, total: int | None) -> None:
        self._total, self._last_line = total, time.monotonic()
        self._bar.update(self._task, total=total, description="starting (new code is compiled first)")
        if self._console.is_terminal:
            self._bar.start()

    def advance(self, replicates: int, *, was_saved: bool = False) -> None:
        now = time.monotonic()
        self._done += replicates
        # The pace is taken from the first result on, since the time until then went into compiling.
        if not was_saved:
            self._timed += replicates if self._since else 0
            self._since = self._since or now
        self._bar.update(self._task, completed=self._done, description=self._status(now))
        if not self._console.is_terminal and now - self._last_line > SECONDS_BETWEEN_LINES:
            self._last_line = now
            self.say(self._status(now))

    def _status(self, now: float) -> str:
        if not self._total:
            return f"{self._done:,} replicates"
        status = f"{self._done / self._total:.0%} of {self._total:,} replicates"
        if self._timed and self._done < self._total:
            status += (
                f", {timedelta(seconds=round((now - self._since) / self._timed * (self._total - self._done)))} left"
            )
        return status

    def stop(self) -> None:
        if self._console.is_terminal:
            self._bar.stop()
        elif self._done:
            self.say(self._status(time.monotonic()))
