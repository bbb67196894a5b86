"""How the chains of one run cool, compete and begin again."""

from collections.abc import Generator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.annealing.chains import BEST, CHAIN, CURRENT, Chains
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.greedy.trajectories import HOTTEST, temperature_of
from gpu_de.algorithms.search import Batch
from gpu_de.problem.model import NO_VALUE, Model
from gpu_de.problem.objectives import MAKESPAN

HOT, HOT_FOR_SUMS = 0.8, 0.3  # The first temperature of a cycle, as the T of `ig`.
LEVELS, PERCENT = 32, 93  # Each level keeps so much of the last one's temperature.
FIRST_LEVEL_CELLS = 10**5  # So that a large instance soon ends a first cycle too.
WHOLE = 6000  # The sum of the makespan's weights.


def energy_weights(model: Model) -> NDArray[np.int64]:
    """As `Chains` holds them.

    Few moves change a makespan. So four fifths of its energy are the mean of the times at which
    the last stage's machines end.
    """
    if model.objective != MAKESPAN:
        return np.array([[1, 0], [1, 0]], np.int64)
    last_stages = model.parallel[-1], model.parallel[0]
    return np.array([[WHOLE // 5, 4 * WHOLE // 5 // count] for count in last_stages], np.int64)


class Cooling:
    """No run knows when it will be stopped. So it cools in cycles, each twice as long as the last.

    Each cycle starts from the best orders so far.
    """

    def __init__(self, engine: Engine, batch: Batch, size: int, selects: bool) -> None:
        model, state = batch.models[0], np.zeros(size, CHAIN)
        state["run"], state["member"] = batch.run[0], np.arange(size)
        orders = np.zeros((size, 2, model.machines, model.jobs), np.int32)
        self._chains = Chains(model, batch.seed, energy_weights(model), state, orders)
        self._engine, self._selects = engine, selects
        self._hot = temperature_of(model, HOT_FOR_SUMS if model.objective.summed else HOT)
        self._hot = min(self._hot * (WHOLE if model.objective == MAKESPAN else 1), HOTTEST)
        self._level = self._steps_done = 0
        self._level_steps = 1 + min(model.jobs // 4, FIRST_LEVEL_CELLS // model.times.size)
        self.orders, self.value = orders[0, BEST], NO_VALUE  # The best so far.

    def adopt(self, orders: NDArray[np.int32], value: int) -> None:
        """Take better orders from elsewhere. The worst chain goes on from them."""
        self.orders, self.value = orders, value
        self._restart(self._chains.state["value"].argmax())

    def advance(self, most: int) -> Generator[int, None, int]:
        """Take up to so many steps in each chain, and return how many. It yields pauses."""
        state, steps = self._chains.state, min(most, self._level_steps - self._steps_done)
        if self._level == self._steps_done == 0:
            self._restart(slice(None))
        state["temperature"] = self._hot * PERCENT**self._level // 100**self._level
        state["best"] = self.value
        yield from self._engine.jointly(partial(self._engine.anneal, self._chains, steps))
        leader = state["best"].argmin()
        if state["best"][leader] < self.value:
            self.orders = self._chains.orders[leader, BEST].copy()
            self.value = int(state["best"][leader])
        self._steps_done += steps
        if self._steps_done == self._level_steps:
            self._next_level()
        return steps

    def _next_level(self) -> None:
        self._level, self._steps_done = (self._level + 1) % LEVELS, 0
        if self._level == 0:
            self._level_steps *= 2
        elif self._selects:
            self._select()

    def _select(self) -> None:
        """The worst quarter of the chains goes on from where the best quarter is."""
        state, orders = self._chains.state, self._chains.orders
        ranking, count = np.argsort(state["value"], kind="stable"), max(1, len(state) // 4)
        better, worse = ranking[:count], ranking[-count:]
        orders[worse], state["mirrored"][worse] = orders[better], state["mirrored"][better]

    def _restart(self, chains: slice | np.intp) -> None:
        self._chains.orders[chains, CURRENT] = self.orders
        self._chains.state["mirrored"][chains] = False
