"""The fused CPU engine: C++ with vector lanes, and threads across runs."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.annealing.chains import Chains
from gpu_de.algorithms.arrays import Array, kth_lowest
from gpu_de.algorithms.beam.guides import Guide
from gpu_de.algorithms.beam.level import NO_KEY, Level, Pricing
from gpu_de.algorithms.beam.prefixes import ForwardGuide, Prefixes
from gpu_de.algorithms.dice import seed_words
from gpu_de.algorithms.engine import Populations, Start
from gpu_de.algorithms.evolution.population import Rules
from gpu_de.algorithms.exact.stacks import Stacks
from gpu_de.algorithms.greedy.trajectories import Trajectories, exponential_quantiles
from gpu_de.algorithms.pareto.explorers import Explorers
from gpu_de.algorithms.search import Batch, Search
from gpu_de.algorithms.workload import Workload
from gpu_de.engines.cpu.description import describe
from gpu_de.engines.cpu.groups import Groups
from gpu_de.engines.cpu.native import VECTOR_BYTES, Library, aligned_zeros
from gpu_de.engines.cpu.operators import CpuOperators
from gpu_de.engines.cpu.turns import PopulationsInTurn
from gpu_de.engines.fused import FusedPopulations, run_bytes
from gpu_de.engines.host import HostEngine
from gpu_de.engines.network import round_up
from gpu_de.engines.packing import Kind
from gpu_de.engines.python_variant import KernelPopulation
from gpu_de.problem.model import Model

MEMORY_BUDGET = 64 << 20
CELLS_PER_THREAD = 1 << 26  # The most job-machine cells in one generation: some tens of ms.
WORTH_A_THREAD = 1 << 19  # Cells that take longer than waking one.
TURN_CELLS = 1 << 24  # Work of a few milliseconds, which is worth cutting in two.
HALVINGS = 6
SAMPLED_LEVEL, SAMPLE_STEP = 1024, 31
PYTHON_CELLS = 1 << 21  # Work that takes about as long as the calls of a generation in Python.
RUNS_THAT_FILL_LANES = 5  # Five populations of 50 leave 2 % of the lanes idle.

T = TypeVar("T")


def generation_cells(workload: Workload, jobs: int, machines: int) -> int:
    """The work of one run's generation. Breeding and sorting cost about as much as 16 machines."""
    return workload.population * jobs * (machines + 16)


