"""What a population holds for several objectives: the readable form of
kernels/common/decomposition.h.
"""

from typing import NamedTuple

import numpy as np

from gpu_de.algorithms.arrays import Array, Namespace
from gpu_de.algorithms.pareto.fronts import SPARE_SLOTS, Fronts
from gpu_de.algorithms.pareto.weights import weighted_sums
from gpu_de.algorithms.search import Batch
from gpu_de.problem.points import MOST_POINTS

SLOTS = MOST_POINTS + SPARE_SLOTS


class Decomposition(NamedTuple):
    """A member's value is a weighted sum of its point. Every trial is offered to its run's front."""

    weights: Array  # (runs, population, objectives) float64
    points: Array  # (runs, population, objectives) int64
    fronts: Fronts  # Their rows are keys.

    @classmethod
    def empty(cls, xp: Namespace, batch: Batch, population: int, stride: int) -> "Decomposition":
        """With one objective, its arrays have no elements."""
        objectives = len(batch.models[0].singles)
        shape = len(batch) * (objectives > 1), population, objectives
        fronts = Fronts.empty(xp, shape[0], SLOTS, objectives, stride, population)
        return cls(xp.zeros(shape, np.float64), xp.zeros(shape, np.int64), fronts)

    def judge(self, xp: Namespace, values: Array, points: Array, trials: Array) -> Array:
        """The values of trials that have these points. `values` are their targets'."""
        sums = weighted_sums(self.weights, points)
        xp.copyto(self.points, points, where=(sums <= values)[..., None])
        self.fronts.offer(xp, points, trials)
        return sums
