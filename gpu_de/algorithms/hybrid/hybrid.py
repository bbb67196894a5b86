"""The hybrid: populations of iterated greedy searches, which beam searches seed."""

from dataclasses import dataclass, replace

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.hybrid import beams, components
from gpu_de.algorithms.hybrid.annealing import Annealing
from gpu_de.algorithms.hybrid.components import BranchAndBound, GreedyPopulation, SortedOrders
from gpu_de.algorithms.hybrid.placing import DedicatedLines, Exchange, FactoryBeams, Reinsertion
from gpu_de.algorithms.hybrid.portfolio import Component, Portfolio, Recipe
from gpu_de.algorithms.hybrid.random_moves import RandomMoves, WaningPopulation
from gpu_de.algorithms.hybrid.rules import FamilyBlocks, OpeningBlocks, PlannerRules
from gpu_de.algorithms.hybrid.shared import SharedSearch
from gpu_de.algorithms.hybrid.sharing import SharingGroup, SharingRun
from gpu_de.algorithms.hybrid.ties import TieBreakingRun
from gpu_de.algorithms.hybrid.tour import Tours
from gpu_de.algorithms.hybrid.trade_off import TradeOff
from gpu_de.algorithms.hybrid.whole_moves import WholeMoves
from gpu_de.engines.engine import Engine
from gpu_de.errors import InputError, log
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.work import pareto_step_work, walk_step_work
from gpu_de.problem.model import Model
from gpu_de.problem.problem import Problem
from gpu_de.search.budget import Budget, check_whole
from gpu_de.search.search import Search
from gpu_de.search.single_run import SingleRun, group_of
from gpu_de.search.workload import BEAM_BYTES, SHARING_RUNS, Workload, evaluation_seconds

# A revision is a list of components. A run takes those that support its problem and are switched
# on. The order breaks ties between turns, so a released list never changes.
Components = list[type[Component]]
_NEH: Components = [components.NehOrder, components.Neh]
_BEAMS: Components = [beams.WalphaBeam, beams.GapBeam, beams.TaperBeam, Tours, beams.ForwardBeams]
_PRICED_BEAMS: Components = [beams.PricedBeam, beams.StrictPricedBeam]
_SEARCHES: Components = [Annealing, *_PRICED_BEAMS, *_BEAMS, GreedyPopulation]
_OPENINGS: Components = [PlannerRules, OpeningBlocks, *_NEH]
_PLACING: Components = [Reinsertion, DedicatedLines, Exchange, FactoryBeams]
REVISIONS: dict[int, Components] = {
    1: [*_NEH, Annealing, *_BEAMS, GreedyPopulation],
    2: [SortedOrders, *_NEH, *_SEARCHES, BranchAndBound],
    3: [
        *_OPENINGS,
        *_PLACING,
        FamilyBlocks,
        beams.VariedBeam,
        *_SEARCHES,
        WaningPopulation,
        RandomMoves,
        WholeMoves,
        BranchAndBound,
    ],
}
FIRST_SHARING_REVISION = 2  # From this one on, runs share a search where their problem allows it.
MOST_GENERATIONS, MANY_CELLS = 300, 10**5  # Of the default budget; and jobs x machines.
RUNS_PER_THREAD, CELLS_PER_THREAD = 64, 1 << 21
FEWEST_RUN_BYTES, MOST_RUN_BYTES = 1 << 22, 1 << 32
FIRST_GENERATION_SECONDS, FULL_GENERATION_SECONDS = 0.0003, 0.02  # Roughly, on one core.


