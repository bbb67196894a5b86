"""A beam's tables have a column for each job that some node has not placed."""

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.arrays import Array, Namespace, to_host

COLUMNS = 32  # Their number is a multiple of this: a warp, or the widest vector.


def open_columns(
    xp: Namespace, placed: Array, even_if_as_many: bool
) -> tuple[NDArray[np.intp], Array] | None:
    """The columns to keep, with padding, and `placed` for them; or None if they are no fewer.

    Nodes soon share their ancestors, so most placed jobs are placed in all and need no lane.
    """
    kept = np.flatnonzero(to_host(placed.min(axis=0)) == 0)
    padded = np.pad(kept, (0, -len(kept) % COLUMNS))
    if len(padded) == placed.shape[1] and not even_if_as_many:
        return None
    placed = xp.ascontiguousarray(placed.take(xp.asarray(padded), axis=1))
    placed[:, len(kept) :] = 1
    return padded, placed
