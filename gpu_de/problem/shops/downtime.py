"""The plain flow, on machines with downtime. The C++ form is kernels/common/shops/downtime.h."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpu_de.arrays import Jobs, Ticks
from gpu_de.problem.shops.availability import NO_DOWNTIME
from gpu_de.problem.shops.by_machine import ByMachineShop
from gpu_de.problem.shops.plain import PlainShop
from gpu_de.problem.shops.setups import FIRST
from gpu_de.problem.shops.shop import Property, Shop


class DowntimeShop(ByMachineShop, PlainShop):
    takes = (*PlainShop.takes, "downtimes")

    @property
    def properties(self) -> Property:
        return Property.COMPILED | Property.APPENDS | Property.REGULAR

    def machine_ends(self, sequences: Jobs) -> Iterator[Ticks]:
        return ends_by_machine(self, sequences)

    def append(self, ready: Ticks, previous: Any, job: Any) -> tuple[Ticks, Ticks]:
        setups = self.setups.between(previous, job) if self.setups else 0
        ends = ends_around_downtime(self, ready, setups, job)
        return ends, ends if self.skips is None else np.where(self.skips[job], ready, ends)


def ends_by_machine(shop: Shop, sequences: Jobs) -> Iterator[Ticks]:
    """Yields when the job at each position ends, for one machine of a single line after the other.

    It gives what appending job after job does, in far fewer steps of Python.
    """
    ends = shop.release[sequences].astype(shop.wide_type)
    for machine, ready in enumerate(shop.first_ready):
        downtime = shop.availability.downtime[0][machine] if shop.availability else NO_DOWNTIME
        times = shop.times[:, machine].astype(shop.wide_type)[sequences]
        visits = True if shop.skips is None else ~shop.skips[:, machine][sequences]
        setups = _setups_on(shop, machine, sequences, visits)
        if shop.skips is None:
            ends = downtime.ends_in_turn(ready, setups, ends, times)
        else:  # For this machine, a job that skips it comes at once and takes no time.
            worked = downtime.ends_in_turn(ready, setups * visits, ends * visits, times)
            ends = np.where(visits, worked, ends)
        yield ends


def _setups_on(shop: Shop, machine: int, sequences: Jobs, visits: Any) -> Any:
    """Returns the setup at each position, which follows from the latest job that has visited."""
    if not (setups := shop.setups):
        return 0
    listed = np.concatenate([np.full((*sequences.shape[:-1], 1), FIRST), sequences], axis=-1)
    previous = listed[..., :-1]
    if shop.skips is not None:
        latest = np.maximum.accumulate(visits * np.arange(1, listed.shape[-1]), axis=-1)
        previous = previous.copy()
        previous[..., 1:] = np.take_along_axis(listed, latest[..., :-1], axis=-1)
    return setups.table[setups.row[previous], setups.column[sequences], machine]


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
