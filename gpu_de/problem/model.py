"""A problem in whole numbers, and the two rules that are all an algorithm may know of it."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.problem.flows import FLOWS
from gpu_de.problem.instance import makespan_ceiling
from gpu_de.problem.makespan import makespans
from gpu_de.problem.objectives import MAKESPAN, Objective
from gpu_de.problem.parallel import Passage, Stage, pass_stages
from gpu_de.problem.setups import FIRST, Setups

NO_VALUE = 2**63 - 1  # Above every value: "none yet".


class Criterion(NamedTuple):
    """An objective with its data. The fields are those of `Model`."""

    origins: NDArray[Any]
    weights: NDArray[Any]
    objective: Objective


@dataclass(frozen=True, eq=False)
class Model:
    """A front is the time at which each machine is left by its latest job: (..., machines).

    With `parallel`, a column of `times` is a stage of several machines, and there is no front.
    *Orders* (..., given, positions) are a sequence and then, if any, the orders of later stages.
    With `further` objectives, a value is a *point*: it has a last axis, with an entry for each.
    """

    times: NDArray[Any]  # (jobs, machines)
    release: NDArray[Any]  # (jobs,)
    origins: NDArray[Any]  # (jobs,)
    weights: NDArray[Any]  # (jobs,)
    objective: Objective = MAKESPAN
    flow: str = "plain"
    setups: Setups | None = None
    skips: NDArray[np.bool_] | None = None  # (jobs, machines). The time there is 0.
    parallel: tuple[int, ...] = ()  # The machines of each stage. Empty if all have one.
    further: tuple[Criterion, ...] = ()  # The objectives after the first.

    @classmethod
    def of_times(cls, times: NDArray[Any]) -> "Model":
        """The plain makespan."""
        zeros = np.zeros(len(times), np.int64)
        return cls(np.ascontiguousarray(times, np.int32), zeros, zeros, zeros + 1)

    def append(
        self, front: NDArray[Any], previous: Any, job: Any
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """The first rule: the ends of a job that follows `previous`, and the new front."""
        free = front + self.setups.between(previous, job) if self.setups else front
        if self.skips is not None:
            free = np.where(self.skips[job], 0, free)
        free = np.maximum(free, self.release[job, None])
        ends, leaves = FLOWS[self.flow](np.broadcast_to(self.times[job], free.shape), free)
        return ends, leaves if self.skips is None else np.where(self.skips[job], front, leaves)

    def cost(self, job: Any, completion: Any) -> NDArray[Any]:
        """The second rule: what a job costs. `objective.combine` adds it to the cost so far."""
        return self.objective.costs(completion, self.origins[job], self.weights[job])

    def empty_front(self) -> NDArray[Any]:
        return np.zeros(self.machines, np.result_type(self.times, np.int64))

    def passages(self, orders: NDArray[Any]) -> Iterator[Passage]:
        """How orders (schedules, given, positions) pass each stage of parallel machines."""
        return pass_stages(self.stages, self.release.astype(self.empty_front().dtype), orders)

    def all_orders(self, given: NDArray[Any]) -> NDArray[np.int32]:
        """The order of every stage (stages, jobs), from a sequence or from all of them."""
        if given.ndim > 1:
            return given
        return np.array(
            [passage.order[0] for passage in self.passages(given[None, None])], np.int32
        )

    def completions(self, orders: NDArray[Any]) -> NDArray[Any]:
        """When the job at each position of the sequences is complete: (..., positions)."""
        sequences = orders[..., 0, :]
        if self.parallel:
            rows = orders.reshape(-1, *orders.shape[-2:])
            (last,) = deque(self.passages(rows), maxlen=1)
            return np.take_along_axis(last.ends, rows[:, 0], axis=1).reshape(sequences.shape)
        front, previous = self.empty_front(), np.array(FIRST)
        found = np.empty(sequences.shape, front.dtype)
        for position in range(sequences.shape[-1]):
            job = sequences[..., position]
            ends, front = self.append(front, previous, job)
            found[..., position] = ends[..., -1]
            previous = job
        return found

    def schedule(self, sequence: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """The ends of the job at each position, and the front after it: (positions, machines)."""
        front, previous = self.empty_front(), FIRST
        ends, fronts = np.empty((2, len(sequence), self.machines), front.dtype)
        for position, job in enumerate(sequence):
            ends[position], front = self.append(front, previous, job)
            fronts[position], previous = front, job
        return ends, fronts

    def values(self, sequences: NDArray[Any]) -> NDArray[Any]:
        """The values of sequences (..., positions), which need not hold every job."""
        return self.order_values(sequences[..., None, :])

    def order_values(self, orders: NDArray[Any]) -> NDArray[Any]:
        sequences = orders[..., 0, :]
        if self.plain:
            return makespans(self.times, sequences).astype(self.weights.dtype)
        completions = self.completions(orders)
        totals = [each.objective.total(each.cost(sequences, completions)) for each in self.singles]
        if not self.further:
            return totals[0]
        kind = np.result_type(*(each.weights for each in self.singles))
        return np.stack([np.asarray(total, kind) for total in totals], axis=-1)

    @property
    def singles(self) -> tuple["Model", ...]:
        """The model of each objective alone."""
        return self._singles if self.further else (self,)

    @cached_property
    def _singles(self) -> tuple["Model", ...]:
        first = replace(self, further=())
        return first, *(replace(first, **criterion._asdict()) for criterion in self.further)

    @property
    def value_shape(self) -> tuple[int, ...]:
        return (1 + len(self.further),) if self.further else ()

    @property
    def jobs(self) -> int:
        return self.times.shape[0]

    @property
    def machines(self) -> int:
        return self.times.shape[1]

    @property
    def marked_times(self) -> NDArray[Any]:
        """The times as the kernels take them: -1 for a machine that the job skips."""
        return self.times if self.skips is None else np.where(self.skips, -1, self.times)

    @cached_property
    def stages(self) -> list[Stage]:
        """Those of parallel machines."""
        columns = zip(self.parallel, self.marked_times.T, strict=True)
        return [Stage(number, *column, self.setups) for number, column in enumerate(columns)]

    @cached_property
    def reversible(self) -> bool:
        """Whether the searches may run a schedule backward, with the machines in reverse."""
        one_way = bool(self.setups) if self.parallel else self.skips is not None
        is_makespan = self.objective == MAKESPAN and not self.further
        return is_makespan and not self.release.any() and not one_way

    @property
    def plain(self) -> bool:
        """The plain makespan, which has the most shortcuts."""
        return self.reversible and self.flow == "plain" and not (self.setups or self.parallel)

    @property
    def is_tour(self) -> bool:
        """Whether the value is a sum of distances between neighbours."""
        return self.reversible and self.machines == 1 and self.setups is not None

    @cached_property
    def horizon(self) -> int:
        """No job of any sequence is complete later than this."""
        waiting = int(self.release.max())
        if self.parallel:  # Orders can be so bad that only one machine works at a time.
            if self.setups:
                waiting += sum(self.setups.longest.ravel().tolist())
            return waiting + self._work
        if self.setups:
            waiting += sum(self.setups.longest.max(axis=1).tolist())
        if self.flow == "plain":
            return waiting + makespan_ceiling(self.times)
        # One job at a time is feasible under any rule. So is, for blocking, a line in lockstep.
        work = self._work
        lockstep = (self.jobs + self.machines - 1) * int(self.times.max())
        return waiting + (min(work, lockstep) if self.flow == "blocking" else work)

    @property
    def _work(self) -> int:
        """The sum of all times."""
        return sum(self.times.sum(axis=1, dtype=self.empty_front().dtype).tolist())

    @property
    def overdue(self) -> int:
        """How far the earliest origin lies before time 0."""
        return max(0, -int(self.origins.min()))

    @cached_property
    def ceiling(self) -> int:
        """No value is above this."""
        weights = self.weights.tolist()
        return (self.horizon + self.overdue) * (sum if self.objective.summed else max)(weights)

    @cached_property
    def mean_time(self) -> float:
        """The scale of an operation. Of the setups, a good sequence picks short ones."""
        least = int(self.setups.least.sum()) if self.setups else 0
        return (int(self.times.sum()) + least) / self.times.size
