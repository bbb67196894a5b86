"""How each kernel lays a shape out on a card: threads, tiles and shared memory. No CuPy here."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

from gpu_de.engines.fused import Settings
from gpu_de.engines.network import CHUNK, round_up

WARP = 32
FIELDS = 21  # Rows of the workspace in kernels/common/variants.h.
MAX_SPAN = 32  # Completion times that one thread keeps in registers.
MIN_SPAN = 10  # With fewer, finding the job and handing over cost as much as the machines.
STAGED_ROW = 20  # Words of shared memory for each sequence in kernels/cuda/makespans.cu.
RESERVED = 1024  # Shared memory that the driver may take for each block.


@dataclass(frozen=True)
class Limits:
    """What a card offers. Sizes are in bytes."""

    multiprocessors: int
    threads_per_multiprocessor: int
    shared_per_multiprocessor: int
    shared_per_block: int  # With the opt-in.


@dataclass(frozen=True)
class Geometry:
    """One specialisation of a kernel, and the block that it is launched with."""

    kernel: str
    constants: dict[str, int | str]
    threads: int
    shared_bytes: int


@dataclass(frozen=True)
class TimeTable:
    """The layout of the times in kernels/cuda/pipeline.cuh."""

    jobs: int
    machines: int
    time_bytes: int
    stages: int

    @classmethod
    def of(cls, times: NDArray[np.int32], spread: bool) -> "TimeTable":
        """`spread` gives a sequence as many threads as are of use, and not as few as will do."""
        _, jobs, machines = times.shape
        stages = 1
        while ceil(machines / stages) > MAX_SPAN or (
            spread and machines >= 2 * stages * MIN_SPAN and jobs >= 16 * stages and stages < WARP
        ):
            stages *= 2
        return cls(jobs, machines, np.min_scalar_type(int(times.max())).itemsize, stages)

    @property
    def span(self) -> int:
        return ceil(self.machines / self.stages)

    @property
    def row_words(self) -> int:
        return self.stages * ceil(self.span * self.time_bytes / 4) | 1

    @property
    def bytes(self) -> int:
        return 4 * (self.jobs + 1) * self.row_words

    def pack(self, times: NDArray[np.int32]) -> NDArray[np.uint32]:
        """(instances, jobs, machines) to (instances, jobs + 1, row words)."""
        table = np.zeros((len(times), self.jobs + 1, self.row_words), np.uint32)
        stage, place = np.divmod(np.arange(self.machines), self.span)
        column = stage * round_up(self.span, 4 // self.time_bytes) + place
        table.view(f"<u{self.time_bytes}")[:, :-1, column] = times
        return table

    def constants(self, limits: Limits, threads: int, tile: int) -> dict[str, int | str]:
        return {
            "JOBS": self.jobs,
            "SPAN": self.span,
            "STAGES": self.stages,
            "TIME_BYTES": self.time_bytes,
            "SHARED_TIMES": self.shared_bytes(limits) > 0,
            "TILE": tile,
            **block_constants(limits, threads),
        }

    def shared_bytes(self, limits: Limits) -> int:
        """Larger tables stay in global memory, and leave the room to the sequences."""
        return self.bytes if self.bytes <= limits.shared_per_block // 3 else 0


def block_constants(limits: Limits, threads: int) -> dict[str, int | str]:
    """MIN_BLOCKS makes the compiler leave registers for half of a multiprocessor's threads."""
    return {"THREADS": threads, "MIN_BLOCKS": ceil(limits.threads_per_multiprocessor / 2 / threads)}


def few_runs(limits: Limits, runs: int) -> bool:
    """Whether a block for each run leaves the multiprocessors waiting on latency."""
    return runs <= 2 * limits.multiprocessors


def search_geometry(limits: Limits, kernel: str, jobs: int, machines: int) -> Geometry:
    """For iterate, expand and grow, which need no shared memory. Only iterate depends on the jobs."""
    constants = block_constants(limits, 128) | {"MACHINES": machines}
    if kernel == "iterate":  # A lane holds two times for each machine: 128 registers, not 64.
        constants |= {"JOBS": jobs, "MIN_BLOCKS": 4 if machines <= 20 else 1}
    return Geometry(kernel, constants, 128, 0)


def makespans_geometry(limits: Limits, table: TimeTable, count: int) -> Geometry:
    """For runs of `count` sequences each."""
    threads = 64 if count * table.stages <= 64 else 128 if count * table.stages <= 128 else 256
    tile = threads // table.stages
    shared = 4 * tile * STAGED_ROW + table.shared_bytes(limits)
    return Geometry("makespans", table.constants(limits, threads, tile), threads, shared)


def evolve_geometry(limits: Limits, table: TimeTable, settings: Settings, runs: int) -> Geometry:
    population, chunks = settings.population, ceil(table.jobs / CHUNK)
    row = 4 * (chunks * CHUNK + 4)
    workspace = 4 * FIELDS * population
    workspace = workspace if workspace <= limits.shared_per_block // 4 else 0
    fixed = workspace + table.shared_bytes(limits)

    # The largest tile that fits, evened out over the passes that the population then takes.
    tile = min(population, (limits.shared_per_block - fixed) // row, 512 // table.stages)
    tile = ceil(population / ceil(population / tile))
    shared = fixed + tile * row

    blocks = max(1, limits.shared_per_multiprocessor // (shared + RESERVED))
    wanted = max(tile * table.stages, limits.threads_per_multiprocessor / 2 / blocks)
    if few_runs(limits, runs):
        wanted = max(wanted, min(tile * chunks, 512))
    threads = next((size for size in (64, 128, 256, 512) if size >= wanted), 1024)

    constants = table.constants(limits, threads, tile) | {
        "POPULATION": population,
        "SHARED_WORKSPACE": workspace > 0,
        "VARIANT": ("De", "Jade", "Sade")[settings.variant],
        "DIFFERENCES": settings.differences,
        "REPAIR": ("CLIP", "MIDPOINT", "RANDOM")[settings.repair],
    }
    return Geometry("evolve", constants, threads, shared)
