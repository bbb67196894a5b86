"""Names for array code that NumPy and CuPy both run."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = Any  # A NumPy or a CuPy array.
Namespace: TypeAlias = Any  # The module `numpy` or `cupy`, called `xp`.


def to_host(array: Array) -> Array:
    """A NumPy copy of a NumPy or CuPy array."""
    return array.copy() if isinstance(array, np.ndarray) else array.get()


def on_device(xp: Namespace, table: Callable[[], Array]) -> Array:
    """A constant table, which each device gets once."""
    return _uploaded(xp, table, None if xp is np else xp.cuda.runtime.getDevice())


@cache
def _uploaded(xp: Namespace, table: Callable[[], Array], device: int | None) -> Array:
    return xp.asarray(table())


def kth_lowest(values: Array, k: int) -> Array:
    """Of a NumPy array, counted from 0."""
    return np.partition(values, k)[k]
