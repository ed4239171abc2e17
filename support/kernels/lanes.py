"""Sixteen 32-bit floats as one value inside a kernel. The compiler maps them to whatever vector
registers the processor has, and the results are the same on all of them."""

import math
import operator
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model
from numba.np.arrayobj import make_array

from offtree.support.kernels.arrays import Array

LANES = 16

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_ZEROS, _ONES = ir.Constant(_VECTOR, [0.0] * LANES), ir.Constant(_VECTOR, [1.0] * LANES)


class Lanes(Protocol):
    def __add__(self, other: "Lanes") -> "Lanes": ...
    def __sub__(self, other: "Lanes") -> "Lanes": ...
    def __mul__(self, other: "Lanes") -> "Lanes": ...
    def __truediv__(self, other: "Lanes") -> "Lanes": ...


def aligned_zeros(*shape: int) -> Array:
    """Floats whose rows of lanes never straddle two cache lines."""
    room = np.zeros(math.prod(shape) + LANES, np.float32)
    return room[-room.ctypes.data // 4 % LANES :][: math.prod(shape)].reshape(shape)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Lanes")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


register_model(_LanesType)(_LanesModel)
_LANES = _LanesType()


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), LANES), order)
    return builder.shuffle_vector(first, second, mask)


def _load(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, array, *arguments), align=4)

    return (_LANES(array, types.intp), generate) if array.dtype == types.float32 else None


def _store(typing_context: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, array, *arguments[:2]), align=4)

    signature = types.void(array, types.intp, _LANES)
    return (signature, generate) if array.dtype == types.float32 else None


def _splat(typing_context: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_ZEROS, arguments[0], ir.IntType(32)(0))
        return _shuffle(builder, first, first, [0] * LANES)

    return _LANES(types.float32), generate


def _transpose(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        first, half = _address(context, builder, array, *arguments), LANES // 2
        addresses = [builder.gep(first, [ir.IntType(32)(row)]) for row in range(LANES)]
        rows = [builder.load(address, align=4) for address in addresses]
        for _ in range(LANES.bit_length() - 1):  # a perfect shuffle, four times over
            rows = [
                _shuffle(builder, a, b, [start + n // 2 + n % 2 * LANES for n in range(LANES)])
                for a, b in zip(rows[:half], rows[half:], strict=True)
                for start in (0, half)
            ]
        for row, address in zip(rows, addresses, strict=True):
            builder.store(row, address, align=4)

    return types.void(array, types.intp), generate


def _binary(build: Callable[[Any, Any, Any], Any]) -> Any:
    def typed(typing_context: Any, first: Any, second: Any) -> Any:
        return _LANES(_LANES, _LANES), lambda _, builder, __, both: build(builder, *both)

    return intrinsic(typed)


def _define(symbols: tuple[Any, ...], instruction: str) -> None:
    apply = _binary(lambda builder, a, b: getattr(builder, instruction)(a, b))

    def choose(a: Any, b: Any) -> Any:
        def both_lanes(a: Any, b: Any) -> Any:
            return apply(a, b)

        return both_lanes if a == b == _LANES else None

    for symbol in symbols:
        overload(symbol, inline="always")(choose)


_define((operator.add, operator.iadd), "fadd")
_define((operator.sub, operator.isub), "fsub")
_define((operator.mul,), "fmul")
_define((operator.truediv,), "fdiv")

load: Callable[[Array, int], Lanes] = intrinsic(_load)
"""From this place of a float32 array, counted as if the array were flat."""

store: Callable[[Array, int, Lanes], None] = intrinsic(_store)

splat: Callable[[float], Lanes] = intrinsic(_splat)
"""One number in every lane."""

transpose: Callable[[Array, int], None] = intrinsic(_transpose)
"""Turns the square of 16 by 16 numbers that starts at this place."""

larger: Callable[[Lanes, Lanes], Lanes] = _binary(
    lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b)
)

equal: Callable[[Lanes, Lanes], Lanes] = _binary(
    lambda builder, a, b: builder.select(builder.fcmp_ordered("==", a, b), _ONES, _ZEROS)
)
"""One where they are, and else zero."""
