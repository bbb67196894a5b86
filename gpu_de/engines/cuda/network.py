"""The order in which the kernels merge chunks of 8 keys; see kernels/cuda/lov.cuh."""

from functools import cache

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
    found = stages(round_up(jobs, CHUNK) // CHUNK)
    merges = np.zeros((len(found), round_up(jobs, CHUNK) // CHUNK // 2), np.int32)
    for row, stage in zip(merges, found, strict=True):
        row[: len(stage)] = [CHUNK * (low | high << 16) for low, high in stage]
    return np.append(np.int32(len(found)), merges)
