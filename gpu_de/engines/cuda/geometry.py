"""How each kernel lays a shape out on a card: threads, tiles and shared memory. No CuPy here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import round_up
from gpu_de.engines.cuda.network import CHUNK
from gpu_de.engines.packing import pack_all
from gpu_de.primitives.operators import REPAIRS
from gpu_de.primitives.population import COMPILED_RULES
from gpu_de.problem.kind import kind_of
from gpu_de.problem.model import Model
from gpu_de.problem.shops.shop import Property

WARP = 32
FIELDS = 22  # Rows of the workspace in kernels/common/workspace.h.
MAX_SPAN = 32  # Completion times that one thread keeps in registers.
MIN_SPAN = 10  # With fewer, finding the job and handing over cost as much as the machines.
STAGED_ROW = 20  # Words of shared memory for each sequence in kernels/cuda/values.cu.
DECODER_TABLES = 3  # Words for each job of a sequence, in kernels/common/decoder.h.
TERM_BYTES = 16  # Shared memory for each machine of a node, in kernels/cuda/expand.cu.
CHECKED_JOBS = 8192  # What a block of kernels/cuda/check.cu takes, at a byte of shared memory each.
RESERVED = 1024  # Shared memory that the driver may take for each block.
STAGING_BYTES = 1 << 15  # Sort words past which too few blocks would share a multiprocessor.
THREADS_PER_EVALUATOR = 4  # The most, in a block that stages its sequences.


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

    @cached_property
    def name(self) -> str:
        """The text that says all that sets this geometry apart."""
        return " ".join([self.kernel, *(f"{k}={v}" for k, v in self.constants.items())])

    def __hash__(self) -> int:
        return hash(self.name)


@dataclass(frozen=True)
class ModelTables:
    """How a block finds the tables of any problem: in global memory, with a thread a sequence."""

    models: Sequence[Model]
    stages: int = 1  # The threads that take a sequence.

    @property
    def jobs(self) -> int:
        return self.models[0].jobs

    def pack(self) -> NDArray[np.uint32]:
        return pack_all(self.models).view(np.uint32)

    def constants(self, limits: Limits, threads: int, tile: int) -> dict[str, int | str]:
        own = {"JOBS": self.jobs, "TILE": tile}
        return problem_constants(self.models[0]) | block_constants(limits, threads) | own

    def shared_bytes(self, limits: Limits) -> int:
        return 0

    def rooms(self, blocks: int, geometry: Geometry) -> tuple[int, ...]:
        """Returns the shape of the decoders' memory."""
        return (blocks, max(1, decoder_words(self.models[0], int(geometry.constants["TILE"]))))


def decoder_words(model: Model, sequences: int) -> int:
    """Returns the memory of kernels/common/decoder.h. A problem that appends needs none."""
    if model.has(Property.APPENDS):
        return 0
    rows, factories = DECODER_TABLES * model.jobs, kind_of(model).factories
    if factories:  # As factory_rows in kernels/common/shops/factories.h.
        remembers_more = model.shop.kernel_flow in ("NO_IDLE", "SKIPPING_CHANGEOVERS")
        state = model.machines * (2 if remembers_more else 1)
        rows += 2 * model.machines + factories * (state + 1)
    return rows * sequences


def tables_for(models: Sequence[Model], spread: bool) -> ModelTables:
    """`spread` gives a sequence as many threads as are of use, and not as few as will do."""
    if not models[0].has(Property.CLASSIC):
        return ModelTables(models)
    (jobs, machines), stages = models[0].times.shape, 1
    while ceil(machines / stages) > MAX_SPAN or (
        spread and machines >= 2 * stages * MIN_SPAN and jobs >= 16 * stages and stages < WARP
    ):
        stages *= 2
    longest = max(int(model.times.max()) for model in models)
    return TimeTable(models, stages, np.min_scalar_type(longest).itemsize)


