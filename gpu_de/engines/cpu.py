"""The fused CPU engine: C++ with vector lanes, and threads across runs."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.arrays import Array
from gpu_de.algorithms.search import Batch
from gpu_de.algorithms.variant import Variant
from gpu_de.engines.fused import FusedPopulations, run_bytes
from gpu_de.engines.native import VECTOR_BYTES, Library, aligned_zeros
from gpu_de.engines.network import round_up
from gpu_de.problem.instance import makespan_ceiling

MEMORY_BUDGET = 64 << 20
CELLS_PER_THREAD = 1 << 26  # The most job-machine cells in one generation: some tens of ms.

T = TypeVar("T")


def describe(times: NDArray[np.int32]) -> tuple[NDArray[np.int32], int, int, bool]:
    """The arguments that give a kernel an instance. The last says that 16-bit lanes suffice."""
    return times, times.shape[0], times.shape[1], makespan_ceiling(times) < 1 << 16


class CpuEngine:
    name, device, compile_seconds = "fused", "cpu", 0.0

    def __init__(self, library: Library, threads: int) -> None:
        self.library, self.width = library, threads
        self.vector_bytes = VECTOR_BYTES[library.name]
        self.hardware = f"{library.name}, {threads} thread{'s' * (threads > 1)}"
        self._pool: ThreadPoolExecutor | None = None

    @contextmanager
    def active(self) -> Iterator[None]:
        with ThreadPoolExecutor(self.width, "gpu-de") as self._pool:
            yield

    def share(self, work: Callable[[slice], T], count: int, least: int = 1) -> list[T]:
        """Split `count` items evenly over the threads, giving none fewer than `least`."""
        parts = max(1, min(self.width, count // least))
        first, *rest = (
            slice(a, b) for a, b in pairwise(count * k // parts for k in range(parts + 1))
        )
        assert self._pool is not None
        futures = [self._pool.submit(work, part) for part in rest]
        return [work(first), *(future.result() for future in futures)]

    def stride(self, jobs: int) -> int:
        return round_up(jobs, self.vector_bytes // 2)

    def capacity(self, variant: Variant, jobs: int, machines: int) -> int:
        by_memory = MEMORY_BUDGET // run_bytes(variant, self.stride(jobs)) // self.width
        by_time = CELLS_PER_THREAD // (variant.population * jobs * (machines + 16))
        return self.width * max(1, min(by_memory, by_time))

    def populate(self, variant: Variant, batch: Batch) -> "CpuPopulations":
        return CpuPopulations(self, variant, batch)

    def makespans(
        self, times: NDArray[np.int32], sequences: NDArray[np.int32]
    ) -> NDArray[np.int32]:
        instance, sequences = describe(times), np.ascontiguousarray(sequences)
        results = np.empty(len(sequences), np.int32)

        def evaluate(part: slice) -> None:
            rows = sequences[part]
            self.library.call("makespans", *instance, rows, len(rows), results[part])

        self.share(evaluate, len(sequences), least=4096)
        return results


class CpuPopulations(FusedPopulations):
    def __init__(self, engine: CpuEngine, variant: Variant, batch: Batch) -> None:
        super().__init__(np, variant, batch, engine.stride(batch.jobs))
        self._engine = engine
        self._instances = [describe(times) for times in batch.times]
        self.advance(1)

    def zeros(self, shape: tuple[int, ...], dtype: type) -> Array:
        return aligned_zeros(shape, dtype)

    def evolve(self, history: NDArray[np.int32]) -> None:
        def evolve_part(part: slice) -> None:
            # The lanes of one call share a table of times, so each instance gets a call.
            changes = part.start + 1 + np.flatnonzero(np.diff(self.batch.instance[part]))
            for first, end in pairwise([part.start, *changes.tolist(), part.stop]):
                runs = slice(first, end)
                self._engine.library.call(
                    "evolve",
                    *self._instances[self.batch.instance[first]],
                    *self.constants,
                    end - first,
                    self.numbers[runs],
                    self.pool[runs],
                    self.stride,
                    self.makespans[runs],
                    self.memory[runs],
                    history[runs],
                    self.generation,
                    history.shape[1],
                )

        self._engine.share(evolve_part, len(self.batch))
