"""The front of one run, on the host. Searches add to it, and start from its points."""

from collections.abc import Iterator

import numpy as np

from gpu_de.algorithms.pareto.weights import TRACE, Scales
from gpu_de.arrays import Ints, Jobs, Reals
from gpu_de.engines.engine import Engine
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.step import PAUSE, Step
from gpu_de.problem.points import Points, scaled
from gpu_de.search.single_run import value_of


class Archive:
    """A run's front. On parallel machines, every point has an order for each stage."""

    def __init__(self, engine: Engine, batch: Batch, first: Jobs) -> None:
        self.engine, self.batch, self.model = engine, batch, batch.model
        self.scales = Scales.of(batch)
        self.front = self._point_of(first).with_all_orders(self.model)

    def add(self, points: Points) -> None:
        if len(points):
            joined = Points.join(self.front, points.front().with_all_orders(self.model))
            self.front = joined.front().thinned()

    def add_with_pauses(self, points: Points) -> Iterator[Step]:
        """Adds points that have sequences alone. It pauses after the orders of each stage."""
        if not len(points):
            return
        points, orders = points.front(), []
        for order in self.model.shop.each_order(points.orders):
            orders.append(order.astype(np.int16))
            yield PAUSE
        self.add(Points(points.values, np.stack(orders, axis=1)))

    def add_schedule(self, given: Jobs) -> bool:
        """Adds a sequence, or an order for each stage. Returns whether its point is new."""
        point = self._point_of(given)
        is_new = not (self.front.values <= point.values).all(axis=1).any()
        self.add(point)
        return is_new

    def aim(self, cuts: Reals) -> tuple[Reals, Ints]:
        """Each row cuts [0, 1] into the objectives' shares. Returns weights and a start for each.

        The start is the sequence whose largest weighted value is least. So the points beside a
        wide gap are picked most often.
        """
        values, shares = self.front.values, np.diff(np.sort(cuts), prepend=0, append=1)
        weights = self.scales.weights(shares, np.ptp(values, axis=0))
        largest = (scaled(values) * (shares[:, None] + TRACE)).max(axis=2)
        return weights, self.front.orders[largest.argmin(axis=1), 0].astype(np.int32)

    def _point_of(self, given: Jobs) -> Points:
        point = value_of(self.engine, self.model, given)
        return Points(point[None], np.atleast_2d(given)[None].astype(np.int16))
