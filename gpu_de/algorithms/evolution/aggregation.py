"""What a population holds for several objectives: the readable form of
kernels/common/aggregation.h.
"""

from typing import NamedTuple

import numpy as np

from gpu_de.algorithms.arrays import Array, Namespace
from gpu_de.algorithms.pareto.fronts import SPARE_SLOTS, Fronts
from gpu_de.algorithms.pareto.weights import weighted_sums
from gpu_de.algorithms.search import Batch
from gpu_de.problem.points import MOST_POINTS

SLOTS = MOST_POINTS + SPARE_SLOTS


class Aggregation(NamedTuple):
    """A member's value is a weighted sum of its point. Every trial is offered to a front."""

    weights: Array  # (runs, objectives) float64
    points: Array  # (runs, population, objectives) int64
    fronts: Fronts  # Their rows are keys.

    @classmethod
    def empty(cls, xp: Namespace, batch: Batch, population: int, stride: int) -> "Aggregation":
        """With one objective, its arrays have no elements."""
        objectives = len(batch.models[0].singles)
        runs = len(batch) if batch.has_front else 0
        return cls(
            xp.zeros((runs, objectives), np.float64),
            xp.zeros((runs, population, objectives), np.int64),
            Fronts.empty(xp, runs, SLOTS, objectives, stride, population),
        )

    def judge(self, xp: Namespace, values: Array, points: Array, trials: Array) -> Array:
        """The values of trials that have these points. `values` are their targets'."""
        sums = weighted_sums(self.weights[:, None], points)
        xp.copyto(self.points, points, where=(sums <= values)[..., None])
        self.fronts.offer(xp, points, trials)
        return sums
