"""Simulated annealing on the order of each stage, where the best schedule may be no sequence's."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from gpu_de.algorithms.hybrid.portfolio import MOST_SHARE, Component, Portfolio
from gpu_de.arrays import Values
from gpu_de.primitives.chains import BEST, CANDIDATES, CHAIN, CURRENT, Chains, anneal
from gpu_de.primitives.greedy import HOTTEST, temperature_of
from gpu_de.primitives.step import Step
from gpu_de.primitives.work import annealing_step_work
from gpu_de.problem.model import NO_VALUE, Model
from gpu_de.problem.shops.shop import Property

HOT, HOT_FOR_SUMS = 0.8, 0.3  # The first temperature of a cycle, as the T of `ig`.
LEVELS, PERCENT = 32, 93  # Each level keeps so much of the last one's temperature.
FIRST_LEVEL_CELLS = 10**5  # So that a large instance soon ends a first cycle too.
WHOLE = 6000  # The sum of the makespan's weights.
STRETCH_WORK, LONGEST_STRETCH = 2 * 10**5, 150  # Stretch k does k times this work without a pause.


def energy_weights(model: Model) -> Values:
    """Returns the weights of a chain's energy, as `Chains` holds them.

    Where only the end counts, as for the makespan, few moves change the value. So four fifths of
    the energy are then the mean of the times at which the last stage's machines end.
    """
    if not _only_the_end_counts(model):
        return np.array([[1, 0], [1, 0]], np.int64)
    last_stages = model.shop.units[-1], model.shop.units[0]
    return np.array([[WHOLE // 5, 4 * WHOLE // 5 // count] for count in last_stages], np.int64)


def _only_the_end_counts(model: Model) -> bool:
    return Property.REVERSIBLE in model.objective.properties


class Annealing(Component):
    """No run knows when it will be stopped. So it cools in cycles, each twice as long as the last.

    Each cycle starts from the best orders so far.
    """

    def __init__(self, run: Portfolio) -> None:
        super().__init__(run)
        model, size = run.model, run.recipe.population
        state, weights = np.zeros(size, CHAIN), energy_weights(model)
        state["run"], state["member"] = run.batch.run[0], np.arange(size)
        orders = np.zeros((size, 2, model.machines, model.jobs), np.int32)
        self._chains = Chains(model, run.batch.seed, weights, state, orders)
        hot = temperature_of(model, HOT_FOR_SUMS if model.objective.summed else HOT)
        self._hot = min(hot * (WHOLE if _only_the_end_counts(model) else 1), HOTTEST)
        self._level = 0
        self._orders, self._value = orders[0, BEST], NO_VALUE  # The best that the chains know of.

    @staticmethod
    def supports(model: Model) -> bool:
        return model.has(Property.STAGE_ORDERS | Property.REGULAR)

    def steps(self) -> Iterator[Step]:
        run, model, chains = self.run, self.run.model, len(self._chains.state)
        step_work = chains * annealing_step_work(model)
        level_steps, done = 1 + min(model.jobs // 4, FIRST_LEVEL_CELLS // model.times.size), 0
        for stretch in count(1):  # They are short at first, so that NumPy keeps a time limit too.
            if run.value < self._value:  # The worst chain goes on from what another has found.
                orders = model.shop.all_orders(np.atleast_2d(run.sequence)[None])[0]
                self._orders, self._value = orders, run.value
                self._restart(self._chains.state["value"].argmax())
            if self._level == done == 0:
                self._restart(slice(None))
            most = 1 + min(stretch, LONGEST_STRETCH) * STRETCH_WORK // step_work
            steps = min(most, level_steps - done)
            yield from self._anneal(steps)
            done += steps
            if done == level_steps:
                self._level, done = (self._level + 1) % LEVELS, 0
                if self._level == 0:
                    level_steps *= 2
                elif run.recipe.recombines:
                    self._select()
            yield Step(steps * chains * CANDIDATES, steps * step_work)

    def share(self) -> float:
        """Without best fit the chains cannot justify, and then the population does as well."""
        return MOST_SHARE if self._chains.shop.allows_best_fit else 1

    def _anneal(self, steps: int) -> Iterator[Step]:
        state = self._chains.state
        state["temperature"] = self._hot * PERCENT**self._level // 100**self._level
        state["best"] = self._value
        yield from self.run.engine.submit(anneal, self._chains, steps)
        leader = state["best"].argmin()
        if state["best"][leader] < self._value:
            self._orders = self._chains.orders[leader, BEST].copy()
            self._value = int(state["best"][leader])
            self.run.offer(self._value, self._orders)

    def _select(self) -> None:
        """The worst quarter of the chains goes on from where the best quarter is."""
        state, orders = self._chains.state, self._chains.orders
        ranking, quarter = np.argsort(state["value"], kind="stable"), max(1, len(state) // 4)
        better, worse = ranking[:quarter], ranking[-quarter:]
        orders[worse], state["mirrored"][worse] = orders[better], state["mirrored"][better]

    def _restart(self, chains: slice | np.intp) -> None:
        self._chains.orders[chains, CURRENT] = self._orders
        self._chains.state["mirrored"][chains] = False
