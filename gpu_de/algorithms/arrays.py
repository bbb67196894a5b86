"""Names for array code that NumPy and CuPy both run."""

from typing import Any, TypeAlias

Array: TypeAlias = Any  # A NumPy or a CuPy array.
Namespace: TypeAlias = Any  # The module `numpy` or `cupy`, called `xp`.
