"""Stages of unlike machines. The C++ form is in kernels/common/shops/parallel.h.

A stage gives each job in turn the machine on which it would end first, setup included; of several,
the lowest. That rule can miss the optimum, so a whole solution names each operation's machine.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from gpu_de.arrays import Jobs, Ticks
from gpu_de.problem.shops.parallel import ParallelShop
from gpu_de.problem.shops.shop import Property
from gpu_de.problem.shops.unit_times import UnitTimes


@dataclass(frozen=True, eq=False)
class UnlikeShop(ParallelShop):
    """`times` holds each job's shortest time at each stage, which the bounds and guides read."""

    takes = (*ParallelShop.takes, "unlike machines")

    unit_times: UnitTimes | None = field(kw_only=True)  # A subclass may do without.

    @property
    def properties(self) -> Property:
        return Property.COMPILED | Property.REGULAR | Property.MACHINE_CHOICE

    @property
    def unlike_times(self) -> Ticks | None:
        return self.unit_times.marked if self.unit_times else None

    @property
    def solution_rows(self) -> int:
        return 2 * len(self.parallel)

    def each_order(self, orders: Jobs) -> Iterator[Jobs]:
        return self.each_named_row(orders)

    def converted(self, convert: Callable[[Ticks], Ticks]) -> Self:
        unit_times = self.unit_times and self.unit_times.converted(convert)
        return replace(super().converted(convert), unit_times=unit_times)

    @cached_property
    def total_time(self) -> int:
        longest = self.unit_times.longest(self.parallel) if self.unit_times else self.times
        return sum(longest.sum(axis=1, dtype=np.result_type(longest, np.int64)).tolist())
