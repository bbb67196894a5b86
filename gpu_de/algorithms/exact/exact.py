"""Branch and bound, which ends with a proof."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.beam.two_ended import bounded_pass, priced_pass, widest_two_ended
from gpu_de.algorithms.exact.tree import Tree
from gpu_de.engines.engine import Engine
from gpu_de.errors import InputError
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.step import END_OF_GENERATION, Step
from gpu_de.problem.bounds import best_bound
from gpu_de.problem.model import Model
from gpu_de.problem.problem import Problem
from gpu_de.problem.shops.shop import Property
from gpu_de.search.budget import Budget
from gpu_de.search.search import Search
from gpu_de.search.single_run import SingleRun, group_of
from gpu_de.search.workload import BEAM_BYTES, Workload, evaluation_seconds

DEFAULT_GENERATIONS = 2000
ROUND_SECONDS = 0.09  # About what a full round takes on one core.
FIRST_BEAM_CELLS = 1 << 17  # Width x jobs x machines. The beams stay a small part of the work.


@dataclass(frozen=True, kw_only=True)
class Exact(Algorithm):
    """Branch and bound for the classic makespan (Gmys et al. 2020). It draws no random number.

    A generation is a round of the depth-first search. A good incumbent prunes most, so generations
    1, 2, 4, 8 and so on are ever wider beams instead. It has no parameters.
    """

    name = "exact"

    def check(self, problem: Problem) -> None:
        if not problem.model.has(Property.CLASSIC):
            raise InputError(
                "exact takes the classic makespan alone: no other objective or flow, and no setups,"
                " release dates, factories, or skipped, parallel or no-idle machines. auto takes"
                " any problem, and proves small ones too"
            )

    def default_budget(self, jobs: int, machines: int) -> Budget:
        return Budget(generations=DEFAULT_GENERATIONS)

    def workload(self, model: Model, budget: Budget) -> Workload:
        """A proof may end a run much sooner than this says."""
        seconds = ROUND_SECONDS * (budget.generations or 0)
        if budget.evaluations:
            seconds = budget.evaluations * evaluation_seconds(model)
        return Workload(seconds=seconds, run_bytes=BEAM_BYTES)

    def open_search(self, engine: Engine, batch: Batch, budget: Budget) -> Search:
        return group_of(engine, batch, lambda run: _ExactRun(engine, run, budget))


class _ExactRun(SingleRun):
    def work(self) -> Iterator[Step]:
        self.bound = best_bound(self.model)
        yield from self._beams(1)
        yield END_OF_GENERATION
        tree = Tree(self.engine, self.model, self.value)
        for generation in count(2):
            if generation.bit_count() == 1:
                yield from self._beams(generation)
            else:
                step = yield from tree.advance(self)
                yield step
            yield END_OF_GENERATION

    def _beams(self, generation: int) -> Iterator[Step]:
        times = self.model.times
        width = min(1 + generation * FIRST_BEAM_CELLS // times.size, widest_two_ended(*times.shape))
        found = yield from priced_pass(self.engine, times, width)
        self.offer(found.value, found.sequence)
        found = yield from bounded_pass(self.engine, times, "gap", width, self.value)
        self.offer(found.value, found.sequence, proved=found.exhaustive)
