"""The hybrid: a memetic DE that beam searches seed, each getting effort by what it has achieved."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.beam.beam import Pass, beam_pass, widest
from gpu_de.algorithms.beam.guides import GUIDES
from gpu_de.algorithms.budget import Budget, check_whole
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.greedy.trajectories import BEST, neh_trajectories
from gpu_de.algorithms.hybrid.memetic import Memetic
from gpu_de.algorithms.search import Batch, Search
from gpu_de.algorithms.single_run import SingleRun
from gpu_de.errors import InputError

# Effort is counted in the cycles of a typical core, by formula: a clock would make runs differ.
FIRST_SLICE, FULL_SLICE = 10**6, 6 * 10**7
LEVEL_CYCLES = 5 * 10**5  # What a level of a beam costs besides its children.
WIDENING, MOST_BOUND_WEIGHT = 3, 64
# A beam's share of the effort, where the population's is 1. taper can catch up from far behind.
MOST_SHARE = 3
LEAST_SHARE = {"gap": 0.03, "walpha": 0.02, "taper": 0.2}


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

    def default_budget(self, jobs: int, machines: int) -> Budget:
        return Budget(generations=min(300, 40 + jobs * machines // 4))

    def side_by_side(self, width: int) -> int:
        return 1

    def batch_size(self, engine: Engine, jobs: int, machines: int) -> int:
        return 1

    def search(self, engine: Engine, batch: Batch, budget: Budget) -> Search:
        return _HybridRun(self, engine, batch, budget)


@dataclass
class _Part:
    steps: Iterator[int | None]  # Yields the cycles of each step, and None to end its slice.
    share: Callable[[], float]
    cycles: int = 0


@dataclass
class _Record:
    """What a beam has achieved, and the width and bound weight of its next pass."""

    guide: str
    makespan: int
    width: int = 1
    bound_weight: int = 1
    misses: int = 0  # The passes in a row whose bound did not hold.

    def learn(self, found: Pass, mean_time: float) -> None:
        """A pass that ends on its halfway bound lost all it lost early. More width does not mend
        that, but more weight on the bound does, up to the point where passes collapse.
        """
        held = found.makespan <= min(
            found.halfway_bound + mean_time / 4, self.makespan + 3 * mean_time
        )
        self.misses = 0 if held else self.misses + 1
        if self.guide == "taper" and held and self.bound_weight < MOST_BOUND_WEIGHT:
            self.bound_weight *= 2
        else:
            self.width *= WIDENING
        if self.misses > 1:
            self.bound_weight = max(1, self.bound_weight // 2)
        if found.sequence is not None:
            self.makespan = min(self.makespan, found.makespan)


class _HybridRun(SingleRun):
    def __init__(self, hybrid: Hybrid, engine: Engine, batch: Batch, budget: Budget) -> None:
        super().__init__(engine, batch, budget)
        self._hybrid, self._slice = hybrid, FIRST_SLICE
        self._step_cycles = 5 * (batch.jobs + 32) * (batch.machines + 3)

    def work(self) -> Iterator[bool]:
        hybrid = self._hybrid
        if hybrid.neh:
            yield from self._neh()
        memetic = Memetic(
            self.engine, self.batch, hybrid.population, self.sequence, hybrid.recombination
        )
        parts = [self._beam(guide, memetic) for guide in GUIDES if getattr(hybrid, guide)]
        parts += [_Part(self._evolve(memetic), lambda: 1)] if hybrid.greedy else []

        while parts:
            part, cycles = min(parts, key=lambda part: part.cycles / part.share()), 0
            for step in part.steps:
                cycles += step or 0
                if step is None or cycles >= self._slice:
                    break
                yield False
            else:
                parts.remove(part)
            part.cycles += cycles
            # Short slices at first, so that every part has had its say within any time limit.
            self._slice = min(self._slice + FIRST_SLICE, FULL_SLICE)
            yield True

    def _neh(self) -> Iterator[bool]:
        trajectories = neh_trajectories(self.batch, idle_ties=True)
        while not trajectories.over().all():
            self.engine.iterate(
                trajectories, 1 + FULL_SLICE // self._step_cycles, np.empty((1, 0), np.int64)
            )
            yield False
        self.spent += int(trajectories.state["evaluations"][0])
        self.offer(trajectories.state["best"][0], trajectories.sequences[0, BEST])
        yield True

    def _evolve(self, memetic: Memetic) -> Iterator[int]:
        cycles = len(memetic.members) * self._step_cycles
        while True:
            steps = 1 + self._slice // cycles
            self.spent += memetic.advance(steps)
            leader = memetic.values.argmin()
            self.offer(memetic.values[leader], memetic.members[leader])
            yield steps * cycles

    def _beam(self, guide: str, memetic: Memetic) -> _Part:
        record = _Record(guide, self.value)
        return _Part(
            self._widen(record, memetic),
            lambda: self._share(record) if self._hybrid.adaptive else 1,
        )

    def _widen(self, record: _Record, memetic: Memetic) -> Iterator[int | None]:
        """Ever wider passes. What they find seeds the population."""
        cycles = (self.batch.machines + 8) * (3 if record.guide == "taper" else 2)
        while record.width <= widest(*self.model.times.shape):
            # Only gap gains from the best incumbent there is. walpha needs one that it can beat,
            # and taper one that stays out of its way.
            incumbent = {
                "gap": self.value,
                "walpha": record.makespan,
                "taper": min(self.value + self.value // 16, 2**31 - 1),
            }[record.guide]
            levels = beam_pass(
                self.engine,
                self.model.times,
                record.guide,
                record.width,
                incumbent,
                record.bound_weight,
            )
            found = yield from self.counting(
                levels, lambda n: LEVEL_CYCLES + n * cycles if n else 0
            )
            if found.sequence is not None:
                memetic.adopt(found.sequence, found.makespan)
            self.offer(found.makespan, found.sequence, proved=found.exhaustive)
            record.learn(found, mean_time=int(self.model.times.sum()) / self.model.times.size)
            yield None

    def _share(self, record: _Record) -> float:
        """The further a beam is behind the best, less what widening may yet bring, the less."""
        behind = record.makespan - self.value
        if record.guide == "gap":  # It finds nothing unless it wins; a tight bound promises that.
            behind = min(behind, (self.value - self.bound) // 5)
        promise = 32 / (3 + record.width.bit_length()) ** 2  # In per cent, as is the lag.
        lag = max(0, 100 * behind / self.value - promise) / 0.25
        return max(LEAST_SHARE[record.guide], MOST_SHARE / (1 + lag * lag * lag))
