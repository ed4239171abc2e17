"""Arrays and records as kernels take them."""

from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array = NDArray[Any]


def record_dtype(fields: type) -> np.dtype[Any]:
    """The numpy record with the annotated fields of a class, which then serves as its type.

    `int` and `float` take 64 bits, `Annotated[int, np.int32]` is narrower, and
    `Annotated[Array, 10]` is ten integers. Kernels use attributes; Python indexes by name.
    """
    layout: list[Any] = []
    for name, hint in get_type_hints(fields, include_extras=True).items():
        if get_origin(hint) is not Annotated:
            layout.append((name, {int: np.int64, float: np.float64}[hint]))
        elif isinstance(detail := get_args(hint)[1], int):
            layout.append((name, np.int64, (detail,)))
        else:
            layout.append((name, detail))
    return np.dtype(layout, align=True)


def new_record(dtype: np.dtype[Any], **values: Any) -> Any:
    record = np.zeros(1, dtype)[0]
    for name, value in values.items():
        if dtype[name].shape:
            record[name][: len(value)] = value
        else:
            record[name] = value
    return record


def frozen(values: ArrayLike, dtype: DTypeLike | None = None) -> Array:
    """A read-only view. numba compiles anew for each kind of array, and mapped tables are of
    this kind, so everything that may stand in for one has to be."""
    view = np.ascontiguousarray(values, dtype).view(np.ndarray)
    view.flags.writeable = False
    return view
