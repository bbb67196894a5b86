"""The array engine: the algorithms' own Python, on NumPy arrays or on CuPy's."""

from contextlib import AbstractContextManager, nullcontext

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.annealing.chains import Chains, anneal
from gpu_de.algorithms.arrays import Array
from gpu_de.algorithms.beam import level as beam_level
from gpu_de.algorithms.beam import prefixes
from gpu_de.algorithms.beam.guides import Guide
from gpu_de.algorithms.engine import Start
from gpu_de.algorithms.evolution.population import Population, Rules
from gpu_de.algorithms.exact.stacks import Stacks, branch
from gpu_de.algorithms.greedy.steps import iterate
from gpu_de.algorithms.greedy.trajectories import Trajectories
from gpu_de.algorithms.operators import Operators
from gpu_de.algorithms.pareto.explorers import Explorers, explore
from gpu_de.algorithms.search import Batch, Search
from gpu_de.algorithms.workload import Workload
from gpu_de.engines.host import HostEngine
from gpu_de.problem.model import Model

MEMORY_BUDGET = 32 << 20  # NumPy slows down once its temporaries outgrow the caches.
CELLS = 1 << 26  # The most job-machine cells in one generation.


def run_bytes(workload: Workload, jobs: int) -> int:
    """The memory that one run takes at the peak of a generation, with room to spare."""
    rows = workload.population + workload.archive_size
    return rows * (40 * jobs + 400) + 24 * workload.memory_words()


class ArrayPopulations:
    """Takes a `Population` through its generations, a step at a time."""

    def __init__(self, population: Population) -> None:
        self._xp, self._population = population.xp, population
        self.keys = population.keys
        self.values, self.aggregation = population.values, population.aggregation

    def advance(self, generations: int) -> Array:
        history = self._xp.empty((self._population.runs, generations), np.int64)
        fronts = self.aggregation.fronts
        for step in range(generations):
            self._population.step()
            history[:, step] = fronts.least() if len(fronts.points) else self.values.min(axis=1)
        self._population.check()
        return history


class NumpyEngine(HostEngine):
    name, hardware, width = "array", "NumPy", 1

    def active(self) -> AbstractContextManager[object]:
        return nullcontext()

    def capacity(self, workload: Workload, jobs: int, machines: int) -> int:
        by_time = CELLS // (workload.population * jobs * machines)
        return max(1, min(MEMORY_BUDGET // run_bytes(workload, jobs), by_time))

    def populate(self, variant: Rules, batch: Batch) -> ArrayPopulations:
        return ArrayPopulations(Population(variant, self.operators(batch, variant.population)))

    def operators(self, batch: Batch, population: int) -> Operators:
        return Operators(np, batch, population)

    def spread(self, workload: Workload, batch: Batch, start: Start) -> Search:
        return start(self, batch)

    def values(self, model: Model, sequences: NDArray[np.int32]) -> NDArray[np.int64]:
        return model.values(sequences)

    def iterate(self, trajectories: Trajectories, steps: int, history: NDArray[np.int64]) -> None:
        iterate(trajectories, steps, history)

    def anneal(self, chains: Chains, steps: int) -> None:
        anneal(chains, steps)

    def explore(self, explorers: Explorers, steps: int) -> None:
        explore(explorers, steps)

    def expand(self, level: beam_level.Level, guide: Guide, wanted: int) -> tuple[Array, Array]:
        return beam_level.expand(level, guide)

    def appraise(
        self, level: beam_level.Level, pricing: beam_level.Pricing, wanted: int
    ) -> tuple[Array, Array]:
        return beam_level.appraise(level, pricing)

    def grow(self, level: beam_level.Level, children: Array) -> tuple[Array, Array]:
        return beam_level.grow(level, children)

    def branch(self, stacks: Stacks, incumbent: int, steps: int) -> None:
        branch(stacks, incumbent, steps)

    def extend(
        self, level: prefixes.Prefixes, guide: prefixes.ForwardGuide, wanted: int, bar: float
    ) -> Array:
        return prefixes.extend(level, guide)

    def append_jobs(self, level: prefixes.Prefixes, children: Array) -> prefixes.Prefixes:
        return prefixes.append_jobs(level, children)
