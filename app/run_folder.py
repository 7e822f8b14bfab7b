"""The folder that a run leaves behind: `run.json`, and its tables as Parquet and CSV."""

import json
import math
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock
import pandas as pd

from lifespec.codegen.naming import Namer
from lifespec.codegen.problems import ProblemError
from lifespec.engine.faults import Fault
from lifespec.engine.files import try_writing, write_atomically, writing_to
from lifespec.engine.workers import WorkersFault
from lifespec.errors import Error
from lifespec.file_names import DEVICES, is_litter

FORMAT = 1
RECORD = "run.json"
LOCK = ".lock"
JOURNAL = "progress.sqlite"
CHECKPOINTS = "checkpoints"
# Larger tables are written as Parquet only.
MOST_CSV_CELLS = 100_000


def finite(value: Any) -> Any:
    """The same data with None for NaN, which JSON does not have."""
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def writing(folder: Path) -> AbstractContextManager[None]:
    return writing_to(folder, "Make room or choose another `--out`. The same command goes on from what was saved.")


def _is_whole(record: dict[str, Any]) -> bool:
    shapes: dict[str, type] = {"fingerprint": str, "model": str, "experiment": str, "replicates": int, "seed": int}
    shapes |= dict.fromkeys(("set", "sweep", "inputs", "spec"), dict)
    shapes |= {"tables": dict, "summary": dict} if "tables" in record else {}
    return all(isinstance(record.get(key), shape) for key, shape in shapes.items()) and all(
        isinstance(it, dict) and isinstance(it.get("file"), str) and "units" in it
        for it in record.get("tables", {}).values()
    )


def read_record(folder: Path) -> dict[str, Any]:
    try:
        record = json.loads((folder / RECORD).read_bytes())
        version = record["format"] if "fingerprint" in record else None
    except (OSError, ValueError, TypeError, KeyError, RecursionError):
        version = None
    if not isinstance(version, int) or (version <= FORMAT and not _is_whole(record)):
        if os.path.isfile(folder / RECORD):  # noqa: PTH113 (Path.is_file raises in a folder that cannot be read)
            hint = "Restore it, or make the run again in a new folder. Nothing here has been touched."
            raise Fault("not-a-run", "This file is damaged, or is not lifespec's.", hint, str(folder / RECORD))
        hint = "Give a folder that `lifespec run` wrote."
        raise Fault("not-a-run", f"This is not a run folder: it has no sound {RECORD}.", hint, str(folder))
    if version > FORMAT:
        raise Fault("newer-format", f"This run has format {version}, not {FORMAT}.", "Upgrade lifespec.", str(folder))
    return dict(record)


def read_finished(folder: Path) -> dict[str, Any]:
    record = read_record(folder)
    if "tables" not in record:
        raise Fault(
            "unfinished-run", "This run is not finished.", "Give its command again, and it goes on.", str(folder)
        )
    return record


def is_unfinished(folder: Path) -> bool:
    try:
        return "tables" not in read_record(folder)
    except Fault:
        return False


def write_files(folder: Path, contents: Mapping[str, str | bytes]) -> None:
    with writing(folder):
        for name, content in contents.items():
            write_atomically(folder / name, content.encode() if isinstance(content, str) else content)


def remove_checkpoints(folder: Path) -> None:
    shutil.rmtree(folder / CHECKPOINTS, ignore_errors=True)


def write_record(folder: Path, record: dict[str, Any]) -> None:
    with writing(folder):
        write_atomically(folder / RECORD, (json.dumps(finite(record), indent=1, allow_nan=False) + "\n").encode())


def _earlier_record(folder: Path, fingerprint: str) -> dict[str, Any] | None:
    """The record of this same run, if the folder has one. Any other content is refused."""
    # A run that was killed as it began can have left its lock, and a part of a file.
    present = (it.name for it in folder.iterdir() if not is_litter(it)) if folder.exists() else ()
    if all(name == LOCK or name.startswith(f".{RECORD}.") for name in present):
        return None
    hint = "Choose another `--out`, or remove that folder yourself. Nothing in it has been touched."
    if not (folder / RECORD).exists():
        raise Fault("folder-in-use", "This folder holds other files.", hint, str(folder))
    record = read_record(folder)
    if record["fingerprint"] != fingerprint:
        message = "This folder holds a different run: another spec, setting, seed, input or version of lifespec."
        raise Fault("folder-in-use", message, hint, str(folder))
    return record


@contextmanager
def claim(folder: Path, record: dict[str, Any]) -> Iterator[dict[str, Any] | None]:
    """Holds the folder for this run. Yields the record that the same run has left there before, if any."""
    lock = filelock.FileLock(folder / LOCK, timeout=0)
    with writing(folder):
        earlier = _earlier_record(folder, record["fingerprint"])
        is_new = not folder.exists()
    if earlier and "tables" in earlier:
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
    try:
        earlier = _earlier_record(folder, record["fingerprint"])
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


def file_stems(names: list[str]) -> dict[str, str]:
    """Names for files that stay apart, and are allowed, on any file system."""
    namer = Namer(DEVICES, in_python=False)
    return {name: namer(name, name.lower()) for name in names}


def _as_text(cell: object) -> object:
    """A spreadsheet would run a label that starts like a formula."""
    is_risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_risky and not str(cell)[1:].replace(".", "").isdigit() else cell


def _csv(table: pd.DataFrame) -> bytes:
    safe = table.rename(columns=lambda name: str(_as_text(name)))
    for name in safe.select_dtypes(exclude=["number", "bool"]).columns:
        safe[name] = safe[name].astype(object).map(_as_text)
    text = safe.to_csv(index=False, lineterminator="\n")
    # Excel needs the mark to read anything beyond ASCII.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def write_tables(folder: Path, tables: dict[str, pd.DataFrame]) -> dict[str, dict[str, Any]]:
    """Returns their index, for the record."""
    index: dict[str, dict[str, Any]] = {}
    with writing(folder):
        (folder / "tables").mkdir(exist_ok=True)
        for name, stem in file_stems(list(tables)).items():
            table = tables[name]
            index[name] = {"file": f"tables/{stem}.parquet", "units": table.attrs.get("units", {})}
            write_atomically(folder / index[name]["file"], table.to_parquet(index=False))
            if table.size <= MOST_CSV_CELLS:
                index[name]["csv"] = f"tables/{stem}.csv"
                write_atomically(folder / index[name]["csv"], _csv(table))
    return index


def read_tables(folder: Path, record: dict[str, Any]) -> dict[str, pd.DataFrame]:
    tables = {}
    for name, entry in record["tables"].items():
        try:
            tables[name] = pd.read_parquet(folder / entry["file"])
        except (OSError, ValueError):
            hint = "Restore it, or make the run again in a new folder."
            raise Fault("not-a-run", "This table is missing or damaged.", hint, str(folder / entry["file"])) from None
        tables[name].attrs["units"] = entry["units"]
    return tables
