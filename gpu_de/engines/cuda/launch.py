"""The host side of the kernels that search."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import ceil

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.annealing.chains import Chains
from gpu_de.algorithms.arrays import Array
from gpu_de.algorithms.beam.guides import Guide
from gpu_de.algorithms.beam.level import NO_KEY, Level, Pricing
from gpu_de.algorithms.beam.prefixes import ForwardGuide, Prefixes
from gpu_de.algorithms.dice import seed_words
from gpu_de.algorithms.evolution.population import Rules
from gpu_de.algorithms.exact.stacks import Stacks
from gpu_de.algorithms.greedy.trajectories import Trajectories, exponential_quantiles
from gpu_de.algorithms.pareto.explorers import Explorers
from gpu_de.algorithms.search import Batch
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.geometry import (
    FIELDS,
    WARP,
    ModelTables,
    anneal_geometry,
    beam_geometry,
    evolve_geometry,
    explore_geometry,
    few_runs,
    iterate_geometry,
    tables_for,
)
from gpu_de.engines.fused import FusedPopulations
from gpu_de.engines.network import CHUNK, round_up
from gpu_de.engines.packing import pack, pack_all


class CudaPopulations(FusedPopulations):
    def __init__(self, card: Card, variant: Rules, batch: Batch) -> None:
        xp, runs = card.xp, len(batch)
        super().__init__(xp, variant, batch, round_up(batch.jobs, CHUNK))
        table = tables_for(batch.models, spread=few_runs(card.limits, runs))
        self._card, self._geometry = card, evolve_geometry(card.limits, table, self.settings, runs)
        self._tables = xp.asarray(table.pack())
        self._instance = xp.asarray(batch.instance)
        self._trials = xp.empty((runs, variant.population, self.stride), np.int16)
        in_shared = self._geometry.constants["SHARED_WORKSPACE"]
        self._workspaces = xp.empty(
            1 if in_shared else (runs, FIELDS, variant.population), np.int32
        )
        self._rooms = xp.empty(table.rooms(runs, self._geometry), np.int32)
        self._trial_points = xp.empty(self.aggregation.points.shape, np.int64)
        self.advance(1)

    def evolve(self, history: Array) -> None:
        self._card.launch(
            self._geometry,
            len(self.batch),
            self._tables,
            *self.constants,
            self._instance,
            self.numbers,
            self.pool,
            self._trials,
            self.values,
            self.memory,
            self._workspaces,
            self._rooms,
            history,
            self.generation,
            history.shape[1],
            *self.for_fronts(),
            self._trial_points,
        )


def iterate(card: Card, trajectories: Trajectories, steps: int, history: NDArray[np.int64]) -> None:
    xp, models = card.xp, trajectories.models
    geometry = iterate_geometry(models[0])
    room = int(geometry.constants["ROOM"])
    packed = np.stack([model.times for model in models]) if models[0].plain else pack_all(models)
    tables = [
        xp.asarray(table)
        for table in (packed, seed_words(trajectories.seed), exponential_quantiles())
    ]
    words = room + 3 * models[0].jobs + 2 * history.shape[1] + 50
    size = max(1, card.free_bytes() // 2 // (4 * words))
    for first in range(0, len(trajectories.state), size):
        part = slice(first, first + size)
        hosts = trajectories.state[part].view(np.int64), trajectories.sequences[part], history[part]
        with _on_card(card, *hosts) as (state, sequences, bests):
            count = len(sequences)
            card.launch(
                geometry,
                ceil(count * WARP / geometry.threads),
                *tables,
                xp.asarray(trajectories.instance[part]),
                state,
                sequences,
                xp.zeros((count, room), np.int32),
                bests,
                count,
                steps,
                history.shape[1],
            )


def anneal(card: Card, chains: Chains, steps: int) -> None:
    xp, count, geometry = card.xp, len(chains.state), anneal_geometry(chains.model)
    tables = pack(chains.model), seed_words(chains.seed), exponential_quantiles(), chains.weights
    rooms = xp.zeros((count, int(geometry.constants["ROOM"])), np.int32)
    with _on_card(card, chains.state.view(np.int64), chains.orders) as copies:
        card.launch(geometry, count, *map(xp.asarray, tables), *copies, rooms, steps)


def explore(card: Card, explorers: Explorers, steps: int) -> None:
    xp, model, fronts = card.xp, explorers.model, explorers.fronts
    count, geometry = len(explorers.state), explore_geometry(model)
    tables = pack(model).view(np.uint32), seed_words(explorers.seed), exponential_quantiles()
    rooms = xp.empty(ModelTables([model]).rooms(count, geometry), np.int32)
    with _on_card(card, explorers.state.view(np.int64), explorers.sequences, *fronts) as copies:
        card.launch(geometry, count, *map(xp.asarray, tables), *copies, rooms, fronts.slots, steps)


@contextmanager
def _on_card(card: Card, *hosts: Array) -> Iterator[list[Array]]:
    """Yields copies of host arrays, and afterwards writes them back."""
    copies = [card.xp.asarray(host) for host in hosts]
    yield copies
    for host, copy in zip(hosts, copies, strict=True):
        host[...] = copy.get()


def expand(card: Card, level: Level, guide: Guide) -> tuple[Array, Array]:
    xp, (count, columns) = card.xp, level.placed.shape
    geometry = beam_geometry(card.limits, "expand", level.times.shape[1])
    keys, ends = xp.empty(count * columns, np.int64), xp.empty(count, np.int32)
    card.launch(
        geometry,
        ceil(count * WARP / geometry.threads),
        level.times,
        level.totals,
        xp.asarray(guide.values()),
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


def appraise(card: Card, level: Level, pricing: Pricing) -> tuple[Array, Array]:
    xp, (count, columns) = card.xp, level.placed.shape
    geometry = beam_geometry(card.limits, "appraise", level.times.shape[1])
    keys, blocks = xp.empty(count * columns, np.int64), ceil(count * WARP / geometry.threads)
    tables = level.times, level.totals, *pricing
    card.launch(geometry, blocks, *tables, level.nodes, keys, count, columns, level.end)
    cells = xp.flatnonzero(level.placed == 0)
    return keys[cells], (2 * cells + level.end).astype(np.int32)


def branch(card: Card, stacks: Stacks, incumbent: int, steps: int) -> None:
    xp, count, (jobs, machines) = card.xp, len(stacks.state), stacks.model.times.shape
    geometry, root = beam_geometry(card.limits, "branch", machines), stacks.root(xp, incumbent)
    rooms = [
        xp.zeros((count, *room), np.int32) for room in ((jobs + 2, 4 * machines), (2, jobs + 1))
    ]
    blocks, tables = ceil(count * WARP / geometry.threads), (root.times, root.totals)
    with _on_card(card, stacks.state.view(np.int32), stacks.pending, stacks.paths) as copies:
        card.launch(geometry, blocks, *tables, *copies, *rooms, count, jobs, incumbent, steps)


def grow(card: Card, level: Level, children: Array) -> tuple[Array, Array]:
    xp, count, (_, machines, columns) = card.xp, len(children), level.times.shape
    geometry = beam_geometry(card.limits, "grow", machines)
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


def extend(card: Card, level: Prefixes, guide: ForwardGuide) -> Array:
    xp, (count, columns) = card.xp, level.placed.shape
    geometry = beam_geometry(card.limits, "extend", level.model.machines, level.model)
    keys = xp.empty(count * columns, np.int64)
    card.launch(
        geometry,
        ceil(count * WARP / geometry.threads),
        *level.open_jobs[1:],
        xp.asarray(guide.values()),
        xp.asarray(guide.prices[level.open_jobs.jobs]),
        level.nodes,
        level.costs,
        level.placed,
        keys,
        count,
        columns,
    )
    return keys[keys != NO_KEY]


def append_jobs(card: Card, level: Prefixes, children: Array) -> Prefixes:
    count, old = len(children), (level.nodes, level.costs, level.placed)
    geometry = beam_geometry(card.limits, "append_jobs", level.model.machines, level.model)
    new = [card.xp.empty((count, *each.shape[1:]), each.dtype) for each in old]
    blocks, columns = ceil(count / geometry.threads), level.placed.shape[1]
    card.launch(geometry, blocks, *level.open_jobs[1:], *old, children, *new, count, columns)
    return Prefixes(level.model, level.open_jobs, *new)
