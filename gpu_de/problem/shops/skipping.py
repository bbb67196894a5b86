"""Jobs that skip machines with changeovers. The C++ form is kernels/common/shops/skipping.h.

A job that skips a machine causes no setup there, so the next setup is from the last job that did
use it. Each machine thus remembers a job of its own, and the shop does not append.
"""

from collections.abc import Iterator

import numpy as np

from gpu_de.arrays import Jobs, Ticks
from gpu_de.problem.shops.by_machine import ByMachineShop
from gpu_de.problem.shops.downtime import DowntimeShop, ends_around_downtime, ends_by_machine
from gpu_de.problem.shops.recurrence import completions
from gpu_de.problem.shops.setups import FIRST
from gpu_de.problem.shops.shop import Property


class SkippingShop(ByMachineShop):
    """The plain flow, with both skipped machines and setups that depend on the previous job."""

    flow = "plain"
    takes = (*DowntimeShop.takes, "skipped changeovers")
    has_buffers = True

    @property
    def properties(self) -> Property:
        return Property.COMPILED | Property.REGULAR

    @property
    def kernel_flow(self) -> str:
        return "SKIPPING_CHANGEOVERS"

    def machine_ends(self, sequences: Jobs) -> Iterator[Ticks]:
        return ends_by_machine(self, sequences)

    @property
    def empty_state(self) -> Ticks:
        """A line remembers each machine's ready time, and then each machine's latest job."""
        return np.append(self.first_ready, np.full(self.times.shape[1], FIRST))

    def append(self, state: Ticks, previous: Jobs | int, job: Jobs) -> tuple[Ticks, Ticks]:
        """Returns the ends of the next job, and the new state."""
        ready, latest = np.split(state, 2, axis=-1)
        skips = False if self.skips is None else self.skips[job]
        lengths = np.zeros_like(ready)
        if setups := self.setups:
            rows, columns = setups.row[latest.astype(np.intp)], setups.column[job, None]
            lengths = setups.table[rows, columns, np.arange(self.times.shape[1])]
        if self.has_downtime:
            ends = ends_around_downtime(self, ready, lengths, job)
        else:
            free = np.maximum(np.where(skips, 0, ready + lengths), self.release[job, None])
            ends = completions(self.times[job].astype(self.wide_type), free)
        ready = np.where(skips, ready, ends)
        latest = np.where(skips, latest, np.expand_dims(job, -1))
        return ends, np.concatenate([ready, latest], axis=-1)

    def shifts(self, state: Ticks) -> int:
        """No job moves the jobs before it."""
        return 0
