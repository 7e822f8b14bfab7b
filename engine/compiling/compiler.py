"""How functions are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core.ccallback import CFunc
from numba.extending import intrinsic

from lifespec.engine.base.faults import Fault
from lifespec.engine.compiling.machine_code import MachineCode

Function = TypeVar("Function", bound=Callable[..., Any])

# No fast-math: it would let vector and scalar code round differently, and would drop the checks for NaN.
# Without Numba's runtime, passing arrays round costs no reference counting; such code cannot allocate.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Machine code lives only as long as its Python object.
_ADDRESSED: list[Any] = []
STRAIGHT: dict[Any, Callable[..., Any]] = {}

if numba.config.DISABLE_JIT:
    raise Fault("bad-option", "`NUMBA_DISABLE_JIT` is set, but a model runs only as compiled code.", "Unset it.")


def _cached(function: Function, **options: Any) -> Function:
    compiled = numba.njit(**_OPTIONS, **options)(function)
    compiled._cache = MachineCode(function)
    return cast("Function", compiled)


def helper(function: Function) -> Function:
    """For functions that only compiled code calls. They become part of their callers' machine code."""
    return _cached(function, _nrt=False, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """For helpers that must be written out in each caller, however long they are."""
    return cast("Function", numba.njit(**_OPTIONS, _nrt=False, no_cpython_wrapper=True, forceinline=True)(function))


def straight(function: Function) -> Function:
    """For helpers without jumps, which a step can write out for vectors. Both sides of an `if` must be harmless."""
    compiled = helper(function)
    STRAIGHT[compiled] = function
    return compiled


def by_address(function: Callable[..., Any], signature: Any) -> int:
    """For generated functions that the engine's loops call, so that those are compiled once for all models."""
    options = {"error_model": "numpy", "_nrt": False}
    compiled: Any = CFunc(function, (signature.args, signature.return_type), {}, options)
    compiled._cache = MachineCode(function)
    compiled.compile()
    _ADDRESSED.append(compiled)
    return int(compiled.address)


def kernel(function: Function) -> Function:
    """For loops that Python calls, and that allocate nothing."""
    return _cached(function, _nrt=False)


def shared(function: Function) -> Function:
    """For small functions that Python calls, and that compiled callers should have written out."""
    return _cached(function, _nrt=False, forceinline=True)


def part(function: Function) -> Function:
    """For the engine's helpers that every model needs. They are kept on disk, and written out in their callers."""
    return _cached(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def routine(function: Function) -> Function:
    """For the engine's own loops that allocate. Their machine code is kept on disk."""
    return _cached(function)


@intrinsic  # type: ignore[untyped-decorator]
def where(typing: Any, condition: Any, then: Any, otherwise: Any) -> Any:
    """A choice without a jump."""
    result = typing.unify_types(types.unliteral(then), types.unliteral(otherwise))
    return result(types.boolean, result, result), lambda context, builder, signature, values: builder.select(*values)


@intrinsic  # type: ignore[untyped-decorator]
def bits_of(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(types.uint64))

    return types.uint64(types.float64), generate
