"""The hybrid: populations of iterated greedy searches, which beam searches seed."""

import logging
from collections.abc import Generator, Iterator
from dataclasses import dataclass, fields
from math import ceil

import numpy as np

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.beam.guides import GUIDES
from gpu_de.algorithms.budget import Budget, check_whole
from gpu_de.algorithms.cohort import BEAM_BYTES, cohort_of
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.greedy.neh import probe_trajectories
from gpu_de.algorithms.hybrid.memetic import Memetic
from gpu_de.algorithms.hybrid.parts import (
    AnnealingPart,
    ForwardPart,
    PopulationPart,
    TourPart,
    TwoEndedPart,
)
from gpu_de.algorithms.hybrid.portfolio import FIRST_SLICE, FULL_SLICE, Part, Portfolio, neh_is_slow
from gpu_de.algorithms.hybrid.scouted import ScoutedCohort
from gpu_de.algorithms.hybrid.tour import MOST_JOBS
from gpu_de.algorithms.hybrid.trade_off import TradeOff
from gpu_de.algorithms.search import Batch, Search
from gpu_de.algorithms.single_run import SingleRun
from gpu_de.errors import InputError
from gpu_de.problem.model import Model
from gpu_de.problem.problem import Problem

RUNS_PER_THREAD, CELLS_PER_THREAD = 64, 1 << 21
RUNS_FOR_A_SCOUT = 8  # An experiment's task has at least so many.
FEWEST_RUN_BYTES, MOST_RUN_BYTES = 1 << 22, 1 << 32
# The cycles of a run's work, for each byte that its beams hold together on a card. The priced and
# the forward beam are cheap to widen, and revision 1 has neither on the plain makespan.
CYCLES_PER_BYTE, CYCLES_PER_BYTE_OF_NARROW_BEAMS = 28, 120

log = logging.getLogger("gpu_de")


@dataclass(frozen=True, kw_only=True)
class Hybrid(Algorithm):
    """A generation is a slice of work. The switches are there for ablation.

    On the plain makespan, revision 2 adds `priced` and `exact`, and has no `recombination`.
    On any problem, it first sorts the jobs.
    """

    name = "hybrid"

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
        check_whole("revision", self.revision, 1, 2)
        check_whole("population", self.population, 3, 4096)
        beams = ["gap", "walpha", "taper"] + ["priced"] * (self.revision > 1)
        if not self.switches & {*beams, "greedy"}:
            raise InputError(f"the hybrid needs at least one of {', '.join(beams)} and greedy")

    @property
    def switches(self) -> set[str]:
        """Those that are on."""
        kinds = ((field.name, type(field.default)) for field in fields(self))
        return {name for name, kind in kinds if kind is bool and getattr(self, name)}

    @property
    def finds_fronts(self) -> bool:
        return True

    def check(self, problem: Problem) -> None:
        """Warns where the switches leave no component for the problem, or for an objective."""
        if self.switches & {*GUIDES, "greedy"}:
            return
        for objective, model in zip(problem.objectives, problem.model.singles, strict=True):
            if not model.plain and not model.parallel:
                log.warning(
                    "%s has no component that searches %s on this problem, so it stops at its"
                    " first sequence: priced and exact serve only the plain makespan. Turn on"
                    " greedy, or a beam such as walpha.",
                    self,
                    objective,
                )

    def default_budget(self, jobs: int, machines: int) -> Budget:
        return Budget(generations=min(300, 40 + jobs * machines // 4))

    def side_by_side(self, width: int) -> int:
        return 1

    def oversubscription(self, jobs: int) -> int:
        return 1 if self.revision == 1 else RUNS_FOR_A_SCOUT

    def task_runs(self, width: int, jobs: int) -> int:
        return self.oversubscription(jobs) if width == 1 else width * RUNS_FOR_A_SCOUT

    def generation_cycles(self, model: Model, generations: int) -> float:
        return generations * min(generations * FIRST_SLICE / 2, FULL_SLICE) * len(model.singles)

    def probe_speed(self, engine: Engine, batch: Batch) -> Generator[int, None, None]:
        """Its first generations are too short to tell, so its populations stand for it."""
        return probe_trajectories(engine, batch.singles[0], self.population)

    def batch_size(self, engine: Engine, jobs: int, machines: int) -> int:
        return engine.width * max(1, min(RUNS_PER_THREAD, CELLS_PER_THREAD // (jobs * machines)))

    def runs_at_once(self, engine: Engine, batch: Batch, budget: Budget) -> int:
        most = super().runs_at_once(engine, batch, budget)
        run_bytes = self._run_bytes(batch.models[0], budget)
        if not self._has_scout(batch):
            return min(most, engine.cohort_size(run_bytes))
        scouts = engine.cohort_size(run_bytes, on_host=RUNS_FOR_A_SCOUT)
        return min(most, scouts * ceil(len(batch) / len(batch.models)))

    def search(self, engine: Engine, batch: Batch, budget: Budget) -> Search:
        def scouted(runs: Batch) -> ScoutedCohort:
            return ScoutedCohort(engine, runs, budget, self.population, self.switches)

        def start(run: Batch) -> SingleRun:
            ends = [
                scouted(single).runs[0]
                if self._has_scout(single)
                else _HybridRun(self, engine, single, budget)
                for single in run.singles
            ]
            return TradeOff(engine, run, budget, ends) if run.has_front else ends[0]

        return scouted(batch) if self._has_scout(batch) else cohort_of(engine, batch, start)

    def _run_bytes(self, model: Model, budget: Budget) -> int:
        """Nearly all is that of its beams, and parallel machines have none."""
        if model.parallel:
            return FEWEST_RUN_BYTES
        if budget.time_limit:
            return BEAM_BYTES
        are_narrow = self.revision == 1 and model.plain
        cycles_per_byte = CYCLES_PER_BYTE_OF_NARROW_BEAMS if are_narrow else CYCLES_PER_BYTE
        by_work = int(self.estimated_cycles(model, budget)) // cycles_per_byte
        return min(max(by_work, FEWEST_RUN_BYTES), MOST_RUN_BYTES)

    def _has_scout(self, batch: Batch) -> bool:
        return self.revision > 1 and batch.plain


class _HybridRun(Portfolio):
    def __init__(self, hybrid: Hybrid, engine: Engine, batch: Batch, budget: Budget) -> None:
        super().__init__(engine, batch, budget)
        self._hybrid = hybrid

    def work(self) -> Iterator[bool]:
        yield from self.opening(sorts=self._hybrid.revision > 1, neh=self._hybrid.neh)
        yield from self.turns(self._parts(), self._hybrid.adaptive)

    def _parts(self) -> list[Part]:
        hybrid, parts = self._hybrid, list[Part]()
        sequence = np.atleast_2d(self.sequence)[0]
        if self.model.parallel:
            parts.append(AnnealingPart(self, hybrid.population, hybrid.recombination))
            # A search of sequences adds nothing to annealing from both ends.
            if self.model.reversible or neh_is_slow(self.model):
                return parts
        memetic = Memetic(self.batch, hybrid.population, sequence, hybrid.recombination)
        guides = [guide for guide in GUIDES if getattr(hybrid, guide)]
        if self.model.plain:
            parts += [TwoEndedPart(self, memetic.adopt, guide) for guide in guides]
        elif guides and not self.model.parallel:
            tour = self.model.is_tour and self.model.jobs <= MOST_JOBS
            parts.append((TourPart if tour else ForwardPart)(self, memetic.adopt))
        return [*parts, PopulationPart(self, memetic)] if hybrid.greedy else parts