@dataclass(frozen=True)
class TimeTable(ModelTables):
    """The classic problem's layout of the times, in kernels/cuda/pipeline.cuh."""

    time_bytes: int = 4

    @property
    def machines(self) -> int:
        return self.models[0].machines

    @property
    def span(self) -> int:
        return ceil(self.machines / self.stages)

    @property
    def row_words(self) -> int:
        return self.stages * ceil(self.span * self.time_bytes / 4) | 1

    @property
    def bytes(self) -> int:
        return 4 * (self.jobs + 1) * self.row_words

    def pack(self) -> NDArray[np.uint32]:
        """Returns the times of all instances: (instances, jobs + 1, row words)."""
        table = np.zeros((len(self.models), self.jobs + 1, self.row_words), np.uint32)
        stage, place = np.divmod(np.arange(self.machines), self.span)
        column = stage * round_up(self.span, 4 // self.time_bytes) + place
        table.view(f"<u{self.time_bytes}")[:, :-1, column] = [each.times for each in self.models]
        return table

    def constants(self, limits: Limits, threads: int, tile: int) -> dict[str, int | str]:
        own = {"SPAN": self.span, "STAGES": self.stages, "TIME_BYTES": self.time_bytes}
        own["SHARED_TIMES"] = self.shared_bytes(limits) > 0
        return super().constants(limits, threads, tile) | own

    def shared_bytes(self, limits: Limits) -> int:
        """Larger tables stay in global memory, and leave the room to the sequences."""
        return self.bytes if self.bytes <= limits.shared_per_block // 3 else 0


def problem_constants(model: Model) -> dict[str, int | str]:
    """Returns a constant for each field of the model's kind, for kernels/cuda/problem.cuh."""
    return {name.upper(): value for name, value in kind_of(model)._asdict().items()}


def block_constants(limits: Limits, threads: int) -> dict[str, int | str]:
    """MIN_BLOCKS makes the compiler leave registers for half of a multiprocessor's threads."""
    return {"THREADS": threads, "MIN_BLOCKS": ceil(limits.threads_per_multiprocessor / 2 / threads)}


def few_runs(limits: Limits, runs: int) -> bool:
    """Whether a block for each run leaves the multiprocessors waiting on latency."""
    return runs <= 2 * limits.multiprocessors


def beam_geometry(
    limits: Limits, kernel: str, machines: int, model: Model | None = None
) -> Geometry:
    """Lays out a kernel of either beam. A forward one has a model."""
    problem = problem_constants(model) if model else {"MACHINES": machines}
    threads = 128
    shared = threads // WARP * TERM_BYTES * machines if kernel == "expand" else 0
    return Geometry(kernel, block_constants(limits, threads) | problem, threads, shared)


@cache
def selection_geometry(limits: Limits, kernel: str) -> Geometry:
    """Lays out a kernel that picks among a beam's nodes. It compiles once for all problems."""
    threads = 256
    # A result for each warp, and the bins of `choose` with the one that it picks.
    shared = 8 * threads // WARP + 4 * (threads + 4)
    return Geometry(kernel, block_constants(limits, threads) | {"MACHINES": 1}, threads, shared)


def values_geometry(limits: Limits, table: ModelTables, count: int) -> Geometry:
    """Lays out the evaluation of runs that have `count` sequences each."""
    threads = next((size for size in (64, 128) if count * table.stages <= size), 256)
    tile = threads // table.stages
    shared = 4 * tile * STAGED_ROW + table.shared_bytes(limits)
    return Geometry("values", table.constants(limits, threads, tile), threads, shared)


def check_geometry(limits: Limits, jobs: int, dtype: np.dtype[Any]) -> Geometry:
    tile = min(CHECKED_JOBS // jobs, 64)
    width = {1: "char", 2: "short", 4: "int", 8: "long long"}[dtype.itemsize]
    job = f"{'signed' if dtype.kind == 'i' else 'unsigned'} {width}"
    own: dict[str, int | str] = {"JOBS": jobs, "MACHINES": 1, "TILE": tile, "JOB": job}
    return Geometry("check", block_constants(limits, 256) | own, 256, tile * (jobs + 1))


def operator_geometry(limits: Limits, kernel: str, population: int, jobs: int) -> Geometry:
    """Lays out a kernel of kernels/common/operators.h."""
    threads = 64 if population <= 64 and kernel in ("seed_streams", "rank", "accept") else 128
    if kernel == "fly":  # A thread takes a single key at a time, so it has many to share.
        threads = 512
    own = {"POPULATION": population, "MACHINES": 1}
    # The other kernels compile once for all instances.
    if kernel in ("breed", "survive", "accept", "fly"):
        own["JOBS"] = jobs
    return Geometry(kernel, block_constants(limits, threads) | own, threads, 0)


def lov_geometry(
    limits: Limits,
    kernel: str,
    table: ModelTables,
    population: int,
    workspace: int = 0,
    few: bool = False,
    may_stage: bool = True,
) -> Geometry:
    """Lays out a kernel that sorts keys in shared memory, beside a workspace of so many bytes.

    It stages a large tile's sequences in global memory, as in kernels/cuda/trials.cuh.
    """
    chunks = ceil(table.jobs / CHUNK)
    row = 4 * (chunks * CHUNK + 4)
    fixed = workspace + table.shared_bytes(limits)
    fitting = (limits.shared_per_block - fixed) // row

    def blocks_with(rows: int) -> int:
        return max(1, limits.shared_per_multiprocessor // (fixed + rows * row + RESERVED))

    tile = _evened(population, 512 // table.stages)
    if may_stage and tile * row > STAGING_BYTES:
        evaluators = tile * table.stages
        threads = min(THREADS_PER_EVALUATOR * evaluators // 64 * 64, 512 if few else 256)
        threads = max(threads, round_up(evaluators, 64))
        # As many blocks as leave each thread a chunk to sort, and then as many rows as they leave.
        half_full = max(1, limits.threads_per_multiprocessor // 2 // threads)
        blocks = 1 if few else min(blocks_with(ceil(threads / chunks)), half_full)
        spare = limits.shared_per_multiprocessor // blocks - RESERVED - fixed
        rows = _evened(tile, max(1, min(spare // row, fitting)))
        own = {"SORTED": rows, "MIN_BLOCKS": blocks}
    else:
        rows = tile = _evened(population, min(fitting, 512 // table.stages))
        wanted = max(tile * table.stages, limits.threads_per_multiprocessor / 2 / blocks_with(tile))
        if few:
            wanted = max(wanted, min(tile * chunks, 512))
        threads = next((size for size in (64, 128, 256, 512) if size >= wanted), 1024)
        own = {"SORTED": rows}
    constants = table.constants(limits, threads, tile) | own
    return Geometry(kernel, constants, threads, fixed + rows * row)


def _evened(count: int, most: int) -> int:
    """The size of the fewest equal parts of at most this size."""
    return ceil(count / ceil(count / most))


def staged_shape(blocks: int, geometry: Geometry) -> tuple[int, ...]:
    """Returns the shape of the sequences that wait for their evaluation, if any do."""
    jobs, tile, rows = (int(geometry.constants[name]) for name in ("JOBS", "TILE", "SORTED"))
    return (blocks, tile, round_up(jobs, CHUNK)) if rows < tile else (1,)


def evolve_geometries(
    limits: Limits, models: Sequence[Model], settings: Any, runs: int
) -> dict[Geometry, ModelTables]:
    """Returns the geometries worth trying, the likeliest first, each with its tables."""
    population, few = settings.population, few_runs(limits, runs)
    workspace = 4 * FIELDS * population
    workspace = workspace if workspace <= limits.shared_per_block // 4 else 0
    rules = {"POPULATION": population, "SHARED_WORKSPACE": workspace > 0}
    rules.update(VARIANT=COMPILED_RULES[settings.variant], DIFFERENCES=settings.differences)
    rules.update(REPAIR=REPAIRS[settings.repair].upper(), EXPONENTIAL=settings.exponential)
    rules.update(MUTATION=settings.mutation)
    tables = {spread: tables_for(models, spread) for spread in (few, not few)}
    choices = [(spread, wide, True) for spread in tables for wide in (few, not few)]
    found = {}
    for spread, wide, may_stage in (*choices, (True, few, False)):
        table = tables[spread]
        sorting = lov_geometry(limits, "evolve", table, population, workspace, wide, may_stage)
        found[replace(sorting, constants=sorting.constants | rules)] = table
    return found
