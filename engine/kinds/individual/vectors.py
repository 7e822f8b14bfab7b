"""The few things that lanes need of LLVM and that Numba cannot say. None is tied to one kind of CPU."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

# Lanes are stepped in whole groups, so that none is left over for scalar code.
GROUP = 32
TILE = 8


def _annotate_loop(builder: Any, *hints: list[Any]) -> None:
    """Numba has no way to annotate a loop, so this marks the jump that it writes next. No result depends on it."""

    def marked_branch(target: Any) -> Any:
        del builder.branch
        jump, module = builder.branch(target), builder.module
        nodes = [module.add_metadata(hint) for hint in hints]
        loop = ir.MDValue(module, nodes, name=str(len(module.metadata)))
        # LLVM knows a loop's metadata by its naming itself first.
        loop.operands = (loop, *nodes)
        jump.set_metadata("llvm.loop", loop)
        return jump

    builder.branch = marked_branch


@intrinsic  # type: ignore[untyped-decorator]
def widen(typing: Any) -> Any:
    """As the last statement of a loop, asks LLVM to take several vectors at a time.

    A step is one long chain in which each operation waits for the last, and other vectors fill those waits.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _, _, features = context.codegen().magic_tuple()
        _annotate_loop(builder, ["llvm.loop.vectorize.width", ir.IntType(32)(GROUP if "+avx512f" in features else 8)])
        return context.get_dummy_value()

    return types.none(), generate


@intrinsic  # type: ignore[untyped-decorator]
def keep_scalar(typing: Any) -> Any:
    """As the last statement of a loop over the columns of one lane, which vectors would only make slower."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _annotate_loop(builder, ["llvm.loop.isvectorized", ir.IntType(32)(1)], ["llvm.loop.unroll.disable"])
        return context.get_dummy_value()

    return types.none(), generate


@intrinsic  # type: ignore[untyped-decorator]
def highest(typing: Any, flags: Any) -> Any:
    """The highest lane that is flagged."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        zeros = builder.ctlz(values[0], context.get_constant(types.boolean, True))
        return builder.sub(context.get_constant(types.int64, 63), zeros)

    return types.int64(types.uint64), generate


@intrinsic  # type: ignore[untyped-decorator]
def transpose(typing: Any, table: Any, starts: Any, last: Any, target: Any, column: Any) -> Any:
    """`target[j, column + i] = table[min(starts[i], last) + j]` for i and j below TILE, a vector at a time."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        table, starts, target = (
            context.make_array(signature.args[at])(context, builder, values[at]) for at in (0, 1, 3)
        )
        whole, vector = ir.IntType(64), ir.VectorType(ir.DoubleType(), TILE)

        def place(array: Any, offset: Any) -> Any:
            return builder.bitcast(builder.gep(array.data, [offset]), vector.as_pointer())

        rows = []
        for at in range(TILE):
            start = builder.fptosi(builder.load(builder.gep(starts.data, [whole(at)])), whole)
            start = builder.select(builder.icmp_unsigned("<", start, values[2]), start, values[2])
            rows.append(builder.load(place(table, start), align=8))
        # Riffling the first half of the rows with the second, once for each bit of an index, transposes them.
        half, order = TILE // 2, ir.VectorType(ir.IntType(32), TILE)
        riffles = [order([first + at // 2 + at % 2 * TILE for at in range(TILE)]) for first in (0, half)]
        for _ in range(half.bit_length()):
            rows = [builder.shuffle_vector(rows[at], rows[half + at], it) for at in range(half) for it in riffles]
        stride = builder.extract_value(target.shape, 1)
        for at, row in enumerate(rows):
            builder.store(row, place(target, builder.add(builder.mul(whole(at), stride), values[4])), align=8)
        return context.get_dummy_value()

    return types.none(table, starts, last, target, column), generate
