"""The files that the user has dropped on an open model."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, TypeVar

from lifespec.base.errors import Error, Problem, reported
from lifespec.engine.base.faults import Fault
from lifespec.workbench.drafts import dropped_files
from lifespec.workbench.drafts.dropped_files import Choice, in_use
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.questions.data.trials import try_files
from lifespec.workbench.state.child import Child

Answer = TypeVar("Answer")
MOST_SECONDS = 180


class OwnData:
    """Files are read by a child of its own, so that a big one holds up no check."""

    def __init__(self, main: Path, on_change: Callable[[], None]) -> None:
        self._main, self._on_change = main, on_change
        self.choices = dropped_files.read_choices(main)
        # Those of the last sound version. A file waits unused while its input is renamed or removed.
        self._names: list[str] = []
        self.reader = Child(patience=1)

    @property
    def inputs(self) -> dict[str, Path]:
        return {name: it.path for name, it in in_use(self.choices).items() if name in self._names}

    def follow(self, main: Path, names: list[str]) -> None:
        """A model that was saved in another place takes its files along."""
        has_moved, self._main, self._names = main != self._main, main, names
        if has_moved and self.choices:
            # The next choice that cannot be kept says so.
            with suppress(Fault):
                dropped_files.write_choices(main, self.choices)

    async def read(self, version: Version, question: Callable[..., Answer], *arguments: object) -> Answer:
        try:
            return await asyncio.wait_for(self.reader.call(question, version, *arguments), MOST_SECONDS)
        except TimeoutError:
            message = f"The data were still being read after {MOST_SECONDS} seconds."
            hint = "Save only the rows and columns that the model needs to a new file."
            raise Error([Problem("file-too-large", "error", "", 0, 0, message, hint)]) from None

    async def take(self, version: Version, files: Sequence[tuple[str, BinaryIO]], name: str | None) -> list[str]:
        """Gives the inputs that have new data. If it raises Error, nothing has changed and nothing is kept."""
        with reported():
            kept = await asyncio.to_thread(dropped_files.keep, files)
        try:
            new = await self.read(version, try_files, kept, name)
            self._choose(self.choices + new)
        except BaseException:
            dropped_files.discard(kept)
            raise
        return [it.name for it in new]

    def before(self, name: str) -> list[Choice]:
        """The choices without the last for this input."""
        last = max((at for at, it in enumerate(self.choices) if it.name == name), default=None)
        return [it for at, it in enumerate(self.choices) if at != last]

    def go_back(self, name: str) -> None:
        self._choose(self.before(name))

    def forget(self, *names: str) -> None:
        """The copies stay, since a kept run may need them."""
        self._choose([it for it in self.choices if it.name not in names])

    def _choose(self, choices: list[Choice]) -> None:
        with reported():
            dropped_files.write_choices(self._main, choices)
        self.choices = choices
        self._on_change()
