"""Machine instructions that numba does not offer. They work inside kernels only."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import make_array, populate_array


def _count_bits(typing_context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


def _top_bit(typing_context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        zeros = builder.ctlz(arguments[0], cgutils.false_bit)
        return builder.sub(zeros.type(63), zeros)

    return types.int64(types.int64), generate


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        word = cgutils.int32_t
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        for_writing, in_every_level, as_data = word(int(array.mutable)), word(3), word(1)
        builder.call(function, [address, for_writing, in_every_level, as_data])

    return types.void(array, types.intp), generate


def _scratch(typing_context: Any, length: Any, dtype: Any) -> Any:
    if not isinstance(length, types.IntegerLiteral):
        return None
    array_type = types.Array(dtype.dtype, 1, "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        element = context.get_data_type(array_type.dtype)
        size = context.get_constant(types.intp, context.get_abi_sizeof(element))
        data = cgutils.alloca_once(builder, element, size=length.literal_value)
        data.align = 64
        array = make_array(array_type)(context, builder)
        shape = [context.get_constant(types.intp, length.literal_value)]
        populate_array(array, data=data, shape=shape, strides=[size], itemsize=size, meminfo=None)
        return array._getvalue()

    return array_type(length, dtype), generate


count_bits: Callable[[int], int] = intrinsic(_count_bits)

top_bit: Callable[[int], int] = intrinsic(_top_bit)
"""The position of the highest set bit, or -1 when there is none."""

prefetch: Callable[[Any, int], None] = intrinsic(_prefetch)
"""Starts loading `array[index]` into the cache, and does not wait for it."""

scratch: Callable[[int, Any], Any] = intrinsic(prefer_literal=True)(_scratch)
"""An array on the stack, of a constant length and not cleared. It ends with the kernel."""
