"""How a forward beam ranks its nodes. docs/problems.md says how the constants were fitted.

A node is as good as the cost so far, plus the delay that its idle time brings to the jobs to come,
plus a price for each job that it has left open. Without prices a beam would spend the jobs that fit
anywhere first, and be left with those that fit nowhere.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.beam.guides import portable
from gpu_de.arrays import Jobs, Reals
from gpu_de.primitives.forward_pass import ForwardGuides
from gpu_de.primitives.prefixes import ForwardGuide
from gpu_de.problem.model import Model
from gpu_de.problem.shops.shop import Property

LEARNING_RATE = 0.15
SLOTS = 64  # The positions at which a job's later cost is estimated.


def learns(model: Model) -> bool:
    """Says whether learned prices pay. They do where a job's shape decides how well it fits."""
    return not model.shop.has_buffers


class Prices:
    """Lengths are in units of time, and every array has an entry for each job."""

    def __init__(self, model: Model) -> None:
        self._model, self._times = model, model.times.astype(np.float64)
        machines = model.machines
        self._place = (np.arange(machines) + 0.5) / machines - 0.5  # From -1/2 to 1/2.
        self._length = _centred(model.times.sum(axis=1) / machines)
        self._unevenness = _centred(model.times.std(axis=1))
        self._late_work = model.times @ (2 * np.arange(machines) + 1 - machines) / (2 * machines**2)
        self._load = _relative_loads(model) if model.shop.has_buffers else np.zeros(machines)
        self._setup = _centred(model.shop.short_setups)
        self._waste = np.zeros(model.jobs)

    def learn(self, sequence: Jobs) -> None:
        """A job around which the machines stood idle is hard to place, so its price goes up."""
        if not learns(model := self._model):
            return
        leaves = model.appending_shop.ready_times(sequence)[1:].sum(axis=1)
        idle = (np.diff(leaves) - model.times[sequence[1:]].sum(axis=1)) / model.machines
        idle = np.pad(_centred(idle), 1)
        self._waste *= 1 - LEARNING_RATE
        self._waste[sequence] += LEARNING_RATE * (idle[:-1] + idle[1:]) / 2

    def guides(self, reference: Jobs) -> ForwardGuides:
        """Returns each depth's guide. A good `reference` sequence shows what time is worth when."""
        model, outlook = self._model, None
        if Property.REVERSIBLE not in model.objective.properties:  # If it is, only the end counts.
            outlook = _Outlook(model, reference, self._length)

        @lru_cache(1)
        def with_left(left: int) -> ForwardGuide:
            share = 1 - left / model.jobs
            weights = self._machine_weights(left, share)
            price = self._times @ weights + self._waste + self._setup / 4
            price += 0.12 * share * self._length + 0.15 * (1 - share) * self._unevenness
            price += 0.5 * (1 - share if model.objective.summed else 1) * self._late_work
            if outlook:
                worth, later = outlook.at(model.jobs - left - 1)
                weights, price = worth * weights, worth * price + later
            cost_weight = float(model.objective.summed)  # A largest cost so far says little.
            return ForwardGuide.of(cost_weight, weights, _centred(price))

        return lambda depth: with_left(_to_six_bits(model.jobs - depth - 1))

    def _machine_weights(self, left: int, share: float) -> Reals:
        """Early on, the last machines' idle time is a buffer. At the end it is what counts."""
        model = self._model
        ending = 1 / (1 + left / (0.2 * model.machines))
        buffered = 1.5 * (1 - share) if model.shop.has_buffers else 0.3
        taper = buffered + 0.4 * np.log(model.machines / 15) - 4 * ending
        weights = np.exp(0.35 * self._load - taper * self._place)
        weights /= weights.sum()
        if not model.objective.summed:
            weights *= 1 - ending**3
            weights[-1] += ending**3
        return portable(weights).astype(np.float64)  # With so few digits, times @ weights is exact.


class _Outlook:
    """A Lagrangian estimate of the costs to come, as if the line were one machine.

    A unit of time at a position is worth the weight of the jobs that it would make later.
    """

    def __init__(self, model: Model, reference: Jobs, length: Reals) -> None:
        self._model, jobs, mean = model, model.jobs, max(model.shop.mean_time, 1)
        completions = model.shop.completions(reference[None])
        origins, weights = model.criterion.origins, model.criterion.weights
        ends = np.sort(completions)
        step = (ends[-1] - ends[0]) / max(jobs - 1, 1)
        self._times, self._length = ends[0] + step * np.arange(jobs), step + 0.2 * length
        self._origins, self._weights = origins.astype(np.float64), weights.astype(np.float64)
        lateness = (completions - origins[reference]) / (4 * mean)
        slopes = weights[reference] * (np.clip(lateness + 0.5, 0, 1) + 0.015)
        if model.objective.counted:
            slopes = weights[reference] * np.full(jobs, 1 / (jobs * mean))
        if not model.objective.summed:
            # Idle time delays the worst job alone. A job grows urgent as it nears being that job.
            slopes = np.append(np.zeros(jobs - 1), 1.0)
            worst = int(model.criterion.cost(reference, completions).max())
            self._origins, self._weights = origins + worst - 10 * mean, weights / 10
        self._worth = np.append(slopes[:0:-1].cumsum()[::-1], 0) + slopes.mean() / 1000
        idle_factor = 0.9 * np.sqrt(model.machines / 15 / np.sqrt(jobs / 100))
        self._idle_factor = float(portable(np.array(idle_factor)))

        self._slots = np.unique(np.linspace(0, jobs - 1, SLOTS).astype(int))
        costs = np.array([self._cost_at(slot) for slot in self._slots])
        self._least_from = np.minimum.accumulate(costs[::-1])[::-1]

    def at(self, position: int) -> tuple[float, Reals]:
        """What a unit of idle time costs there, and what each job would cost if placed later."""
        following = min(position + 1, self._model.jobs - 1)
        later = self._least_from[np.searchsorted(self._slots, following)]
        later = np.minimum(later, self._cost_at(following))
        worth = self._worth[position]
        return worth * self._idle_factor, later - self._length * worth

    def _cost_at(self, position: int) -> Reals:
        own = self._model.objective.costs(self._times[position], self._origins, self._weights)
        return own + self._length * self._worth[position]


def _relative_loads(model: Model) -> Reals:
    """How far each machine's work is below the busiest's, in units of its random variation.

    Where jobs can wait, a machine with little work makes up for its idle time, and a bottleneck
    does not.
    """
    load = model.times.sum(axis=0)
    return np.maximum((load - load.max()) / np.sqrt(model.jobs * model.shop.variance + 1), -10)


def _centred(values: NDArray[Any]) -> Reals:
    return values - values.sum() / max(len(values), 1)


def _to_six_bits(number: int) -> int:
    """Rounds a number down to its six highest bits, so that many jobs need few different guides."""
    dropped = max(0, number.bit_length() - 6)
    return number >> dropped << dropped