@dataclass(frozen=True, kw_only=True)
class Hybrid(Algorithm):
    """gpu-de's own method, which takes every problem. `auto` stands for its latest revision.

    It builds a first sequence. Then several components take turns: beam searches, a population of
    iterated greedy searches, annealing and branch and bound, as far as each suits the problem. A
    component that does well gets more of the work. A generation is a slice of work, of about 20 ms
    on one core. The switches turn components off, so that you can measure what each one brings.

    Args:
        revision: 1, 2 or 3. Revision 2 first tries two sorted sequences. On the classic makespan it
            adds `priced` and `exact`, has no `recombination`, and lets all runs share the beams.
            Revision 3 adds a varied beam there. On other problems it opens with a planner's rules,
            moves blocks of a family, anneals by random moves, and chooses factories and machines.
        population: The number of iterated greedy searches, and of annealing chains. Revision 3's
            own kinds of annealing have a quarter as many chains, and at least two.
        neh: Whether to start from NEH's sequence.
        gap: Whether to use the beam with the guide `gap`.
        walpha: Whether to use the beam with the guide `walpha`.
        taper: Whether to use the beam with the guide `taper`. On problems other than the classic
            makespan there is one beam, which any of these three switches turns on.
        priced: Whether to use the beams that give each job a price.
        exact: Whether to try for a proof by branch and bound.
        greedy: Whether to use the population.
        recombination: Whether the worse members start again from a mix of the better ones.
        adaptive: Whether the shares of the work follow success. If not, they are equal.
    """

    name = "hybrid"
    breaks_ties = True

    revision: int = 1
    population: int = 8
    neh: bool = True
    gap: bool = True
    walpha: bool = True
    taper: bool = True
    priced: bool = True
    exact: bool = True
    greedy: bool = True
    recombination: bool = True
    adaptive: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_whole("revision", self.revision, 1, len(REVISIONS))
        check_whole("population", self.population, 3, 4096)
        guides = ["gap", "walpha", "taper"]
        if self.revision > 1:
            guides.append("priced")
        if not any(getattr(self, switch) for switch in [*guides, "greedy"]):
            raise InputError(f"the hybrid needs at least one of {', '.join(guides)} and greedy")

    @property
    def finds_fronts(self) -> bool:
        return True

    def check(self, problem: Problem) -> None:
        """Warns where the switches leave no component for the problem, or for an objective."""
        for model in problem.model.singles:
            if all(component.opens for component in self._recipe(model).components):
                log.warning(
                    f"{self} has no component that searches {model.objective.name} on this problem,"
                    " so it stops at its first sequence: priced and exact serve only the classic"
                    " makespan. Turn on greedy, or a beam such as walpha."
                )

    def default_budget(self, jobs: int, machines: int) -> Budget:
        return Budget(generations=min(MOST_GENERATIONS, 40 + jobs * machines // 4))

    def budget_on(self, problem: Problem, asked: Budget) -> Budget:
        """From revision 3 on, a `problem` whose generations are long gets fewer of them by default.

        A limit that the user has `asked` for stays.
        """
        budget = super().budget_on(problem, asked)
        if asked.has_limit or self.revision < 3:
            return budget
        most = MOST_GENERATIONS // len(problem.objectives)
        if problem.instance.ticks.size > MANY_CELLS:
            most //= 2
        if problem.instance.stops:  # It is a plan for this week, and somebody waits for it.
            most = most * 2 // 3
        return replace(budget, generations=min(most, budget.generations or 0))

    def workload(self, model: Model, budget: Budget) -> Workload:
        generations = budget.generations or 0
        each = min(generations * FIRST_GENERATION_SECONDS / 2, FULL_GENERATION_SECONDS)
        seconds = generations * each * len(model.singles)
        if budget.evaluations:
            seconds = budget.evaluations * evaluation_seconds(model)
        chosen = [component for one in model.singles for component in self._recipe(one).components]
        growth = max((component.bytes_per_second for component in chosen), default=0)
        run_bytes = BEAM_BYTES if budget.seconds and growth else int(seconds * growth)
        return Workload(
            seconds=seconds,
            most_runs=max(1, min(RUNS_PER_THREAD, CELLS_PER_THREAD // model.times.size)),
            filling_runs=SHARING_RUNS,
            run_bytes=min(max(run_bytes, FEWEST_RUN_BYTES), MOST_RUN_BYTES),
            shares_search=self._shares_search(model),
            probe_members=self.population,  # Its own first generations are too short to tell.
        )

    def open_search(self, engine: Engine, batch: Batch, budget: Budget) -> Search:
        def one_objective(run: Batch) -> SingleRun:
            if self._shares_search(run.model):
                return SharingRun(engine, run, budget, self._recipe(run.model))
            return Portfolio(engine, run, budget, self._recipe(run.model))

        def several_objectives(run: Batch) -> SingleRun:
            ends = [one_objective(single) for single in run.singles]
            step_work = pareto_step_work(run.model)
            if self.revision >= 3:
                step_work = max(step_work, walk_step_work(run.model))
            return TradeOff(engine, run, budget, ends, step_work)

        def with_ties(run: Batch) -> SingleRun:
            return TieBreakingRun(engine, run, budget, one_objective)

        if batch.model.tied:
            return group_of(engine, batch, with_ties)
        if self._shares_search(batch.model):
            return SharingGroup(engine, batch, budget, self._recipe(batch.model))
        start_run = several_objectives if batch.model.has_front else one_objective
        return group_of(engine, batch, start_run)

    def _recipe(self, model: Model) -> Recipe:
        def is_on(component: type[Component]) -> bool:
            return not component.switches or any(getattr(self, name) for name in component.switches)

        chosen = [each for each in REVISIONS[self.revision] if is_on(each) and each.supports(model)]
        outdone = {other for each in chosen for other in each.outdoes(model)}
        chosen = [each for each in chosen if each not in outdone]
        return Recipe(chosen, self.population, self.recombination, self.adaptive)

    def _shares_search(self, model: Model) -> bool:
        return self.revision >= FIRST_SHARING_REVISION and SharedSearch.supports(model)
