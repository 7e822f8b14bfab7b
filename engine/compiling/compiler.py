"""How functions are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from lifespec.engine.base.faults import Fault
from lifespec.engine.compiling.callees import Callee, Kernel, callee_type, lower
from lifespec.engine.compiling.machine_code import MachineCode, address_of

Function = TypeVar("Function", bound=Callable[..., Any])

# No fast-math: it would let vector and scalar code round differently, and would drop the checks for NaN.
# Without Numba's runtime, passing arrays round costs no reference counting; such code cannot allocate.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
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


def callee(function: Function) -> Function:
    """For functions that only the engine's own loops call. They are compiled with those, and not kept apart."""
    return cast("Function", Callee(callee_type(function, is_inlined=False)))


def inlined(function: Function) -> Function:
    """For callees that must be written out in each caller, however long they are."""
    return cast("Function", Callee(callee_type(function, is_inlined=True)))


def straight(function: Function) -> Function:
    """For helpers without jumps, which a step can write out for vectors. Both sides of an `if` must be harmless."""
    compiled = helper(function)
    STRAIGHT[compiled] = function
    return compiled


def by_address(function: Callable[..., Any], arguments: tuple[Any, ...]) -> int:
    """For generated functions that the engine's loops call, so that those are compiled once for all models.

    The function returns nothing. It is kept by what it does, so an edit compiles only those that it has changed.
    """

    def write(context: Any, module: Any, name: str) -> None:
        found = lower(function, arguments, is_inlined=True)
        entry = ir.Function(module, ir.FunctionType(ir.VoidType(), map(context.get_value_type, arguments)), name)
        builder = ir.IRBuilder(entry.append_basic_block())
        context.add_linking_libs([found.library])
        context.call_internal_no_propagate(builder, found.fndesc, found.signature, entry.args)
        builder.ret_void()

    code = function.__code__
    used = [function.__globals__[it] for it in code.co_names if it in function.__globals__]
    homes = [(getattr(it, "__module__", ""), it.__name__) for it in used]
    return address_of([code.co_code, code.co_consts, code.co_names, homes, arguments], write)


def kernel(function: Function, *, is_inlined: bool = False) -> Function:
    """For loops that Python calls, and that allocate nothing."""
    compiled = Kernel(function, callee_type(function, is_inlined=is_inlined), _OPTIONS | {"_nrt": False})
    compiled._cache = MachineCode(function)
    return cast("Function", compiled)


def shared(function: Function) -> Function:
    """For small functions that Python calls, and that compiled callers should have written out."""
    return kernel(function, is_inlined=True)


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
