"""The start and end of every operation under one sequence."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_de.errors import InputError
from gpu_de.problem.instance import Instance
from gpu_de.problem.objectives import OBJECTIVES
from gpu_de.problem.problem import Problem
from gpu_de.problem.setups import FIRST


@dataclass(frozen=True, eq=False)
class Timetable:
    """The earliest schedule of a sequence. Row i of each table is the job at position i.

    On a machine that it skips, a job starts and ends at the moment when it passes by.
    """

    instance: Instance
    sequence: NDArray[np.int32]  # (jobs,)
    start_ticks: NDArray[Any]  # (jobs, machines)
    end_ticks: NDArray[Any]  # (jobs, machines)
    flow: str = field(default="plain", kw_only=True)

    @property
    def starts(self) -> NDArray[Any]:
        return self.instance.in_units(self.start_ticks)

    @property
    def ends(self) -> NDArray[Any]:
        return self.instance.in_units(self.end_ticks)

    @property
    def visits(self) -> NDArray[np.bool_]:
        """False where a job skips a machine."""
        skips = self.instance.skips
        return np.ones(self.end_ticks.shape, np.bool_) if skips is None else ~skips[self.sequence]

    @property
    def leave_ticks(self) -> NDArray[Any]:
        """When the job frees the machine, which is after its end only if it is blocked."""
        if self.flow != "blocking":
            return self.end_ticks
        return np.column_stack([self.start_ticks[:, 1:], self.end_ticks[:, -1]])

    @property
    def setup_ticks(self) -> NDArray[Any]:
        """The length of the setup before each operation."""
        setups = self.instance.setups
        if setups is None:
            return np.zeros_like(self.end_ticks)
        return setups.between(np.append(FIRST, self.sequence[:-1]), self.sequence) * self.visits

    @property
    def late(self) -> NDArray[np.bool_]:
        """(jobs,) whether the job at each position ends after its due date."""
        dates = self.instance.due or (None,) * self.instance.jobs
        pairs = zip(self.end_ticks[:, -1].tolist(), self.sequence.tolist(), strict=True)
        return np.array([(due := dates[job]) is not None and end > due for end, job in pairs])

    @property
    def makespan_ticks(self) -> int:
        return int(self.end_ticks[:, -1].max())

    @property
    def makespan(self) -> float:
        return self.instance.in_units(self.makespan_ticks).item()

    @property
    def measures(self) -> dict[str, float]:
        """The value of every objective that the instance has the data for."""
        found: dict[str, float] = {}
        for name, ticks in self.measure_ticks().items():
            decimals = OBJECTIVES[name].decimals(self.instance)
            found[name] = ticks / 10**decimals if decimals else ticks
        return found

    def measure_ticks(self) -> dict[str, int]:
        completions = self.end_ticks[np.argsort(self.sequence), -1].astype(object)
        return {
            name: objective.value(self.instance, completions)
            for name, objective in OBJECTIVES.items()
            if objective.suits(self.instance)
        }


def timetable(instance: Instance, sequence: ArrayLike, flow: str = "plain") -> Timetable:
    """Schedule the jobs of `sequence`, counted from 0, as early as they can go."""
    order = permutation(sequence, instance.jobs)
    model = Problem(instance, flow=flow).exact
    ends = model.schedule(order)[0]
    return Timetable(instance, order, ends - model.times[order], ends, flow=flow)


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
