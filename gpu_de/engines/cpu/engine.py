"""The fused CPU engine: C++ with vector lanes, and threads across runs."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import partialmethod
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from gpu_de.arrays import Array, Ints, Values, fits_16_bits, kth_lowest, round_up
from gpu_de.engines.cpu.description import describe
from gpu_de.engines.cpu.native import VECTOR_BYTES, Library, aligned_zeros
from gpu_de.engines.cpu.operators import CpuOperators
from gpu_de.engines.cpu.turns import PopulationsInTurn
from gpu_de.engines.cpu.workbench import CpuWorkbench
from gpu_de.engines.engine import Engine, Populations
from gpu_de.engines.fused import FusedPopulations, fused_run_bytes
from gpu_de.engines.python_variant import KernelPopulation
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.chains import Chains
from gpu_de.primitives.dice import exponential_quantiles, seed_words
from gpu_de.primitives.greedy import GreedyStates
from gpu_de.primitives.pareto_annealers import ParetoAnnealers
from gpu_de.primitives.population import Footprint, Rules
from gpu_de.primitives.prefixes import ForwardGuide, Prefixes
from gpu_de.primitives.stacks import Stacks
from gpu_de.primitives.step import PAUSE, Step
from gpu_de.primitives.two_ended import Children, Guide, Level, Pricing
from gpu_de.problem.kind import kind_of
from gpu_de.problem.model import NO_VALUE, Model

MEMORY_BUDGET = 64 << 20
CELLS_PER_THREAD = 1 << 26  # The most job-machine cells in one generation: some tens of ms.
WORTH_A_THREAD = 1 << 19  # Cells that take longer than waking one.
TURN_CELLS = 1 << 24  # Work of a few milliseconds, which is worth cutting in two.
HALVINGS = 6
SAMPLED_LEVEL, SAMPLE_STEP = 1024, 31
PYTHON_CELLS = 1 << 21  # Work that takes about as long as the calls of a generation in Python.
RUNS_THAT_FILL_LANES = 5  # Five populations of 50 leave 2 % of the lanes idle.

T = TypeVar("T")


def generation_cells(population: int, jobs: int, machines: int) -> int:
    """Returns the cells of a run's generation. Breeding and sorting count as 16 machines."""
    return population * jobs * (machines + 16)


