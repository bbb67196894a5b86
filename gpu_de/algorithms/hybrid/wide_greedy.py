"""Two searches with the settings of `ig`, whose moves reach further than the population's."""

import os
from collections.abc import Iterator

import numpy as np

from gpu_de.algorithms.hybrid.components import GreedyPopulation
from gpu_de.algorithms.hybrid.portfolio import Component
from gpu_de.primitives.forward_pass import Found
from gpu_de.primitives.greedy import BEST, UNLIMITED, WORKING, GreedyStates, temperature_of
from gpu_de.primitives.step import Step
from gpu_de.primitives.work import wide_step_work
from gpu_de.problem.model import Model
from gpu_de.problem.shops.shop import Property
from gpu_de.search.insertion import take_steps

P = lambda k, d: float(os.environ.get(k, d))
SEARCHES, FIRST_MEMBER = 2, 1 << 26
REMOVED, TEMPERATURE = 4, 0.4


class WideGreedy(Component):
    switches = ("greedy",)

    @staticmethod
    def supports(model: Model) -> bool:
        return P("WG", 1) and not model.has(Property.CLASSIC) and GreedyPopulation.supports(model)

    def share(self):
        return P("WS", 1)

    def steps(self) -> Iterator[Step]:
        run, model = self.run, self.run.model
        greedy = self._begin()
        step_work = SEARCHES * wide_step_work(model)
        while True:
            steps = 1 + run.slice // step_work
            yield from take_steps(run.engine, greedy, steps)
            state = greedy.state
            working = np.where(state["placed"] == model.jobs, state["working"], state["best"])
            values = np.column_stack([state["best"], working])
            search, row = np.unravel_index(values.argmin(), values.shape)
            if values.min() < run.value:
                run.adopt(
                    Found(int(values.min()), greedy.sequences[search, (BEST, WORKING)[row]], False)
                )
            evaluations = int(state["evaluations"].sum())
            state["evaluations"] = 0
            yield Step(evaluations, steps * step_work)

    def _begin(self) -> GreedyStates:
        run, model = self.run, self.run.model
        first = np.tile(np.atleast_2d(run.sequence)[0], (1, SEARCHES, 1))
        rules = {"removed": REMOVED, "temperature": temperature_of(model, TEMPERATURE)}
        rules.update(
            descent=True, last_iteration=UNLIMITED, member=FIRST_MEMBER + np.arange(SEARCHES)
        )
        return GreedyStates.begin(run.batch, first, model.jobs, **rules)
