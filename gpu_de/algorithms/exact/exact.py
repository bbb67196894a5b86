"""Branch and bound, which ends with a proof."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.beam.priced import priced_pass
from gpu_de.algorithms.beam.two_ended import beam_pass, widest
from gpu_de.algorithms.budget import Budget
from gpu_de.algorithms.cohort import BEAM_BYTES, cohort_of
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.exact.tree import ROUND_CELLS, Tree
from gpu_de.algorithms.search import Batch, Search
from gpu_de.algorithms.single_run import SingleRun
from gpu_de.errors import InputError
from gpu_de.problem.bounds import best_bound
from gpu_de.problem.model import Model
from gpu_de.problem.problem import Problem

DEFAULT_GENERATIONS = 2000
FIRST_BEAM_CELLS = 1 << 17  # Width x jobs x machines. The beams stay a small part of the work.


@dataclass(frozen=True, kw_only=True)
class Exact(Algorithm):
    """A generation is a round of the depth-first search. It draws no random number.

    A low incumbent prunes most, so generations 1, 2, 4, 8 and so on are ever wider beams instead.
    """

    name = "exact"

    def check(self, problem: Problem) -> None:
        if not problem.model.plain:
            raise InputError(
                "exact takes the plain makespan alone: no other objective or flow, and no setups,"
                " release dates, skipped or parallel machines. auto takes any problem, and proves"
                " small ones too"
            )

    def default_budget(self, jobs: int, machines: int) -> Budget:
        return Budget(generations=DEFAULT_GENERATIONS)

    def side_by_side(self, width: int) -> int:
        return 1

    def generation_cycles(self, model: Model, generations: int) -> float:
        """Unless a proof ends it sooner."""
        return generations * ROUND_CELLS / 4

    def batch_size(self, engine: Engine, jobs: int, machines: int) -> int:
        return engine.cohort_size(BEAM_BYTES)

    def search(self, engine: Engine, batch: Batch, budget: Budget) -> Search:
        return cohort_of(engine, batch, lambda run: _ExactRun(engine, run, budget))


class _ExactRun(SingleRun):
    def work(self) -> Iterator[bool]:
        self.bound = best_bound(self.model)
        yield from self._beams(1)
        tree = Tree(self.engine, self.model, self.value)
        for generation in count(2):
            if generation.bit_count() == 1:
                yield from self._beams(generation)
            else:
                yield from map(bool, tree.advance(self))
                yield True

    def _beams(self, generation: int) -> Iterator[bool]:
        times = self.model.times
        width = min(1 + generation * FIRST_BEAM_CELLS // times.size, widest(*times.shape))
        found = yield from self.counting(priced_pass(self.engine, times, width), lambda _: False)
        self.offer(found.makespan, found.sequence)
        levels = beam_pass(self.engine, times, "gap", width, self.value)
        found = yield from self.counting(levels, lambda _: False)
        self.offer(found.makespan, found.sequence, proved=found.exhaustive)
        yield True