class CpuEngine(HostEngine):
    name = "fused"

    def __init__(self, library: Library, threads: int) -> None:
        super().__init__()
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
        first, *rest = _even_parts(count, max(1, min(self.width, count // least)))
        if not rest:
            return [work(first)]
        assert self._pool is not None
        futures = [self._pool.submit(work, part) for part in rest]
        try:
            return [work(first), *(future.result() for future in futures)]
        finally:
            wait(futures)

    def take_turns(self, tasks: Iterable[Iterator[None]]) -> None:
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

    def capacity(self, workload: Workload, jobs: int, machines: int) -> int:
        # In Python, each thread needs many runs to outweigh its calls.
        budget = MEMORY_BUDGET if workload.in_python else MEMORY_BUDGET // self.width
        by_memory = budget // run_bytes(workload, self.stride(jobs))
        by_time = CELLS_PER_THREAD // generation_cells(workload, jobs, machines)
        return self.width * max(1, min(by_memory, by_time))

    def populate(self, variant: Rules, batch: Batch) -> Populations:
        if not variant.in_python:
            return CpuPopulations(self, variant, batch)
        operators = self.operators(batch, variant.population)
        return PopulationsInTurn(KernelPopulation(variant, operators), self.library)

    def operators(self, batch: Batch, population: int) -> CpuOperators:
        return CpuOperators(self.library, batch, population, self.stride(batch.jobs))

    def spread(self, workload: Workload, batch: Batch, start: Start) -> Search:
        """Groups share the cells, but each adds its calls, which hold the GIL. Hence the root."""
        cells = len(batch) * generation_cells(workload, batch.jobs, batch.machines)
        count = min(self.width, len(batch), math.isqrt(cells // PYTHON_CELLS))
        if count <= 1:
            return start(self, batch)
        alone = CpuEngine(self.library, 1)
        groups = [start(alone, batch[runs]) for runs in _even_parts(len(batch), count)]
        return Groups(groups, self.take_turns)

    def values(self, model: Model, sequences: NDArray[np.int32]) -> NDArray[np.int64]:
        described, sequences = describe(model), np.ascontiguousarray(sequences)
        results = np.empty((len(sequences), *model.value_shape), np.int64)

        def evaluate(part: slice) -> None:
            rows = sequences[part]
            self.library.call("values", described, rows, len(rows), results[part])

        self.share(evaluate, len(sequences), least=4096)
        return results

    def iterate(self, trajectories: Trajectories, steps: int, history: NDArray[np.int64]) -> None:
        models = np.concatenate([describe(model) for model in trajectories.models])

        def iterate_part(part: slice) -> None:
            state = trajectories.state[part]
            self.library.call(
                "iterate",
                models,
                trajectories.instance[part],
                seed_words(trajectories.seed),
                exponential_quantiles(),
                len(state),
                state,
                trajectories.sequences[part],
                steps,
                np.array([trajectories.seconds / len(state)]),
                history[part],
                history.shape[1],
            )

        self.share(iterate_part, len(trajectories.state))

    def anneal(self, chains: Chains, steps: int) -> None:
        shared = (
            describe(chains.model),
            seed_words(chains.seed),
            exponential_quantiles(),
            chains.weights,
        )

        def anneal_part(part: slice) -> None:
            state = chains.state[part]
            self.library.call("anneal", *shared, len(state), state, chains.orders[part], steps)

        self.share(anneal_part, len(chains.state))

    def explore(self, explorers: Explorers, steps: int) -> None:
        shared = describe(explorers.model), seed_words(explorers.seed), exponential_quantiles()

        def explore_part(part: slice) -> None:
            state, sequences = explorers.state[part], explorers.sequences[part]
            fronts = explorers.fronts.slots, *(array[part] for array in explorers.fronts)
            self.library.call("explore", *shared, len(state), state, sequences, *fronts, steps)

        self.share(explore_part, len(explorers.state))

    def expand(self, level: Level, guide: Guide, wanted: int) -> tuple[Array, Array]:
        # The nodes' bounds are below the incumbent, and one more job adds at most its total time.
        # The root's bound is no higher than the incumbent either.
        narrow = level.incumbent + level.longest_job < 0xFFFF
        return self._children(level, wanted, "expand", narrow, level.incumbent, guide.values())

    def appraise(self, level: Level, pricing: Pricing, wanted: int) -> tuple[Array, Array]:
        return self._children(level, wanted, "appraise", *pricing)

    def _children(
        self, level: Level, wanted: int, kernel: str, *own: Array | int
    ) -> tuple[Array, Array]:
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
            keys, _ = of_nodes(slice(0, count, SAMPLE_STEP), rank + 1, NO_KEY)
            if len(keys) > rank:
                keys, children = below(kth_lowest(keys, rank))
                if len(keys) >= wanted:
                    return keys, children
        return below(NO_KEY)

    def grow(self, level: Level, children: Array) -> tuple[Array, Array]:
        _, machines, columns = level.times.shape
        nodes, placed = (
            np.empty_like(old, shape=(len(children), *old.shape[1:]))
            for old in (level.nodes, level.placed)
        )

        def grow_part(part: slice) -> None:
            chosen = children[part]
            self.library.call(
                "grow",
                level.times,
                machines,
                columns,
                level.nodes,
                level.placed,
                chosen,
                len(chosen),
                nodes[part],
                placed[part],
            )

        self.share(grow_part, len(children), 1 + WORTH_A_THREAD // (8 * machines))
        return nodes, placed

    def branch(self, stacks: Stacks, incumbent: int, steps: int) -> None:
        times = stacks.times
        narrow = stacks.ceiling + int(times.sum(axis=1).max()) < 0xFFFF
        shared = times, *stacks.model.times.shape, narrow, incumbent

        def branch_part(part: slice) -> None:
            state = stacks.state[part]
            own = len(state), state, stacks.pending[part], stacks.paths[part]
            self.library.call("branch", *shared, *own, steps)

        self.share(branch_part, len(stacks.state), least=self.vector_bytes // 2)

    def extend(self, level: Prefixes, guide: ForwardGuide, wanted: int, bar: float) -> Array:
        count, columns = level.placed.shape
        shared = (
            *_open_jobs(level),
            guide.values(),
            guide.prices[level.open_jobs.jobs],
            np.array([bar], np.float32),
            level.nodes,
            level.costs,
            level.placed,
        )
        threads = max(
            1, min(self.width, count * columns * (level.model.machines + 8) // WORTH_A_THREAD)
        )

        def extend_part(part: slice) -> Array:
            # The best nodes come first, so the threads take them in turn.
            keys, found = np.empty(2 * wanted + columns + 1, np.int64), np.empty(1, np.int32)
            self.library.call("extend", *shared, part.start, threads, count, wanted, keys, found)
            return keys[: found[0]]

        return np.concatenate(self.share(extend_part, threads))

    def append_jobs(self, level: Prefixes, children: Array) -> Prefixes:
        old = level.nodes, level.costs, level.placed
        new = [np.empty_like(each, shape=(len(children), *each.shape[1:])) for each in old]
        shared = (*_open_jobs(level), *old)

        def append_part(part: slice) -> None:
            chosen = children[part]
            self.library.call(
                "append_jobs", *shared, chosen, len(chosen), *(each[part] for each in new)
            )

        self.share(
            append_part, len(children), 1 + WORTH_A_THREAD // (8 * level.model.machines + 64)
        )
        return Prefixes(level.model, level.open_jobs, *new)


def _even_parts(count: int, parts: int) -> list[slice]:
    return [slice(a, b) for a, b in pairwise(count * k // parts for k in range(parts + 1))]


def _open_jobs(level: Prefixes) -> tuple[Array | int, ...]:
    return np.array(Kind.of(level.model), np.int32), level.placed.shape[1], *level.open_jobs[1:]


class CpuPopulations(FusedPopulations):
    def __init__(self, engine: CpuEngine, variant: Rules, batch: Batch) -> None:
        super().__init__(np, variant, batch, engine.stride(batch.jobs))
        self._engine = engine
        self._cells = generation_cells(variant, batch.jobs, batch.machines)
        self.advance(1)

    def zeros(self, shape: tuple[int, ...], dtype: type) -> Array:
        return aligned_zeros(shape, dtype)

    def evolve(self, history: NDArray[np.int64]) -> None:
        """Cores differ in speed. So there are more groups of runs than threads, and they advance in
        ever shorter turns, to end together.
        """
        (count, generations), threads = history.shape, self._engine.width
        size, halvings = count, 0
        if threads > 1:
            size = math.ceil(count / (threads + 1))
            size -= size % RUNS_THAT_FILL_LANES if size > RUNS_THAT_FILL_LANES else 0
            halvings = min(HALVINGS, (self._cells * size * generations // TURN_CELLS).bit_length())
        turns = sorted(
            {generations - (generations >> k) for k in range(halvings + 1)} | {generations}
        )
        # The lanes of one call share a table of times, so a group has one instance.
        edges = sorted({*range(0, count, size), *self.batch.instance_edges})
        self._engine.take_turns(
            self._turns(slice(*runs), turns, history) for runs in pairwise(edges)
        )

    def _turns(self, runs: slice, turns: list[int], history: NDArray[np.int64]) -> Iterator[None]:
        for first, end in pairwise(turns):
            best = np.empty((runs.stop - runs.start, end - first), np.int64)
            self._engine.library.call(
                "evolve",
                describe(self.batch.models[self.batch.instance[runs.start]]),
                *self.constants,
                len(best),
                self.numbers[runs],
                self.pool[runs],
                self.stride,
                self.values[runs],
                self.memory[runs],
                best,
                self.generation + first,
                end - first,
                *self.for_fronts(runs),
            )
            history[runs, first:end] = best
            yield
