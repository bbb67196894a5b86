"""The hybrid: a memetic DE that beam searches seed, each getting effort by what it has achieved."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isqrt

import numpy as np

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.beam.guides import GUIDES
from gpu_de.algorithms.budget import Budget, check_whole
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.greedy.trajectories import BEST, WINDOW, neh_trajectories
from gpu_de.algorithms.hybrid.memetic import Memetic
from gpu_de.algorithms.hybrid.parts import (
    FIRST_SLICE,
    FULL_SLICE,
    AnnealingPart,
    ForwardPart,
    Part,
    TourPart,
    TwoEndedPart,
)
from gpu_de.algorithms.hybrid.tour import MOST_JOBS
from gpu_de.algorithms.hybrid.trade_off import TradeOff
from gpu_de.algorithms.search import Batch, Search
from gpu_de.algorithms.single_run import SingleRun
from gpu_de.errors import InputError
from gpu_de.problem.model import Model

# Without tails, NEH is cubic in the jobs. Past this, its order of the jobs stands in for it.
MOST_NEH_CYCLES = 10**9


@dataclass(frozen=True, kw_only=True)
class Hybrid(Algorithm):
    """A generation is a slice of work for one part. The switches are there for ablation."""

    name = "hybrid"

    population: int = 8
    neh: bool = True
    gap: bool = True
    walpha: bool = True
    taper: bool = True
    greedy: bool = True
    recombination: bool = True
    adaptive: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_whole("population", self.population, 3, 4096)
        if not (self.gap or self.walpha or self.taper or self.greedy):
            raise InputError("the hybrid needs at least one of gap, walpha, taper and greedy")

    @property
    def finds_fronts(self) -> bool:
        return True

    def default_budget(self, jobs: int, machines: int) -> Budget:
        return Budget(generations=min(300, 40 + jobs * machines // 4))

    def side_by_side(self, width: int) -> int:
        return 1

    def batch_size(self, engine: Engine, jobs: int, machines: int) -> int:
        return 1

    def search(self, engine: Engine, batch: Batch, budget: Budget) -> Search:
        runs = [_HybridRun(self, engine, single, budget) for single in batch.singles]
        return TradeOff(engine, batch, budget, runs) if batch.has_front else runs[0]


def _step_cycles(model: Model) -> int:
    """Those of one step of a trajectory."""
    if model.parallel:
        return 3 * min(model.jobs, WINDOW) * min(model.jobs + 16, 50) * model.times.size
    if not model.reversible:
        return (1000 if model.objective.summed else 2000) * isqrt(model.jobs) * (model.machines + 3)
    return (
        (5 if model.plain else 50 if model.setups else 20)
        * (model.jobs + 32)
        * (model.machines + 3)
    )


def _neh_is_slow(model: Model) -> bool:
    cells = model.jobs**3 * model.machines
    if model.parallel:
        return cells > MOST_NEH_CYCLES
    return not model.reversible and cells // 30 > MOST_NEH_CYCLES


class _HybridRun(SingleRun):
    def __init__(self, hybrid: Hybrid, engine: Engine, batch: Batch, budget: Budget) -> None:
        super().__init__(engine, batch, budget)
        self._hybrid, self.slice, self.step_cycles = hybrid, FIRST_SLICE, _step_cycles(self.model)

    def work(self) -> Iterator[bool]:
        hybrid = self._hybrid
        if hybrid.neh:
            yield from self._neh()
        parts = self._parts()
        steps, spent = {part: part.steps() for part in parts}, dict.fromkeys(parts, 0)

        while parts:
            part = min(
                parts, key=lambda part: spent[part] / (part.share() if hybrid.adaptive else 1)
            )
            cycles = 0
            for step in steps[part]:
                cycles += step or 0
                if step is None or cycles >= self.slice:
                    break
                yield False
            else:
                parts.remove(part)
            spent[part] += cycles
            # Short slices at first, so that every part has had its say within any time limit.
            self.slice = min(self.slice + FIRST_SLICE, FULL_SLICE)
            yield True

    def _parts(self) -> list[Part]:
        hybrid, parts = self._hybrid, list[Part]()
        sequence = np.atleast_2d(self.sequence)[0]
        if self.model.parallel:
            parts.append(AnnealingPart(self, hybrid.population, hybrid.recombination))
            # A search of sequences adds nothing to annealing from both ends.
            if self.model.reversible or _neh_is_slow(self.model):
                return parts
        memetic = Memetic(
            self.engine, self.batch, hybrid.population, sequence, hybrid.recombination
        )
        guides = [guide for guide in GUIDES if getattr(hybrid, guide)]
        if self.model.plain:
            parts += [TwoEndedPart(self, memetic, guide) for guide in guides]
        elif guides and not self.model.parallel:
            tour = self.model.is_tour and self.model.jobs <= MOST_JOBS
            parts.append((TourPart if tour else ForwardPart)(self, memetic))
        return [*parts, _PopulationPart(self, memetic)] if hybrid.greedy else parts

    def _neh(self) -> Iterator[bool]:
        trajectories = neh_trajectories(self.batch, idle_ties=True)
        model, order = self.model, trajectories.sequences[0, BEST]
        if _neh_is_slow(model):
            self.spent += 1
            self.offer(self.engine.values(model, order[None])[0], order)
            yield True
            return
        while not trajectories.over().all():
            self.engine.iterate(
                trajectories, 1 + FULL_SLICE // self.step_cycles, np.empty((1, 0), np.int64)
            )
            yield False
        self.spent += int(trajectories.state["evaluations"][0])
        self.offer(trajectories.state["best"][0], trajectories.sequences[0, BEST])
        yield True


class _PopulationPart:
    def __init__(self, run: _HybridRun, memetic: Memetic) -> None:
        self._run, self._memetic = run, memetic

    def steps(self) -> Iterator[int]:
        run, memetic = self._run, self._memetic
        cycles = len(memetic.members) * run.step_cycles
        while True:
            steps = 1 + run.slice // cycles
            run.spent += memetic.advance(steps)
            leader = memetic.values.argmin()
            run.offer(memetic.values[leader], memetic.members[leader])
            yield steps * cycles

    def share(self) -> float:
        return 1
