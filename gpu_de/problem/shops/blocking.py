"""The blocking flow: there are no buffers, so a job holds its machine until the next takes it."""

import numpy as np

from gpu_de.arrays import Ticks
from gpu_de.problem.shops.appending import AppendingShop
from gpu_de.problem.shops.recurrence import completions
from gpu_de.problem.shops.shop import Property


class BlockingShop(AppendingShop):
    flow = "blocking"
    takes = ("release dates", "setups", "available times")

    @property
    def properties(self) -> Property:
        return Property.COMPILED | Property.APPENDS | Property.REGULAR | self.mirror_properties

    def pass_machines(self, times: Ticks, free: Ticks) -> tuple[Ticks, Ticks]:
        ends = completions(times, free)
        starts = ends - times
        return ends, np.concatenate([starts[..., 1:], ends[..., -1:]], axis=-1)

    @property
    def free_horizon(self) -> int:
        """One job at a time is feasible, and so is a line that moves in lockstep."""
        lockstep = (sum(self.times.shape) - 1) * int(self.times.max())
        return self.longest_wait + min(self.total_time, lockstep)
