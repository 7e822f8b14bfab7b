"""How functions are compiled."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba

from lifespec.engine.cache import code_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# No fast-math: it would let vector and scalar code round differently, and would drop the checks for NaN.
# Without Numba's runtime, passing arrays round costs no reference counting; such code cannot allocate.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_CONFIGURING = threading.Lock()
# Machine code lives only as long as its Python object.
_ADDRESSED: list[Any] = []


def helper(function: Function) -> Function:
    """For functions that only compiled code calls. They become part of their callers' machine code."""
    return cast("Function", numba.njit(**_OPTIONS, _nrt=False, no_cpython_wrapper=True)(function))


def inlined(function: Function) -> Function:
    """For helpers that must be written out in each caller, however long they are."""
    return cast("Function", numba.njit(**_OPTIONS, _nrt=False, no_cpython_wrapper=True, forceinline=True)(function))


@contextmanager
def _our_cache() -> Iterator[None]:
    # Numba picks the place of a function's cache as it is decorated, from this setting.
    with _CONFIGURING:
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(code_folder())
        try:
            yield
        finally:
            numba.config.CACHE_DIR = theirs


def _cached(function: Function, **options: Any) -> Function:
    with _our_cache():
        return cast("Function", numba.njit(**_OPTIONS, **options, cache=True)(function))


def by_address(function: Callable[..., Any], signature: Any) -> int:
    """For generated functions that the engine's loops call, so that those are compiled once for all models."""
    with _our_cache():
        compiled = numba.cfunc(signature, cache=True, error_model="numpy", _nrt=False)(function)
    _ADDRESSED.append(compiled)
    return int(compiled.address)


def kernel(function: Function) -> Function:
    """For the generated functions that Python calls. Their machine code is kept on disk."""
    return _cached(function, _nrt=False)


def shared(function: Function) -> Function:
    """For small functions that Python calls, and that compiled callers should have written out."""
    return _cached(function, _nrt=False, forceinline=True)


def routine(function: Function) -> Function:
    """For the engine's own loops that allocate. Their machine code is kept on disk."""
    return _cached(function)
