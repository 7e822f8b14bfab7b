"""Reads a model's files as they are now, and replaces several of them together."""

import errno
import os
import stat
import uuid
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from lifespec.base.errors import Error, Problem
from lifespec.codegen.base.problems import ProblemError
from lifespec.codegen.reading.yaml_loader import read_saved_bytes, saved_text
from lifespec.engine.base.files import move_into_place


@dataclass(frozen=True)
class Stored:
    """A missing file has no `content`, and one that cannot be read as a spec has no `text`."""

    content: bytes | None = None
    text: str | None = None


def stored(file: Path) -> Stored:
    content = b""
    try:
        content = read_saved_bytes(file)
        return Stored(content, saved_text(content, file))
    except ProblemError as error:
        return Stored(None if error.problem.code == "missing-file" else content)


def not_saved(file: Path, message: str, hint: str) -> Error:
    return Error([Problem("not-saved", "error", str(file), 0, 0, message, hint)])


def changed_meanwhile(file: Path) -> Error:
    message = f"`{file.name}` has changed on disk, so nothing was saved."
    return not_saved(file, message, "Choose which text to keep, and save again.")


def _remove(file: Path) -> None:
    with suppress(OSError):
        file.unlink()


def _prepared(file: Path, content: bytes, tidying: ExitStack) -> Path:
    """A temporary file beside this one, with its owner and permissions, whose content has reached the disk."""
    status = file.stat() if file.exists() else None
    # Renaming would get round a file's protection.
    if status and not (status.st_mode & 0o222 and os.access(file, os.W_OK)):
        raise PermissionError(errno.EACCES, "The file is read-only")
    file.parent.mkdir(parents=True, exist_ok=True)
    partial = file.with_name(f".{uuid.uuid4().hex[:16]}.partial")
    tidying.callback(_remove, partial)
    partial.touch(0o600 if status else 0o666, exist_ok=False)
    with partial.open("wb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())
    if status:
        # Anyone may keep the group, but few the owner, and some disks know neither these nor permissions.
        for owner in (-1, status.st_uid) if hasattr(os, "chown") else ():
            with suppress(OSError):
                os.chown(partial, owner, status.st_gid)
        with suppress(OSError):
            partial.chmod(stat.S_IMODE(status.st_mode))
    return partial


def _flush(folder: Path) -> None:
    """The kept edits are dropped next, so the new names must outlast a power cut. Windows has no such call."""
    with suppress(OSError), ExitStack() as closing:
        closing.callback(os.close, handle := os.open(folder, os.O_RDONLY))
        os.fsync(handle)


def replace_together(contents: Mapping[Path, bytes], expected: Mapping[Path, Stored]) -> None:
    """Raises Error, and leaves the files as they were, if one cannot be written or is not as `expected`."""
    partials: dict[Path, Path] = {}
    replaced: list[Path] = []
    with ExitStack() as tidying:
        try:
            for file, content in contents.items():
                partials[file] = _prepared(file, content, tidying)
            for file in contents:
                if stored(file) != expected[file]:
                    raise changed_meanwhile(file)
            for file, partial in partials.items():
                move_into_place(partial, file)
                replaced.append(file)
        except OSError as error:
            for it in replaced:
                with suppress(OSError):
                    if (old := expected[it].content) is None:
                        it.unlink()
                    else:
                        move_into_place(_prepared(it, old, tidying), it)
            is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
            cure = "Make room on the disk" if is_full else "Make sure that you may write to the file and its folder"
            message = f"`{file.name}` could not be saved: {error.strerror or error}."
            raise not_saved(file, message, f"Your edits are still here. {cure}, and save again.") from None
    for folder in {it.parent for it in contents}:
        _flush(folder)
