"""The front of one run, on the host. Searches add to it, and start from its points."""

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.dice import Dice, Draw
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.pareto.weights import TRACE, Reals, Scales
from gpu_de.algorithms.search import Batch
from gpu_de.problem.points import Points, scaled

MARGIN = 0.1  # How often a random share lies beyond 0, and so is 0.


class Archive:
    """On parallel machines, every point of `front` has an order for each stage."""

    def __init__(self, engine: Engine, batch: Batch, first: NDArray[np.int32]) -> None:
        self.engine, self.batch, self.model = engine, batch, batch.models[0]
        self.scales = Scales.of(batch)
        self.front = self._with_all_orders(self._point_of(first))

    def add(self, points: Points) -> None:
        if len(points):
            joined = Points.join(self.front, self._with_all_orders(points.front()))
            self.front = joined.front().thinned()

    def add_schedule(self, given: NDArray[np.int32]) -> None:
        """A sequence, or an order for each stage."""
        self.add(self._point_of(given))

    def aim(self, shares: Reals) -> tuple[Reals, NDArray[np.int32]]:
        """For each row of shares, the weights, and the sequence to start from.

        That is the one whose largest weighted value is least. So the points beside a wide gap are
        picked most often.
        """
        values = self.front.values
        weights = self.scales.weights(shares, np.ptp(values, axis=0))
        largest = (scaled(values) * (shares[:, None] + TRACE)).max(axis=2)
        return weights, self.front.orders[largest.argmin(axis=1), 0].astype(np.int32)

    def random_shares(self, dice: Dice) -> Reals:
        """(population, objectives). They are the pieces of [0, 1], cut at random."""
        uniform = dice.words(Draw.OWN, len(self.model.further))[0] / 2**32
        cuts = np.sort((1 + 2 * MARGIN) * uniform - MARGIN).clip(0, 1)
        return np.diff(cuts, prepend=0, append=1)

    def _point_of(self, given: NDArray[np.int32]) -> Points:
        if given.ndim > 1:
            return Points(self.model.order_values(given[None]), given[None].astype(np.int16))
        values = self.engine.values(self.model, given[None])
        return Points(values, given[None, None].astype(np.int16))

    def _with_all_orders(self, points: Points) -> Points:
        if not self.model.parallel or points.orders.shape[1] > 1:
            return points
        orders = [passage.order for passage in self.model.passages(points.orders)]
        return Points(points.values, np.stack(orders, axis=1).astype(np.int16))
