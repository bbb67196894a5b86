"""Schedules as points, with a value for each of several objectives.

A point *covers* another if it is nowhere above it, and *dominates* it if they also differ. The
points that no other dominates are a *Pareto front*.
"""

from bisect import bisect_right
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.problem.model import Model

MOST_POINTS = 500  # Of a run's front.
FINEST_GRID = 4096  # Cells along an objective.


@dataclass(frozen=True, eq=False)
class Points:
    values: NDArray[Any]  # (points, objectives)
    orders: NDArray[Any]  # (points, 1, jobs) for sequences alone, or (points, stages, jobs)

    @classmethod
    def join(cls, *parts: "Points") -> "Points":
        values = np.concatenate([part.values for part in parts])
        return cls(values, np.concatenate([part.orders for part in parts]))

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, chosen: Any) -> "Points":
        return Points(self.values[chosen], self.orders[chosen])

    def front(self) -> "Points":
        return self[nondominated(self.values)]

    def thinned(self) -> "Points":
        return self[spread_out(self.values)]

    def with_all_orders(self, model: Model) -> "Points":
        """Replaces each sequence by the orders that it gives the stages, if they have their own."""
        return Points(self.values, model.shop.all_orders(self.orders).astype(np.int16))


def nondominated(values: NDArray[Any]) -> NDArray[np.intp]:
    """Returns the points of the front, by their values. Among equal points, the first stays."""
    order = np.lexsort(values.T[::-1])
    if values.shape[1] == 2:
        second = values[order, 1]
        return order[np.append(True, second[1:] < np.minimum.accumulate(second)[:-1])]
    import moocore

    order = order[np.append(True, (values[order[1:]] != values[order[:-1]]).any(axis=1))]
    # moocore takes floats, which hold any rank but not any value.
    ranks = [np.unique(column, return_inverse=True)[1] for column in values[order].T]
    return order[moocore.is_nondominated(np.column_stack(ranks))]


def scaled(values: NDArray[Any]) -> NDArray[np.float64]:
    """Scales each objective from 0 at its least to 1 at its greatest."""
    above = (values - values.min(axis=0)).astype(np.float64)
    return above / np.where(above.any(axis=0), above.max(axis=0), 1)


def balanced(values: NDArray[Any], allowed: Any = True) -> int:
    """Returns the `allowed` point nearest to the ideal, which has the least of each objective."""
    return int(np.where(allowed, np.square(scaled(values)).sum(axis=1), np.inf).argmin())


def spread_out(values: NDArray[Any], most: int = MOST_POINTS) -> NDArray[np.intp]:
    """Picks at most `most` points of a front, in their order: the best of each objective, and one
    in each cell of the finest grid that leaves no more.
    """
    if len(values) <= most:
        return np.arange(len(values))
    places, ends = scaled(values), values.argmin(axis=0)
    by_merit = np.argsort(places.sum(axis=1), kind="stable")

    def kept_by(cells: int) -> NDArray[np.intp]:
        cell = (places[by_merit] * cells).astype(np.int64) @ (cells + 1) ** np.arange(len(ends))
        return np.union1d(ends, by_merit[np.unique(cell, return_index=True)[1]])

    too_fine = bisect_right(range(FINEST_GRID), most, key=lambda cells: len(kept_by(cells)))
    return kept_by(too_fine - 1)
