"""Weighted sums, which turn several objectives into one."""

from typing import NamedTuple

import numpy as np

from gpu_de.arrays import Reals, Values
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.dice import ONE
from gpu_de.primitives.greedy import temperature_of

HIGHEST_SUM = 2**34  # It tells schedules apart, and a variant can still multiply its gains.
TRACE = 0.002  # The share of an objective that has none, so that it still breaks ties.


class Scales(NamedTuple):
    """How large the objectives of each run are: (runs, objectives)."""

    objective_scales: Reals  # About what the time of one operation adds to each.
    magnitudes: Reals

    @classmethod
    def of(cls, batch: Batch) -> "Scales":
        singles = [model.singles for model in batch.models]
        scales = [[max(temperature_of(one, 10) / ONE, 1) for one in each] for each in singles]
        sizes = [[one.criterion.magnitude(one.shop) + 1 for one in each] for each in singles]
        return cls(*(np.array(table, np.float64)[batch.instance] for table in (scales, sizes)))

    def weights(self, shares: Reals, spans: Values) -> Reals:
        """Returns the weights that give each objective its share, on a front with these spans."""
        weights = (shares + TRACE) / (spans + self.objective_scales)
        return weights * (HIGHEST_SUM / (weights * self.magnitudes).sum(axis=-1, keepdims=True))
