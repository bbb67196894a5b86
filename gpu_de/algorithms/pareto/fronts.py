"""The non-dominated points that searches have met: the readable form of kernels/common/front.h."""

from typing import NamedTuple

import numpy as np

from gpu_de.algorithms.arrays import Array, Namespace
from gpu_de.problem.model import NO_VALUE

SPARE_SLOTS = 250  # The room in which a front grows until the host thins it.


class Fronts(NamedTuple):
    """A front has slots. A slot holds a point and its row of keys or jobs, or else NO_VALUE."""

    points: Array  # (fronts, slots, objectives) int64
    rows: Array  # (fronts, slots, stride) int16
    # (fronts, 1 + 2 * offers) int32. No slot from the first note on is in use. The other notes are
    # the kernels' own.
    notes: Array

    @classmethod
    def empty(
        cls, xp: Namespace, count: int, slots: int, objectives: int, stride: int, offers: int
    ) -> "Fronts":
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
        """(fronts, slots) bool"""
        return self.points[..., 0] != NO_VALUE

    def least(self) -> Array:
        """(fronts,), the least first value of each."""
        return self.points[..., 0].min(axis=1)

    def in_use(self) -> "Fronts":
        """A view without the slots that no front has reached yet."""
        used = max(1, int(self.notes[:, 0].max()))
        return Fronts(self.points[:, :used], self.rows[:, :used], self.notes)

    def offer(self, xp: Namespace, points: Array, rows: Array) -> None:
        """Of points (fronts, offers, objectives), add those that are new.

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
