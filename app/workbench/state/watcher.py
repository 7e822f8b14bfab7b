"""Notices when other programs change a model's files or its data."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from lifespec.spec.input_files import downloads_folder
from lifespec.spec.watching import INTERVAL, Stamps, stamps_of


def data_files(folder: Path | None, own: Iterable[Path]) -> Iterator[Path]:
    """All that a run could take for an input. A file that appears can take the place of another, or of a stand-in."""
    with suppress(OSError):
        yield from folder.iterdir() if folder else downloads_folder().glob("*/*")
    for path in own:
        with suppress(OSError):
            yield from (path if path.is_dir() else path.parent).iterdir()


async def watch(files: Callable[[], Iterable[Path]], look: Callable[[], Awaitable[None]]) -> None:
    """Calls `look` at first, and after every change. It goes on until it is cancelled."""
    seen: Stamps = {}
    last: Stamps = {}
    while True:
        # A network drive can be slow to answer.
        stamps = await asyncio.to_thread(stamps_of, files())
        # A save can take several steps. Wait for the last.
        if stamps == last and stamps != seen:
            seen = stamps
            await look()
        last = stamps
        await asyncio.sleep(INTERVAL)
