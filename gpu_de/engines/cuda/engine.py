"""The two engines of a GPU."""

from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.annealing.chains import Chains
from gpu_de.algorithms.beam.descent import Descent
from gpu_de.algorithms.beam.forward import PROVABLE_JOBS, Effort, ForwardPass, GuideAt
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
from gpu_de.engines.cpu.engine import CpuEngine
from gpu_de.engines.cpu.native import best_library, has_cpu_kernels
from gpu_de.engines.cuda import beams, launch
from gpu_de.engines.cuda.calls import CallQueue
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.compilation import compile_seconds
from gpu_de.engines.cuda.evaluation import ValuesKernel
from gpu_de.engines.cuda.geometry import FIELDS
from gpu_de.engines.cuda.operators import CudaOperators
from gpu_de.engines.cuda.populations import CudaPopulations
from gpu_de.engines.cuda.tuning import Tuner
from gpu_de.engines.network import CHUNK, round_up
from gpu_de.engines.python_variant import KernelPopulation
from gpu_de.problem.model import Model

MEMORY_CEILING = 2 << 30  # More gains nothing.
MOST_RUNS = 8  # Of a cohort, for each multiprocessor.
CELLS_PER_MULTIPROCESSOR = 1 << 27  # The most job-machine cells in one generation.


class CudaEngine:
    """Fused: many generations in a launch."""

    name = "fused"

    def __init__(self, card: Card, tuner: Tuner | None = None) -> None:
        self.card, self.hardware, self.width = card, card.name, card.limits.multiprocessors
        self.xp, self._tuner = card.xp, tuner or Tuner.of(card)
        self._queue = CallQueue(card, self._tuner)
        self.turns = self._queue.turns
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
            return CudaPopulations(self.card, self._tuner, variant, batch)
        operators = CudaOperators(self.card, batch, variant.population)
        return array.ArrayPopulations(KernelPopulation(variant, operators))

    def operators(self, batch: Batch, population: int) -> Operators:
        return CudaOperators(self.card, batch, population)

    def spread(self, workload: Workload, batch: Batch, start: Start) -> Search:
        return start(self, batch)

    def values(self, model: Model, sequences: NDArray[np.int32]) -> NDArray[np.int64]:
        return self._host.values(model, sequences)

    def iterate(self, trajectories: Trajectories, steps: int, history: NDArray[np.int64]) -> None:
        self._queue.make(launch.iterate(self.card, trajectories, steps, history))

    def anneal(self, chains: Chains, steps: int) -> None:
        self._queue.make(launch.anneal(self.card, chains, steps))

    def explore(self, explorers: Explorers, steps: int) -> None:
        self._queue.make(launch.explore(self.card, explorers, steps))

    def branch(self, stacks: Stacks, incumbent: int, steps: int) -> None:
        self._queue.make(launch.branch(self.card, stacks, incumbent, steps))

    def jointly(self, call: Callable[[], None]) -> Iterator[int]:
        return self._queue.jointly(call)

    def cohort_size(self, run_bytes: int, on_host: int = 1) -> int:
        return max(1, min(self.card.free_bytes() * 3 // 4 // run_bytes, MOST_RUNS * self.width))

    def descent(
        self, times: NDArray[np.int32], width: int, incumbent: int = 0, samples: bool = False
    ) -> Descent:
        return beams.CudaDescent(self._queue, times, width, incumbent, samples)

    def forward_pass(
        self, model: Model, guide_at: GuideAt, width: int, incumbent: int, by_guide: bool = False
    ) -> Generator[Effort, None, ForwardPass]:
        if model.jobs <= PROVABLE_JOBS:  # A proof prunes each level on the host.
            return self._host.forward_pass(model, guide_at, width, incumbent, by_guide)
        return beams.forward_pass(self._queue, model, guide_at, width, by_guide)

    @cached_property
    def _host(self) -> CpuEngine | array.NumpyEngine:
        """For work that is too small to send to the card."""
        return CpuEngine(best_library(), 1) if has_cpu_kernels() else array.NumpyEngine()

    def _run_bytes(self, workload: Workload, jobs: int) -> int:
        stride, population = round_up(jobs, CHUNK), workload.population
        trials_and_sequences = (2 + 4) * population * stride
        return fused.run_bytes(workload, stride) + trials_and_sequences + 4 * FIELDS * population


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
