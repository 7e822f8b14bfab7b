"""Gives a shipped model a folder of its own, in which it can be saved."""

import os
import re
from itertools import chain, count
from pathlib import Path

from lifespec.base.errors import reported
from lifespec.base.file_names import DEVICES, folded
from lifespec.engine.base.faults import Fault
from lifespec.spec.gallery import name_of
from lifespec.spec.starting import start
from lifespec.workbench.drafts.reach import is_shipped
from lifespec.workbench.drafts.version import Version


def free_name(main: Path, parent: Path) -> str:
    stem = f"my-{name_of(main)}"
    names = chain([stem], (f"{stem}-{number}" for number in count(2)))
    return next(it for it in names if not os.path.lexists(parent / it))


def copy_of(saved: Version, parent: Path, name: str) -> Path:
    """Does as `lifespec new NAME --from MODEL` in the folder `parent`, and gives the main file. Raises Error."""
    with reported(), saved.in_place():
        if not re.fullmatch(r"\w([\w .-]{0,98}[\w-])?", name) or folded(name).partition(".")[0] in DEVICES:
            message = f"`{name}` cannot be the folder's name." if name else "The folder needs a name."
            raise Fault("bad-name", message, "Use letters, digits, `-` and `_`.")
        folder = parent.resolve() / name
        if is_shipped(folder):
            hint = "Start `lifespec edit` in another folder. Your edits will be restored there."
            raise Fault("unwritable-folder", "The copy would lie among the shipped models.", hint, str(folder))
        if folder.is_symlink():
            raise Fault("already-exists", "This exists already, as a link.", "Choose another name.", str(folder))
        return start(folder, saved.main)[0]
