"""Stages of several identical machines. The C++ form is kernels/common/parallel.h.

Jobs can overtake each other there, so each stage has an *order* in which it takes them. It gives
each job in turn the machine that is first free and set up; of several, the lowest. A stage that is
given no order takes the jobs as they arrive, and those that arrive together as the sequence, which
is the first stage's order, lists them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.problem.setups import FIRST, Setups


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
        schedule, ends = np.arange(len(order)), arrivals.copy()
        units = np.zeros(arrivals.shape, np.int32)
        left = np.zeros((len(order), self.machines), arrivals.dtype)
        previous = np.full(left.shape, FIRST)
        skipped = (self.times < 0).any()
        for job in order.T:
            free = left + self._setups(previous, job) if self.setups else left
            if best_fit:
                preference = np.where(free <= arrivals[schedule, job, None], -1 - free, free)
            unit, row = (preference if best_fit else free).argmin(axis=1), schedule
            if skipped:
                row = np.flatnonzero(self.times[job] >= 0)
                unit, job = unit[row], job[row]
            end = np.maximum(arrivals[row, job], free[row, unit]) + self.times[job]
            left[row, unit], previous[row, unit] = end, job
            ends[row, job], units[row, job] = end, unit
        return Passage(order, ends, units, left)

    def _setups(self, previous: NDArray[Any], job: NDArray[Any]) -> NDArray[Any]:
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
