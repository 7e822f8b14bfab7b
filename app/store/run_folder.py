"""The folder that a run leaves behind: who may write to it, and its `run.json`."""

import errno
import itertools
import json
import math
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock
import msgspec

from lifespec.base.errors import Error
from lifespec.base.file_names import is_litter
from lifespec.codegen.base.problems import ProblemError
from lifespec.engine.base.faults import Fault, WorkersFault
from lifespec.engine.base.files import try_writing, write_atomically, writing_to
from lifespec.store.run_record import FORMAT, RunRecord

RECORD = "run.json"
LOCK = ".lock"
JOURNAL = "progress.sqlite"
CHECKPOINTS = "checkpoints"
# What network disks answer that cannot lock a file.
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL)
_SUBFOLDERS = ("tables", "figures", "audit", CHECKPOINTS)


def finite(value: Any) -> Any:
    """The same data with None for NaN, which JSON does not have."""
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def writing(folder: Path) -> AbstractContextManager[None]:
    return writing_to(folder, "Make room or choose another `--out`. The same command goes on from what was saved.")


def insist_inside(folder: Path, names: Iterable[str] = ()) -> None:
    """A folder can come from anyone. Nothing that lifespec reads or writes in it may lead out of it."""
    root = Path(os.path.realpath(folder))
    paths = [folder / name for name in (RECORD, LOCK, *_SUBFOLDERS, JOURNAL, f"{JOURNAL}-journal", *names)]
    for path in itertools.chain(paths, *((folder / it).rglob("*") for it in _SUBFOLDERS)):
        if "\0" in str(path) or not (path.is_relative_to(folder) and Path(os.path.realpath(path)).is_relative_to(root)):
            hint = "Put a copy of what it stands for in the folder itself. Nothing has been read from there or written."
            raise Fault("not-a-run", "This path leads out of its run folder.", hint, str(path))


def content_of(path: Path) -> bytes:
    """Empty for all but a file that can be read: a pipe or a device would never end."""
    try:
        return path.read_bytes() if path.is_file() else b""
    except OSError:
        return b""


def read_record(folder: Path) -> RunRecord:
    if not os.path.isfile(folder / RECORD):  # noqa: PTH113 (Path.is_file raises in a folder that cannot be read)
        hint = "Give a folder that `lifespec run` wrote."
        raise Fault("not-a-run", f"This is not a run folder: it has no sound {RECORD}.", hint, str(folder))
    insist_inside(folder)
    try:
        content = json.loads(content_of(folder / RECORD))
        if not isinstance(content, dict) or "fingerprint" not in content or type(content.get("format")) is not int:
            raise ValueError("It has no `format` or no `fingerprint`")
        if (version := content["format"]) > FORMAT:
            message = f"This run has format {version}, not {FORMAT}."
            raise Fault("newer-format", message, "Upgrade lifespec.", str(folder))
        # JSON can spell half a character, which no page or terminal can take.
        json.dumps(content, ensure_ascii=False).encode()
        record = msgspec.convert(content, RunRecord)
        if "tables" in content and not (record.tables and "summary" in content):
            raise ValueError("It has lost its `tables` or its `summary`")
        insist_inside(folder, record.paths)
    except (ValueError, msgspec.ValidationError, RecursionError) as error:
        message = f"This file is damaged, or is not lifespec's. {str(error)[:200]}."
        hint = "Restore it, or make the run again in a new folder. Nothing here has been touched."
        raise Fault("not-a-run", message, hint, str(folder / RECORD)) from None
    return record


def read_finished(folder: Path) -> RunRecord:
    record = read_record(folder)
    if not record.tables:
        raise Fault(
            "unfinished-run", "This run is not finished.", "Give its command again, and it goes on.", str(folder)
        )
    return record


def is_unfinished(folder: Path) -> bool:
    try:
        return not read_record(folder).tables
    except Fault:
        return False


def write_files(folder: Path, contents: Mapping[str, str | bytes]) -> None:
    with writing(folder):
        for name, content in contents.items():
            write_atomically(folder / name, content.encode() if isinstance(content, str) else content)


def remove_checkpoints(folder: Path) -> None:
    shutil.rmtree(folder / CHECKPOINTS, ignore_errors=True)


def write_record(folder: Path, record: RunRecord) -> None:
    write_files(folder, {RECORD: json.dumps(finite(record.as_json()), indent=1, allow_nan=False) + "\n"})


def _earlier_record(folder: Path, fingerprint: str) -> RunRecord | None:
    """The record of this same run, if the folder has one. Any other content is refused."""
    # A run that was killed as it began can have left its lock, and a part of a file.
    present = (it.name for it in folder.iterdir() if not is_litter(it)) if folder.exists() else ()
    if all(name == LOCK or name.startswith(f".{RECORD}.") for name in present):
        return None
    hint = "Choose another `--out`, or remove that folder yourself. Nothing in it has been touched."
    if not (folder / RECORD).exists():
        raise Fault("folder-in-use", "This folder holds other files.", hint, str(folder))
    record = read_record(folder)
    if record.fingerprint != fingerprint:
        message = "This folder holds a different run: another spec, setting, seed, input or version of lifespec."
        raise Fault("folder-in-use", message, hint, str(folder))
    return record


@contextmanager
def claim(folder: Path, record: RunRecord, say: Callable[[str], None]) -> Iterator[RunRecord | None]:
    """Holds the folder for this run. Yields the record that the same run has left there before, if any."""
    lock = filelock.FileLock(folder / LOCK, timeout=0)
    with writing(folder):
        earlier = _earlier_record(folder, record.fingerprint)
        insist_inside(folder)
        is_new = not folder.exists()
    if earlier and earlier.tables:
        # A finished run is only read, so it needs no lock and may be on a read-only disk.
        yield earlier
        return
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try_writing(folder, f".{RECORD}.")
        try:
            lock.acquire()
        except filelock.Timeout:
            hint = "Wait for it, or choose another `--out`."
            raise Fault("folder-in-use", "Another lifespec is running in this folder.", hint, str(folder)) from None
        except (NotImplementedError, OSError) as error:
            if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
                raise
            say(f"The disk of {folder} has no file locks. Do not start a second run in this folder meanwhile.")
    try:
        earlier = _earlier_record(folder, record.fingerprint)
        if earlier is None:
            write_record(folder, record)
        with writing(folder):
            for half_written in (*folder.glob(".*.partial"), *folder.glob("tables/.*.partial")):
                half_written.unlink(missing_ok=True)
        try:
            yield earlier
        except (Error, ProblemError, Fault) as failure:
            if _is_final(failure, is_resumed=earlier is not None):
                _clear(folder, is_new, lock)
            raise
    finally:
        lock.release()


def _is_final(failure: Exception, *, is_resumed: bool) -> bool:
    """Whether the same command could only fail again. In doubt, the work of an earlier command is kept."""
    if isinstance(failure, Fault):
        return not (is_resumed or isinstance(failure, WorkersFault) or failure.code == "unwritable-folder")
    return True


def _clear(folder: Path, is_new: bool, lock: filelock.BaseFileLock) -> None:
    """Makes way for the corrected command, which is a different run."""
    with suppress(OSError):
        if is_unfinished(folder):
            remove_checkpoints(folder)
            for name in (JOURNAL, RECORD):
                (folder / name).unlink(missing_ok=True)
            try:
                (folder / LOCK).unlink(missing_ok=True)
            except PermissionError:
                # Windows does not remove a file that is open. Elsewhere it is safe to remove only while it is held.
                lock.release()
                (folder / LOCK).unlink(missing_ok=True)
            if is_new:
                folder.rmdir()
