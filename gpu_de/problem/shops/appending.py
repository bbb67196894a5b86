"""Shops in which each job follows the jobs before it. The C++ form is kernels/common/problem.h."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpu_de.arrays import Jobs, Ticks
from gpu_de.problem.shops.setups import FIRST
from gpu_de.problem.shops.shop import Property, Shop


class AppendingShop(Shop):
    """All that such a shop remembers is the latest job and the *ready times* (..., machines): when
    each machine was left by its latest job.
    """

    @abstractmethod
    def pass_machines(self, times: Ticks, free: Ticks) -> tuple[Ticks, Ticks]:
        """Returns when a job ends on each machine, and when it leaves that machine.

        `times` are the job's, and `free` says from when each machine can take it.
        """

    def append(self, ready: Ticks, previous: Any, job: Any) -> tuple[Ticks, Ticks]:
        """Returns the ends of a job that follows the job `previous`, and the new ready times."""
        free = ready + self.setups.between(previous, job) if self.setups else ready
        if self.skips is not None:
            free = np.where(self.skips[job], 0, free)
        free = np.maximum(free, self.release[job, None])
        ends, leaves = self.pass_machines(np.broadcast_to(self.times[job], free.shape), free)
        return ends, leaves if self.skips is None else np.where(self.skips[job], ready, leaves)

    @property
    def empty_state(self) -> Ticks:
        """The ready times before the first job."""
        return self.first_ready

    def shifts(self, ready: Ticks) -> int:
        """No job moves the jobs before it."""
        return 0

    def appended(self, sequences: Jobs) -> Iterator[tuple[Ticks, Ticks]]:
        """Yields the ends and the ready times of each position in turn."""
        ready, previous = self.empty_state, FIRST
        for job in np.moveaxis(sequences, -1, 0):
            ends, ready = self.append(ready, previous, job)
            previous = job
            yield ends, ready

    def ends(self, sequences: Jobs) -> Ticks:
        return np.stack([ends for ends, _ in self.appended(sequences)], axis=-2)

    def completions(self, orders: Jobs) -> Ticks:
        last_ends = [ends[..., -1].copy() for ends, _ in self.appended(orders[..., 0, :])]
        return np.stack(last_ends, axis=-1)

    def ready_times(self, sequence: Jobs) -> Ticks:
        """Returns the ready times before each position and after the last: (positions + 1, ...)."""
        return np.array([self.empty_state, *(ready for _, ready in self.appended(sequence))])

    @property
    def mirror_properties(self) -> Property:
        """What these data allow a shop to declare, if its rule is the same in both directions."""
        if self.release.any() or self.skips is not None or self.availability:
            return Property.NONE
        if self.setups and self.times.shape[1] == 1:
            return Property.REVERSIBLE | Property.TOUR
        return Property.REVERSIBLE

    @property
    def longest_wait(self) -> int:
        """The most by which release dates and setups can delay the end of a schedule."""
        setups = sum(self.setups.longest.max(axis=1).tolist()) if self.setups else 0
        return int(self.release.max()) + setups
