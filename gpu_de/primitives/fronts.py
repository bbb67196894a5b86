"""The non-dominated points that searches have met, and the weighted sums that they lower.

This is the readable form of kernels/common/front.h and aggregation.h.
"""

from typing import NamedTuple

import numpy as np

from gpu_de.arrays import Array, Namespace
from gpu_de.primitives.batch import Batch
from gpu_de.problem.model import NO_VALUE
from gpu_de.problem.points import MOST_POINTS

SPARE_SLOTS = 250  # The room in which a front grows until the host thins it.


def weighted_sums(weights: Array, points: Array) -> Array:
    """Sums over the last axis, and rounds down. The kernels do each operation in this order."""
    sums = weights[..., 0] * points[..., 0].astype(np.float64)
    for k in range(1, points.shape[-1]):
        sums += weights[..., k] * points[..., k].astype(np.float64)
    return sums.astype(np.int64)


class FrontSlots(NamedTuple):
    """A front has slots. A slot holds a point and its row of keys or jobs, or else NO_VALUE."""

    points: Array  # (fronts, slots, objectives) int64
    rows: Array  # (fronts, slots, stride) int16
    # (fronts, 1 + 2 * offers) int32. No slot from the first note on is in use. The other notes are
    # the kernels' own.
    notes: Array

    @classmethod
    def empty(
        cls, xp: Namespace, count: int, slots: int, objectives: int, stride: int, offers: int
    ) -> "FrontSlots":
        return cls(
            xp.full((count, slots, objectives), NO_VALUE, np.int64),
            xp.zeros((count, slots, stride), np.int16),
            xp.zeros((count, 1 + 2 * offers), np.int32),
        )

    @property
    def slots(self) -> int:
        return self.points.shape[1]

    @property
    def taken(self) -> Array:
        """Whether each slot holds a point: (fronts, slots)."""
        return self.points[..., 0] != NO_VALUE

    def least(self) -> Array:
        """Returns the least first value of each front."""
        return self.points[..., 0].min(axis=1)

    def in_use(self) -> "FrontSlots":
        """A view without the slots that no front has reached yet."""
        used = max(1, int(self.notes[:, 0].max()))
        return FrontSlots(self.points[:, :used], self.rows[:, :used], self.notes)

    def offer(self, xp: Namespace, points: Array, rows: Array) -> None:
        """Adds those of the points (fronts, offers, objectives) that are new.

        They empty the slots that they dominate, and then fill the lowest free ones in their order.
        Those that find none are lost.
        """
        held, number = self.in_use().points, xp.arange(points.shape[1])
        covers = _covers(points, points)
        beaten = covers & (~covers.swapaxes(1, 2) | (number[:, None] < number))
        new = ~(_covers(held, points).any(axis=1) | beaten.any(axis=1))
        dominated = (_covers(points, held) & new[..., None]).any(axis=1)
        xp.copyto(held, np.int64(NO_VALUE), where=dominated[..., None])

        # The k-th new point takes the k-th free slot.
        free = ~self.taken
        filled = free & (free.cumsum(axis=1) <= new.sum(axis=1, keepdims=True))
        placed = new & (new.cumsum(axis=1) <= free.sum(axis=1, keepdims=True))
        self.points[filled] = points[placed]
        self.rows[..., : rows.shape[-1]][filled] = rows[placed]
        ends = (filled * xp.arange(1, self.slots + 1, dtype=np.int32)).max(axis=1)
        self.notes[:, 0] = xp.maximum(self.notes[:, 0], ends)


def _covers(a: Array, b: Array) -> Array:
    """Whether point i of `a` covers point j of `b`: (fronts, i, j)."""
    covers = a[:, :, None, 0] <= b[:, None, :, 0]
    for k in range(1, a.shape[-1]):
        covers &= a[:, :, None, k] <= b[:, None, :, k]
    return covers


SLOTS = MOST_POINTS + SPARE_SLOTS


class Aggregation(NamedTuple):
    """A member's value is a weighted sum of its point. Every trial is offered to a front."""

    weights: Array  # (runs, objectives) float64
    points: Array  # (runs, population, objectives) int64
    fronts: FrontSlots  # Their rows are keys.

    @classmethod
    def empty(cls, xp: Namespace, batch: Batch, population: int, stride: int) -> "Aggregation":
        """Returns that of a new batch. With one objective, its arrays have no elements."""
        objectives = len(batch.model.criteria)
        runs = len(batch) if batch.model.has_front else 0
        return cls(
            xp.zeros((runs, objectives), np.float64),
            xp.zeros((runs, population, objectives), np.int64),
            FrontSlots.empty(xp, runs, SLOTS, objectives, stride, population),
        )

    def accept(self, xp: Namespace, values: Array, points: Array, trials: Array) -> Array:
        """Returns the sums of trials that have these points. `values` are their targets'."""
        sums = weighted_sums(self.weights[:, None], points)
        xp.copyto(self.points, points, where=(sums <= values)[..., None])
        self.fronts.offer(xp, points, trials)
        return sums
