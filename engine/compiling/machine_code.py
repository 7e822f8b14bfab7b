"""Keeps compiled functions on disk, in the place of Numba's own cache.

That one numbers a function's files in an index, without a lock. Two processes that compile it for different types at
once can leave the code for one type filed under the other, which then gives wrong results. It also loads whatever a
damaged file holds. Here each version of a function is one file, named by all that it depends on, with a checksum.
"""

import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import config
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from lifespec.engine.compiling.cache import code_folder, keep, kept

# Those that change machine code, apart from the CPU's. They come from the environment, a file or the user's program.
_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE", "USING_SVML")
_CHECKSUM_BYTES = 32


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


class MachineCode(NullCache):  # type: ignore[misc]
    """What Numba asks for a function before it compiles it, and gives the function to afterwards."""

    def __init__(self, function: Callable[..., Any]) -> None:
        code, self._folder = function.__code__, code_folder()
        # The engine may have been edited since the folder was named.
        source = hashlib.sha256(kept(Path(code.co_filename))).hexdigest()
        self._identity = [function.__module__, function.__qualname__, code.co_firstlineno, source]

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = [self._identity, signature, codegen.magic_tuple(), [getattr(config, name) for name in _SETTINGS]]
        return self._folder / f"{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}.code"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        path = self._path(signature, context.codegen())
        found = kept(path)
        checksum, content = found[:_CHECKSUM_BYTES], found[_CHECKSUM_BYTES:]
        return CompileResult._rebuild(context, *pickle.loads(content)) if checksum == _checksum(path, content) else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Code that refers to a large array holds its address, which means nothing to another process.
        if not compiled.library.has_dynamic_globals:
            path, content = self._path(signature, compiled.codegen), serialize.dumps(compiled._reduce())
            keep(path, _checksum(path, content) + content)
