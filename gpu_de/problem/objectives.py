"""The objectives. The C++ form of their rule is in kernels/common/problem.h."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np

from gpu_de.arrays import Jobs, Ticks
from gpu_de.problem.instance import Instance
from gpu_de.problem.shops.shop import Property, Shop
from gpu_de.problem.ticks import rescaled

MOST_OBJECTIVES = 3
# An objective that gives each job a cost from its completion time does not mind the shop's orders.
BY_JOB = Property.COMPILED | Property.APPENDS | Property.STAGE_ORDERS
BY_JOB |= Property.MACHINE_CHOICE | Property.FACTORY_CHOICE
RISING = BY_JOB | Property.REGULAR
MAKESPAN_ONLY = Property.REVERSIBLE | Property.CLASSIC | Property.CLASSIC_LINES | Property.TOUR


class Dropped(NamedTuple):
    """The decimals that the search does without, so that a time fits 32 bits and a value 64."""

    of_times: int = 0
    of_weights: int = 0


EXACT = Dropped()


@dataclass(frozen=True)
class Objective:
    """A job costs its weight times how long after its *origin* it is complete.

    The value of a sequence is the sum of its jobs' costs, or the largest. A subclass may change
    `costs`. A cost must never be negative, and must be largest at time 0 or at the horizon.
    """

    is_own: ClassVar[bool] = False  # A user's function, which may read all data and has no bound.

    name: str
    origin: Literal["zero", "release", "due"]
    summed: bool = True
    weighted: bool = False
    counted: bool = False  # A job that is complete after its origin costs 1, by however much.
    properties: Property = Property.NONE
    early: bool = False  # A job also costs its weight of earliness times how early it is complete.
    floor: int = 0  # A largest cost counts only as far as it is above so many ticks.

    def costs(self, completions: Any, origins: Any, weights: Any) -> Ticks:
        return weights * np.clip(completions - origins, 0, 1 if self.counted else None)

    def combine(self, cost: Any, other: Any) -> Ticks:
        return cost + other if self.summed else np.maximum(cost, other)

    def total(self, costs: Ticks) -> Any:
        """Combines the costs along the last axis."""
        return costs.sum(axis=-1) if self.summed else costs.max(axis=-1, initial=0)

    def decimals(self, instance: Instance, dropped: Dropped = EXACT) -> int:
        """A value is a whole number of 10**-decimals."""
        of_time = 0 if self.counted else instance.decimals - dropped.of_times
        return of_time + self.weight_decimals(instance, dropped)

    def weight_decimals(self, instance: Instance, dropped: Dropped = EXACT) -> int:
        """Returns the decimals in which this objective counts all its weights."""
        given = max(instance.weight_decimals, instance.earliness_decimals if self.early else 0)
        return max(0, given - dropped.of_weights) if self.weighted else 0

    @property
    def is_time(self) -> bool:
        """Whether the values are in the unit of the times."""
        return not (self.counted or self.weighted)

    @property
    def is_at_hand(self) -> bool:
        """Whether it can be evaluated. An own objective that comes from a store cannot."""
        return True

    def suits(self, instance: Instance) -> bool:
        """Says whether the instance has the data that this objective needs."""
        return self.origin != "due" or bool(instance.due)

    def criterion(self, instance: Instance, shop: Shop, dropped: Dropped = EXACT) -> "Criterion":
        """Returns this objective with the instance's data, as whole numbers."""
        dates = {"zero": (), "release": instance.release, "due": instance.due}[self.origin]
        origins = np.array(dates or [0] * instance.jobs, object)
        undated = np.equal(origins, np.array(None))
        origins[~undated] += self.floor
        decimals = self.weight_decimals(instance, dropped)

        def weights_from(given: tuple[int, ...], its_decimals: int) -> Ticks:
            if not (self.weighted and given):
                return np.full(instance.jobs, 10**decimals, object)
            return rescaled(np.array(given, object), decimals - its_decimals)

        weights = weights_from(instance.weights, instance.weight_decimals)
        early_weights = np.zeros(instance.jobs, object)
        if self.early:
            early_weights = weights_from(instance.earliness_weights, instance.earliness_decimals)
        if Property.REGULAR in self.properties & shop.properties:
            # No job is late for a date past the horizon, so such a date can move there.
            horizon = shop.horizon * 10**dropped.of_times
            origins = np.minimum(np.where(undated, np.array(horizon, object), origins), horizon)
        else:
            origins[undated] = weights[undated] = early_weights[undated] = 0
        return Criterion(self, rescaled(origins, -dropped.of_times), weights, early_weights)


