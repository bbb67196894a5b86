"""Iterative beam search: passes of doubling width."""

from collections.abc import Iterator
from dataclasses import dataclass

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.beam.guides import GUIDES
from gpu_de.algorithms.beam.prices import Prices
from gpu_de.algorithms.beam.two_ended import bounded_pass, priced_pass, widest_two_ended
from gpu_de.engines.engine import Engine
from gpu_de.errors import InputError, check_choice
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.forward_pass import Found, widest_forward
from gpu_de.primitives.step import END_OF_GENERATION, Step, Steps
from gpu_de.problem.model import Model
from gpu_de.problem.problem import Problem
from gpu_de.problem.shops.shop import Property
from gpu_de.search.budget import Budget
from gpu_de.search.search import Search
from gpu_de.search.single_run import SingleRun, group_of
from gpu_de.search.workload import BEAM_BYTES, Workload, evaluation_seconds

DEFAULT_CELLS = 2 * 10**9  # In the last pass of the default budget.


@dataclass(frozen=True, kw_only=True)
class Beam(Algorithm):
    """Iterative beam search (Libralesso et al. 2022). It draws no random number.

    Generation g is a pass of width 2 ** (g - 1). On the classic makespan a node grows at both ends.
    On any other problem it grows from the first job on, by a guide that suits the objective.

    Args:
        guide: What ranks the nodes on the classic makespan: `walpha`, `gap`, `taper` or `priced`.
    """

    name = "beam"

    guide: str = "walpha"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("guide", self.guide, [*GUIDES, "priced"])

    def check(self, problem: Problem) -> None:
        super().check(problem)
        if not problem.model.has(Property.APPENDS):
            raise InputError(
                f"beam cannot solve {problem}. It builds a sequence job by job, and here a job's"
                " cost does not follow from the previous job and the machines' ready times alone."
                " auto takes any problem"
            )

    def default_budget(self, jobs: int, machines: int) -> Budget:
        cells = (jobs + 100) * jobs * (machines + 10) // 2
        return Budget(generations=max(1, (DEFAULT_CELLS // cells).bit_length()))

    def workload(self, model: Model, budget: Budget) -> Workload:
        width = min(2 ** min(budget.generations or 0, 31), widest_two_ended(*model.times.shape))
        evaluations = budget.evaluations or 2 * width * model.jobs**2
        return Workload(seconds=evaluations * evaluation_seconds(model), run_bytes=BEAM_BYTES)

    def open_search(self, engine: Engine, batch: Batch, budget: Budget) -> Search:
        return group_of(engine, batch, lambda run: _Widening(self.guide, engine, run, budget))


class _Widening(SingleRun):
    def __init__(self, guide: str, engine: Engine, batch: Batch, budget: Budget) -> None:
        super().__init__(engine, batch, budget)
        self._guide = guide

    def work(self) -> Iterator[Step]:
        if self.model.has(Property.CLASSIC):
            one_pass, widest = self._two_ended_pass, widest_two_ended(*self.model.times.shape)
        else:
            one_pass, widest = ForwardBeam(self).one_pass, widest_forward(*self.model.times.shape)
        for doublings in range(widest.bit_length()):
            found = yield from one_pass(2**doublings)
            self.offer(found.value, found.sequence, proved=found.exhaustive)
            yield END_OF_GENERATION

    def _two_ended_pass(self, width: int) -> Steps[Found]:
        if self._guide == "priced":
            return priced_pass(self.engine, self.model.times, width)
        return bounded_pass(self.engine, self.model.times, self._guide, width, self.value)


class ForwardBeam:
    """The forward passes of one run. Each learns prices from those before it."""

    def __init__(self, run: SingleRun) -> None:
        self._run, self._prices = run, Prices(run.model)

    def one_pass(self, width: int) -> Steps[Found]:
        run = self._run
        guides = self._prices.guides(run.sequence)
        found = yield from run.engine.forward_pass(run.model, guides, width, run.value)
        if found.sequence is not None:
            self._prices.learn(found.sequence)
        return found
