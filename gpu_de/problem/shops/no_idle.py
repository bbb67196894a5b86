"""No-idle machines, which work without a gap from their first job to their last.

The C++ form is kernels/common/shops/no_idle.h.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gpu_de.arrays import Jobs, Ticks
from gpu_de.problem.shops.by_machine import ByMachineShop
from gpu_de.problem.shops.no_idle_gaps import GapShop
from gpu_de.problem.shops.recurrence import completions, makespan_ceiling
from gpu_de.problem.shops.shop import Property, Shop


@dataclass(frozen=True, eq=False)
class MixedNoIdleShop(ByMachineShop):
    """The plain flow, with some machines no-idle. A later job moves the earlier ones on those."""

    flow = "plain"
    takes = ("release dates", "no-idle machines", "available times")
    has_buffers = True

    no_idle: tuple[bool, ...] = ()

    @property
    def properties(self) -> Property:
        return Property.COMPILED | Property.REGULAR

    @property
    def kernel_flow(self) -> str:
        return "NO_IDLE"

    @property
    def machine_data(self) -> tuple[int, ...]:
        """1 for each machine that is no-idle, and 0 for the others."""
        return tuple(map(int, self.no_idle))

    def simplified(self, objective: Property) -> Shop:
        if Property.REVERSIBLE not in objective or self.release.any() or self.availability:
            return self
        gaps = GapShop(self.times, self.release, original=self)
        return gaps if gaps.horizon < np.iinfo(np.int32).max else self

    @property
    def empty_state(self) -> Ticks:
        """A line among factories remembers each machine's ready time, and then each one's work.

        A ready time counts from the start of the latest no-idle machine before it. So no later job
        changes it.
        """
        return np.zeros(2 * self.times.shape[1], self.wide_type)

    def append(self, state: Ticks, previous: Jobs, job: Jobs) -> tuple[Ticks, Ticks]:
        """Returns the ends that a job has while it is the last, and the new state."""
        state, end, ends = state.copy(), self.release[job], []
        ready, work = np.split(state, 2, axis=-1)
        work += self.times[job]
        for machine, is_no_idle in enumerate(self.machine_data):
            ready[..., machine] = np.maximum(end, ready[..., machine]) + self.times[job, machine]
            end = work[..., machine] if is_no_idle else ready[..., machine]
            ends.append(end)
        return np.stack(ends, axis=-1) + self.shifts(state), state

    def shifts(self, state: Ticks) -> Ticks:
        """Returns, for each machine, the start of the latest no-idle machine up to it."""
        ready, work = np.split(state, 2, axis=-1)
        return ((ready - work) * np.array(self.machine_data)).cumsum(axis=-1)

    def machine_ends(self, sequences: Jobs) -> Iterator[Ticks]:
        ends = self.release[sequences].astype(self.wide_type)
        machines = zip(self.times.T, self.first_ready, self.machine_data, strict=True)
        for times, ready, is_no_idle in machines:
            durations = times[sequences].astype(self.wide_type)
            ends = completions(durations, np.maximum(ends, ready))
            if is_no_idle:  # The last end stays, and every other operation moves up to the next.
                work = durations.cumsum(axis=-1)
                ends = ends[..., -1:] - (work[..., -1:] - work)
            yield ends

    @property
    def free_horizon(self) -> int:
        """From one no-idle machine to the next, the line is a plain flow shop. It starts with the
        first of the two, and so that machine's own work is already counted.
        """
        machines = self.times.shape[1]
        edges = sorted({0, *np.flatnonzero(self.machine_data).tolist(), machines - 1})
        horizon = int(self.release.max()) + sum(self.times[:, 0].tolist())
        for first, last in pairwise(edges):
            stretch = self.times[:, first : last + 1]
            horizon += makespan_ceiling(stretch) - sum(stretch[:, 0].tolist())
        return horizon


class NoIdleShop(MixedNoIdleShop):
    """Every machine is no-idle."""

    flow = "no-idle"

    # A shop inherits no shortcut, so this one asks for both of its parent's.
    @property
    def properties(self) -> Property:
        return super().properties

    def simplified(self, objective: Property) -> Shop:
        return super().simplified(objective)

    @property
    def machine_data(self) -> tuple[int, ...]:
        return (1,) * self.times.shape[1]
