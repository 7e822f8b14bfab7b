"""Keeps unsaved edits outside the model's folder, so that they outlive the server."""

import hashlib
import json
import os
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import msgspec
import platformdirs
from filelock import FileLock, Timeout

from lifespec.engine.base.files import write_atomically

# Some network drives have no locks.
_UNUSABLE = (OSError, NotImplementedError)
_OPEN_TWICE = "This model is open in another workbench too. Each has its own edits, and sees what the other saves."


@dataclass(frozen=True)
class Edit:
    """`base` is the saved text from which it began, if there was one."""

    file: str
    base: str | None
    text: str


@dataclass(frozen=True)
class Record:
    time: float
    edits: list[Edit]


def state_folder() -> Path:
    folder = os.environ.get("LIFESPEC_STATE") or platformdirs.user_state_dir("lifespec", appauthor=False)
    return Path(folder).expanduser().absolute()


def _lock_for(file: Path) -> FileLock:
    return FileLock(file.with_suffix(".lock"), timeout=0, mode=0o600, thread_local=False)


def _release(lock: FileLock) -> None:
    with suppress(OSError):
        lock.release()
        Path(lock.lock_file).unlink()


class Recovery:
    """Each server has a record of its own, and holds its lock. The system frees that however the server ends."""

    def __init__(self, main: Path) -> None:
        self._folder = state_folder() / "drafts"
        self._model = hashlib.sha256(os.fsencode(main)).hexdigest()[:24]
        self._file = self._folder / f"{self._model}-{uuid.uuid4().hex[:12]}.json"
        self._lock = _lock_for(self._file)
        # What the user should know of earlier edits, and why the present ones are not being kept.
        self.remarks: list[str] = []
        self.failure = ""
        self._kept: list[Edit] = []

    def take_over(self) -> Record | None:
        """The latest edits that a server has left behind. They are this one's from now on."""
        left: list[tuple[Record, Path, FileLock]] = []
        with suppress(*_UNUSABLE):
            for file in sorted({it.with_suffix(".json") for it in self._folder.glob(f"{self._model}-*")}):
                try:
                    (lock := _lock_for(file)).acquire()
                except Timeout:
                    self.remarks += [_OPEN_TWICE] * (_OPEN_TWICE not in self.remarks)
                    continue
                if record := self._read(file):
                    left.append((record, file, lock))
                else:
                    _release(lock)
        left.sort(key=lambda it: it[0].time)
        for _, _, lock in left[:-1]:
            _release(lock)
        if len(left) > 1:
            self.remarks.append(
                "Another workbench left older unsaved edits of this model. "
                "They are restored when you next open it, once the present ones are saved or discarded."
            )
        if not left:
            with suppress(*_UNUSABLE):
                self._hold()
            return None
        record, self._file, self._lock = left[-1]
        self._kept = record.edits
        return record

    def _read(self, file: Path) -> Record | None:
        try:
            # Not msgspec's own reader, which refuses half a character, as a browser can send it.
            record = msgspec.convert(json.loads(file.read_bytes()), Record)
            time.localtime(record.time)
        except FileNotFoundError:
            return None
        except (OSError, ValueError, OverflowError, RecursionError, msgspec.ValidationError):
            with suppress(OSError):
                file = file.replace(file.with_name(f"damaged-{file.name}"))
            self.remarks.append(f"Earlier unsaved edits could not be restored. What is left of them is in `{file}`.")
            return None
        return record

    def _hold(self) -> None:
        self._folder.mkdir(0o700, parents=True, exist_ok=True)
        if not self._lock.is_locked:
            self._lock.acquire()

    def keep(self, edits: list[Edit]) -> None:
        if edits and edits == self._kept and not self.failure:
            return
        self._kept, self.failure = edits, ""
        if not edits:
            with suppress(OSError):
                self._file.unlink()
            return
        try:
            self._hold()
            content = json.dumps({"time": time.time(), "edits": [vars(it) for it in edits]})
            write_atomically(self._file, content.encode(), mode=0o600)
        except _UNUSABLE as error:
            self.failure = (
                f"Unsaved edits would not survive a crash, as `{self._folder}` cannot be written to: "
                f"{getattr(error, 'strerror', None) or error}. Save often, or set `LIFESPEC_STATE` to another folder."
            )

    def close(self) -> None:
        if self._lock.is_locked:
            _release(self._lock)
