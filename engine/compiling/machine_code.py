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
from numba.core.callconv import create_error_model
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from lifespec.engine.compiling.cache import code_folder, keep_sealed, kept, kept_sealed

# Those that change machine code, apart from the CPU's. They come from the environment, a file or the user's program.
_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE", "USING_SVML")
# Machine code lives only as long as its library.
_LIBRARIES: dict[str, Any] = {}


def _name(identity: object, codegen: Any) -> str:
    key = [identity, codegen.magic_tuple(), [getattr(config, name) for name in _SETTINGS]]
    return f"{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}.code"


def _load(path: Path) -> Any:
    content = kept_sealed(path)
    # Numba would first load all that it needs for compiling, which takes far longer than the rest. But finished code
    # needs only the functions that allocate, and those only if it names them.
    if b"NRT_" in content:
        rtsys.initialize(cpu_target.target_context)
    return pickle.loads(content) if content else None


def _save(path: Path, compiled: Any) -> None:
    keep_sealed(path, serialize.dumps(compiled))


class MachineCode(NullCache):  # type: ignore[misc]
    """What Numba asks for a function before it compiles it, and gives the function to afterwards."""

    def __init__(self, function: Callable[..., Any]) -> None:
        code, self._folder = function.__code__, code_folder()
        # The engine may have been edited since the folder was named.
        source = hashlib.sha256(kept(Path(code.co_filename))).hexdigest()
        self._identity = [function.__module__, function.__qualname__, code.co_firstlineno, source]

    def _path(self, signature: Any, codegen: Any) -> Path:
        return self._folder / _name([self._identity, signature], codegen)

    def load_overload(self, signature: Any, context: Any) -> Any:
        found = _load(self._path(signature, context.codegen()))
        return found and CompileResult._rebuild(context, *found)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Code that refers to a large array holds its address, which means nothing to another process.
        if not compiled.library.has_dynamic_globals:
            _save(self._path(signature, compiled.codegen), compiled._reduce())


def address_of(identity: object, write: Callable[[Any, Any, str], None]) -> int:
    """That of the function which `write(context, module, name)` adds to an LLVM module, unless it has been kept."""
    with global_compiler_lock:
        context = cpu_target.target_context.subtarget(
            enable_nrt=False, error_model=create_error_model("numpy", cpu_target.target_context)
        )
        path = code_folder() / _name(identity, codegen := context.codegen())
        name = f"lifespec_{path.stem}"
        if name not in _LIBRARIES:
            if found := _load(path):
                library = codegen.unserialize_library(found)
            else:
                context.refresh()
                library = codegen.create_library(name)
                library.enable_object_caching()
                with context.push_code_library(library):
                    write(context, module := library.create_ir_module(name), name)
                library.add_ir_module(module)
                _save(path, library.serialize_using_object_code())
            _LIBRARIES[name] = library
        return int(_LIBRARIES[name].get_pointer_to_function(name))


def assembly_at(address: int) -> str:
    """Of a function that this process has compiled, and not loaded from the cache."""
    return next(str(it.get_asm_str()) for name, it in _LIBRARIES.items() if it.get_pointer_to_function(name) == address)
