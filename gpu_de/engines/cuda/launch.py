"""The host side of the kernels in kernels/cuda."""

from math import ceil

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.arrays import Array
from gpu_de.algorithms.beam.level import NO_KEY, Level
from gpu_de.algorithms.evolution.population import Rules
from gpu_de.algorithms.greedy.trajectories import WINDOW, Trajectories, exponential_quantiles
from gpu_de.algorithms.search import Batch
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.geometry import (
    FIELDS,
    WARP,
    TimeTable,
    evolve_geometry,
    few_runs,
    makespans_geometry,
    search_geometry,
)
from gpu_de.engines.fused import FusedPopulations
from gpu_de.engines.network import CHUNK, round_up


class MakespanKernel:
    """Device sequences (runs, count, jobs) int32 to device makespans (runs, count)."""

    def __init__(self, card: Card, times: NDArray[np.int32], instance: NDArray[np.int32]) -> None:
        self._card, self._table = card, TimeTable.of(times, spread=False)
        self._times = card.xp.asarray(self._table.pack(times))
        self._instance = card.xp.asarray(instance)

    def __call__(self, sequences: Array) -> Array:
        xp, (runs, count, _) = self._card.xp, sequences.shape
        geometry = makespans_geometry(self._card.limits, self._table, count)
        results = xp.empty((runs, count), np.int32)
        blocks = runs * ceil(count / int(geometry.constants["TILE"]))
        rows = xp.ascontiguousarray(sequences)
        self._card.launch(geometry, blocks, self._times, self._instance, rows, count, results)
        return results


class CudaPopulations(FusedPopulations):
    def __init__(self, card: Card, variant: Rules, batch: Batch) -> None:
        xp, runs = card.xp, len(batch)
        super().__init__(xp, variant, batch, round_up(batch.jobs, CHUNK))
        table = TimeTable.of(batch.times, spread=few_runs(card.limits, runs))
        self._card, self._geometry = card, evolve_geometry(card.limits, table, self.settings, runs)
        self._times = xp.asarray(table.pack(batch.times))
        self._instance = xp.asarray(batch.instance)
        self._trials = xp.empty((runs, variant.population, self.stride), np.int16)
        in_shared = self._geometry.constants["SHARED_WORKSPACE"]
        self._workspaces = xp.empty(
            1 if in_shared else (runs, FIELDS, variant.population), np.int32
        )
        self.advance(1)

    def evolve(self, history: Array) -> None:
        self._card.launch(
            self._geometry,
            len(self.batch),
            self._times,
            *self.constants,
            self._instance,
            self.numbers,
            self.pool,
            self._trials,
            self.makespans,
            self.memory,
            self._workspaces,
            history,
            self.generation,
            history.shape[1],
        )


def iterate(card: Card, trajectories: Trajectories, steps: int, history: NDArray[np.int32]) -> None:
    xp, (_, jobs, machines) = card.xp, trajectories.times.shape
    geometry = search_geometry(card.limits, "iterate", jobs, machines)
    stride = round_up(jobs, WARP) + 4 * WINDOW
    tables = [
        xp.asarray(table)
        for table in (trajectories.times, trajectories.seed_words(), exponential_quantiles())
    ]
    size = max(
        1, card.free_bytes() // 2 // (12 * (machines + 1) * stride + 4 * history.shape[1] + 200)
    )
    for first in range(0, len(trajectories.state), size):
        part = slice(first, first + size)
        hosts: tuple[Array, ...] = (
            trajectories.state[part].view(np.int64),
            trajectories.sequences[part],
            history[part],
        )
        state, sequences, bests = copies = [xp.asarray(host) for host in hosts]
        count = len(sequences)
        card.launch(
            geometry,
            ceil(count * WARP / geometry.threads),
            *tables,
            xp.asarray(trajectories.instance[part]),
            state,
            sequences,
            xp.zeros((count, 3, machines, stride), np.int32),
            bests,
            count,
            steps,
            history.shape[1],
        )
        for host, copy in zip(hosts, copies, strict=True):
            host[...] = copy.get()


def expand(card: Card, level: Level) -> tuple[Array, Array]:
    xp, (count, columns) = card.xp, level.placed.shape
    geometry = search_geometry(card.limits, "expand", columns, level.times.shape[1])
    keys, ends = xp.empty(count * columns, np.int64), xp.empty(count, np.int32)
    card.launch(
        geometry,
        ceil(count * WARP / geometry.threads),
        level.times,
        level.totals,
        xp.asarray(level.guide.values()),
        level.nodes,
        level.placed,
        keys,
        ends,
        count,
        columns,
        level.incumbent,
        level.end,
    )
    cells = xp.flatnonzero(keys != NO_KEY)
    return keys[cells], (2 * cells + ends[cells // columns]).astype(np.int32)


def grow(card: Card, level: Level, children: Array) -> tuple[Array, Array]:
    xp, count, (_, machines, columns) = card.xp, len(children), level.times.shape
    geometry = search_geometry(card.limits, "grow", columns, machines)
    nodes = xp.empty((count, 2, 2, machines), np.int32)
    placed = xp.empty((count, columns), np.uint8)
    card.launch(
        geometry,
        ceil(count / geometry.threads),
        level.times,
        level.nodes,
        level.placed,
        children,
        nodes,
        placed,
        count,
        columns,
    )
    return nodes, placed
