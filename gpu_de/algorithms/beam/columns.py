"""On the host, a beam's tables have a column for each job that some node has not placed."""

import numpy as np
from numpy.typing import NDArray

COLUMNS = 32  # Their number is a multiple of this, which fills the widest vector.
LEVELS_PER_NARROWING = 16


def open_columns(
    placed: NDArray[np.uint8], even_if_as_many: bool
) -> tuple[NDArray[np.intp], NDArray[np.uint8]] | None:
    """The columns to keep, with padding, and `placed` for them; or None if they are no fewer.

    Nodes soon share their ancestors, so most placed jobs are placed in all and need no lane.
    """
    kept = np.flatnonzero(placed.min(axis=0) == 0)
    padded = np.pad(kept, (0, -len(kept) % COLUMNS))
    if len(padded) == placed.shape[1] and not even_if_as_many:
        return None
    placed = np.ascontiguousarray(placed.take(padded, axis=1))
    placed[:, len(kept) :] = 1
    return padded, placed
