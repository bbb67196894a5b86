"""Stages of several identical machines. The C++ form is kernels/common/shops/parallel.h.

Jobs can overtake each other there, so each stage has an *order* in which it takes them. It gives
each job in turn the machine that is first free and set up; of several, the lowest. A stage that is
given no order takes the jobs as they arrive, and those that arrive together as the sequence, which
is the first stage's order, lists them.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import add
from typing import NamedTuple

import numpy as np

from gpu_de.arrays import Jobs, Ticks
from gpu_de.problem.shops.setups import FIRST, Setups
from gpu_de.problem.shops.shop import Property, Shop

WORTH_ARRAYS = 8  # Fewer schedules than this are quicker one by one.


class Passage(NamedTuple):
    """How the jobs of many schedules pass one stage."""

    order: Ticks  # (schedules, positions)
    ends: Ticks  # (schedules, jobs). A job that skips the stage ends as it arrives.
    units: Ticks  # (schedules, jobs): which of the stage's machines, from 0
    left: Ticks  # (schedules, machines): when each is left by its last job


@dataclass(frozen=True, eq=False)
class ParallelShop(Shop):
    """A column of `times` is a stage, and `parallel` counts the machines of each."""

    flow = "plain"
    takes = ("release dates", "setups", "skipped machines", "parallel machines")
    has_buffers = True

    parallel: tuple[int, ...] = ()

    @property
    def properties(self) -> Property:
        declared = Property.COMPILED | Property.REGULAR | Property.STAGE_ORDERS
        if self.allows_best_fit and not self.release.any():
            declared |= Property.REVERSIBLE
        return declared

    @property
    def units(self) -> tuple[int, ...]:
        return self.parallel

    @property
    def allows_best_fit(self) -> bool:
        """Without setups a stage's free machines are alike, so a job may take any of them."""
        return self.setups is None

    @cached_property
    def stages(self) -> list["Stage"]:
        columns = zip(self.parallel, self.marked_times.T, strict=True)
        return [Stage(number, *column, self.setups) for number, column in enumerate(columns)]

    def passages(self, orders: Jobs) -> Iterator[Passage]:
        """Yields how orders (..., given, positions) pass each stage, with a row for each."""
        rows = orders.reshape(-1, *orders.shape[-2:])
        return pass_stages(self.stages, self.release.astype(self.wide_type), rows)

    def ends(self, sequences: Jobs) -> Ticks:
        return self.order_ends(sequences[..., None, :])

    def order_ends(self, orders: Jobs) -> Ticks:
        return np.stack([_by_position(each.ends, orders) for each in self.passages(orders)], -1)

    def completions(self, orders: Jobs) -> Ticks:
        (last,) = deque(self.passages(orders), maxlen=1)
        return _by_position(last.ends, orders)

    def each_order(self, orders: Jobs) -> Iterator[Jobs]:
        return (passage.order for passage in self.passages(orders))


def _by_position(by_job: Ticks, orders: Jobs) -> Ticks:
    sequences = orders[..., 0, :]
    return np.take_along_axis(by_job.reshape(*sequences.shape[:-1], by_job.shape[1]), sequences, -1)


@dataclass(frozen=True)
class Stage:
    number: int
    machines: int
    times: Ticks  # (jobs,), and -1 for a job that skips it
    setups: Setups | None

    def take(self, order: Ticks, arrivals: Ticks, best_fit: bool) -> Passage:
        """Schedules the stage. With `best_fit`, a job takes the free machine freed last."""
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
        self, order: Ticks, arrivals: Ticks, best_fit: bool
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
    stages: list[Stage], release: Ticks, orders: Ticks, best_fit: bool = False
) -> Iterator[Passage]:
    """Takes orders (schedules, given, positions) through the stages. They may lack some jobs."""
    sequences, arrivals = orders[:, 0], np.tile(release, (len(orders), 1))
    for k, stage in enumerate(stages):
        order = orders[:, k] if k < orders.shape[1] else sorted_by(arrivals, sequences)
        passage = stage.take(order, arrivals, best_fit)
        arrivals = passage.ends
        yield passage


def sorted_by(times: Ticks, order: Ticks) -> Ticks:
    """Sorts rows of jobs by a time of each job. Jobs with equal times keep their order."""
    ranks = np.take_along_axis(times, order, axis=-1).argsort(axis=-1, kind="stable")
    return np.take_along_axis(order, ranks, axis=-1)
