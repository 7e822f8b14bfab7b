"""Where generated modules and their machine code are kept, and how they are loaded."""

import atexit
import hashlib
import importlib.util
import os
import shutil
import sys
import tempfile
import threading
import time
import uuid
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from types import ModuleType

import platformdirs

_LOADING = threading.Lock()
# Windows does not replace a file that is open, as it briefly is to a reader, a virus scanner or a backup.
_SECONDS_BETWEEN_TRIES = (0.01, 0.03, 0.1, 0.3, 0.6, 1.0) if os.name == "nt" else ()
# The variables `NUMBA_...` that change machine code.
_NUMBA_SETTINGS = ("BOUNDSCHECK", "CPU_FEATURES", "CPU_NAME", "ENABLE_AVX", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE")


def cache_folder() -> Path:
    """The folder that `LIFESPEC_CACHE` names, or else the user's own cache folder."""
    folder = os.environ.get("LIFESPEC_CACHE") or platformdirs.user_cache_dir("lifespec", appauthor=False)
    return Path(folder).expanduser().absolute()


def code_folder() -> Path:
    """Where compiled code goes. If the cache cannot be written to, this process makes do with a folder of its own."""
    return _writable(cache_folder() / "code" / _build_digest())


@cache
def _build_digest() -> str:
    """Numba does not file code by its settings. It does by CPU, but numbers the files without a lock, so that two
    kinds of machine that compile into one folder at once can each be left with the other's code."""
    from llvmlite import binding

    parts = [engine_digest(), binding.get_process_triple(), binding.get_host_cpu_name()]
    with suppress(RuntimeError):  # LLVM cannot list them on every system.
        parts.append(binding.get_host_cpu_features().flatten())
    parts += [os.environ.get(f"NUMBA_{name}", "") for name in _NUMBA_SETTINGS]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def try_writing(folder: Path, prefix: str = ".") -> None:
    """Raises OSError if no file can be made here. On Windows, `tempfile` would try other names for hours."""
    trial = folder / f"{prefix}{uuid.uuid4().hex[:16]}.partial"
    trial.touch()
    with suppress(OSError):
        trial.unlink()


@cache
def _writable(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try_writing(folder)
        _remove_empty_files(folder)
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="lifespec-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _remove_empty_files(folder: Path) -> None:
    """A power cut can leave them, and Numba would fail on them at every run."""
    for file in folder.glob("*/*.nb[ci]"):
        with suppress(OSError):
            if not file.stat().st_size:
                file.unlink()


@cache
def engine_digest() -> str:
    """Changes with anything besides a module's own text that goes into its machine code, on a given machine."""
    digest = hashlib.sha256(sys.version.encode())
    for package in ("numba", "llvmlite", "numpy"):
        digest.update(metadata.version(package).encode())
    for file in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:16]


def move_into_place(partial: Path, path: Path) -> None:
    for seconds in _SECONDS_BETWEEN_TRIES:
        with suppress(PermissionError):
            partial.replace(path)
            return
        time.sleep(seconds)
    partial.replace(path)


def write_atomically(path: Path, content: bytes) -> None:
    """A reader sees the old file or the new one, and never a part."""
    partial = path.with_name(f".{path.name}.{os.getpid()}-{threading.get_ident()}.partial")
    try:
        partial.write_bytes(content)
        move_into_place(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def module_path(source: str) -> Path:
    return code_folder() / f"lifespec_model_{hashlib.sha256(source.encode()).hexdigest()[:24]}.py"


def load_module(source: str) -> ModuleType:
    """The module with this text. It is named by its hash, so stale code can never be taken for it."""
    path, content = module_path(source), source.encode()
    with _LOADING:
        if path.stem not in sys.modules:
            # Numba's cache may go by the file's date, so a file that is right is left alone.
            if not path.is_file() or path.read_bytes() != content:
                write_atomically(path, content)
            specification = importlib.util.spec_from_file_location(path.stem, path)
            assert specification is not None
            module = importlib.util.module_from_spec(specification)
            # Numba looks a module up by name as it caches a function that is compiled on the spot.
            sys.modules[path.stem] = module
            try:
                exec(compile(content, str(path), "exec"), module.__dict__)
            except BaseException:
                del sys.modules[path.stem]
                raise
        return sys.modules[path.stem]
