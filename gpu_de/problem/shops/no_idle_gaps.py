"""The no-idle makespan, job by job. The C++ form is kernels/common/shops/no_idle_gaps.h.

A *stretch* is the machines after one no-idle machine, up to and including the next. A later job
may move a no-idle machine's work, but it moves all of it together. So if the ready times of a
stretch count from the latest end on the no-idle machine before it, no later job changes them. The
ready time of the stretch's last machine is its *gap*, and the makespan is the sum of the gaps.

That gives the makespan heads and tails, and so an insertion at all positions in O(nm).
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gpu_de.arrays import Jobs, Ticks
from gpu_de.problem.shops.appending import AppendingShop
from gpu_de.problem.shops.recurrence import completions
from gpu_de.problem.shops.shop import Property, Shop


@dataclass(frozen=True, eq=False)
class GapShop(AppendingShop):
    """Stands in for a no-idle shop that has no release dates, where only the makespan counts.

    A job's ends are those that it would have as the last job.
    """

    has_buffers = True
    shows_idle_time = False

    original: Shop = field(kw_only=True)

    @property
    def properties(self) -> Property:
        return Property.COMPILED | Property.APPENDS | Property.REGULAR | Property.REVERSIBLE

    @property
    def kernel_flow(self) -> str:
        return "NO_IDLE_GAPS"

    @property
    def marked_times(self) -> Ticks:
        """Twice the times, and 1 more on a no-idle machine."""
        return 2 * self.times + self._no_idle.astype(self.times.dtype)

    @cached_property
    def horizon(self) -> int:
        """The marked times must fit where a time does."""
        return max(self.original.horizon, 2 * int(self.times.max()) + 1)

    def pass_machines(self, times: Ticks, free: Ticks) -> tuple[Ticks, Ticks]:
        stretch = self._no_idle.cumsum() - self._no_idle
        # The job moves the moment from which a stretch counts, by its time on the machine before.
        machine_before = np.append(0, np.flatnonzero(self._no_idle))[stretch]
        shift = np.where(stretch > 0, times[..., machine_before], 0)
        # With the stretches a horizon apart, one recurrence serves them all.
        apart = stretch * self.horizon
        ready = completions(times, np.maximum(free - shift, 0) + apart) - apart
        gaps = ready * self._no_idle
        earlier_gaps = gaps.cumsum(axis=-1) - gaps
        return earlier_gaps + ready, ready

    def completions(self, orders: Jobs) -> Ticks:
        """The original's have the same largest, and NumPy finds them sooner."""
        return self.original.completions(orders)

    @cached_property
    def _no_idle(self) -> Ticks:
        return np.array(self.original.machine_data, np.int64)
