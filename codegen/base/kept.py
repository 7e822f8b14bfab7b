"""Keeps the results of slow work within one process, under keys that hold all that they depend on."""

import threading
from collections.abc import Hashable
from typing import Generic, TypeVar

Result = TypeVar("Result")


class Kept(Generic[Result]):
    """Beyond its `room`, it drops what was used longest ago. Threads that miss at once each do the work."""

    def __init__(self, room: int) -> None:
        self._room = room
        self._taken = 0
        self._entries: dict[Hashable, tuple[Result, int]] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Result | None:
        with self._lock:
            if (entry := self._entries.pop(key, None)) is None:
                return None
            self._entries[key] = entry
            return entry[0]

    def put(self, key: Hashable, result: Result, size: int) -> None:
        with self._lock:
            self._drop(key)
            if size <= self._room:
                self._entries[key] = result, size
                self._taken += size
            while self._taken > self._room:
                self._drop(next(iter(self._entries)))

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self._taken = 0

    def _drop(self, key: Hashable) -> None:
        if entry := self._entries.pop(key, None):
            self._taken -= entry[1]
