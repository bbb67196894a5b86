"""How jobs pass one stage of several machines, which are identical or unlike."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from operator import add
from typing import NamedTuple

import numpy as np

from gpu_de.arrays import Mask, Ticks
from gpu_de.problem.shops.setups import FIRST, Setups

WORTH_ARRAYS = 8  # Fewer schedules than this are quicker one by one.


class Passage(NamedTuple):
    """How the jobs of many schedules pass one stage."""

    order: Ticks  # (schedules, positions)
    ends: Ticks  # (schedules, jobs). A job that skips the stage ends as it arrives.
    units: Ticks  # (schedules, jobs): which of the stage's machines, from 0
    left: Ticks  # (schedules, machines): when each is left by its last job


@dataclass(frozen=True)
class Stage:
    number: int
    machines: int
    times: Ticks  # (jobs,), and -1 for a job that skips it
    unlike_times: Ticks | None  # (jobs, machines), and -1 where a machine cannot do the job
    setups: Setups | None

    @property
    def unit_times(self) -> Ticks:
        """Each job's marked time on each machine, whether the machines are unlike or not."""
        if self.unlike_times is None:
            return np.broadcast_to(self.times[:, None], (len(self.times), self.machines))
        return self.unlike_times

    def setup(self, previous: int, job: int, unit: int = 0) -> int:
        """The machine matters only before its first job."""
        return self._setup_before[job](self._row_of[previous])

    def available(self, unit: int) -> int:
        """Returns when a machine can begin."""
        return 0

    def end_of(self, unit: int, start: int, length: int) -> int:
        """Returns when a machine ends work of this length that may begin at `start`."""
        return start + length

    def can_take(self, units: Ticks) -> Mask:
        """Says of each row of machines (schedules, jobs) whether they all can do their jobs."""
        exists = (units >= 0) & (units < self.machines)
        times = self.unit_times[np.arange(len(self.times)), units * exists]
        return (exists & ((times >= 0) | (self.times < 0))).all(axis=1)

    def take(
        self, order: Ticks, arrivals: Ticks, best_fit: bool, named: Ticks | None = None
    ) -> Passage:
        """Schedules the stage. `named` may give each job's machine: (schedules, jobs).

        With `best_fit`, a job takes the free machine that was freed last.
        """
        if not 0 < len(order) < WORTH_ARRAYS:
            return Passage(order, *self._take_together(order, arrivals, named, best_fit))
        choices = [None] * len(order) if named is None else named.tolist()
        rows = zip(order.tolist(), arrivals.tolist(), choices, strict=True)
        ends, units, left = zip(*(self._take_alone(*row, best_fit) for row in rows), strict=True)
        kind = arrivals.dtype
        return Passage(order, np.array(ends, kind), np.array(units, np.int32), np.array(left, kind))

    def order_for(
        self, order: list[int], units: list[int], arrivals: list[int]
    ) -> tuple[list[int], list[int]]:
        """Returns an order, and its ends, in which the rule of identical machines ends no job later
        than it would on these `units`.

        Each machine has a queue of jobs. If the rule sends the first job of a queue elsewhere, then
        the whole queue may go there, once that machine's own queue has moved on likewise.
        """
        times, ends = self.times.tolist(), arrivals.copy()
        queues: list[deque[int]] = [deque() for _ in range(self.machines)]
        taken: list[int] = []
        for job in order:
            (taken if times[job] < 0 else queues[units[job]]).append(job)
        left, rows = [0] * self.machines, [self._row_of[FIRST]] * self.machines
        while len(taken) < len(order):
            unit = min((k for k, queue in enumerate(queues) if queue), key=left.__getitem__)
            path = []
            while queues[unit] and unit not in path:
                path.append(unit)
                free = list(map(add, left, map(self._setup_before[queues[unit][0]], rows)))
                unit = free.index(min(free))
            ring = path[path.index(unit) :] if unit in path else [unit, path[-1]]
            moved = [queues[source] for source in ring]
            for target, queue in zip([*ring[1:], unit], moved, strict=True):
                queues[target] = queue
            job = queues[unit].popleft()
            left[unit] = ends[job] = max(free[unit], arrivals[job]) + times[job]
            rows[unit] = self._row_of[job]
            taken.append(job)
        return taken, ends

    @cached_property
    def _row_of(self) -> list[int]:
        """Each job's row of the setups. The last entry is for a machine that has had no job."""
        return self.setups.row.tolist() if self.setups else [0] * (len(self.times) + 1)

    @cached_property
    def _setup_before(self) -> list[Callable[[int], int]]:
        """For each job, a function from the row of the previous job to the setup between them."""
        if not self.setups:
            return [[0].__getitem__] * len(self.times)
        of_column = [column.item for column in self.setups.table[..., self.number].T]
        return [of_column[column] for column in self.setups.column.tolist()]

    def _take_alone(
        self, order: list[int], arrivals: list[int], named: list[int] | None, best_fit: bool
    ) -> tuple[list[int], list[int], list[int]]:
        times, ends, units = self.times.tolist(), arrivals.copy(), [0] * len(arrivals)
        unlike_times = None if self.unlike_times is None else self.unlike_times.tolist()
        left, has_setups = [0] * self.machines, self.setups is not None
        setup_before, row_of = self._setup_before, self._row_of
        rows = [row_of[FIRST]] * self.machines  # Of each machine's latest job.
        for job in order:
            time, arrival, free = times[job], arrivals[job], left
            if time < 0:
                continue
            if has_setups:
                free = list(map(add, left, map(setup_before[job], rows)))
            if named:
                unit = named[job]
            elif unlike_times:
                choices = enumerate(unlike_times[job])
                _, unit = min((max(free[k], arrival) + own, k) for k, own in choices if own >= 0)
            elif best_fit:
                unit = free.index(max((t for t in free if t <= arrival), default=min(free)))
            else:
                unit = free.index(min(free))
            if unlike_times:
                time = unlike_times[job][unit]
            left[unit] = ends[job] = (free[unit] if free[unit] > arrival else arrival) + time
            units[job], rows[unit] = unit, row_of[job]
        return ends, units, left

    def _take_together(
        self, order: Ticks, arrivals: Ticks, named: Ticks | None, best_fit: bool
    ) -> tuple[Ticks, Ticks, Ticks]:
        """Takes many schedules at once. The loop's arrays are (positions, schedules)."""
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
            job, time = jobs[position], times[position]
            if named is None:
                unit = self._ranks(job, arrival, free, best_fit).argmin(axis=1)
            else:
                unit = named[schedule, job]
            if self.unlike_times is not None:
                time = self.unlike_times[job, unit]
            slot = slots[position] = first_slot + unit
            end = np.maximum(free.take(slot), arrival) + time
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

    def _ranks(self, job: Ticks, arrival: Ticks, free: Ticks, best_fit: bool) -> Ticks:
        """Ranks the machines (schedules, machines) for a job of each schedule. The least wins."""
        if self.unlike_times is not None:
            times = self.unlike_times[job]
            ends = np.maximum(free, arrival[:, None]) + times
            return np.where(times < 0, ends.max(initial=0) + 1, ends)
        return np.where(free <= arrival[:, None], -1 - free, free) if best_fit else free
