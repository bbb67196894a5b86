"""The host side of the kernel `evolve`."""

from functools import partial

import numpy as np

from gpu_de.arrays import Array, round_up
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.geometry import (
    FIELDS,
    Geometry,
    Limits,
    evolve_geometries,
    lov_geometry,
    operator_geometry,
    staged_shape,
    tables_for,
)
from gpu_de.engines.cuda.network import CHUNK, network
from gpu_de.engines.cuda.tuning import Tuner
from gpu_de.engines.fused import FusedPopulations, settings_of
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.population import Rules


def population_geometries(limits: Limits, variant: Rules, batch: Batch) -> list[Geometry]:
    """Returns the kernels that the populations begin with, as far as they depend on the shape."""
    if not variant.footprint.in_python:
        return list(evolve_geometries(limits, batch.models, settings_of(variant), len(batch)))[:1]
    population, tables = variant.footprint.population, tables_for(batch.models, spread=False)
    found = [operator_geometry(limits, k, population, batch.jobs) for k in ("breed", "survive")]
    return [lov_geometry(limits, "key_values", tables, population), *found]


class CudaPopulations(FusedPopulations):
    def __init__(self, card: Card, tuner: Tuner, variant: Rules, batch: Batch) -> None:
        xp, runs = card.xp, len(batch)
        super().__init__(xp, variant, batch, round_up(batch.jobs, CHUNK))
        self._card, self._tuner = card, tuner
        self._layouts = evolve_geometries(card.limits, batch.models, self.settings, runs)
        self._tables: dict[int, Array] = {}  # By the threads that take a sequence.
        self._network = xp.asarray(network(batch.jobs))
        self._instance = xp.asarray(batch.instance)
        self._trials = xp.empty((runs, self.settings.population, self.stride), np.int16)
        self._trial_points = xp.empty(self.aggregation.points.shape, np.int64)
        self.advance(1)

    def evolve(self, history: Array) -> None:
        launch = partial(self._launch, history)
        self._tuner.launch(list(self._layouts), len(self.batch), history.size, launch)

    def _launch(self, history: Array, geometry: Geometry) -> None:
        xp, runs, table = self.xp, len(self.batch), self._layouts[geometry]
        if table.stages not in self._tables:
            self._tables[table.stages] = xp.asarray(table.pack())
        in_shared = geometry.constants["SHARED_WORKSPACE"]
        workspaces = 1 if in_shared else (runs, FIELDS, self.settings.population)
        scratch = workspaces, staged_shape(runs, geometry), table.rooms(runs, geometry)
        tables = self._tables[table.stages], self.words, self.distributions, self._network
        state = self._instance, self.numbers, self.pool, self._trials, self.values, self.memory
        rooms = [xp.empty(shape, np.int32) for shape in scratch]
        generations = history, self.generation, history.shape[1]
        fronts = *self.for_fronts(), self._trial_points
        self._card.launch(geometry, runs, *tables, *state, *rooms, *generations, *fronts)
