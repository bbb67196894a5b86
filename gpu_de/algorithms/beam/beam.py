"""Iterative beam search: passes of doubling width."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.beam import forward, two_ended
from gpu_de.algorithms.beam.guides import GUIDES
from gpu_de.algorithms.beam.priced import priced_pass
from gpu_de.algorithms.beam.prices import Prices
from gpu_de.algorithms.budget import Budget
from gpu_de.algorithms.cohort import BEAM_BYTES, cohort_of
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.search import Batch, Search
from gpu_de.algorithms.single_run import SingleRun
from gpu_de.errors import InputError, check_choice
from gpu_de.problem.model import Model
from gpu_de.problem.problem import Problem

DEFAULT_CELLS = 2 * 10**9  # In the last pass of the default budget.


@dataclass(frozen=True, kw_only=True)
class Beam(Algorithm):
    """Generation g is a pass of width 2 ** (g - 1). It draws no random number.

    On the plain makespan it grows both ends, by `guide`. On any other problem it grows the front.
    """

    name = "beam"

    guide: str = "walpha"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("guide", self.guide, [*GUIDES, "priced"])

    def check(self, problem: Problem) -> None:
        super().check(problem)
        if problem.instance.parallel:
            raise InputError(
                f"beam cannot schedule the parallel machines of {problem.instance.name}, where jobs"
                " overtake each other. Every other algorithm can"
            )

    def default_budget(self, jobs: int, machines: int) -> Budget:
        cells = (jobs + 100) * jobs * (machines + 10) // 2
        return Budget(generations=max(1, (DEFAULT_CELLS // cells).bit_length()))

    def side_by_side(self, width: int) -> int:
        return 1

    def generation_cycles(self, model: Model, generations: int) -> float:
        widths = 2 * min(2 ** min(generations, 31), two_ended.widest(*model.times.shape))
        return widths * model.jobs**2 * self.evaluation_cycles(model)

    def batch_size(self, engine: Engine, jobs: int, machines: int) -> int:
        return engine.cohort_size(BEAM_BYTES)

    def search(self, engine: Engine, batch: Batch, budget: Budget) -> Search:
        return cohort_of(engine, batch, lambda run: _Widening(self.guide, engine, run, budget))


class _Widening(SingleRun):
    def __init__(self, guide: str, engine: Engine, batch: Batch, budget: Budget) -> None:
        super().__init__(engine, batch, budget)
        self._guide = guide

    def work(self) -> Iterator[bool]:
        passes = self._two_ended if self.model.plain else ForwardBeam(self).search
        widest = (two_ended if self.model.plain else forward).widest(*self.model.times.shape)
        for doublings in range(widest.bit_length()):
            for _ in passes(2**doublings):
                yield False
            yield True

    def _two_ended(self, width: int) -> Iterator[int]:
        if self._guide == "priced":
            levels = priced_pass(self.engine, self.model.times, width)
        else:
            levels = two_ended.beam_pass(
                self.engine, self.model.times, self._guide, width, self.value
            )
        found = yield from self.counting(levels, lambda _: 0)
        self.offer(found.makespan, found.sequence, proved=found.exhaustive)


class ForwardBeam:
    """The forward passes of one run. Each learns prices from those before it."""

    def __init__(self, run: SingleRun) -> None:
        self._run, self._prices = run, Prices(run.model)

    def search(self, width: int) -> Generator[int, None, forward.ForwardPass]:
        """One pass, whose sequence it offers to the run. Yields the cycles of each step."""
        run = self._run
        guide = self._prices.guide(run.sequence)
        steps = run.engine.forward_pass(run.model, guide, width, run.value)
        while True:
            try:
                effort = next(steps)
            except StopIteration as end:
                found: forward.ForwardPass = end.value
                break
            run.spent += effort.evaluations
            yield effort.cycles
        run.offer(found.value, found.sequence, proved=found.exhaustive)
        if found.sequence is not None:
            self._prices.learn(found.sequence)
        return found
