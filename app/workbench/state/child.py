"""A process in which models are checked or run, so that none can freeze the page or fill its memory."""

import asyncio
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import psutil

from lifespec.base.errors import Error, Problem
from lifespec.workbench.drafts.version import Version

Answer = TypeVar("Answer")
Message = tuple[str, Any]
# Compiled code is never freed, so a child that has grown by this much since its first answer is replaced.
MOST_GROWTH = 600 * 2**20


class _Process:
    def __init__(self) -> None:
        command = [sys.executable, "-P", "-m", "lifespec.workbench.state.child_main"]
        self.popen = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.messages: asyncio.Queue[Message] = asyncio.Queue()
        self.first_size = 0
        threading.Thread(target=self._listen, args=(asyncio.get_running_loop(),), daemon=True).start()

    def _listen(self, loop: asyncio.AbstractEventLoop) -> None:
        assert self.popen.stdout
        with suppress(Exception), self.popen.stdout:
            while True:
                loop.call_soon_threadsafe(self.messages.put_nowait, pickle.load(self.popen.stdout))
        self.popen.kill()
        self.popen.wait()
        with suppress(RuntimeError):
            loop.call_soon_threadsafe(self.messages.put_nowait, ("ended", None))

    def send(self, message: object) -> None:
        assert self.popen.stdin
        content = pickle.dumps(message)
        # If it has ended, the listener says so.
        with suppress(OSError, ValueError):
            self.popen.stdin.write(content)
            self.popen.stdin.flush()

    def has_outgrown(self) -> bool:
        try:
            size = psutil.Process(self.popen.pid).memory_info().rss
        except psutil.Error:
            return True
        self.first_size = self.first_size or size
        return size > self.first_size + MOST_GROWTH


class Child:
    """Calls wait their turn. One that is cancelled has `patience` seconds to end, before its process is replaced."""

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._process: _Process | None = None
        self._turn = asyncio.Lock()
        self._work: set[asyncio.Task[Message]] = set()

    def start(self) -> _Process:
        if self._process is None or self._process.popen.poll() is not None:
            self._process = _Process()
        return self._process

    def give_way(self) -> None:
        """Starts its process, and lets any other have the processor first."""
        with suppress(psutil.Error):
            psutil.Process(self.start().popen.pid).nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 5))

    def stop(self) -> None:
        """Ends its process at once. The next call starts another."""
        process, self._process = self._process, None
        if process:
            process.popen.kill()

    async def call(
        self,
        function: Callable[..., Answer],
        version: Version,
        *arguments: object,
        on_news: Callable[[Any], None] = lambda news: None,
    ) -> Answer:
        """Gives `function(Subject(version), *arguments)`, or raises Error. `on_news` gets what the function tells."""
        await self._turn.acquire()
        unwanted = asyncio.Event()
        work = asyncio.create_task(self._carry_out((function, version, arguments), on_news, unwanted))
        self._work.add(work)
        work.add_done_callback(self._work.discard)
        try:
            sort, content = await asyncio.shield(work)
        finally:
            unwanted.set()
        if sort == "ended":
            message = "The process that worked on the model has ended, perhaps for want of memory."
            raise Error([Problem("workbench-failed", "error", "", 0, 0, message, "The next change starts another.")])
        if sort == "problems":
            raise Error(content)
        return cast(Answer, content)

    async def _carry_out(self, call: object, on_news: Callable[[Any], None], unwanted: asyncio.Event) -> Message:
        """It keeps the turn until the process is free again, even if nobody waits for it any more."""
        try:
            process = self.start()
            # A child that is still starting reads nothing, and a full pipe would hold up the page.
            await asyncio.to_thread(process.send, call)
            ending = asyncio.create_task(self._end_if(unwanted, process))
            try:
                while (message := await process.messages.get())[0] == "news":
                    if not unwanted.is_set():
                        on_news(message[1])
            except BaseException:
                self.stop()
                raise
            finally:
                ending.cancel()
            if message[0] != "ended" and process is self._process and process.has_outgrown():
                self.stop()
                self.start()
            return message
        finally:
            self._turn.release()

    async def _end_if(self, unwanted: asyncio.Event, process: _Process) -> None:
        await unwanted.wait()
        process.send(None)
        await asyncio.sleep(self._patience)
        process.popen.kill()
