"""Compiles a generated function for one individual. An edit compiles only the functions that it has changed."""

import ctypes
from collections import ChainMap
from functools import lru_cache
from typing import Any

from llvmlite import ir
from numpy.typing import NDArray

from lifespec.engine.compiling.arithmetic import NUMBER
from lifespec.engine.compiling.machine_code import address_of
from lifespec.engine.compiling.translator import INDEX, Place, Translator, definition_of
from lifespec.engine.kinds.individual.runtime import Shape, work_type

NUMBERS = ir.DoubleType().as_pointer()


def identity(function: Any, shape: Shape) -> object:
    """Its comments, its variables' names and its place in the module play no part."""
    code = function.__code__
    return code.co_code, code.co_consts, code.co_names, code.co_argcount, shape


def begin(context: Any, module: Any, name: str, shape: Shape, others: list[Any]) -> tuple[Translator, Place, Any]:
    """A function that returns a whole number. Gives its first argument, which is the `Work`, and the others."""
    work = work_type(shape)
    function = ir.Function(module, ir.FunctionType(INDEX, [context.get_value_type(work).as_pointer(), *others]), name)
    builder = ir.IRBuilder(function.append_basic_block())
    # The first block is for variables.
    builder.branch(start := function.append_basic_block())
    builder.position_at_end(start)
    return Translator(context, builder), Place(work, function.args[0]), function.args[1:]


@lru_cache(256)
def plain_address(function: Any, shape: Shape) -> int:
    """Of `function(work, constants, state)`, which takes addresses."""

    def write(context: Any, module: Any, name: str) -> None:
        translator, work, arrays = begin(context, module, name, shape, [NUMBERS, NUMBERS])
        definition, places = definition_of(function), [work, *(Place(NUMBER, it) for it in arrays)]
        arguments = dict(zip((it.arg for it in definition.args.args), places, strict=True))
        translator.statements(definition.body, ChainMap(arguments, function.__globals__))
        translator.builder.unreachable()

    return address_of(identity(function, shape), write)


def call_once(address: int, *arguments: NDArray[Any] | int) -> int:
    function = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * len(arguments))(address)
    return int(function(*(it if isinstance(it, int) else it.ctypes.data for it in arguments)))