class CpuEngine(Engine):
    """A method that has the name of a primitive is its kernel."""

    name = "fused"

    def __init__(self, library: Library, threads: int) -> None:
        self.library, self.width = library, threads
        self.vector_bytes = VECTOR_BYTES[library.name]
        self.hardware = f"{library.name}, {threads} {'thread' if threads == 1 else 'threads'}"
        self._pool: ThreadPoolExecutor | None = None

    @contextmanager
    def active(self) -> Iterator[None]:
        with ThreadPoolExecutor(self.width, "gpu-de") as self._pool:
            yield

    def share(self, work: Callable[[slice], T], count: int, least: int = 1) -> list[T]:
        """Split `count` items evenly over the threads, giving none fewer than `least`."""
        first, *rest = _even_parts(count, max(1, min(self.width, count // least)))
        if not rest:
            return [work(first)]
        assert self._pool is not None
        futures = [self._pool.submit(work, part) for part in rest]
        try:
            return [work(first), *(future.result() for future in futures)]
        finally:
            wait(futures)

    def take_turns(self, tasks: Iterable[Iterator[Step]]) -> None:
        """A free thread takes the next step of the task that has waited longest."""
        waiting = deque(tasks)

        def serve(_: slice) -> None:
            while True:
                try:
                    task = waiting.popleft()
                except IndexError:
                    return
                with suppress(StopIteration):
                    next(task)
                    waiting.append(task)

        self.share(serve, len(waiting))

    def stride(self, jobs: int) -> int:
        return round_up(jobs, self.vector_bytes // 2)

    def capacity(self, footprint: Footprint, jobs: int, machines: int) -> int:
        # In Python, each thread needs many runs to outweigh its calls.
        budget = MEMORY_BUDGET if footprint.in_python else MEMORY_BUDGET // self.width
        by_memory = budget // fused_run_bytes(footprint, self.stride(jobs))
        by_time = CELLS_PER_THREAD // generation_cells(footprint.population, jobs, machines)
        return self.width * max(1, min(by_memory, by_time))

    def populate(self, variant: Rules, batch: Batch) -> Populations:
        if not variant.footprint.in_python:
            return CpuPopulations(self, variant, batch)
        operators = self.operators(batch, variant.footprint.population)
        return PopulationsInTurn(KernelPopulation(variant, operators), self.library)

    def operators(self, batch: Batch, population: int) -> CpuOperators:
        return CpuOperators(self.library, batch, population, self.stride(batch.jobs))

    def split(self, footprint: Footprint, batch: Batch) -> list[tuple[Engine, Batch]]:
        """Parts share the cells, but each adds its calls, which hold the GIL. Hence the root."""
        cells = len(batch) * generation_cells(footprint.population, *batch.model.times.shape)
        count = min(self.width, len(batch), math.isqrt(cells // PYTHON_CELLS))
        if count <= 1:
            return [(self, batch)]
        one_thread = CpuEngine(self.library, 1)
        return [(one_thread, batch[runs]) for runs in _even_parts(len(batch), count)]

    def call(self, primitive: Callable[..., T], *arguments: Any) -> T:
        return getattr(self, primitive.__name__)(*arguments)

    def values(self, model: Model, sequences: Ints) -> Values:
        described, sequences = describe(model), np.ascontiguousarray(sequences)
        results = np.empty((len(sequences), *model.value_shape), np.int64)

        def evaluate(part: slice) -> None:
            rows = sequences[part]
            self.library.call("values", described, rows, len(rows), results[part])

        self.share(evaluate, len(sequences), least=4096)
        return results

    def workbench(self, model: Model) -> CpuWorkbench:
        return CpuWorkbench(self.library, model)

    def iterate(self, greedy: GreedyStates, steps: int, history: Values) -> None:
        models = np.concatenate([describe(model) for model in greedy.models])

        def iterate_part(part: slice) -> None:
            state, instance = greedy.state[part], greedy.instance[part]
            own = len(state), state, greedy.sequences[part], steps, greedy.seconds / len(state)
            recorded: tuple[Array | int, ...] = history[part], history.shape[1]
            recorded += greedy.position_values[part], greedy.position_values.shape[1]
            self.library.call("iterate", models, instance, *_dice(greedy.seed), *own, *recorded)

        self.share(iterate_part, len(greedy.state))

    def _advance_chains(self, kernel: str, chains: Chains, steps: int) -> None:
        shared = describe(chains.model), *_dice(chains.seed), chains.constants

        def advance_part(part: slice) -> None:
            state = chains.state[part]
            self.library.call(kernel, *shared, len(state), state, chains.orders[part], steps)

        self.share(advance_part, len(chains.state))

    anneal = partialmethod(_advance_chains, "anneal")
    exchange = partialmethod(_advance_chains, "exchange")
    reinsert = partialmethod(_advance_chains, "reinsert")

    def anneal_front(self, annealers: ParetoAnnealers, steps: int) -> None:
        shared = describe(annealers.model), *_dice(annealers.seed)

        def anneal_part(part: slice) -> None:
            state, sequences = annealers.state[part], annealers.sequences[part]
            fronts = annealers.fronts.slots, *(array[part] for array in annealers.fronts)
            self.library.call("anneal_front", *shared, len(state), state, sequences, *fronts, steps)

        self.share(anneal_part, len(annealers.state))

    def expand(self, level: Level, guide: Guide, wanted: int) -> tuple[Array, Array]:
        # The nodes' bounds are below the incumbent, and one more job adds at most its total time.
        # The root's bound is no higher than the incumbent either.
        narrow = fits_16_bits(level.incumbent + level.longest_job)
        return self._children(level, wanted, "expand", narrow, level.incumbent, guide.values())

    def score_children(self, level: Level, pricing: Pricing, wanted: int) -> tuple[Array, Array]:
        return self._children(level, wanted, "score_children", *pricing)

    def _children(self, level: Level, wanted: int, kernel: str, *own: Any) -> Children:
        """A sample of the nodes shows how good a child must be. So the threads keep few others."""
        count, (_, machines, columns) = len(level.nodes), level.times.shape
        shared = level.times, level.totals, machines, columns, level.end, level.nodes, level.placed

        def of_nodes(nodes: slice, wanted: int, bar: int) -> tuple[Array, Array]:
            keys, children = np.empty(2 * wanted, np.int64), np.empty(2 * wanted, np.int32)
            request = np.array([*nodes.indices(count), wanted, bar, 0], np.int64)  # Then the count.
            self.library.call(kernel, *shared, request, keys, children, *own)
            return keys[: request[-1]], children[: request[-1]]

        def below(bar: int) -> tuple[Array, Array]:
            least = 1 + WORTH_A_THREAD // (machines * (columns + 64))
            parts = self.share(lambda nodes: of_nodes(nodes, wanted, bar), count, least)
            keys, children = map(np.concatenate, zip(*parts, strict=True))
            return keys, children

        if count >= SAMPLED_LEVEL:
            rank = wanted // SAMPLE_STEP
            rank += rank // 8 + 4 * math.isqrt(rank)
            keys, _ = of_nodes(slice(0, count, SAMPLE_STEP), rank + 1, NO_VALUE)
            if len(keys) > rank:
                keys, children = below(kth_lowest(keys, rank))
                if len(keys) >= wanted:
                    return keys, children
        return below(NO_VALUE)

    def grow(self, level: Level, children: Array) -> tuple[Array, Array]:
        _, machines, columns = level.times.shape
        old = level.nodes, level.placed
        nodes, placed = (_with_rows(each, len(children)) for each in old)

        def grow_part(part: slice) -> None:
            own = children[part], len(children[part]), nodes[part], placed[part]
            self.library.call("grow", level.times, machines, columns, *old, *own)

        self.share(grow_part, len(children), 1 + WORTH_A_THREAD // (8 * machines))
        return nodes, placed

    def branch(self, stacks: Stacks, incumbent: int, steps: int) -> None:
        times = stacks.times
        narrow = fits_16_bits(stacks.ceiling + int(times.sum(axis=1).max()))
        shared = times, *stacks.model.times.shape, narrow, incumbent

        def branch_part(part: slice) -> None:
            state = stacks.state[part]
            own = len(state), state, stacks.pending[part], stacks.paths[part]
            self.library.call("branch", *shared, *own, steps)

        self.share(branch_part, len(stacks.state), least=self.vector_bytes // 2)

    def extend(self, level: Prefixes, guide: ForwardGuide, wanted: int, bar: float) -> Array:
        count, columns = level.placed.shape
        ranking = guide.values(), guide.prices[level.open_jobs.jobs], bar
        shared = *_open_jobs(level), *ranking, level.nodes, level.costs, level.placed
        cells = count * columns * (level.model.machines + 8)
        threads = max(1, min(self.width, cells // WORTH_A_THREAD))

        def extend_part(part: slice) -> Array:
            # The best nodes come first, so the threads take them in turn.
            keys, found = np.empty(2 * wanted + columns + 1, np.int64), np.empty(1, np.int32)
            self.library.call("extend", *shared, part.start, threads, count, wanted, keys, found)
            return keys[: found[0]]

        return np.concatenate(self.share(extend_part, threads))

    def append_jobs(self, level: Prefixes, children: Array) -> Prefixes:
        old = level.nodes, level.costs, level.placed
        new = [_with_rows(each, len(children)) for each in old]
        shared = (*_open_jobs(level), *old)

        def append_part(part: slice) -> None:
            own = children[part], len(children[part]), *(each[part] for each in new)
            self.library.call("append_jobs", *shared, *own)

        least = 1 + WORTH_A_THREAD // (8 * level.model.machines + 64)
        self.share(append_part, len(children), least)
        return Prefixes(level.model, level.open_jobs, *new)


def _even_parts(count: int, parts: int) -> list[slice]:
    return [slice(a, b) for a, b in pairwise(count * k // parts for k in range(parts + 1))]


def _with_rows(array: Array, rows: int) -> Array:
    """Returns an empty array like this one, with another number of rows."""
    return np.empty_like(array, shape=(rows, *array.shape[1:]))


def _dice(seed: int) -> tuple[Array, Array]:
    return seed_words(seed), exponential_quantiles()


def _open_jobs(level: Prefixes) -> tuple[Array | int, ...]:
    return np.array(kind_of(level.model), np.int32), level.placed.shape[1], *level.open_jobs[1:]


class CpuPopulations(FusedPopulations):
    def __init__(self, engine: CpuEngine, variant: Rules, batch: Batch) -> None:
        super().__init__(np, variant, batch, engine.stride(batch.jobs))
        self._engine = engine
        self._cells = generation_cells(self.settings.population, *batch.model.times.shape)
        self.advance(1)

    def zeros(self, shape: tuple[int, ...], dtype: type) -> Array:
        return aligned_zeros(shape, dtype)

    def evolve(self, history: Values) -> None:
        """Cores differ in speed. So there are more groups of runs than threads, and they advance in
        ever shorter turns, to end together.
        """
        (count, generations), threads = history.shape, self._engine.width
        size, halvings = count, 0
        if threads > 1:
            size = math.ceil(count / (threads + 1))
            size -= size % RUNS_THAT_FILL_LANES if size > RUNS_THAT_FILL_LANES else 0
            halvings = min(HALVINGS, (self._cells * size * generations // TURN_CELLS).bit_length())
        left = {0, *(generations >> halving for halving in range(halvings + 1))}
        turns = sorted(generations - each for each in left)
        # The lanes of one call share a table of times, so a group has one instance.
        edges = sorted({*range(0, count, size), *self.batch.instance_edges})
        groups = (slice(first, end) for first, end in pairwise(edges))
        self._engine.take_turns(self._turns(runs, turns, history) for runs in groups)

    def _turns(self, runs: slice, turns: list[int], history: Values) -> Iterator[Step]:
        instance = self.batch.instance[runs.start]
        tables = describe(self.batch.models[instance]), self.words[instance], self.distributions
        members = self.pool[runs], self.stride, self.values[runs], self.memory[runs]
        shared = *tables, runs.stop - runs.start, self.numbers[runs], *members
        for first, end in pairwise(turns):
            best = np.empty((runs.stop - runs.start, end - first), np.int64)
            generations = best, self.generation + first, end - first
            self._engine.library.call("evolve", *shared, *generations, *self.for_fronts(runs))
            history[runs, first:end] = best
            yield PAUSE
