"""Names of files that mean the same on Linux, macOS and Windows."""

import unicodedata
from collections.abc import Iterable
from pathlib import Path

# Windows takes these for devices, in any folder and with any extension.
DEVICES = ("con", "prn", "aux", "nul", *(port + digit for port in ("com", "lpt") for digit in "0123456789¹²³"))
# Finder and Explorer leave these in a folder that was only looked at.
_LITTER = (".ds_store", "desktop.ini", "thumbs.db")


def composed(name: str) -> str:
    """macOS may list a letter and its accent as two characters."""
    return unicodedata.normalize("NFC", name)


def folded(name: str) -> str:
    """The same for any two names that some file system takes for one."""
    return composed(name).casefold()


def free_stem(stem: str, taken: Iterable[str] = ()) -> str:
    """With as many `_` after it as keep it apart from the devices and from the stems that are `taken`."""
    refused = {*DEVICES, *map(folded, taken)}
    while folded(stem) in refused:
        stem += "_"
    return stem


def kept_apart(names: Iterable[str]) -> list[str]:
    """These names of files, changed only where they could not share a folder on every system."""
    stems: dict[str, list[str]] = {}
    found = []
    for path in map(Path, names):
        taken = stems.setdefault(folded(path.suffix), [])
        taken.append(free_stem(path.stem, taken))
        found.append(taken[-1] + path.suffix)
    return found


def is_litter(path: Path) -> bool:
    # On a disk that is not its own, macOS keeps a file's attributes in a second file.
    return path.name.lower() in _LITTER or path.name.startswith("._")
