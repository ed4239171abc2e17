"""Sixteen 32-bit floats as one value inside a kernel. The compiler maps them to whatever vector
registers the processor has, and the results are the same on all of them."""

import itertools
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model
from numba.np.arrayobj import make_array

from offtree.support.kernels.arrays import Array

LANES = 16

_FLOAT, _STORED = ir.FloatType(), (types.float32, types.uint16)
_VECTOR, _SHORTS = ir.VectorType(_FLOAT, LANES), ir.VectorType(ir.IntType(16), LANES)
_WORDS = ir.VectorType(ir.IntType(32), LANES)
_HALF_A_WORD, _HALFWAY = (ir.Constant(_WORDS, [number] * LANES) for number in (16, 2**15))
_ZEROS, _ONES = ir.Constant(_VECTOR, [0.0] * LANES), ir.Constant(_VECTOR, [1.0] * LANES)


class Lanes(Protocol):
    def __add__(self, other: "Lanes") -> "Lanes": ...
    def __sub__(self, other: "Lanes") -> "Lanes": ...
    def __mul__(self, other: "Lanes") -> "Lanes": ...
    def __truediv__(self, other: "Lanes") -> "Lanes": ...


def padded(count: Any) -> Any:
    """Rounded up to whole rows of lanes."""
    return -(-count // LANES) * LANES


def aligned_zeros(*shape: int) -> Array:
    """Floats whose rows of lanes never straddle two cache lines."""
    room = np.zeros(math.prod(shape) + LANES, np.float32)
    return room[-room.ctypes.data // 4 % LANES :][: math.prod(shape)].reshape(shape)


def to_rough(floats: Array) -> Array:
    """The upper half of each, which is a bfloat16: it has the same range, and 8 bits of precision.

    >>> from_rough(to_rough(np.array([1, -3e-30, 1000.9]))).tolist() == [1, -243 * 2.0**-106, 1000]
    True
    """
    return (floats.astype(np.float32).view(np.uint32) + 2**15 >> 16).astype(np.uint16)


def from_rough(halves: Array) -> Array:
    return (halves.astype(np.uint32) << 16).view(np.float32)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Lanes")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


register_model(_LanesType)(_LanesModel)
_LANES = _LanesType()


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, shape: Any) -> Any:
    data = make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), shape.as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, order: Sequence[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), list(order))
    return builder.shuffle_vector(first, second, mask)


def _load(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if array.dtype == types.float32:
            return builder.load(
                _address(context, builder, array, arguments[0], arguments[1], _VECTOR), align=4
            )
        whole = builder.load(
            _address(context, builder, array, arguments[0], arguments[1], _SHORTS), align=2
        )
        return builder.uitofp(whole, _VECTOR)

    return (_LANES(array, types.intp), generate) if array.dtype in _STORED else None


def _store(typing_context: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        value = arguments[2]
        if array.dtype == types.uint16:
            value = builder.fptoui(value, _SHORTS)
        address = _address(context, builder, array, arguments[0], arguments[1], value.type)
        builder.store(value, address, align=2)

    return (types.void(array, types.intp, _LANES), generate) if array.dtype in _STORED else None


def _load_rough(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, array, arguments[0], arguments[1], _SHORTS)
        halves = builder.load(address, align=2)
        return builder.bitcast(builder.shl(builder.zext(halves, _WORDS), _HALF_A_WORD), _VECTOR)

    return (_LANES(array, types.intp), generate) if array.dtype == types.uint16 else None


def _store_rough(typing_context: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        rounded = builder.add(builder.bitcast(arguments[2], _WORDS), _HALFWAY)
        halves = builder.trunc(builder.lshr(rounded, _HALF_A_WORD), _SHORTS)
        address = _address(context, builder, array, arguments[0], arguments[1], _SHORTS)
        builder.store(halves, address, align=2)

    fits = array.dtype == types.uint16
    return (types.void(array, types.intp, _LANES), generate) if fits else None


def _splat(typing_context: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_ZEROS, arguments[0], ir.IntType(32)(0))
        return _shuffle(builder, first, first, [0] * LANES)

    return _LANES(types.float32), generate


def _any_positive(typing_context: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", arguments[0], _ZEROS), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_LANES), generate


def _turn_squares(builder: Any, rows: list[Any]) -> list[Any]:
    """Four rows of eight hold two squares side by side. No number leaves its half of a register,
    which is what makes these shuffles cheap."""
    for low, high in (
        ((0, 8, 1, 9, 4, 12, 5, 13), (2, 10, 3, 11, 6, 14, 7, 15)),
        ((0, 1, 8, 9, 4, 5, 12, 13), (2, 3, 10, 11, 6, 7, 14, 15)),
    ):
        pairs = (rows[:2], rows[2:])
        rows = [_shuffle(builder, a, b, order) for order in (low, high) for a, b in pairs]
    return [rows[0], rows[2], rows[1], rows[3]]


def _transpose(
    typing_context: Any,
    source: Any,
    source_rows: Any,
    source_at: Any,
    target: Any,
    target_rows: Any,
    target_at: Any,
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def place(side: int, row: int, column: int, count: int) -> Any:
            (kind, rows_kind), (array, rows, at) = signature.args[side:][:2], arguments[side:][:3]
            start = builder.load(_address(context, builder, rows_kind, rows, at.type(row), at.type))
            index = builder.add(builder.add(start, at), at.type(column))
            return _address(context, builder, kind, array, index, ir.VectorType(_FLOAT, count))

        for top, left in itertools.product(range(0, LANES, 8), range(0, LANES, 4)):
            parts = [builder.load(place(0, top + row, left, 4), align=4) for row in range(8)]
            rows = [_shuffle(builder, parts[row], parts[row + 4], range(8)) for row in range(4)]
            for column, turned in enumerate(_turn_squares(builder, rows)):
                builder.store(turned, place(3, left + column, top, 8), align=4)

    sides = (source, source_rows, types.intp, target, target_rows, types.intp)
    return types.void(*sides), generate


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
"""From this place of an array of float32 or uint16, counted as if the array were flat."""

store: Callable[[Array, int, Lanes], None] = intrinsic(_store)
"""Into uint16 it rounds down, and the numbers must fit."""

load_rough: Callable[[Array, int], Lanes] = intrinsic(_load_rough)
store_rough: Callable[[Array, int, Lanes], None] = intrinsic(_store_rough)
"""Likewise, with an array of uint16 that holds the floats of `to_rough`."""

splat: Callable[[float], Lanes] = intrinsic(_splat)
"""One number in every lane."""

any_positive: Callable[[Lanes], bool] = intrinsic(_any_positive)

transpose: Callable[[Array, Array, int, Array, Array, int], None] = intrinsic(_transpose)
"""Copies a square of 16 by 16 floats, turned. The source and the target are each given as an array,
where its sixteen rows start (as int64), and how far along them the square lies."""

larger: Callable[[Lanes, Lanes], Lanes] = _binary(
    lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b)
)

equal: Callable[[Lanes, Lanes], Lanes] = _binary(
    lambda builder, a, b: builder.select(builder.fcmp_ordered("==", a, b), _ONES, _ZEROS)
)
"""One where they are, and else zero."""
