"""Where generated modules and their machine code are kept, and how they are loaded."""

import atexit
import hashlib
import importlib.util
import os
import shutil
import sys
import tempfile
import threading
from functools import cache
from importlib import metadata
from pathlib import Path
from types import ModuleType

import platformdirs

_LOADING = threading.Lock()


def cache_folder() -> Path:
    """The folder that `LIFESPEC_CACHE` names, or else the user's own cache folder."""
    return Path(os.environ.get("LIFESPEC_CACHE") or platformdirs.user_cache_dir("lifespec")).expanduser().absolute()


def code_folder() -> Path:
    """Where compiled code goes. If the cache cannot be written to, this process makes do with a folder of its own."""
    return _writable(cache_folder() / "code" / engine_digest())


@cache
def _writable(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="lifespec-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


@cache
def engine_digest() -> str:
    """Changes with anything besides a module's own text that goes into its machine code. Numba adds the CPU."""
    digest = hashlib.sha256(sys.version.encode())
    for package in ("numba", "llvmlite", "numpy"):
        digest.update(metadata.version(package).encode())
    for file in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:16]


def write_atomically(path: Path, content: bytes) -> None:
    """A reader sees the old file or the new one, and never a part."""
    partial = path.with_name(f".{path.name}.{os.getpid()}-{threading.get_ident()}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def module_path(source: str) -> Path:
    return code_folder() / f"lifespec_model_{hashlib.sha256(source.encode()).hexdigest()[:24]}.py"


def load_module(source: str) -> ModuleType:
    """The module with this text. It is named by its hash, so stale code can never be taken for it."""
    path, content = module_path(source), source.encode()
    with _LOADING:
        if path.stem not in sys.modules:
            # Numba's cache goes by the file's date, so a file that is right is left alone.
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
