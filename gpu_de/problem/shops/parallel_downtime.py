"""Parallel machines that are not all free. The C++ form is in kernels/common/shops/parallel.h.

A stage gives each job in turn the machine on which it would end first. Of several identical ones it
takes the one that is first free and set up, and then the lowest. That rule can miss the optimum, so
a whole solution names each operation's machine.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpu_de.arrays import Jobs, Ticks
from gpu_de.problem.shops.availability import Downtime
from gpu_de.problem.shops.setups import FIRST
from gpu_de.problem.shops.shop import Property
from gpu_de.problem.shops.stage import Stage
from gpu_de.problem.shops.unlike import UnlikeShop


@dataclass(frozen=True, eq=False)
class ParallelDowntimeShop(UnlikeShop):
    """The machines of a stage may be identical but for the times at which they can work."""

    takes = (*UnlikeShop.takes, "available times", "downtimes")

    @property
    def properties(self) -> Property:
        declared = Property.COMPILED | Property.REGULAR
        return declared | Property.MACHINE_CHOICE if self.setups or self.unit_times else declared

    @cached_property
    def stages(self) -> list[Stage]:
        assert self.availability
        stages: list[Stage] = []
        for free in super().stages:
            lines = self.availability.downtime[: free.machines]
            ready = self.availability.ready[: free.machines, free.number]
            data = free.number, free.machines, free.times, free.unlike_times, free.setups
            stages.append(DowntimeStage(*data, ready, [line[free.number] for line in lines]))
        return stages


@dataclass(frozen=True)
class DowntimeStage(Stage):
    ready: Ticks  # (machines,): when each is available
    downtime: list[Downtime]

    def setup(self, previous: int, job: int, unit: int = 0) -> int:
        if previous == FIRST and self.setups:
            return self._setup_before[job](self.setups.first_row(unit))
        return super().setup(previous, job)

    def available(self, unit: int) -> int:
        return int(self.ready[unit])

    def end_of(self, unit: int, start: int, length: int) -> int:
        return self.downtime[unit].end_of(start, length)

    def _take_alone(
        self, order: list[int], arrivals: list[int], named: list[int] | None, best_fit: bool
    ) -> tuple[list[int], list[int], list[int]]:
        times, ends, units = self.unit_times.tolist(), arrivals.copy(), [0] * len(arrivals)
        left, latest = self.ready.tolist(), [FIRST] * self.machines
        for job in order:
            options = []
            for unit in [named[job]] if named else range(self.machines):
                if times[job][unit] >= 0:
                    free = self.end_of(unit, left[unit], self.setup(latest[unit], job, unit))
                    end = self.end_of(unit, max(free, arrivals[job]), times[job][unit])
                    options.append((end, free if self.unlike_times is None else 0, unit))
            if options:
                end, _, unit = min(options)
                left[unit] = ends[job] = end
                units[job], latest[unit] = unit, job
        return ends, units, left

    def _take_together(
        self, order: Ticks, arrivals: Ticks, named: Ticks | None, best_fit: bool
    ) -> tuple[Ticks, Ticks, Ticks]:
        schedule = np.arange(len(order))
        ends, units = arrivals.copy(), np.zeros(arrivals.shape, np.int32)
        left = np.tile(self.ready.astype(arrivals.dtype), (len(order), 1))
        rows: Ticks = np.zeros(left.shape, np.intp)  # Each machine's row of the setups.
        if self.setups:
            rows[:] = [self.setups.first_row(unit) for unit in range(self.machines)]
        for job in order.T:
            free, own_ends = self._options(job, arrivals[schedule, job], left, rows)
            unit = self._choice(job, free, own_ends) if named is None else named[schedule, job]
            visits = self.times[job] >= 0
            own, job, unit = schedule[visits], job[visits], unit[visits]
            ends[own, job] = left[own, unit] = own_ends[own, unit]
            units[own, job] = unit
            if self.setups:
                rows[own, unit] = self.setups.row[job]
        return ends, units, left

    def _options(self, job: Jobs, arrival: Ticks, left: Ticks, rows: Ticks) -> tuple[Ticks, Ticks]:
        """Returns when each machine would be set up for the job, and when it would end it."""
        setups, times = np.zeros_like(left), self.unit_times[job]
        if self.setups:
            setups = self.setups.table[rows, self.setups.column[job, None], self.number]
        free = left + setups
        ends = np.maximum(free, arrival[:, None]) + times
        for unit, downtime in enumerate(self.downtime):
            if downtime:
                free[:, unit] = downtime.end_of(left[:, unit], setups[:, unit])
                ends[:, unit] = downtime.end_of(np.maximum(free[:, unit], arrival), times[:, unit])
        return free, ends

    def _choice(self, job: Jobs, free: Ticks, ends: Ticks) -> Jobs:
        never = max(free.max(initial=0), ends.max(initial=0)) + 1
        if self.unlike_times is not None:
            return np.where(self.unlike_times[job] < 0, never, ends).argmin(axis=1)
        return np.where(ends == ends.min(axis=1, keepdims=True), free, never).argmin(axis=1)
