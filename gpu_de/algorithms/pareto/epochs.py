"""Dynamic weighted aggregation: how a population searches several objectives.

It lowers a weighted sum, whose weights swing from one objective to the next, and the front keeps
what it meets on its way.
"""

from collections.abc import Callable
from itertools import count

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.pareto.weights import Scales
from gpu_de.arrays import Array, Namespace, Reals, Values, to_host
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.fronts import Aggregation, weighted_sums
from gpu_de.problem.model import NO_VALUE
from gpu_de.problem.points import MOST_POINTS, Points, spread_out

# The weights stay for an epoch, which lasts a share of the generations so far, within limits.
EPOCH_SHARE, SHORTEST_EPOCH, LONGEST_EPOCH = 8, 16, 1024
PERIOD = 12  # The epochs after which the weights come round again.


def shares_at(epoch: int, objectives: int) -> Reals:
    """Each objective's share rises and falls, and they have their peaks in turn."""
    phases = (epoch / PERIOD + np.arange(objectives) / objectives) % 1
    return np.square(2 * phases - 1)


class Epochs:
    def __init__(self, xp: Namespace, batch: Batch, aggregation: Aggregation) -> None:
        self._xp, self._batch, self._aggregation = xp, batch, aggregation
        self._scales, self._numbers = Scales.of(batch), count()

    def begin(self, generation: int) -> tuple[int, Array]:
        """Set the next weights. Returns where their epoch ends, and the members' new values."""
        xp, (weights, points, _) = self._xp, self._aggregation
        self._thin()
        fronts = self._aggregation.fronts.in_use()
        highest = xp.where(fronts.taken[..., None], fronts.points, -NO_VALUE).max(axis=1)
        spans = to_host(highest - fronts.points.min(axis=1))
        shares = shares_at(next(self._numbers), spans.shape[-1])
        weights[...] = xp.asarray(self._scales.weights(shares, spans))
        length = min(max(SHORTEST_EPOCH, generation // EPOCH_SHARE), LONGEST_EPOCH)
        return generation + length, weighted_sums(weights[:, None], points)

    def fronts(self, sequences_of: Callable[[Array], Array]) -> list[Points]:
        """Returns the front of each run. `sequences_of` decodes host copies of their rows."""
        fronts, found = self._aggregation.fronts.in_use(), []
        for values, rows in zip(to_host(fronts.points), to_host(fronts.rows), strict=True):
            kept = _kept(values)
            sequences = sequences_of(rows[kept, None, : self._batch.jobs])
            found.append(Points(values[kept], sequences.astype(np.int16)))
        return found

    def _thin(self) -> None:
        fronts = self._aggregation.fronts.in_use()
        for run in np.flatnonzero(to_host(fronts.taken.sum(axis=1)) > MOST_POINTS).tolist():
            values = to_host(fronts.points[run])
            values[np.setdiff1d(np.arange(fronts.slots), _kept(values))] = NO_VALUE
            fronts.points[run] = self._xp.asarray(values)


def _kept(values: Values) -> NDArray[np.intp]:
    """The slots of a front that thinning keeps, in the order of their values."""
    taken = np.flatnonzero(values[:, 0] != NO_VALUE)
    taken = taken[np.lexsort(values[taken].T[::-1])]
    return taken[spread_out(values[taken])]
