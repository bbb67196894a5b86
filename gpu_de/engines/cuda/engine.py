"""The two engines of a GPU."""

from contextlib import AbstractContextManager

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.annealing.chains import Chains
from gpu_de.algorithms.arrays import Array
from gpu_de.algorithms.beam.guides import Guide
from gpu_de.algorithms.beam.level import Level, Pricing
from gpu_de.algorithms.beam.prefixes import ForwardGuide, Prefixes
from gpu_de.algorithms.engine import Populations, Start
from gpu_de.algorithms.evolution.population import Population, Rules
from gpu_de.algorithms.exact.stacks import Stacks
from gpu_de.algorithms.greedy.trajectories import Trajectories
from gpu_de.algorithms.operators import Operators
from gpu_de.algorithms.pareto.explorers import Explorers
from gpu_de.algorithms.search import Batch, Search
from gpu_de.algorithms.workload import Workload
from gpu_de.engines import fused
from gpu_de.engines.array import engine as array
from gpu_de.engines.cuda import launch
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.compilation import compile_seconds
from gpu_de.engines.cuda.evaluation import ValuesKernel
from gpu_de.engines.cuda.geometry import FIELDS
from gpu_de.engines.cuda.launch import CudaPopulations
from gpu_de.engines.cuda.operators import CudaOperators
from gpu_de.engines.network import CHUNK, round_up
from gpu_de.engines.python_variant import KernelPopulation
from gpu_de.problem.model import Model

MEMORY_CEILING = 2 << 30  # More gains nothing, and the host copies the keys at the end.
CELLS_PER_MULTIPROCESSOR = 1 << 27  # The most job-machine cells in one generation.


class CudaEngine:
    """Fused: many generations in a launch."""

    name = "fused"

    def __init__(self, card: Card) -> None:
        self.card, self.hardware, self.width = card, card.name, card.limits.multiprocessors
        self.xp = card.xp
        self.device = f"gpu:{card.index}" if card.index else "gpu"

    @property
    def compile_seconds(self) -> float:
        return compile_seconds()

    def active(self) -> AbstractContextManager[object]:
        return self.card.active()

    def capacity(self, workload: Workload, jobs: int, machines: int) -> int:
        budget = min(self.card.free_bytes() * 3 // 4, MEMORY_CEILING)
        waves = max(1, CELLS_PER_MULTIPROCESSOR // (workload.population * jobs * (machines + 64)))
        by_time = waves * self.width
        return max(1, min(budget // self._run_bytes(workload, jobs), by_time))

    def populate(self, variant: Rules, batch: Batch) -> Populations:
        if not variant.in_python:
            return CudaPopulations(self.card, variant, batch)
        operators = CudaOperators(self.card, batch, variant.population)
        return array.ArrayPopulations(KernelPopulation(variant, operators))

    def operators(self, batch: Batch, population: int) -> Operators:
        return CudaOperators(self.card, batch, population)

    def spread(self, workload: Workload, batch: Batch, start: Start) -> Search:
        return start(self, batch)

    def values(self, model: Model, sequences: NDArray[np.int32]) -> NDArray[np.int64]:
        kernel = ValuesKernel(self.card, [model], np.zeros(1, np.int32))
        return kernel(self.card.xp.asarray(sequences[None])).get()[0]

    def iterate(self, trajectories: Trajectories, steps: int, history: NDArray[np.int64]) -> None:
        launch.iterate(self.card, trajectories, steps, history)

    def anneal(self, chains: Chains, steps: int) -> None:
        launch.anneal(self.card, chains, steps)

    def explore(self, explorers: Explorers, steps: int) -> None:
        launch.explore(self.card, explorers, steps)

    def expand(self, level: Level, guide: Guide, wanted: int) -> tuple[Array, Array]:
        return launch.expand(self.card, level, guide)

    def appraise(self, level: Level, pricing: Pricing, wanted: int) -> tuple[Array, Array]:
        return launch.appraise(self.card, level, pricing)

    def grow(self, level: Level, children: Array) -> tuple[Array, Array]:
        return launch.grow(self.card, level, children)

    def branch(self, stacks: Stacks, incumbent: int, steps: int) -> None:
        launch.branch(self.card, stacks, incumbent, steps)

    def extend(self, level: Prefixes, guide: ForwardGuide, wanted: int, bar: float) -> Array:
        return launch.extend(self.card, level, guide)

    def append_jobs(self, level: Prefixes, children: Array) -> Prefixes:
        return launch.append_jobs(self.card, level, children)

    def _run_bytes(self, workload: Workload, jobs: int) -> int:
        stride, population = round_up(jobs, CHUNK), workload.population
        trials_and_copy = 2 * 2 * population * stride
        return fused.run_bytes(workload, stride) + trials_and_copy + 4 * FIELDS * population


class CupyEngine(CudaEngine):
    """Array: the algorithm's own Python on CuPy arrays, with the raw kernel for all values."""

    name = "array"

    def populate(self, variant: Rules, batch: Batch) -> Populations:
        operators = self.operators(batch, variant.population)
        return array.ArrayPopulations(Population(variant, operators))

    def operators(self, batch: Batch, population: int) -> Operators:
        kernel = ValuesKernel(self.card, batch.models, batch.instance)
        return Operators(self.xp, batch, population, kernel)

    def _run_bytes(self, workload: Workload, jobs: int) -> int:
        return array.run_bytes(workload, jobs)
