"""The host side of kernels/cuda/makespans.cu and evolve.cu."""

from math import ceil

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.arrays import Array
from gpu_de.algorithms.search import Batch
from gpu_de.algorithms.variant import Variant
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.geometry import (
    FIELDS,
    TimeTable,
    evolve_geometry,
    few_runs,
    makespans_geometry,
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
    def __init__(self, card: Card, variant: Variant, batch: Batch) -> None:
        xp, runs = card.xp, len(batch)
        super().__init__(xp, variant, batch, round_up(batch.jobs, CHUNK))
        table = TimeTable.of(batch.times, spread=few_runs(card.limits, runs))
        self._card, self._geometry = card, evolve_geometry(card.limits, table, self.settings, runs)
        self._times = xp.asarray(table.pack(batch.times))
        self._instance = xp.asarray(batch.instance)
        self._trials = xp.empty((runs, variant.population, self.stride), np.int16)
        in_shared = self._geometry.constants["SHARED_SHEET"]
        self._sheets = xp.empty(1 if in_shared else (runs, FIELDS, variant.population), np.int32)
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
            self._sheets,
            history,
            self.generation,
            history.shape[1],
        )
