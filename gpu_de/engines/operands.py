"""Numbers and arrays that a kernel reads where they lie: Operand in kernels/common/operators.h.

Copying each into one table would take a launch on a GPU.
"""

import struct
from functools import lru_cache
from typing import Self

import numpy as np

from gpu_de.arrays import Array, Namespace

_OPERAND = struct.Struct("4q")
_READABLE = {np.dtype(np.int32), np.dtype(np.int64)}


def is_operand(given: Array, shape: tuple[int, int]) -> bool:
    """Whether it is a whole number or an array of them, and broadcasts to the shape."""
    if not hasattr(given, "dtype"):
        return isinstance(given, int) and abs(given) < 2**63
    return given.dtype.kind in "iub" and broadcasts(given.shape, shape)


@lru_cache(256)
def broadcasts(own: tuple[int, ...], shape: tuple[int, int]) -> bool:
    return len(own) <= 2 and all(a in (1, b) for a, b in zip(own[::-1], shape[::-1], strict=False))


class Operands(bytes):
    """A kernel's argument, which keeps its arrays alive. Fractions are cut off."""

    arrays: list[Array]

    def __new__(cls, xp: Namespace, *given: Array) -> Self:
        arrays, records = [], []
        for each in given:
            if isinstance(each, (int, float, np.generic)):
                records.append(_OPERAND.pack(int(each), 0, 0, 0))
            else:
                array = xp.asarray(each)
                arrays.append(array if array.dtype in _READABLE else array.astype(np.int64))
                records.append(_record(arrays[-1]))
        operands = super().__new__(cls, b"".join(records))
        operands.arrays = arrays
        return operands


def _record(array: Array) -> bytes:
    runs, members = (1, 1, *array.shape)[-2:]
    run_step, member_step = (0, 0, *array.strides)[-2:]
    address = array.ctypes.data if isinstance(array, np.ndarray) else array.data.ptr
    steps = run_step if runs > 1 else 0, member_step if members > 1 else 0
    return _OPERAND.pack(address, array.itemsize, *steps)
