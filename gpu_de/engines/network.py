"""The order in which the kernels merge chunks of 8 keys; see kernels/common/network.h."""

from functools import cache
from itertools import accumulate, chain

import numpy as np

from gpu_de.arrays import Ints, round_up

CHUNK = 8


def stages(count: int) -> list[list[tuple[int, int]]]:
    """Batcher's merge exchange (Knuth, algorithm 5.2.2M). No two pairs of a stage overlap."""
    top = 2 ** (count - 1).bit_length() // 2
    found, p = [], top
    while p:
        q, r, distance = top, 0, p
        while distance:
            found.append([(i, i + distance) for i in range(count - distance) if i & p == r])
            distance, q, r = q - p, q >> 1, p
        p >>= 1
    return [stage for stage in found if stage]


@cache
def network(jobs: int) -> Ints:
    """The table that `Network` reads."""
    merges = [[a | b << 16 for a, b in stage] for stage in stages(round_up(jobs, CHUNK) // CHUNK)]
    starts = accumulate(map(len, merges), initial=len(merges) + 2)
    return np.array([len(merges), *starts, *chain(*merges)], np.int32)
