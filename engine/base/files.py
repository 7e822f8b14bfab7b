"""Writing files so that nobody sees a part of one, and saying so when it cannot be done."""

import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lifespec.engine.base.faults import Fault

# Windows does not replace a file that is open, as it briefly is to a reader, a virus scanner or a backup.
_SECONDS_BETWEEN_TRIES = (0.01, 0.03, 0.1, 0.3, 0.6, 1.0) if os.name == "nt" else ()


def _partial(folder: Path, prefix: str) -> Path:
    """Machines and containers that share a folder can have the same numbers for their processes and threads."""
    return folder / f"{prefix}{uuid.uuid4().hex[:16]}.partial"


def try_writing(folder: Path, prefix: str = ".") -> None:
    """Raises OSError if no file can be made here. On Windows, `tempfile` would try other names for hours."""
    trial = _partial(folder, prefix)
    trial.touch()
    with suppress(OSError):
        trial.unlink()


def move_into_place(partial: Path, path: Path) -> None:
    for seconds in _SECONDS_BETWEEN_TRIES:
        with suppress(PermissionError):
            partial.replace(path)
            return
        time.sleep(seconds)
    partial.replace(path)


def write_atomically(path: Path, content: bytes, mode: int = 0o666) -> None:
    """A reader sees the old file or the new one, and never a part."""
    partial = _partial(path.parent, f".{path.name}.")
    try:
        partial.touch(mode)
        partial.write_bytes(content)
        move_into_place(partial, path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def writing_to(place: Path, hint: str = "Choose another `--out`.") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        message = f"This cannot be written to: {error.strerror or error}."
        raise Fault("unwritable-folder", message, hint, str(place)) from None
