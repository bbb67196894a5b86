"""Stages of several identical machines. The C++ form is kernels/common/parallel.h.

Jobs can overtake each other there, so each stage has an *order* in which it takes them. It gives
each job in turn the machine that is first free and set up; of several, the lowest. A stage that is
given no order takes the jobs as they arrive, and those that arrive together as the sequence, which
is the first stage's order, lists them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from operator import add
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.problem.setups import FIRST, Setups

WORTH_ARRAYS = 12  # Fewer schedules than this are quicker one by one.


class Passage(NamedTuple):
    """How the jobs of many schedules pass one stage."""

    order: NDArray[Any]  # (schedules, positions)
    ends: NDArray[Any]  # (schedules, jobs). A job that skips the stage ends as it arrives.
    units: NDArray[Any]  # (schedules, jobs): which of the stage's machines, from 0
    left: NDArray[Any]  # (schedules, machines): when each is left by its last job


@dataclass(frozen=True)
class Stage:
    number: int
    machines: int
    times: NDArray[Any]  # (jobs,), and -1 for a job that skips it
    setups: Setups | None

    def take(self, order: NDArray[Any], arrivals: NDArray[Any], best_fit: bool) -> Passage:
        """With `best_fit`, a job that finds several machines free takes the one freed last."""
        if not 0 < len(order) < WORTH_ARRAYS:
            return Passage(order, *self._take_together(order, arrivals, best_fit))
        rows = zip(order.tolist(), arrivals.tolist(), strict=True)
        ends, units, left = zip(*(self._take_alone(*row, best_fit) for row in rows), strict=True)
        kind = arrivals.dtype
        return Passage(order, np.array(ends, kind), np.array(units, np.int32), np.array(left, kind))

    def _take_alone(
        self, order: list[int], arrivals: list[int], best_fit: bool
    ) -> tuple[list[int], list[int], list[int]]:
        times, ends, units = self.times.tolist(), arrivals.copy(), [0] * len(arrivals)
        left, previous = [0] * self.machines, np.full(self.machines, FIRST)
        for job in (job for job in order if times[job] >= 0):
            free = left
            if self.setups:
                free = list(map(add, left, self._setups(previous, job).tolist()))
            chosen = min(free)
            if best_fit:
                chosen = max((time for time in free if time <= arrivals[job]), default=chosen)
            unit = units[job] = free.index(chosen)
            left[unit] = ends[job] = max(chosen, arrivals[job]) + times[job]
            previous[unit] = job
        return ends, units, left

    def _take_together(
        self, order: NDArray[Any], arrivals: NDArray[Any], best_fit: bool
    ) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """The same for many schedules at once."""
        ends, units = arrivals.copy(), np.zeros(arrivals.shape, np.int32)
        left = np.zeros((len(order), self.machines), arrivals.dtype)
        previous = np.full(left.shape, FIRST)
        for jobs in order.T:
            (row,) = np.nonzero(self.times[jobs] >= 0)
            job, free = jobs[row], left[row]
            arrival = arrivals[row, job]
            if self.setups:
                free += self._setups(previous[row], job)
            rank = np.where(free <= arrival[:, None], -1 - free, free) if best_fit else free
            unit = units[row, job] = rank.argmin(axis=1)
            start = np.maximum(free[np.arange(len(row)), unit], arrival)
            left[row, unit] = ends[row, job] = start + self.times[job]
            previous[row, unit] = job
        return ends, units, left

    def _setups(self, previous: NDArray[Any], job: Any) -> NDArray[Any]:
        """Those of each machine, whose latest jobs are `previous` (..., machines)."""
        assert self.setups
        row, column = self.setups.row[previous], self.setups.column[job, None]
        return self.setups.table[row, column, self.number]


def pass_stages(
    stages: list[Stage], release: NDArray[Any], orders: NDArray[Any], best_fit: bool = False
) -> Iterator[Passage]:
    """orders: (schedules, given, positions), for the first stages. They need not hold every job."""
    sequences, arrivals = orders[:, 0], np.tile(release, (len(orders), 1))
    for k, stage in enumerate(stages):
        order = orders[:, k] if k < orders.shape[1] else sorted_by(arrivals, sequences)
        passage = stage.take(order, arrivals, best_fit)
        arrivals = passage.ends
        yield passage


def sorted_by(times: NDArray[Any], order: NDArray[Any]) -> NDArray[Any]:
    """Rows of jobs by a time of each job. Those with equal times keep their order."""
    ranks = np.take_along_axis(times, order, axis=-1).argsort(axis=-1, kind="stable")
    return np.take_along_axis(order, ranks, axis=-1)
