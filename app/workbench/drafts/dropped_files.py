"""Copies of the files that were dropped on a model's inputs, and which of them are in use."""

import hashlib
import json
import re
import secrets
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

from lifespec.base.file_names import composed, kept_apart
from lifespec.engine.base.files import write_atomically, writing_to
from lifespec.workbench.drafts.recovery import state_folder

# In bytes, well within what file systems allow.
_LONGEST_STEM = 150
_CURE = "Make room, or name another folder with `LIFESPEC_STATE`."


@dataclass(frozen=True)
class Choice:
    """`path` is what `--input` would say. Files dropped earlier on the inputs that it `displaces` give way to it."""

    name: str
    path: Path
    label: str
    displaces: tuple[str, ...] = ()


def dropped_folder() -> Path:
    return state_folder() / "data"


def safe_name(given: str) -> str:
    """It changes as little as it can, since a file's name may be the value of a key."""
    name = re.split(r"[/\\]", composed(given))[-1]
    name = "".join(it if it.isprintable() and it not in '<>:"|?*' else "_" for it in name)
    # A pattern passes over names that begin so.
    path = Path(name.lstrip(". ~$").rstrip(". ") or "data")
    stem, suffix = (path.stem, path.suffix) if len(path.suffix) <= 10 else (path.name, "")
    return (stem.encode()[:_LONGEST_STEM].decode(errors="ignore").rstrip(". ") or "data") + suffix


def keep(files: Sequence[tuple[str, BinaryIO]]) -> list[Path]:
    """In a new folder, so that nothing is overwritten and every run finds its files again. Raises Fault."""
    folder = dropped_folder() / f"{datetime.now():%Y-%m-%d}-{secrets.token_hex(4)}"
    paths = [folder / it for it in kept_apart(safe_name(name) for name, _ in files)]
    with writing_to(folder.parent, _CURE):
        folder.parent.mkdir(0o700, parents=True, exist_ok=True)
        folder.mkdir()
        try:
            for path, (_, content) in zip(paths, files, strict=True):
                with path.open("xb") as copy:
                    shutil.copyfileobj(content, copy)
        except OSError:
            discard(paths)
            raise
    return paths


def discard(kept: list[Path]) -> None:
    shutil.rmtree(kept[0].parent, ignore_errors=True)


def in_use(choices: Sequence[Choice]) -> dict[str, Choice]:
    found: dict[str, Choice] = {}
    for choice in choices:
        found = {name: it for name, it in found.items() if name not in choice.displaces} | {choice.name: choice}
    return found


def _record(main: Path) -> Path:
    return dropped_folder() / f"{hashlib.sha256(bytes(main)).hexdigest()[:16]}.json"


def write_choices(main: Path, choices: Sequence[Choice]) -> None:
    """The earliest first. Raises Fault."""
    with writing_to(dropped_folder(), _CURE):
        dropped_folder().mkdir(0o700, parents=True, exist_ok=True)
        write_atomically(_record(main), json.dumps([asdict(it) for it in choices], default=str).encode())


def read_choices(main: Path) -> list[Choice]:
    with suppress(OSError, ValueError, TypeError, KeyError):
        listed = json.loads(_record(main).read_bytes())
        return [Choice(it["name"], Path(it["path"]), it["label"], tuple(it["displaces"])) for it in listed]
    return []
