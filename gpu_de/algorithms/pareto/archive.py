"""The front of one run, on the host. Searches add to it, and start from its points."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.pareto.weights import TRACE, Reals, Scales
from gpu_de.algorithms.search import Batch
from gpu_de.problem.points import Points, scaled


class Archive:
    """On parallel machines, every point of `front` has an order for each stage."""

    def __init__(self, engine: Engine, batch: Batch, first: NDArray[np.int32]) -> None:
        self.engine, self.batch, self.model = engine, batch, batch.models[0]
        self.scales = Scales.of(batch)
        self.front = self._point_of(first).with_all_orders(self.model)

    def add(self, points: Points) -> None:
        if len(points):
            joined = Points.join(self.front, points.front().with_all_orders(self.model))
            self.front = joined.front().thinned()

    def add_with_pauses(self, points: Points) -> Iterator[bool]:
        """As `add`, of sequences. It yields False after the orders of each parallel stage."""
        if len(points) and self.model.parallel:
            points, orders = points.front(), []
            for passage in self.model.passages(points.orders):
                orders.append(passage.order.astype(np.int16))
                yield False
            points = Points(points.values, np.stack(orders, axis=1))
        self.add(points)

    def add_schedule(self, given: NDArray[np.int32]) -> bool:
        """A sequence, or an order for each stage. Returns whether its point is new."""
        point = self._point_of(given)
        is_new = not (self.front.values <= point.values).all(axis=1).any()
        self.add(point)
        return is_new

    def aim(self, cuts: Reals) -> tuple[Reals, NDArray[np.int32]]:
        """Each row cuts [0, 1] into the objectives' shares. Returns weights and a start for each.

        The start is the sequence whose largest weighted value is least. So the points beside a
        wide gap are picked most often.
        """
        values, shares = self.front.values, np.diff(np.sort(cuts), prepend=0, append=1)
        weights = self.scales.weights(shares, np.ptp(values, axis=0))
        largest = (scaled(values) * (shares[:, None] + TRACE)).max(axis=2)
        return weights, self.front.orders[largest.argmin(axis=1), 0].astype(np.int32)

    def _point_of(self, given: NDArray[np.int32]) -> Points:
        if given.ndim > 1:
            return Points(self.model.order_values(given[None]), given[None].astype(np.int16))
        values = self.engine.values(self.model, given[None])
        return Points(values, given[None, None].astype(np.int16))
