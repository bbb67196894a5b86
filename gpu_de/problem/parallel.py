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

WORTH_ARRAYS = 8  # Fewer schedules than this are quicker one by one.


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
        left, has_setups = [0] * self.machines, self.setups is not None
        if self.setups:
            # For each job, a function from the row of the previous job to the setup between them.
            of_column = [column.item for column in self.setups.table[..., self.number].T]
            setup_before = [of_column[column] for column in self.setups.column.tolist()]
            row_of = self.setups.row.tolist()
            rows = [row_of[FIRST]] * self.machines  # Of each machine's latest job.
        for job in order:
            time, arrival, free = times[job], arrivals[job], left
            if time < 0:
                continue
            if has_setups:
                free = list(map(add, left, map(setup_before[job], rows)))
            chosen = min(free)
            if best_fit:
                chosen = max((since for since in free if since <= arrival), default=chosen)
            unit = units[job] = free.index(chosen)
            left[unit] = ends[job] = (chosen if chosen > arrival else arrival) + time
            if has_setups:
                rows[unit] = row_of[job]
        return ends, units, left

    def _take_together(
        self, order: NDArray[Any], arrivals: NDArray[Any], best_fit: bool
    ) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """The same for many schedules at once. The loop's arrays are (positions, schedules)."""
        jobs, schedule = np.ascontiguousarray(order.T), np.arange(len(order))
        times, ends = self.times[jobs].astype(arrivals.dtype), arrivals[schedule, jobs]
        skips = times < 0
        has_skips, slots = skips.any(), np.empty(jobs.shape, np.intp)
        # A slot is a machine of a schedule. A spare one at the end takes the jobs that skip.
        first_slot, spare = schedule * self.machines, len(order) * self.machines
        left_by_slot = np.zeros(spare + 1, arrivals.dtype)
        left = left_by_slot[:spare].reshape(-1, self.machines)
        if setups := self.setups:
            table, row_of, column_of = setups.table[..., self.number], setups.row, setups.column
            rows_after, columns = row_of[jobs], column_of[jobs, None].astype(np.intp)
            row_by_slot = np.full(spare + 1, row_of[FIRST], np.intp)
            rows = row_by_slot[:spare].reshape(left.shape)
        for position, arrival in enumerate(ends):
            free = left + table[rows, columns[position]] if setups else left
            rank = np.where(free <= arrival[:, None], -1 - free, free) if best_fit else free
            slot = slots[position] = first_slot + rank.argmin(axis=1)
            end = np.maximum(free.take(slot), arrival) + times[position]
            if has_skips:
                slot = np.where(skips[position], spare, slot)
                end = np.where(skips[position], arrival, end)
            left_by_slot[slot] = ends[position] = end
            if setups:
                row_by_slot[slot] = rows_after[position]
        ends_by_job, units = arrivals.copy(), np.zeros(arrivals.shape, np.int32)
        ends_by_job[schedule, jobs] = ends
        units[schedule, jobs] = np.where(skips, 0, slots - first_slot)
        return ends_by_job, units, left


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
