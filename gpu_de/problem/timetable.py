"""The start and end of every operation under one sequence."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_de.errors import InputError
from gpu_de.problem.instance import Instance
from gpu_de.problem.makespan import completions


@dataclass(frozen=True, eq=False)
class Timetable:
    """The earliest schedule of a sequence. Row i of each table is the job at position i."""

    instance: Instance
    sequence: NDArray[np.int32]  # (jobs,)
    start_ticks: NDArray[Any]  # (jobs, machines)
    end_ticks: NDArray[Any]  # (jobs, machines)

    @property
    def starts(self) -> NDArray[Any]:
        return self.instance.in_units(self.start_ticks)

    @property
    def ends(self) -> NDArray[Any]:
        return self.instance.in_units(self.end_ticks)

    @property
    def makespan(self) -> float:
        return self.instance.in_units(self.end_ticks[-1, -1]).item()


def timetable(instance: Instance, sequence: ArrayLike) -> Timetable:
    """Schedule the jobs of `sequence`, counted from 0, as early as they can go."""
    order = permutation(sequence, instance.jobs)
    durations = instance.ticks[order]
    ends = np.empty_like(durations)
    for machine in range(instance.machines):
        ends[:, machine] = completions(
            durations[:, machine], ends[:, machine - 1] if machine else 0
        )
    return Timetable(instance, order, ends - durations, ends)


def permutation(sequence: ArrayLike, jobs: int, first: int = 0) -> NDArray[np.int32]:
    """Check a sequence whose jobs count from `first`, and return it counted from 0."""
    numbers = np.asarray(sequence, object)
    rule = f"a sequence holds each job from {first} to {jobs + first - 1} once"
    if numbers.ndim != 1 or not all(isinstance(job, int | np.integer) for job in numbers):
        raise InputError(f"{rule}, as a flat list of whole numbers")
    missing = set(range(first, jobs + first))
    for job in numbers:
        if job not in missing:
            fault = "appears twice" if first <= job < jobs + first else "does not exist"
            raise InputError(f"job {job} {fault}: {rule}")
        missing.remove(job)
    if missing:
        raise InputError(f"job {min(missing)} is missing: {rule}")
    return (numbers - first).astype(np.int32)
