"""The hybrid's components, besides the beams and the annealing."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from gpu_de.algorithms.exact.tree import Tree, estimated_nodes
from gpu_de.algorithms.hybrid.annealing import Annealing
from gpu_de.algorithms.hybrid.portfolio import FULL_SLICE, MOST_SHARE, Component, Portfolio
from gpu_de.primitives.forward_pass import Found
from gpu_de.primitives.greedy import BEST
from gpu_de.primitives.step import END_OF_SLICE, Step
from gpu_de.primitives.work import greedy_step_work, neh_is_slow, node_work
from gpu_de.problem.model import NO_VALUE, Model
from gpu_de.problem.shops.shop import Property
from gpu_de.search.insertion import neh_order, neh_states, slope_order, take_steps

# With few jobs the other components soon have the optimum, so a proof may take most of the work.
FEW_JOBS, PROOF_SHARE, LEAST_SHARE, NO_SHARE = 20, 1200, 0.1, 1e-9
WORK_PER_SHARE = 5 * 10**7  # A proof's share grows by 1 with so much of the run's work.
OVERRUN = 16  # Its share is halved once it has taken so many times its estimate.
REACH = 4  # A proof may take so many times its share, times the run's work so far.


class SortedOrders(Component):
    """Tries sequences that take one sort to build, so that a run has an answer at once."""

    opens = True
    rules: ClassVar = [neh_order, slope_order]

    @staticmethod
    def supports(model: Model) -> bool:
        return True

    def steps(self) -> Iterator[Step]:
        run = self.run
        sequences = np.array([rule(run.model) for rule in self.rules], np.int32)
        values = run.engine.values(run.model, sequences)
        run.offer(values.min(), sequences[values.argmin()])
        yield Step(evaluations=len(values))


class NehOrder(SortedOrders):
    """Where NEH would take too long, its order of the jobs stands in for it."""

    switches = ("neh",)
    rules: ClassVar = [neh_order]
    supports = staticmethod(neh_is_slow)


class Neh(Component):
    switches = ("neh",)
    opens = True

    @staticmethod
    def supports(model: Model) -> bool:
        return not neh_is_slow(model)

    def steps(self) -> Iterator[Step]:
        run, greedy = self.run, neh_states(self.run.batch, idle_ties=True)
        while not greedy.over().all():
            yield from take_steps(run.engine, greedy, 1 + FULL_SLICE // greedy_step_work(run.model))
        run.offer(greedy.state["best"][0], greedy.sequences[0, BEST])
        yield Step(evaluations=int(greedy.state["evaluations"][0]))


class GreedyPopulation(Component):
    """Advances the run's population of iterated greedy searches."""

    switches = ("greedy",)

    @staticmethod
    def supports(model: Model) -> bool:
        """A search of sequences adds nothing to annealing from both ends, or where it is slow."""
        is_outdone = model.has(Property.REVERSIBLE) or neh_is_slow(model)
        return not (Annealing.supports(model) and is_outdone)

    def steps(self) -> Iterator[Step]:
        run, population = self.run, self.run.population
        while True:
            steps = population.steps_in(run.slice)
            yield from take_steps(run.population_engine, population.greedy, steps)
            (evaluations,), (value,) = population.take_stock(steps)
            if value < run.value:
                run.offer(value, population.leaders(np.zeros(1, np.intp))[0])
            yield Step(int(evaluations), steps * population.step_work)

    def share(self) -> float:
        return self.run.population_share


class BranchAndBound(Component):
    """Estimates the size of the tree whenever the best improves, and searches a small tree."""

    switches = ("exact",)

    def __init__(self, run: Portfolio) -> None:
        super().__init__(run)
        self._tree: Tree | None = None
        self._estimate, self._estimated_for = float("inf"), NO_VALUE
        falling = PROOF_SHARE * FEW_JOBS**5 // max(run.model.jobs, FEW_JOBS) ** 5
        self._proof_share = max(MOST_SHARE, falling)

    @staticmethod
    def supports(model: Model) -> bool:
        return model.has(Property.CLASSIC)

    def steps(self) -> Iterator[Step]:
        run = self.run
        while not self._is_in_reach():
            incumbent = run.value
            if incumbent == self._estimated_for:
                yield Step(work=run.slice)  # There is nothing new to estimate, so its turn goes by.
                continue
            self._estimate = yield from estimated_nodes(run.engine, run.model.times, incumbent)
            self._estimated_for = incumbent
            yield END_OF_SLICE
        tree = self._tree = Tree(run.engine, run.model, run.value)
        while not run.proved:
            before = run.value
            step = yield from tree.advance(run)
            if run.value < before:
                run.adopt(Found(run.value, run.sequence, exhaustive=False))
            yield step

    def share(self) -> float:
        if self._is_in_reach():
            # It grows while the others find the optimum, and falls if the estimate was low.
            share = min(self._proof_share, MOST_SHARE + self.run.work_done / WORK_PER_SHARE)
            overrun = self._tree.visited / self._estimate / OVERRUN if self._tree else 0
            return max(LEAST_SHARE, share / (1 + overrun * overrun))
        if self._estimated_for == self.run.value:
            return NO_SHARE
        return min(MOST_SHARE, LEAST_SHARE * self._proof_share / MOST_SHARE)

    def _is_in_reach(self) -> bool:
        work, run = self._estimate * node_work(self.run.model), self.run
        return work <= REACH * self._proof_share * run.work_done or run.components == [self]
