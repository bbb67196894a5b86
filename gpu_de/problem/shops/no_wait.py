"""The no-wait flow: a job starts late enough to find every machine free."""

import numpy as np

from gpu_de.arrays import Ticks
from gpu_de.problem.shops.appending import AppendingShop
from gpu_de.problem.shops.plain import PlainShop
from gpu_de.problem.shops.setups import Setups
from gpu_de.problem.shops.shop import Property, Shop

MOST_JOBS, MOST_CELLS = 2000, 2 * 10**8  # Past these, `simplified` takes too much memory or time.


class NoWaitShop(AppendingShop):
    flow = "no-wait"
    takes = ("release dates", "setups", "available times")

    @property
    def properties(self) -> Property:
        return Property.COMPILED | Property.APPENDS | Property.REGULAR | self.mirror_properties

    def pass_machines(self, times: Ticks, free: Ticks) -> tuple[Ticks, Ticks]:
        work = times.cumsum(axis=-1)
        start = (free - (work - times)).max(axis=-1, keepdims=True)
        return start + work, start + work

    @property
    def free_horizon(self) -> int:
        return self.longest_wait + self.total_time

    def simplified(self, objective: Property) -> Shop:
        """The time from one job's completion to the next's depends on those two jobs alone.

        So the line acts as one machine, on which that time is a setup and the job takes none.
        """
        jobs, machines = self.times.shape
        is_too_large = jobs > MOST_JOBS or jobs * self.times.size > MOST_CELLS
        if Property.APPENDS not in objective or is_too_large:
            return self
        job = np.arange(jobs, dtype=np.int32)
        to_go = np.ascontiguousarray(self.times[:, ::-1].cumsum(axis=1)[:, ::-1].T, np.int32)
        # Column a has the ready times after job a, if that is complete at time 0. The last column
        # has those before any job.
        ready = np.pad(self.times.T - to_go, ((0, 0), (0, 1)))
        ready[:, -1] = self.first_ready
        distances = np.zeros((jobs + 1, jobs), np.int32)
        for machine in range(machines):
            needed = ready[machine, :, None] + to_go[machine]
            if setups := self.setups:
                needed += setups.table[..., machine][np.ix_(setups.row, setups.column)]
            np.maximum(distances, needed, out=distances)
        distances[job, job] = 0
        release = np.where(self.release > 0, self.release + to_go[0], 0)
        setups = Setups(distances[..., None], np.arange(jobs + 1, dtype=np.int32), job)
        return PlainShop(np.zeros((jobs, 1), np.int32), release, setups)
