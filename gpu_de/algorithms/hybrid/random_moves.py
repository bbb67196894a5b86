"""Annealing on a sequence by random insertions and swaps, of which each is evaluated in full.

Without tails, a descent pays for some thousand evaluations to make one move. These chains pay for
32, and so they are far ahead wherever the jobs are many.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpu_de.algorithms.hybrid.components import GreedyPopulation
from gpu_de.algorithms.hybrid.cooling import Cooling, Plan, few_chains
from gpu_de.algorithms.hybrid.portfolio import MOST_SHARE, Component, Portfolio
from gpu_de.arrays import Jobs
from gpu_de.primitives.chains import BEST, CURRENT, Chains
from gpu_de.primitives.forward_pass import Found
from gpu_de.primitives.greedy import temperature_of
from gpu_de.primitives.pareto_annealers import (
    NEIGHBOURS,
    PARETO_ANNEALER,
    ParetoAnnealers,
    anneal_front,
)
from gpu_de.primitives.step import Step
from gpu_de.primitives.work import walk_step_work
from gpu_de.problem.model import NO_VALUE, Model
from gpu_de.problem.objectives import OBJECTIVES
from gpu_de.problem.shops.shop import Property

FIRST_MEMBER = 1 << 26  # Their dice are no other search's.
EVEN_JOBS = 50  # With so many jobs, these chains start at the T of 1 on a sum.
HOT_FOR_LARGEST, EXCESS_WEIGHT = 2, 0.5  # The T for a largest cost, and the weight of its excess.
SLOTS = 32  # Of a chain's front.


class Balance(NamedTuple):
    """How the random moves and the population divide the work."""

    jobs_per_share: int  # With so many jobs, the random moves have a share of 1.
    population_share: int
    waning_jobs: int  # With more jobs than this, the population's share falls.
    most_jobs: int  # With more jobs than this, there is no population.


def balance_for(model: Model) -> Balance:
    """A descent is quick if the objective is regular, and quickest on a single line."""
    if not model.has(Property.REGULAR):
        return Balance(jobs_per_share=50, population_share=1, waning_jobs=100, most_jobs=400)
    share = 1 if model.shop.capacities else 4
    return Balance(jobs_per_share=300, population_share=share, waning_jobs=200, most_jobs=1000)


class RandomMoves(Cooling):
    """Its chains are Pareto annealers, whose fronts keep their best sequences.

    Few moves change a largest cost. So there they also lower a second objective: the sum of what
    each job costs above a *bar*, which is somewhat below the best value.
    """

    def __init__(self, run: Portfolio) -> None:
        model = run.model
        hot = EVEN_JOBS / model.jobs if model.objective.summed else HOT_FOR_LARGEST
        plan = Plan(
            primitive=anneal_front,
            constants=np.array([1, EXCESS_WEIGHT, 0]),
            chains=few_chains(run),
            rows=1,
            hot=temperature_of(model, hot),
            level_steps=1 + model.jobs,
            step_work=walk_step_work(model),
            step_evaluations=NEIGHBOURS,
        )
        super().__init__(run, plan)
        self._searched, self._bar = model, NO_VALUE
        self._reported = run.value
        self._depth = round(model.shop.mean_time * model.jobs**0.5 / 3)  # From the best to the bar.

    @staticmethod
    def supports(model: Model) -> bool:
        has_tails = model.has(Property.REVERSIBLE)
        return model.has(Property.COMPILED) and not has_tails and model.jobs > 1

    @staticmethod
    def outdoes(model: Model) -> list[type[Component]]:
        """A `WaningPopulation` takes the place of the usual one."""
        return [GreedyPopulation]

    def share(self) -> float:
        """The chains get their whole share only while the best sequence is their own find."""
        model = self.run.model
        share = min(MOST_SHARE, model.jobs / balance_for(model).jobs_per_share)
        return share if self._reported == self.run.value else share / 5

    def rows_of(self, orders: Jobs) -> Jobs:
        return orders[0, :1]

    def report(self, work: int) -> None:
        if self.value < self.run.value:
            self._reported = self.value
            self.run.adopt(Found(self.value, self.rows[0], exhaustive=False))

    def advance(self, chains: Chains, steps: int) -> Iterator[Step]:
        annealers = self._annealers(chains)
        yield from self.run.engine.submit(anneal_front, annealers, steps)
        state, fronts = annealers.state, annealers.fronts
        leaders = fronts.points[..., 0].argmin(axis=1)
        chains.orders[:, CURRENT, 0] = annealers.sequences
        chains.orders[:, BEST, 0] = fronts.rows[np.arange(len(state)), leaders]
        chains.state["step"], chains.state["value"] = state["step"], state["sum"]
        chains.state["best"] = fronts.least()

    def _annealers(self, chains: Chains) -> ParetoAnnealers:
        """Returns an annealer for each chain, whose front holds just its current sequence."""
        model, count = self._model(), len(chains.state)
        sequences = chains.orders[:, CURRENT, 0].copy()
        points = self.run.engine.values(model, sequences).reshape(count, -1)
        state = np.zeros(count, PARETO_ANNEALER)
        for name in ("run", "member", "step", "temperature"):
            state[name] = chains.state[name]
        state["member"] += FIRST_MEMBER
        state["weights"] = chains.constants
        return ParetoAnnealers.at(model, chains.seed, state, sequences, points, SLOTS)

    def _model(self) -> Model:
        """Returns the model that the chains search. The bar drops when the best value nears it."""
        model = self.run.model
        if model.objective.summed or self.value > self._bar + self._depth // 3:
            return self._searched
        self._bar = self.value - self._depth
        origins = np.minimum(model.criterion.origins + max(self._bar, 0), model.shop.horizon)
        excess = replace(model.criterion, objective=OBJECTIVES["tardiness"], origins=origins)
        self._searched = Model(model.shop, (model.criterion, excess))
        return self._searched


class WaningPopulation(GreedyPopulation):
    """Beside random moves, the population gets less of the work the more jobs there are."""

    @staticmethod
    def supports(model: Model) -> bool:
        is_of_use = GreedyPopulation.supports(model) and model.jobs <= balance_for(model).most_jobs
        return RandomMoves.supports(model) and is_of_use

    def share(self) -> float:
        balance, jobs = balance_for(self.run.model), self.run.model.jobs
        return balance.population_share * min(1, (balance.waning_jobs / jobs) ** 2)
