"""What the hybrid's annealing components share: chains that cool in ever longer cycles."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.hybrid.portfolio import Component, Portfolio
from gpu_de.arrays import Jobs
from gpu_de.primitives.chains import BEST, CHAIN, CURRENT, Chains
from gpu_de.primitives.greedy import HOTTEST
from gpu_de.primitives.step import Step
from gpu_de.problem.model import NO_VALUE, Model

LEVELS, PERCENT = 32, 93  # Each level keeps so much of the last one's temperature.
MEMBERS_FOR_A_CHAIN = 4
STRETCH_WORK, LONGEST_STRETCH = 2 * 10**5, 150  # Stretch k does k times this work without a pause.


class Plan(NamedTuple):
    """How one kind of annealing treats one problem."""

    primitive: Callable[..., None]
    constants: NDArray[Any]  # Those that the primitive describes.
    chains: int
    rows: int  # Of a chain's solution.
    hot: int  # The first temperature of a cycle, in fixed point.
    level_steps: int  # The steps at each temperature of the first cycle.
    step_work: int  # This and the next are for one chain.
    step_evaluations: int


def few_chains(run: Portfolio) -> int:
    """Returns the number of chains for a search in which a few long ones beat many short ones."""
    return max(2, run.recipe.population // MEMBERS_FOR_A_CHAIN)


class Cooling(Component):
    """No run knows when it will be stopped. So it cools in cycles, each twice as long as the last.

    Each cycle starts from the best solution so far.
    """

    def __init__(self, run: Portfolio, plan: Plan, model: Model | None = None) -> None:
        """The chains search the run's model, unless they get another."""
        super().__init__(run)
        state = np.zeros(plan.chains, CHAIN)
        state["run"], state["member"] = run.batch.run[0], np.arange(plan.chains)
        rows = np.zeros((plan.chains, 2, plan.rows, run.model.jobs), np.int32)
        self._plan, self._level = plan, 0
        self._chains = Chains(model or run.model, run.batch.seed, plan.constants, state, rows)
        self.rows, self.value = rows[0, BEST], NO_VALUE  # The best that the chains know of.

    def steps(self) -> Iterator[Step]:
        run, plan = self.run, self._plan
        step_work, level_steps, done = plan.chains * plan.step_work, plan.level_steps, 0
        for stretch in count(1):  # They are short at first, so that NumPy keeps a time limit too.
            self.follow()
            if self._level == done == 0:
                self._restart(slice(None))
            most = 1 + min(stretch, LONGEST_STRETCH) * STRETCH_WORK // step_work
            steps = min(most, level_steps - done)
            yield from self._anneal(steps)
            self.report(steps * step_work)
            done += steps
            if done == level_steps:
                self._level, done = (self._level + 1) % LEVELS, 0
                if self._level == 0:
                    level_steps *= 2
                elif run.recipe.recombines:
                    self._select()
            yield Step(steps * plan.chains * plan.step_evaluations, steps * step_work)

    def follow(self) -> None:
        """The worst chain goes on from what another component has found."""
        run = self.run
        if run.value < self.value:
            self.rows, self.value = self.rows_of(np.atleast_2d(run.sequence)[None]), run.value
            self._restart(self._chains.state["value"].argmax())

    def advance(self, chains: Chains, steps: int) -> Iterator[Step]:
        return self.run.engine.submit(self._plan.primitive, chains, steps)

    def rows_of(self, orders: Jobs) -> Jobs:
        """Returns a chain's rows for one solution (1, rows, jobs)."""
        return self.run.model.shop.all_orders(orders)[0]

    def report(self, work: int) -> None:
        """Offers the run the best of the chains, which have just done so much work."""
        self.run.offer(self.value, self.rows)

    def _anneal(self, steps: int) -> Iterator[Step]:
        state, hot = self._chains.state, min(self._plan.hot, HOTTEST)
        state["temperature"] = hot * PERCENT**self._level // 100**self._level
        state["best"] = self.value
        yield from self.advance(self._chains, steps)
        leader = state["best"].argmin()
        if state["best"][leader] < self.value:
            self.rows = self._chains.orders[leader, BEST].copy()
            self.value = int(state["best"][leader])

    def _select(self) -> None:
        """The worst quarter of the chains goes on from where the best quarter is."""
        state, orders = self._chains.state, self._chains.orders
        ranking, quarter = np.argsort(state["value"], kind="stable"), max(1, len(state) // 4)
        better, worse = ranking[:quarter], ranking[-quarter:]
        orders[worse], state["mirrored"][worse] = orders[better], state["mirrored"][better]

    def _restart(self, chains: slice | np.intp) -> None:
        self._chains.orders[chains, CURRENT] = self.rows
        self._chains.state["mirrored"][chains] = False
