"""The arrays that compiled code takes: in C order, and with the number of axes that is noted."""

import math
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Vector = Annotated[NDArray[np.float64], "f8[::1]"]
Table = Annotated[NDArray[np.float64], "f8[:, ::1]"]
Tables = Annotated[NDArray[np.float64], "f8[:, :, ::1]"]
ComplexTable = Annotated[NDArray[np.complex128], "c16[:, ::1]"]
ComplexTables = Annotated[NDArray[np.complex128], "c16[:, :, ::1]"]
# They have no sign, which spares a test for counting from the end at every use.
Indices = Annotated[NDArray[np.uint32], "u4[::1]"]
IndexTable = Annotated[NDArray[np.uint32], "u4[:, ::1]"]
Shorts = Annotated[NDArray[np.int16], "i2[::1]"]
Integers = Annotated[NDArray[np.int32], "i4[::1]"]
Longs = Annotated[NDArray[np.int64], "i8[::1]"]
Singles = Annotated[NDArray[np.float32], "f4[::1]"]
Whole = int | np.integer[Any]
"""A plain 0 is a type of its own to numba, which would compile a function again for it."""

LANES = 8
"""How many devices are evaluated at once, instants factored, or right-hand sides solved."""
BLOCK = 4
"""How many neighbours in a matrix's row are updated at once, or in its column are used."""
_LINE = 64


def indices(values: ArrayLike) -> Any:
    return np.ascontiguousarray(values, np.uint32)


def aligned(*shape: int, made: Callable[..., Any] = np.zeros) -> NDArray[np.float64]:
    """An array that starts on a cache line. numpy's may not, and each vector then lies on two."""
    room: NDArray[np.float64] = made(math.prod(shape) + _LINE // 8)
    return room[-room.ctypes.data % _LINE // 8 :][: math.prod(shape)].reshape(shape)


def in_lanes(rows: NDArray[Any]) -> NDArray[Any]:
    """From a column for each device, to the axes (group, row, lane). The last group is filled up
    with copies of the last device."""
    groups = -(-rows.shape[1] // LANES)
    devices = np.minimum(np.arange(groups * LANES), rows.shape[1] - 1)
    packed = rows[:, devices].reshape(len(rows), groups, LANES).swapaxes(0, 1)
    found = aligned(*packed.shape) if rows.dtype == float else np.empty(packed.shape, rows.dtype)
    found[:] = packed
    return found
