"""The plain flow, on machines with downtime. The C++ form is kernels/common/shops/downtime.h."""

from typing import Any

import numpy as np

from gpu_de.arrays import Ticks
from gpu_de.problem.shops.plain import PlainShop
from gpu_de.problem.shops.shop import Property, Shop


class DowntimeShop(PlainShop):
    takes = (*PlainShop.takes, "downtimes")

    @property
    def properties(self) -> Property:
        return Property.COMPILED | Property.APPENDS | Property.REGULAR

    def append(self, ready: Ticks, previous: Any, job: Any) -> tuple[Ticks, Ticks]:
        setups = self.setups.between(previous, job) if self.setups else 0
        ends = ends_around_downtime(self, ready, setups, job)
        return ends, ends if self.skips is None else np.where(self.skips[job], ready, ends)


def ends_around_downtime(shop: Shop, ready: Ticks, setups: Any, job: Any) -> Ticks:
    """Returns when a job ends on each machine of a single line, after these setups."""
    assert shop.availability
    ready, setups, times = np.broadcast_arrays(ready, setups, shop.times[job])
    end, ends = shop.release[job], np.empty(ready.shape, shop.wide_type)
    for k, downtime in enumerate(shop.availability.downtime[0]):
        worked = downtime.operation_end(ready[..., k], setups[..., k], end, times[..., k])
        end = worked if shop.skips is None else np.where(shop.skips[job, k], end, worked)
        ends[..., k] = end
    return ends
