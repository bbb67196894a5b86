"""A problem in whole numbers, as the searches and the kernels see it."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from gpu_de.arrays import Jobs, Ticks
from gpu_de.problem.instance import Instance
from gpu_de.problem.objectives import MAKESPAN, MAKESPAN_ONLY, Criterion, Objective
from gpu_de.problem.shops.appending import AppendingShop
from gpu_de.problem.shops.plain import PlainShop
from gpu_de.problem.shops.recurrence import makespans
from gpu_de.problem.shops.shop import Property, Shop

NO_VALUE = 2**63 - 1  # It is above every value, and means "none yet".


@dataclass(frozen=True, eq=False)
class Model:
    """A shop and its criteria. With several criteria, a value has a last axis, and is a *point*."""

    shop: Shop
    criteria: tuple[Criterion, ...]
    # An algorithm of the user's sees the instance, and values in its unit. No kernel reads these.
    instance: Instance | None = None
    decimals: int = 0  # A value is a whole number of 10 ** -decimals.
    tied: "Model | None" = None  # With an objective that breaks ties: the model of both.

    @classmethod
    def of_times(cls, times: Ticks) -> "Model":
        """Returns the classic problem: the makespan of the plain flow."""
        zeros = np.zeros(len(times), np.int64)
        shop = PlainShop(np.ascontiguousarray(times, np.int32), zeros)
        return cls(shop, (Criterion(MAKESPAN, zeros, zeros + 1, zeros),))

    def has(self, wanted: Property) -> bool:
        """Says whether the shop and every objective declare all of these properties."""
        return wanted in self._properties

    @cached_property
    def _properties(self) -> Property:
        return self.shop.properties & self.objective_properties

    @property
    def objective_properties(self) -> Property:
        """The properties that hold for all the objectives together."""
        shared = ~MAKESPAN_ONLY if self.has_front else ~Property.NONE
        for criterion in self.criteria:
            shared &= criterion.objective.properties
        if Property.APPENDS not in shared:
            shared &= ~Property.COMPILED  # The kernels add up a value job by job.
        return shared

    def values(self, sequences: Jobs) -> Ticks:
        """Returns the values of sequences (..., positions), which need not hold every job."""
        return self.order_values(sequences[..., None, :])

    def order_values(self, orders: Jobs) -> Ticks:
        """Returns the values of orders (..., given, positions), which `Shop` describes."""
        kind = np.result_type(*(criterion.weights for criterion in self.criteria))
        if self.has(Property.CLASSIC):
            return makespans(self.times, orders[..., 0, :]).astype(kind)
        if not self.has_front:
            return self.criterion.values(self.shop, orders)
        completions = self.shop.completions(orders)
        totals = [criterion.values(self.shop, orders, completions) for criterion in self.criteria]
        return np.stack([np.asarray(total, kind) for total in totals], axis=-1)

    @property
    def singles(self) -> tuple["Model", ...]:
        """The model of each objective alone."""
        return self._singles if self.has_front else (self,)

    @cached_property
    def _singles(self) -> tuple["Model", ...]:
        return tuple(Model(self.shop, (each,), self.instance) for each in self.criteria)

    @cached_property
    def general(self) -> "Model":
        """The same model without the shortcuts of the classic problem, which know no swaps."""
        if not self.has(Property.CLASSIC):
            return self
        objective = replace(
            self.objective, properties=self.objective.properties & ~Property.CLASSIC
        )
        return replace(self, criteria=(replace(self.criterion, objective=objective),))

    @property
    def has_front(self) -> bool:
        """Whether there are several objectives, and so a Pareto front in place of a best value."""
        return len(self.criteria) > 1

    @property
    def value_shape(self) -> tuple[int, ...]:
        return (len(self.criteria),) if self.has_front else ()

    @property
    def criterion(self) -> Criterion:
        """The first criterion."""
        return self.criteria[0]

    @property
    def objective(self) -> Objective:
        """The first objective."""
        return self.criterion.objective

    @property
    def appending_shop(self) -> AppendingShop:
        """The shop, for a shortcut that appends jobs one by one."""
        assert self.has(Property.APPENDS) and isinstance(self.shop, AppendingShop)
        return self.shop

    @property
    def times(self) -> Ticks:
        return self.shop.times

    @property
    def jobs(self) -> int:
        return self.times.shape[0]

    @property
    def machines(self) -> int:
        return self.times.shape[1]

    @cached_property
    def span(self) -> int:
        """No time is above this, if times count from the earliest origin."""
        return max(criterion.span(self.shop) for criterion in self.criteria)

    @cached_property
    def ceiling(self) -> int:
        """No value and no weight is above this."""
        return max(max(each.ceiling(self.shop), each.heaviest) for each in self.criteria)

    def typed(self, of_tables: type, of_jobs: type) -> "Model":
        """Returns the same with one type for its times and setups, and one for the data by job."""
        shop = self.shop.converted(partial(np.ascontiguousarray, dtype=of_tables))
        shop = replace(shop, release=shop.release.astype(of_jobs))
        return Model(shop, tuple(criterion.typed(of_jobs) for criterion in self.criteria))
