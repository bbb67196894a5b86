"""What every shop is, and the properties that a shop or an objective may declare."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from enum import Flag, auto
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Jobs, Mask, Reals, Ticks
from gpu_de.problem.shops.availability import Availability
from gpu_de.problem.shops.setups import Setups


class Property(Flag):
    """A fact that some shortcut rests on. It holds only if the shop and the objective declare it.

    With no property, everything still works: NumPy evaluates each candidate in full.
    """

    NONE = 0
    # The kernels have the rule too, so every engine runs it.
    COMPILED = auto()
    # A job's times and its cost follow from the jobs before it, and later jobs do not move it.
    APPENDS = auto()
    # A job that ends later never costs less, and no job ends earlier than in the plain flow.
    REGULAR = auto()
    # The value is the same with the sequence and the machines reversed.
    REVERSIBLE = auto()
    # The value is the makespan of the plain flow, with times and nothing else.
    CLASSIC = auto()
    # The value is a sum of distances between neighbours.
    TOUR = auto()
    # Each stage may take the jobs in an order of its own.
    STAGE_ORDERS = auto()
    # It can pay to choose the machine of each operation, in place of the shop's rule.
    MACHINE_CHOICE = auto()
    # Each job goes to one of several lines, which do not affect each other.
    FACTORY_CHOICE = auto()
    # Each of those lines is the classic problem.
    CLASSIC_LINES = auto()


@dataclass(frozen=True, eq=False)
class Shop(ABC):
    """A shop says how a sequence becomes a timetable. A subclass needs only `flow` and `ends`.

    *Orders* (..., rows, positions) are a sequence and then any rows that say more: the orders of
    later stages, and where each job goes. The shop's rule settles what they leave open.
    A field that a subclass adds gets the field of the same name from the `Instance`.
    """

    flow: ClassVar[str]  # The value of `--flow` that asks for this shop.
    takes: ClassVar[tuple[str, ...]] = ()  # An instance with other data than these is refused.
    # These two are hints. They can make a search slow, but never wrong.
    has_buffers: ClassVar[bool] = False  # Jobs may wait between machines.
    shows_idle_time: ClassVar[bool] = True  # The ready times grow by each machine's idle time.

    times: Ticks  # (jobs, machines)
    release: Ticks  # (jobs,)
    setups: Setups | None = None
    skips: NDArray[np.bool_] | None = None  # (jobs, machines). The time there is 0.
    # It is None if all machines are free throughout.
    availability: Availability | None = field(default=None, kw_only=True)

    def __init_subclass__(cls) -> None:
        # A subclass may have changed the rule on which its parent's shortcuts rest.
        for name in ("properties", "simplified", "as_lines"):
            if name not in vars(cls):
                setattr(cls, name, vars(Shop)[name])

    @property
    def properties(self) -> Property:
        """The properties that this shop declares. They are never inherited."""
        return Property.NONE

    @abstractmethod
    def ends(self, sequences: Jobs) -> Ticks:
        """Returns when the job at each position ends on each machine: (..., positions, machines).

        The sequences (..., positions) need not hold every job.
        """

    def order_ends(self, orders: Jobs) -> Ticks:
        """Returns the `ends` of orders. Most shops take nothing from them but the sequence."""
        return self.ends(orders[..., 0, :])

    def completions(self, orders: Jobs) -> Ticks:
        """Returns when the job at each position of the sequence is complete: (..., positions)."""
        return self.order_ends(orders)[..., -1]

    @property
    def solution_rows(self) -> int:
        """The rows of a *whole* solution, which can describe any schedule that is worth having."""
        return 1

    def each_order(self, orders: Jobs) -> Iterator[Jobs]:
        """Yields each row (schedules, positions) of the whole solutions that these orders give."""
        yield orders[:, 0]

    def all_orders(self, orders: Jobs) -> Jobs:
        """Turns orders (schedules, rows, positions) into whole solutions."""
        if orders.shape[1] == self.solution_rows:
            return orders
        return np.stack(list(self.each_order(orders)), axis=1)

    def as_reported(self, orders: Jobs) -> Jobs:
        """Returns orders (schedules, rows, jobs) in the form that results and stores hold."""
        return orders

    def are_solutions(self, orders: Jobs) -> Mask:
        """Says of each of the orders (schedules, rows, jobs) whether it describes a schedule."""
        are_sequences = (np.sort(orders) == np.arange(len(self.times))).all(axis=(1, 2))
        return are_sequences & (orders.shape[1] in (1, len(self.units) or 1))

    def converted(self, convert: Callable[[Ticks], Ticks]) -> Self:
        """Returns the shop with other times and setups. `convert` treats each entry by itself."""
        setups = self.setups and self.setups.converted(convert)
        availability = self.availability and self.availability.converted(convert)
        return replace(self, times=convert(self.times), setups=setups, availability=availability)

    def simplified(self, objective: Property) -> "Shop":
        """Returns a shop that is quicker to search, or this one.

        Every objective that has these properties must have the same values on both. This method is
        never inherited.
        """
        return self

    def as_lines(self) -> "Shop | None":
        """Returns the shop in which a job keeps to the k-th machine of every stage.

        Returns None if the machines do not form identical lines. This method is never inherited.
        """
        return None

    @property
    def units(self) -> tuple[int, ...]:
        """The number of machines at each stage. It is empty if every stage has one."""
        return ()

    @property
    def capacities(self) -> tuple[int, ...]:
        """How many jobs each stage can work on at once. It is empty if that is one everywhere."""
        return self.units

    @property
    def unlike_times(self) -> Ticks | None:
        """On unlike machines, the marked time of each job on each: (jobs, all machines)."""
        return None

    @property
    def kernel_flow(self) -> str:
        """The member of `Flow`, in kernels/common/kind.h, that has this shop's compiled rule."""
        return self.flow.upper().replace("-", "_") if self.skips is None else "SKIPPING"

    @property
    def machine_data(self) -> tuple[int, ...]:
        """A number for each machine, which a compiled rule reads if the shop does not append."""
        return self.units or (0,) * self.times.shape[1]

    @property
    def first_ready(self) -> Ticks:
        """When each stage first has a machine that is available."""
        if not self.availability:
            return np.zeros(self.times.shape[1], self.wide_type)
        return self.availability.ready.min(axis=0).astype(self.wide_type)

    @property
    def has_downtime(self) -> bool:
        return bool(self.availability and self.availability.has_downtime)

    @cached_property
    def horizon(self) -> int:
        """No job of any schedule is complete later than this."""
        if self.availability:
            return self.availability.delayed(self.free_horizon)
        return self.free_horizon

    @property
    def free_horizon(self) -> int:
        """The horizon if all machines were free. At worst, one machine works at a time."""
        setups = sum(self.setups.longest.ravel().tolist()) if self.setups else 0
        return int(self.release.max()) + setups + self.total_time

    @property
    def total_time(self) -> int:
        return sum(self.times.sum(axis=1, dtype=self.wide_type).tolist())

    @property
    def wide_type(self) -> np.dtype[Any]:
        """The type that holds any time of a schedule."""
        return np.result_type(self.times, np.int64)

    @property
    def marked_times(self) -> Ticks:
        """The times as the kernels take them: -1 stands for a machine that the job skips."""
        return self.times if self.skips is None else np.where(self.skips, -1, self.times)

    @property
    def job_lengths(self) -> Ticks:
        """The time of each job on all machines, with the shortest setups that it can get."""
        lengths = self.times.sum(axis=1)
        return lengths + self.setups.least.sum(axis=1) if self.setups else lengths

    @cached_property
    def mean_time(self) -> float:
        """The scale of an operation. It counts short setups, since a good sequence picks those."""
        return int(self.job_lengths.sum()) / self.times.size

    @property
    def variance(self) -> float:
        """How much the time of an operation and its setup varies on one machine."""
        return self.times.var(axis=0).mean() + (self.setups.layers.var() if self.setups else 0)

    @property
    def short_setups(self) -> Reals:
        """The mean of each job's few shortest setups, after others and before others."""
        if not self.setups:
            return np.zeros(len(self.times))
        table = self.setups.table.sum(axis=2) / self.times.shape[1]
        before = np.sort(table, axis=0)[1:5].sum(axis=0)
        after = np.sort(table, axis=1)[:, 1:5].sum(axis=1)
        return (before[self.setups.column] + after[self.setups.row[:-1]]) / 2