@dataclass(frozen=True, eq=False)
class Criterion:
    """An objective together with the data of one instance."""

    objective: Objective
    origins: Ticks  # (jobs,)
    weights: Ticks  # (jobs,)
    early_weights: Ticks  # (jobs,). They are 0 unless the objective is `early`.

    def cost(self, job: Any, completion: Any) -> Ticks:
        """Returns what a job costs. `objective.combine` adds that to the cost so far."""
        cost = self.objective.costs(completion, self.origins[job], self.weights[job])
        if self.objective.early:
            cost = cost + self.early_weights[job] * self.earliness(job, completion)
        return cost

    def earliness(self, job: Any, completion: Any) -> Ticks:
        return np.maximum(self.origins[job] - completion, 0)

    @cached_property
    def both_weights(self) -> Ticks:
        """The weights, and then those of earliness, as the kernels take them: (2, jobs)."""
        return np.stack([self.weights, self.early_weights])

    def values(self, shop: Shop, orders: Jobs, completions: Ticks | None = None) -> Ticks:
        """Returns the values of orders. Give their `completions` if you have them already."""
        if completions is None:
            completions = shop.completions(orders)
        return self.objective.total(self.cost(orders[..., 0, :], completions))

    @property
    def overdue(self) -> int:
        """How far the earliest origin lies before time 0."""
        return max(0, -int(self.origins.min()))

    def span(self, shop: Shop) -> int:
        """Returns the time from the earliest to the latest of all origins and completions."""
        return max(shop.horizon, int(self.origins.max())) + self.overdue

    def ceiling(self, shop: Shop) -> int:
        """Returns a number that no value is above."""
        weight = sum(self.weights.tolist()) if self.objective.summed else self.heaviest
        jobs, first_and_last = np.arange(len(self.weights)), np.array([[0], [shop.horizon]], object)
        dearest = self.objective.total(self.cost(jobs, first_and_last).max(axis=0))
        return max((shop.horizon + self.overdue) * weight, int(dearest))

    def magnitude(self, shop: Shop) -> int:
        """Returns about how large the values are, for weighing them against another objective's."""
        return self.ceiling(shop)

    @property
    def heaviest(self) -> int:
        return int(max(self.weights.max(), self.early_weights.max()))

    def delay_cost(self, shop: Shop, factor: float) -> float:
        """Returns `factor` times about what the delay of one operation adds to the value."""
        jobs = len(self.weights)
        delay = 1 / jobs if self.objective.counted else shop.mean_time
        delayed = jobs / 2 if self.objective.summed else 1
        return factor * delay * delayed * np.maximum(self.weights, self.early_weights).mean()

    def typed(self, kind: type) -> Self:
        """Returns the same with arrays of this type."""
        names = ("origins", "weights", "early_weights")
        return replace(self, **{name: getattr(self, name).astype(kind) for name in names})


MAKESPAN = Objective(
    "makespan",
    "zero",
    summed=False,
    properties=RISING | MAKESPAN_ONLY,
)
_BUILT_IN = [
    MAKESPAN,
    Objective("flow-time", "release", properties=RISING),
    Objective("weighted-flow-time", "release", weighted=True, properties=RISING),
    Objective("tardiness", "due", properties=RISING),
    Objective("weighted-tardiness", "due", weighted=True, properties=RISING),
    Objective("max-tardiness", "due", summed=False, properties=RISING),
    Objective("tardy-jobs", "due", counted=True, properties=RISING),
    Objective("earliness-tardiness", "due", early=True, properties=BY_JOB),
    Objective("weighted-earliness-tardiness", "due", weighted=True, early=True, properties=BY_JOB),
]
OBJECTIVES = {objective.name: objective for objective in _BUILT_IN}
