"""The checks that `lifespec check` makes and a run does not. They wait for a pause, and have a process of their own."""

import asyncio

from nicegui import Event, background_tasks

from lifespec.base.errors import Error, Problem
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.questions.problems import Finding, deep_findings
from lifespec.workbench.state.child import Child

PAUSE = 0.8
MOST_SECONDS = 600


class DeepCheck:
    def __init__(self) -> None:
        self.on_end = Event[[]]()
        self._child = Child(patience=10)
        # The edited and the saved version: those that are wanted, and those that `_found` is about.
        self._wanted: tuple[Version, Version] | None = None
        self._done: tuple[Version, Version] | None = None
        self._found: list[Finding] = []
        self._task: asyncio.Task[None] | None = None

    def findings(self, edited: Version, saved: Version) -> list[Finding] | None:
        """None until it has checked these."""
        return self._found if self._done == (edited, saved) else None

    def want(self, edited: Version, saved: Version) -> None:
        if self._wanted != (edited, saved):
            self.give_up()
            self._wanted = edited, saved
            if self._done != self._wanted:
                self._task = background_tasks.create(self._check(edited, saved), name="deep check")

    def give_up(self) -> None:
        self._wanted = None
        if self._task:
            self._task.cancel()

    def close(self) -> None:
        self.give_up()
        self._child.stop()

    async def _check(self, edited: Version, saved: Version) -> None:
        await asyncio.sleep(PAUSE)
        self._child.give_way()
        try:
            found = await asyncio.wait_for(self._child.call(deep_findings, edited, saved), MOST_SECONDS)
        except Error as error:
            found = [Finding(it, edited.main, 0, 0) for it in error.problems]
        except TimeoutError:
            message = f"The deeper checks had not ended after {MOST_SECONDS // 60} minutes."
            late = Problem(
                "workbench-failed", "warning", "", 0, 0, message, "Save the model, and run `lifespec check`."
            )
            found = [Finding(late, edited.main, 0, 0)]
        self._done, self._found = (edited, saved), found
        self.on_end.emit()
