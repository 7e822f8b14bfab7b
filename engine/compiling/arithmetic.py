"""Writes operations as LLVM instructions, on single values and on vectors alike, so that both round the same."""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from lifespec.engine.compiling.compiler import bits_of, where

NUMBER, TRUTH, BITS, WHOLE = types.float64, types.boolean, types.uint64, types.int64
WIDEST = 8
ELEMENTS = {NUMBER: ir.DoubleType(), TRUTH: ir.IntType(1), BITS: ir.IntType(64), WHOLE: ir.IntType(64)}
_LITERALS = {float: NUMBER, bool: TRUTH, np.uint64: BITS, int: WHOLE}
_CASTS = {float: NUMBER, np.uint64: BITS, np.int64: WHOLE}
_COMPARISONS = {
    operator.lt: "<",
    operator.le: "<=",
    operator.gt: ">",
    operator.ge: ">=",
    operator.eq: "==",
}
_ON_NUMBERS = {
    operator.add: "fadd",
    operator.sub: "fsub",
    operator.mul: "fmul",
    operator.truediv: "fdiv",
    operator.neg: "fneg",
}
_ON_BITS = {operator.add: "add", operator.mul: "mul", operator.xor: "xor", operator.rshift: "lshr"}
_ON_TRUTHS = {operator.and_: "and_", operator.or_: "or_", operator.not_: "not_"}
_BUILT_IN = {np.sqrt: "sqrt", math.sqrt: "sqrt", np.fabs: "fabs", abs: "fabs", np.floor: "floor"}


def _features(context: Any) -> str:
    return str(context.codegen().magic_tuple()[2])


def vector_width(context: Any) -> int:
    """Where the CPU's vectors are narrower, LLVM splits ours."""
    return WIDEST if "+avx512f" in _features(context) else 4


class Value(NamedTuple):
    """`type` is Numba's. There is one part, unless the value differs between lanes: then each part is a vector."""

    type: Any
    parts: tuple[Any, ...]

    @property
    def is_vector(self) -> bool:
        return isinstance(self.parts[0].type, ir.VectorType)


def as_value(thing: Any) -> Value:
    if isinstance(thing, Value):
        return thing
    kind = _LITERALS[type(thing)]
    return Value(kind, (ELEMENTS[kind](thing if kind is NUMBER else int(thing)),))


def _shaped(kind: Any, like: Any) -> Any:
    return ir.VectorType(ELEMENTS[kind], like.type.count) if isinstance(like.type, ir.VectorType) else ELEMENTS[kind]


class Arithmetic:
    def __init__(self, context: Any, builder: Any) -> None:
        self.context, self.builder = context, builder

    def each(self, kind: Any, write: Callable[..., Any], *values: Any) -> Value:
        """Writes an instruction for each vector in turn, so that the CPU has others to work on while one waits."""
        values = tuple(map(as_value, values))
        like = next((it for it in values if it.is_vector), values[0])
        return Value(kind, tuple(map(write, *(self.spread(it, like).parts for it in values))))

    def abreast(self, value: Value) -> Value:
        """The same value, but all its vectors are ready before any is used. LLVM would rather finish one at a time."""
        count, kind = len(value.parts), value.parts[0].type
        is_worked_out = len(set(value.parts)) > 1 and not isinstance(value.parts[0], ir.LoadInstr)
        if value.type is not NUMBER or not is_worked_out or "+avx" not in _features(self.context):
            return value
        # No instruction: only a demand that x86's vector registers hold all of them at once.
        signature = ir.FunctionType(ir.LiteralStructType([kind] * count), [kind] * count)
        constraints = ",".join(["=v"] * count + list(map(str, range(count))))
        tied = self.builder.asm(signature, "", constraints, value.parts, side_effect=False)
        tied.attributes.add("readnone")
        tied.attributes.add("nounwind")
        return Value(NUMBER, tuple(self.builder.extract_value(tied, at) for at in range(count)))

    def spread(self, value: Value, like: Value) -> Value:
        if value.is_vector or not like.is_vector:
            return value
        empty = _shaped(value.type, like.parts[0])(ir.Undefined)
        first = self.builder.insert_element(empty, value.parts[0], ir.IntType(32)(0))
        everywhere = self.builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), empty.type.count)(None))
        return Value(value.type, (everywhere,) * len(like.parts))

    def cast(self, value: Value, kind: Any) -> Value:
        if value.type == kind or {value.type, kind} == {BITS, WHOLE}:
            return Value(kind, value.parts)
        if kind is TRUTH:
            return self.numbers(TRUTH, lambda *both: self.builder.fcmp_unordered("!=", *both), value, 0.0)
        convert = getattr(self.builder, {(TRUTH, NUMBER): "uitofp", (WHOLE, NUMBER): "sitofp"}[value.type, kind])
        return self.each(kind, lambda it: convert(it, _shaped(kind, it)), value)

    def numbers(self, kind: Any, write: Callable[..., Any], *values: Any) -> Value:
        return self.each(kind, write, *(self.cast(as_value(it), NUMBER) for it in values))

    def power(self, base: Value, exponent: int) -> Value:
        """By squaring, in the order that Numba has."""
        result, left = as_value(1.0), abs(exponent)
        while left:
            result = self.numbers(NUMBER, self.builder.fmul, result, base) if left & 1 else result
            base, left = self.numbers(NUMBER, self.builder.fmul, base, base), left >> 1
        return self.numbers(NUMBER, self.builder.fdiv, 1.0, result) if exponent < 0 else result

    def _built_in(self, name: str, value: Any) -> Any:
        shape = f"v{value.type.count}f64" if isinstance(value.type, ir.VectorType) else "f64"
        signature = ir.FunctionType(value.type, [value.type])
        function = cgutils.get_or_insert_function(self.builder.module, signature, f"llvm.{name}.{shape}")
        return self.builder.call(function, [value])

    def choose(self, condition: Value, then: Value, otherwise: Value) -> Value:
        kind = then.type if then.type == otherwise.type else NUMBER
        choices = (self.cast(it, kind) for it in (then, otherwise))
        return self.each(kind, self.builder.select, self.cast(condition, TRUTH), *choices)

    def instruction(self, function: Any, values: list[Value]) -> Value | None:
        """None if a function takes more than an instruction or two."""
        builder = self.builder
        if function in _CASTS:
            return self.cast(values[0], _CASTS[function])
        if function in _ON_BITS and values[0].type == BITS:
            return self.each(BITS, getattr(builder, _ON_BITS[function]), *values)
        if function in _ON_NUMBERS:
            return self.numbers(NUMBER, getattr(builder, _ON_NUMBERS[function]), *values)
        if function in _ON_TRUTHS:
            return self.each(TRUTH, getattr(builder, _ON_TRUTHS[function]), *(self.cast(it, TRUTH) for it in values))
        if function in _COMPARISONS:
            return self.numbers(TRUTH, lambda *both: builder.fcmp_ordered(_COMPARISONS[function], *both), *values)
        if function in (operator.ne, math.isnan):
            return self.numbers(TRUTH, lambda *both: builder.fcmp_unordered("!=", *both), values[0], values[-1])
        if function in _BUILT_IN:
            return self.numbers(NUMBER, lambda it: self._built_in(_BUILT_IN[function], it), *values)
        if function is math.isfinite:
            nothing = self.numbers(NUMBER, builder.fsub, *values, *values)
            return self.numbers(TRUTH, lambda it: builder.fcmp_ordered("ord", it, it), nothing)
        if function is bits_of:
            return self.numbers(BITS, lambda it: builder.bitcast(it, _shaped(BITS, it)), *values)
        return self.choose(*values) if function is where else None
