"""Functions that compiled code calls, and that become machine code only as a part of their callers.

Left to itself, Numba optimises each function and turns it into machine code, and then does both again in each caller,
and in the caller's caller. It also compiles a function once more for each literal number that it is given.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.typing.templates import AbstractTemplate
from numba.extending import lower_builtin


class _Unfinished(JITCodeLibrary):  # type: ignore[misc]
    """Instructions for LLVM, which are only ever linked into another library."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def lower(function: Callable[..., Any], arguments: tuple[Any, ...], *, is_inlined: bool) -> Any:
    """Numba's result for these types of arguments, with a library that is ready to be linked."""
    flags, target = compiler.Flags(), cpu_target.target_context
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.error_model = False, "numpy"
    library = _Unfinished(target.codegen(), function.__qualname__)
    found = compiler.compile_extra(cpu_target.typing_context, target, function, arguments, None, flags, {}, library)
    if is_inlined:
        library.get_function(found.fndesc.mangled_name).add_function_attribute("alwaysinline")
    return found


def callee_type(function: Callable[..., Any], *, is_inlined: bool) -> Any:
    """What stands for the function in compiled code. It cannot allocate, and takes its arguments by position."""
    lowered = cache(partial(lower, function, is_inlined=is_inlined))

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            return None if keywords else lowered(tuple(map(types.unliteral, arguments))).signature

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        found = lowered(signature.args)
        context.add_linking_libs([found.library])
        return context.call_internal(builder, found.fndesc, signature, values)

    lower_builtin(function, types.VarArg(types.Any))(call)
    return types.Function(Template)


class Callee:
    """Only compiled code can call it."""

    def __init__(self, kind: Any) -> None:
        self._numba_type_ = kind


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """Python calls the function's own machine code, and compiled code calls it as a callee."""

    _numba_type_ = None

    def __init__(self, function: Callable[..., Any], kind: Any, options: dict[str, Any]) -> None:
        self._numba_type_ = kind
        super().__init__(function, targetoptions=options | {"nopython": True})
