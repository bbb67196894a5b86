"""The names of array types, and the array code that NumPy and CuPy both run."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = Any  # A NumPy or a CuPy array.
Namespace: TypeAlias = Any  # The module `numpy` or `cupy`, called `xp`.
Jobs: TypeAlias = NDArray[np.int32]  # Jobs, counted from 0: a sequence, or an array of sequences.
Ints: TypeAlias = NDArray[np.int32]  # Other whole numbers of 32 bits, such as a search's times.
Values: TypeAlias = NDArray[np.int64]  # Values of an objective, or other whole numbers of 64 bits.
Ticks: TypeAlias = NDArray[Any]  # Times of any integer type, or Python's integers if they are huge.
Mask: TypeAlias = NDArray[np.bool_]
Reals: TypeAlias = NDArray[np.float64]


def to_host(array: Array) -> Array:
    """Returns a NumPy copy of a NumPy or CuPy array."""
    return array.copy() if isinstance(array, np.ndarray) else array.get()


def on_device(xp: Namespace, table: Callable[[], Array]) -> Array:
    """Returns a constant table, which each device gets only once."""
    return _uploaded(xp, table, None if xp is np else xp.cuda.runtime.getDevice())


@cache
def _uploaded(xp: Namespace, table: Callable[[], Array], device: int | None) -> Array:
    return xp.asarray(table())


def kth_lowest(values: Array, k: int) -> Array:
    """Returns the k-th lowest number of a NumPy array, where the lowest is number 0."""
    return np.partition(values, k)[k]


def repeats(numbers: Ticks) -> Mask:
    """Marks each number that has already come before."""
    is_repeat = np.ones(len(numbers), np.bool_)
    is_repeat[np.unique(numbers, return_index=True)[1]] = False
    return is_repeat


def round_up(value: int, multiple: int) -> int:
    return (value + multiple - 1) // multiple * multiple


def slices_of(count: int, size: int) -> list[slice]:
    """Cuts so many rows into pieces of this size. The last piece may be shorter."""
    return [slice(first, first + size) for first in range(0, count, size)]


def fits_16_bits(largest: int) -> bool:
    """Says whether numbers from 0 to `largest` fit 16 bits. All ones is kept free as a mark."""
    return largest < 0xFFFF


def as_float32(values: Array) -> NDArray[np.float32]:
    return values.astype(np.float32)


def is_list(value: object) -> bool:
    """Says whether a value is a list or the like, such as an array with at least one axis."""
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0
