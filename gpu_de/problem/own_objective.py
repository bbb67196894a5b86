"""An objective that a user writes in Python. It declares no property, so NumPy evaluates it."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar

import numpy as np

from gpu_de.arrays import Jobs, Ticks
from gpu_de.errors import InputError, log
from gpu_de.problem.instance import Instance
from gpu_de.problem.objectives import EXACT, Criterion, Dropped, Objective
from gpu_de.problem.shops.shop import Shop

Function = Callable[[Any, Instance], Any]

MOST_TICKS = 2**53  # A float holds every whole number up to this.
CELLS_IN_A_CALL = 1 << 22
SAMPLED_SWAPS = 32
# A float's last bits may depend on the order of a sum. They must not decide how a half rounds.
HALF = 0.5 + 1 / 3_000_000


@dataclass(frozen=True, kw_only=True)
class OwnObjective(Objective):
    """A user's function, with its name and decimals. A store holds only those two."""

    is_own: ClassVar[bool] = True

    own_decimals: int
    function: Function | None = field(default=None, hash=False, repr=False)

    def __call__(self, ends: Any, instance: Instance) -> Any:
        if self.function is None:
            raise InputError(f"a store does not hold the function of the objective {self.name}")
        return self.function(ends, instance)

    def __getstate__(self) -> dict[str, Any]:
        """pickle finds a function by its name, and the decorator gave that name to this object."""
        function: Any = self.function
        module = sys.modules.get(getattr(function, "__module__", ""))
        if getattr(module, getattr(function, "__qualname__", ""), None) is self:
            function.__qualname__ += ".function"
        return vars(self)

    @property
    def is_at_hand(self) -> bool:
        return self.function is not None

    @property
    def is_time(self) -> bool:
        return False

    def decimals(self, instance: Instance, dropped: Dropped = EXACT) -> int:
        return self.own_decimals

    def criterion(self, instance: Instance, shop: Shop, dropped: Dropped = EXACT) -> Criterion:
        zeros, time_decimals = np.zeros(instance.jobs, object), instance.decimals - dropped.of_times
        return OwnCriterion(self, zeros, zeros + 1, zeros, instance, time_decimals)


@dataclass(frozen=True, eq=False)
class OwnCriterion(Criterion):
    """The guides of the searches take it for a sum in which all jobs weigh the same."""

    objective: OwnObjective
    instance: Instance
    time_decimals: int

    def values(self, shop: Shop, orders: Jobs, completions: Ticks | None = None) -> Ticks:
        schedules = orders.reshape(-1, *orders.shape[-2:])
        found = np.zeros(len(schedules), np.int64)
        size = max(1, CELLS_IN_A_CALL // shop.times.size)
        for first in range(0, len(schedules), size):
            found[first : first + size] = self._values(shop, schedules[first : first + size])
        return found.reshape(orders.shape[:-2])

    def ceiling(self, shop: Shop) -> int:
        return MOST_TICKS

    def magnitude(self, shop: Shop) -> int:
        return int(np.abs(self._sampled(shop)).max())

    def delay_cost(self, shop: Shop, factor: float) -> float:
        """Takes the mean change that a swap of two neighbours makes."""
        values = self._sampled(shop)
        return factor * float(np.abs(values - values[0]).mean())

    def _sampled(self, shop: Shop) -> Ticks:
        """Returns the value of the jobs as listed, and then some with two neighbours swapped."""
        jobs = self.instance.jobs
        swaps = min(SAMPLED_SWAPS, jobs - 1)
        sequences = np.tile(np.arange(jobs, dtype=np.int32), (1 + swaps, 1))
        for number, sequence in enumerate(sequences[1:]):
            first = number * (jobs - 1) // swaps
            sequence[[first, first + 1]] = first + 1, first
        return self.values(shop, sequences[:, None])

    def _values(self, shop: Shop, orders: Jobs) -> Ticks:
        """Takes orders (count, given, positions) that all hold the same jobs."""
        sequences = orders[:, 0]
        schedule = np.arange(len(orders))[:, None]
        ends = shop.order_ends(orders)[schedule, sequences.argsort(axis=1)]
        if sequences.shape[1] == self.instance.jobs:
            return self._ask(ends, self.instance)
        try:
            return self._ask(ends, self.instance.with_only(np.sort(sequences[0])))
        except MemoryError:
            raise
        except Exception as error:  # The function may hold data of its own for all the jobs.
            _warn_once(
                f"The objective {self.objective.name} fails on a part of the jobs"
                f" ({type(error).__name__}), so the search ranks unfinished sequences by their flow"
                " time. It does better if the function takes all data of the jobs from `instance`."
            )
            return ends[..., -1].sum(axis=1)

    def _ask(self, ends: Ticks, instance: Instance) -> Ticks:
        """Calls the user's function, checks its answer, and returns that in ticks."""
        in_units = ends.astype(np.int64)
        if self.time_decimals:
            in_units = (ends / 10**self.time_decimals).astype(np.float64)
        answer = np.asarray(self.objective(in_units, instance))
        name, decimals = self.objective.name, self.objective.own_decimals
        if answer.shape != (len(ends),) or answer.dtype.kind not in "biuf":
            raise InputError(
                f"the objective {name} got ends of shape {ends.shape}, and must return a number for"
                f" each schedule: shape ({len(ends)},). It returned {answer.dtype} of shape"
                f" {answer.shape}"
            )
        scaled = answer.astype(np.float64) * 10**decimals
        if (unusable := ~(np.abs(scaled) < MOST_TICKS)).any():
            most = MOST_TICKS / 10**decimals
            raise InputError(
                f"the objective {name} returned {answer[unusable.argmax()]}. With {decimals}"
                f" decimals, a value must be a finite number from -{most:.0e} to {most:.0e}"
            )
        whole = np.floor(scaled)
        ticks = whole.astype(np.int64) + (scaled - whole + HALF >= 1)
        if not decimals and np.abs(ticks - scaled).max() > 1e-6:
            _warn_once(
                f"The objective {name} returns fractions, which are rounded to whole numbers."
                " Declare it with @gpu_de.objective(decimals=2), or as many as it needs."
            )
        return ticks


@cache
def _warn_once(message: str) -> None:
    log.warning(message)
