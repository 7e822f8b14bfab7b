"""Notices when other programs change a model's files."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from lifespec.spec.watching import INTERVAL, Stamps, stamps_of


async def watch(files: Callable[[], list[Path]], look: Callable[[], None]) -> None:
    """Calls `look` at first, and after every change. It goes on until it is cancelled."""
    seen: Stamps = {}
    last: Stamps = {}
    while True:
        # A network drive can be slow to answer.
        stamps = await asyncio.to_thread(stamps_of, files())
        # A save can take several steps. Wait for the last.
        if stamps == last and stamps != seen:
            seen = stamps
            look()
        last = stamps
        await asyncio.sleep(INTERVAL)
