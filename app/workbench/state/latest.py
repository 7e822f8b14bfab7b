"""Keeps something up to date without queueing work for every change."""

from collections.abc import Awaitable, Callable

from nicegui import background_tasks


class Latest:
    """Calling it starts the work. Any number of calls while it is busy lead to one more round."""

    def __init__(self, work: Callable[[], Awaitable[None]]) -> None:
        self._work = work
        self._is_wanted = self.is_busy = False

    def __call__(self) -> None:
        self._is_wanted = True
        if not self.is_busy:
            self.is_busy = True
            background_tasks.create(self._rounds(), name="latest")

    async def _rounds(self) -> None:
        try:
            while self._is_wanted:
                self._is_wanted = False
                await self._work()
        finally:
            self.is_busy = False
