"""Waits for a model's files to be saved. Polling by path works on every system, on network drives, and when an editor
saves by renaming."""

import stat
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from lifespec.codegen.reading.document import files_sought

INTERVAL = 0.2
Stamps = dict[Path, tuple[int, ...] | None]


def _stamp(file: Path) -> tuple[int, ...] | None:
    try:
        status = file.stat()
    except (OSError, ValueError):
        return None
    is_file = stat.S_ISREG(status.st_mode)
    return (status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino) if is_file else None


def stamps_of(files: Iterable[Path]) -> Stamps:
    return {file: _stamp(file) for file in files}


def _survey(main: Path, known: Iterable[Path]) -> Stamps:
    """Each file is stamped before it is read, so that no save can fall between the two unseen."""
    stamps = stamps_of(known)
    while True:
        files, is_whole = files_sought(main)
        if not (new := [file for file in files if file not in stamps]):
            # A broken file hides what it includes.
            return {file: stamps[file] for file in files} if is_whole else stamps
        stamps |= stamps_of(new)


def saves(main: Path) -> Iterator[list[Path]]:
    """Yields the model's files at once, and again whenever one has been saved, made or deleted."""
    stamps = _survey(main, [main])
    while True:
        yield [file for file, stamp in stamps.items() if stamp]
        while (latest := stamps_of(stamps)) == stamps:
            time.sleep(INTERVAL)
        # A save can take several steps. Wait for the last.
        while latest != stamps:
            time.sleep(INTERVAL / 2)
            stamps, latest = latest, stamps_of(stamps)
        stamps = _survey(main, stamps)
