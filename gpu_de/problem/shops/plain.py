"""The plain flow: a job waits between two machines for as long as it must."""

from typing import ClassVar

from gpu_de.arrays import Ticks
from gpu_de.problem.shops.appending import AppendingShop
from gpu_de.problem.shops.recurrence import completions, makespan_ceiling
from gpu_de.problem.shops.shop import Property


class PlainShop(AppendingShop):
    flow = "plain"
    takes: ClassVar[tuple[str, ...]] = (
        "release dates",
        "setups",
        "skipped machines",
        "available times",
    )
    has_buffers = True

    @property
    def properties(self) -> Property:
        declared = Property.COMPILED | Property.APPENDS | Property.REGULAR | self.mirror_properties
        if Property.REVERSIBLE in declared and not self.setups:
            declared |= Property.CLASSIC
        return declared

    def pass_machines(self, times: Ticks, free: Ticks) -> tuple[Ticks, Ticks]:
        ends = completions(times, free)
        return ends, ends

    @property
    def free_horizon(self) -> int:
        return self.longest_wait + makespan_ceiling(self.times)
