"""Turns a spec's names into names that are safe in Python and on any file system."""

import builtins
import keyword
import re
import unicodedata
from collections.abc import Iterable


class Namer:
    """Gives each key a Python name of its own, as close as can be to the one that is wished for."""

    def __init__(self, reserved: Iterable[str], *, in_python: bool = True) -> None:
        self._taken = {*reserved, *((*keyword.kwlist, *dir(builtins)) if in_python else ())}
        self._names: dict[object, str] = {}

    def __call__(self, key: object, wish: str) -> str:
        if key not in self._names:
            # Numba's symbol names and some consoles do not take all of Unicode.
            spelt = "".join(it if it.isascii() else unicodedata.name(it, "x").split()[-1].lower() for it in wish)
            name = re.sub(r"\W+", "_", spelt, flags=re.ASCII).strip("_") or "value"
            name = f"value_{name}" if name[0].isdigit() else name
            while name in self._taken:
                name += "_"
            self._taken.add(name)
            self._names[key] = name
        return self._names[key]
