"""Lets a kernel ask for memory before it needs it."""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

# For reading, into every level of the cache, and as data.
_HINTS = 0, 3, 1


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        view = context.make_array(array)(context, builder, values[0])
        offsets = [
            context.cast(builder, value, kind, types.intp)
            for value, kind in zip(cgutils.unpack_tuple(builder, values[1]), index, strict=True)
        ]
        cell = cgutils.get_item_pointer(context, builder, array, view, offsets)
        hints = [ir.IntType(32)(each) for each in _HINTS]
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *(each.type for each in hints)])
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(function, [builder.bitcast(cell, cgutils.voidptr_t), *hints])
        return context.get_dummy_value()

    return types.none(array, index), generate


# Has the processor begin to load `array[index]`, and goes on without waiting for it.
prefetch = cast(Callable[[Any, tuple[int, ...]], None], intrinsic(_prefetch))
