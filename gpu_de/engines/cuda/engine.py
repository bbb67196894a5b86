"""The two engines of a GPU."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing
from functools import cached_property
from typing import Any

from gpu_de.arrays import Ints, Jobs, Values, round_up
from gpu_de.engines.array import NumpyEngine, array_run_bytes
from gpu_de.engines.cpu.engine import CpuEngine
from gpu_de.engines.cpu.native import best_library, has_cpu_kernels
from gpu_de.engines.cuda import beams, launch
from gpu_de.engines.cuda.calls import Call, CallQueue
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.chain_geometry import alternatives, iterate_geometry
from gpu_de.engines.cuda.compilation import compile_seconds
from gpu_de.engines.cuda.evaluation import ValuesKernel
from gpu_de.engines.cuda.geometry import FIELDS
from gpu_de.engines.cuda.network import CHUNK
from gpu_de.engines.cuda.operators import CudaOperators
from gpu_de.engines.cuda.populations import CudaPopulations, population_geometries
from gpu_de.engines.cuda.tuning import Tuner
from gpu_de.engines.engine import ArrayPopulations, Engine, Populations
from gpu_de.engines.fused import fused_run_bytes
from gpu_de.engines.python_variant import KernelPopulation
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.forward_pass import PROVABLE_JOBS, ForwardGuides, Found
from gpu_de.primitives.operators import Operators
from gpu_de.primitives.population import Footprint, Rules
from gpu_de.primitives.step import PAUSE, Step, Steps, finish
from gpu_de.primitives.two_ended_pass import BeamPass
from gpu_de.problem.model import Model
from gpu_de.problem.shops.shop import Property

MEMORY_CEILING = 2 << 30  # More gains nothing.
MOST_RUNS = 8  # So many take turns for each multiprocessor.
CELLS_PER_MULTIPROCESSOR = 1 << 27  # The most job-machine cells in one generation.


class CudaEngine(Engine):
    """The fused engine, which does many generations in a launch."""

    name = "fused"

    def __init__(self, card: Card, tuner: Tuner | None = None) -> None:
        self.card, self.hardware, self.width = card, card.name, card.limits.multiprocessors
        self.xp, self._tuner = card.xp, tuner or Tuner.of(card)
        self._queue = CallQueue(card, self._tuner)
        self.device = f"gpu:{card.index}" if card.index else "gpu"

    @property
    def compile_seconds(self) -> float:
        return compile_seconds()

    @cached_property
    def for_few_searches(self) -> Engine:
        """Each step follows on the last, and a core takes it sooner than a block does."""
        return _SpareCore(self, self._queue) if has_cpu_kernels() else self

    def active(self) -> AbstractContextManager[object]:
        return self.card.active()

    def capacity(self, footprint: Footprint, jobs: int, machines: int) -> int:
        budget = min(self.card.free_bytes() * 3 // 4, MEMORY_CEILING)
        waves = max(1, CELLS_PER_MULTIPROCESSOR // (footprint.population * jobs * (machines + 64)))
        return max(1, min(budget // self._run_bytes(footprint, jobs), waves * self.width))

    def interleaved_runs(self, run_bytes: int) -> int:
        return max(1, min(self.card.free_bytes() * 3 // 4 // run_bytes, MOST_RUNS * self.width))

    def compile(self, batch: Batch, variant: Rules | None, searches: int, has_beams: bool) -> None:
        limits, geometries = self.card.limits, []
        if variant and self.name == "fused":
            geometries += population_geometries(limits, variant, batch)
        if searches:
            geometries += alternatives(limits, iterate_geometry(batch.models), searches)[:1]
        if has_beams and batch.model.has(Property.APPENDS) and not batch.model.has_front:
            geometries += beams.beam_geometries(limits, batch.model)
        for geometry in geometries:
            self.card.compiled(geometry)

    def call(self, primitive: Callable[..., Any], *arguments: Any) -> Any:
        finish(self.submit(primitive, *arguments))

    def submit(self, primitive: Callable[..., None], *arguments: Any) -> Iterator[Step]:
        call = getattr(launch, primitive.__name__)(self.card, *arguments)
        return self._wait_for([call])

    def values(self, model: Model, sequences: Jobs) -> Values:
        return self._host.values(model, sequences)

    def operators(self, batch: Batch, population: int) -> Operators:
        return CudaOperators(self.card, batch, population)

    def populate(self, variant: Rules, batch: Batch) -> Populations:
        if not variant.footprint.in_python:
            return CudaPopulations(self.card, self._tuner, variant, batch)
        operators = CudaOperators(self.card, batch, variant.footprint.population)
        return ArrayPopulations(KernelPopulation(variant, operators))

    def beam_pass(
        self, times: Ints, width: int, incumbent: int = 0, samples: bool = False
    ) -> BeamPass:
        return beams.CudaBeamPass(self.card, self._wait_for, times, width, incumbent, samples)

    def forward_pass(
        self, model: Model, guides: ForwardGuides, width: int, limit: int, by_guide: bool = False
    ) -> Steps[Found]:
        if model.jobs <= PROVABLE_JOBS:  # A proof prunes each level on the host.
            return self._host.forward_pass(model, guides, width, limit, by_guide)
        return beams.forward_pass(self.card, self._wait_for, model, guides, width, by_guide)

    def _wait_for(self, calls: Sequence[Call]) -> Iterator[Step]:
        with closing(self._queue.wait_for(calls, self.generation)) as pauses:
            for pause in pauses:
                self.waits += 1
                yield pause

    @cached_property
    def _host(self) -> Engine:
        """The engine for work that is too small to send to the card."""
        return CpuEngine(best_library(), 1) if has_cpu_kernels() else NumpyEngine()

    def _run_bytes(self, footprint: Footprint, jobs: int) -> int:
        stride, population = round_up(jobs, CHUNK), footprint.population
        trials_and_sequences = (2 + 4) * population * stride
        return fused_run_bytes(footprint, stride) + trials_and_sequences + 4 * FIELDS * population


class _SpareCore(CpuEngine):
    """It works on a thread of its own, while the card's thread goes on with other searches."""

    def __init__(self, beside: Engine, queue: CallQueue) -> None:
        super().__init__(best_library(), 1)
        self._beside, self._queue = beside, queue
        self._thread = ThreadPoolExecutor(1, "gpu-de")

    def submit(self, primitive: Callable[..., None], *arguments: Any) -> Iterator[Step]:
        under_way = self._thread.submit(self.call, primitive, *arguments)
        self._beside.waits += 1
        yield PAUSE
        while self._queue.has_requests and not under_way.done():
            self._beside.waits += 1
            yield PAUSE
        under_way.result()


class CupyEngine(CudaEngine):
    """The array engine: the primitives' own Python on CuPy arrays, with a kernel for all values."""

    name = "array"

    def populate(self, variant: Rules, batch: Batch) -> Populations:
        return Engine.populate(self, variant, batch)

    def operators(self, batch: Batch, population: int) -> Operators:
        kernel = ValuesKernel(self.card, batch.models, batch.instance)
        return Operators(self.xp, batch, population, kernel)

    def _run_bytes(self, footprint: Footprint, jobs: int) -> int:
        return array_run_bytes(footprint, jobs)
