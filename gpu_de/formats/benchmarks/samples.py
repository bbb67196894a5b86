"""Generated problems of every kind, for checks, benchmarks and tuning."""

from typing import NamedTuple

import numpy as np

from gpu_de.formats.benchmarks.structures import unlike_times
from gpu_de.formats.benchmarks.taillard import generate_times
from gpu_de.problem.instance import Instance, stage_fields
from gpu_de.problem.problem import Problem
from gpu_de.problem.shops.availability import Stop
from gpu_de.problem.shops.unit_times import UnitTimes

MOST_FAMILIES = 100


class Sample(NamedTuple):
    """A kind of problem. Its instances always have due dates and weights."""

    objective: str = "makespan"
    flow: str = "plain"
    # Any of the words release, setups, skips, parallel, unlike, no-idle, factories and downtime.
    data: str = ""

    def of(self, jobs: int, machines: int, seed: int, factor: int = 1) -> Problem:
        """Taillard's generator draws everything, and `factor` multiplies every time."""
        times = factor * generate_times(jobs, machines, seed)
        due, weights, release, visited = generate_times(jobs, 4, seed + 1).T
        span = factor * (jobs + machines)  # About 1 / 60 of a makespan.
        data = {"due": (10 + due // 3) * span, "weights": 1 + weights // 10}
        data["earliness_weights"] = 1 + weights % 5
        if "release" in self.data:
            data["release"] = release // 3 * span
        if "setups" in self.data:
            count = min(jobs, MOST_FAMILIES)
            tables = [generate_times(count, count, seed + 2 + k) for k in range(machines)]
            data.update(setups=factor * (np.array(tables) // 2), families=np.arange(jobs) % count)
        skips = ("skips" in self.data) & (times < 20 * factor)
        skips[np.arange(jobs), visited % machines] = False
        instance = Instance(times * ~skips, skips=skips if skips.any() else None)
        counts = tuple((2 + (1 - np.arange(machines)) % 3).tolist())  # 3, 2, 4, 3, 2, 4, ...
        if "unlike" in self.data:
            table = unlike_times(jobs, counts, seed, "uniform")
            eligible = table.eligible & ~skips.repeat(counts, axis=1)
            table = UnitTimes(factor * table.ticks * eligible, eligible)
            instance = Instance(**stage_fields(table, counts))
        instance = instance.having(**data)
        if "parallel" in self.data:
            instance = instance.with_parallel(counts)
        if "factories" in self.data:
            instance = instance.with_factories(3)
        if "no-idle" in self.data:  # Machines 2, 3, 6, 7, ... or else the only one.
            instance = instance.with_no_idle(np.isin(np.arange(machines) % 4, (1 % machines, 2)))
        if "downtime" in self.data:  # Each stage starts late, and its first machine stops twice.
            for stage in range(machines):
                starts = (5 + 3 * stage) * span, (30 + stage) * span
                stops = [Stop(stage, 0, start, start + 4 * span) for start in starts]
                instance = instance.with_stops(
                    [*stops, Stop(stage, None, None, (1 + stage) * span)]
                )
        return Problem(instance, self.objective, self.flow)

    def __str__(self) -> str:
        return " ".join(filter(None, self))


CLASSIC = Sample()
