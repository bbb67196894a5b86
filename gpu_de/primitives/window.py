"""A schedule on named machines, and the part of it that reinsertions.py changes at a time.

Where the value is the most by which a job is complete after its origin, it is a *longest path*
through the operations. A job's *head* is then the longest path to one of its operations, and its
*tail* the longest from there. They sum up all that lies before and after a window, so the work of
an attempt does not grow with the jobs. For any other value the window holds all jobs, and tails
only guide: they lead to the moments from which a delay would cost something.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpu_de.arrays import Jobs
from gpu_de.problem.model import Model
from gpu_de.problem.shops.parallel import ParallelShop
from gpu_de.problem.shops.setups import FIRST

NO_TAIL = -(2**40)
NO_JOB = FIRST


class Gap(NamedTuple):
    """A place for one job on one machine."""

    place: int  # In the window's order.
    unit: int
    free: int  # When the machine is set up for the job.
    added: int  # The time and the setups that the job adds to the machine.
    tail: int  # From the job's end, through the machine's next job.


class Schedule:
    """Its tables are lists by stage, and then by job."""

    def __init__(self, model: Model, rows: Jobs, by_path: bool) -> None:
        assert isinstance(model.shop, ParallelShop)
        self.model, self.by_path, self.stages = model, by_path, model.shop.stages
        self.orders, self.units = (part.tolist() for part in np.split(rows, 2))
        self.times = [stage.unit_times.tolist() for stage in self.stages]
        self.origins = model.criterion.origins.tolist()
        self.starts = [[0] * model.jobs for _ in self.stages]
        self.heads = [model.shop.release.tolist(), *([0] * model.jobs for _ in self.stages)]
        self.tails = [[0] * model.jobs for _ in self.stages]
        self.tails.append([-origin for origin in self.origins])

    def setup(self, stage: int, previous: int, job: int, unit: int = 0) -> int:
        return 0 if job == NO_JOB else self.stages[stage].setup(previous, job, unit)

    def tail_of(self, job: int, completion: int) -> int:
        """Returns the tail of a job that is complete at this time, if the value is no path."""
        if self.model.objective.counted and completion > self.origins[job]:
            return NO_TAIL
        return -max(self.origins[job], completion)

    def cuts(self, count: int) -> list[int]:
        """Cuts the last order after so many jobs, and each earlier one as soon as it can: after all
        jobs that come before the cut in the next order.
        """
        cuts = [count]
        for order, following in zip(self.orders[-2::-1], self.orders[::-1], strict=False):
            place_of = {job: place for place, job in enumerate(order)}
            cuts.append(max((1 + place_of[job] for job in following[: cuts[-1]]), default=0))
        return cuts[::-1]


class Window:
    """The operations between two cuts. `orders` holds them while an attempt changes them."""

    def __init__(self, schedule: Schedule, first: int, size: int) -> None:
        self.schedule, self.is_whole = schedule, size == schedule.model.jobs
        firsts, ends = schedule.cuts(first), schedule.cuts(first + size)
        self.spans = list(map(slice, firsts, ends))
        # For each machine: the job after the window and its tail, and the job before and its end.
        self.exits = [[(NO_JOB, NO_TAIL)] * stage.machines for stage in schedule.stages]
        self.entries = [
            [(NO_JOB, stage.available(unit)) for unit in range(stage.machines)]
            for stage in schedule.stages
        ]
        self.orders = [order[end:] for order, end in zip(schedule.orders, ends, strict=True)]
        self.later = list(map(set, self.orders))
        self.exits = self.backward()
        for stage, (order, end) in enumerate(zip(schedule.orders, firsts, strict=True)):
            for job, unit, _ in self._operations(stage, order[:end]):
                self.entries[stage][unit] = job, schedule.heads[stage + 1][job]
        self.load()
        self.inside = list(map(set, self.orders))

    def load(self) -> None:
        pairs = zip(self.schedule.orders, self.spans, strict=True)
        self.orders = [order[span] for order, span in pairs]

    def store(self) -> None:
        schedule = self.schedule
        for stage, (order, span) in enumerate(zip(self.orders, self.spans, strict=True)):
            schedule.orders[stage][span] = order
            for job in order:
                time = schedule.times[stage][job][schedule.units[stage][job]]
                schedule.starts[stage][job] = schedule.heads[stage + 1][job] - max(time, 0)

    def stages_of(self, job: int) -> list[int]:
        """Returns the stages at which the job's operation lies in the window."""
        return [stage for stage, jobs in enumerate(self.inside) if job in jobs]

    def forward(self) -> tuple[int, int]:
        """Finds the heads. Returns the value as far as the window decides it, and the *effort*: the
        sum of all times and setups, and of when each machine is set up for its next job.
        """
        schedule, path, effort = self.schedule, NO_TAIL, 0
        for stage, order in enumerate(self.orders):
            latest, (arrivals, ends) = self.entries[stage].copy(), schedule.heads[stage : stage + 2]
            for job in order:
                ends[job] = arrivals[job]
            for job, unit, time in self._operations(stage, order):
                previous, left = latest[unit]
                setup, end_of = (
                    schedule.setup(stage, previous, job, unit),
                    schedule.stages[stage].end_of,
                )
                ends[job] = end_of(unit, max(arrivals[job], end_of(unit, left, setup)), time)
                latest[unit] = job, ends[job]
                effort += setup + time
            for job in order:
                if stage == len(self.orders) - 1 or job in self.later[stage + 1]:
                    path = max(path, ends[job] + schedule.tails[stage + 1][job])
            for unit, (previous, left) in enumerate(latest):
                job, tail = self.exits[stage][unit]
                setup = schedule.setup(stage, previous, job, unit)
                path = max(path, left + setup + tail)
                effort += left + 2 * setup
        if schedule.by_path:
            return path, effort
        jobs, model = np.array(self.orders[-1], np.intp), schedule.model
        costs = model.criterion.cost(jobs, np.array(schedule.heads[-1])[jobs])
        return int(model.objective.total(costs)), effort

    def backward(self) -> list[list[tuple[int, int]]]:
        """Finds the tails. Returns the first job of each machine, with its tail."""
        schedule, firsts = self.schedule, [exits.copy() for exits in self.exits]
        for job in () if schedule.by_path else self.orders[-1]:
            schedule.tails[-1][job] = schedule.tail_of(job, schedule.heads[-1][job])
        for stage, order in reversed(list(enumerate(self.orders))):
            tails, later_tails = schedule.tails[stage : stage + 2]
            for job in order:
                tails[job] = later_tails[job]
            for job, unit, time in self._operations(stage, order[::-1]):
                following, tail = firsts[stage][unit]
                tails[job] = max(tails[job], tail + schedule.setup(stage, job, following)) + time
                firsts[stage][unit] = job, tails[job]
        return firsts

    def rest_after(self, stage: int, job: int) -> int:
        """Returns the least tail that a job which is not in `orders` can have after this stage."""
        schedule, end = self.schedule, self.stages_of(job)[-1] + 1
        shortest = schedule.model.times[job].tolist()
        tail = schedule.tails[end][job]
        if not schedule.by_path:
            tail = schedule.tail_of(job, schedule.starts[-1][job] + shortest[-1])
        return sum(shortest[stage + 1 : end]) + tail

    def gaps(self, stage: int, job: int) -> Iterator[Gap]:
        """Yields the gap before each operation, and then that at the end of each machine."""
        schedule, order = self.schedule, self.orders[stage]
        latest, times = self.entries[stage].copy(), schedule.times[stage][job]
        place_of = {each: place for place, each in enumerate(order)}
        operations = self._operations(stage, order)
        nexts = [(place_of[at], unit, at, schedule.tails[stage][at]) for at, unit, _ in operations]
        nexts += [(len(order), unit, *after) for unit, after in enumerate(self.exits[stage])]
        for place, unit, following, tail in nexts:
            previous, left = latest[unit]
            latest[unit] = following, schedule.heads[stage + 1][following]
            if times[unit] >= 0:
                before = schedule.setup(stage, previous, job, unit)
                after = schedule.setup(stage, job, following)
                spared = schedule.setup(stage, previous, following, unit)
                free = schedule.stages[stage].end_of(unit, left, before)
                yield Gap(place, unit, free, before + times[unit] + after - spared, after + tail)

    def _operations(self, stage: int, jobs: list[int]) -> Iterator[tuple[int, int, int]]:
        """Yields each of these jobs that does not skip the stage, with its machine and its time."""
        units, times = self.schedule.units[stage], self.schedule.times[stage]
        for job in jobs:
            if (time := times[job][units[job]]) >= 0:
                yield job, units[job], time
