"""Weighted sums, which turn several objectives into one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.arrays import Array
from gpu_de.algorithms.fixed_point import ONE
from gpu_de.algorithms.greedy.trajectories import temperature_of
from gpu_de.algorithms.search import Batch

HIGHEST_SUM = 2**34  # It tells schedules apart, and a variant can still multiply its gains.
TRACE = 0.002  # The share of an objective that has none, so that it still breaks ties.
Reals = NDArray[np.float64]


def weighted_sums(weights: Array, points: Array) -> Array:
    """Over the last axis, rounded down. The kernels do each operation in this order."""
    sums = weights[..., 0] * points[..., 0].astype(np.float64)
    for k in range(1, points.shape[-1]):
        sums += weights[..., k] * points[..., k].astype(np.float64)
    return sums.astype(np.int64)


class Scales(NamedTuple):
    """How large the objectives of each run are: (runs, objectives)."""

    grains: Reals  # About what the time of one operation adds to each.
    ceilings: Reals

    @classmethod
    def of(cls, batch: Batch) -> "Scales":
        singles = [model.singles for model in batch.models]
        grains = [[max(temperature_of(one, 10) / ONE, 1) for one in each] for each in singles]
        ceilings = [[one.ceiling + 1 for one in each] for each in singles]
        return cls(*(np.array(table, np.float64)[batch.instance] for table in (grains, ceilings)))

    def weights(self, shares: Reals, spans: NDArray[np.int64]) -> Reals:
        """Those that give each objective its share, where a front spans so much of each."""
        weights = (shares + TRACE) / (spans + self.grains)
        return weights * (HIGHEST_SUM / (weights * self.ceilings).sum(axis=-1, keepdims=True))
