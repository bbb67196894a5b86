"""`Operators` by the kernels of a GPU. None of them waits for the card."""

from math import ceil

import numpy as np

from gpu_de.arrays import Array, round_up
from gpu_de.engines.cuda import evaluation
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.geometry import FIELDS, ModelTables, lov_geometry, operator_geometry
from gpu_de.engines.cuda.network import CHUNK, network
from gpu_de.engines.dice import KernelDice
from gpu_de.engines.operands import Operands
from gpu_de.engines.operators import KernelOperators
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.dice import Dice
from gpu_de.primitives.operators import REPAIRS, Flight


class CudaOperators(KernelOperators):
    def __init__(self, card: Card, batch: Batch, population: int) -> None:
        self._card = card
        self._kernel = evaluation.ValuesKernel(card, batch.models, batch.instance)
        super().__init__(card.xp, batch, population, round_up(batch.jobs, CHUNK))
        self.network = card.xp.asarray(network(batch.jobs))
        self._workspaces = card.xp.empty((len(batch), FIELDS, population), np.int32)

    def call(self, kernel: str, *arguments: Array) -> None:
        if kernel in ("breed", "survive"):
            arguments += (self._workspaces,)
        geometry = operator_geometry(self._card.limits, kernel, self.population, self.batch.jobs)
        self._card.launch(geometry, len(self.batch), *arguments)

    def padded_rows(self, count: int) -> Array:
        return self.xp.zeros((len(self.batch), count, self.stride), np.int16)

    def ranking(self, values: Array) -> Array:
        members = self.xp.empty(self.shape, np.int32)
        self.call("rank", Operands(self.xp, values), members)
        return members

    def decode(self, keys: Array) -> Array:
        xp, count = self.xp, keys.size // self.batch.jobs
        table, sequences = ModelTables(self.batch.models), xp.empty(keys.shape, np.int32)
        limits = self._card.limits
        geometry = lov_geometry(limits, "decode", table, self.population, may_stage=False)
        blocks = ceil(count / int(geometry.constants["TILE"]))
        rows = xp.ascontiguousarray(keys)
        self._card.launch(geometry, blocks, self.network, rows, count, sequences)
        return sequences

    def values(self, sequences: Array) -> Array:
        return self._kernel(sequences)

    def try_out(self, breeding: tuple[Array, ...], trials: Array) -> Array:
        self.call("breed", *breeding, trials)
        return self.key_values(trials)

    def key_values(self, keys: Array) -> Array:
        return self._kernel.of_keys(self.network, keys)

    def fly(self, flight: Flight, dice: Dice) -> tuple[Array, Array]:
        xp, shape = self.xp, (*self.shape, self.batch.jobs)
        rows = flight.keys, flight.velocities, flight.own_best, flight.swarms_best
        shapes = [shape, shape, shape, (len(self.batch), 1, self.batch.jobs)]
        usual = [each.shape for each in rows] == shapes
        usual &= all(each.dtype == np.int16 for each in rows)
        if not usual or not isinstance(dice, KernelDice):  # A subclass of PSO may hold floats.
            return super().fly(flight, dice)
        keys, velocities = xp.empty(shape, np.int16), xp.empty(shape, np.int16)
        contiguous = map(xp.ascontiguousarray, rows)
        weights = flight.inertia, flight.own_pull, flight.swarms_pull
        repair = REPAIRS.index(flight.repair)
        self.call("fly", dice.streams, *contiguous, *weights, repair, keys, velocities)
        return keys, velocities

    def checked(self, rows: Array) -> tuple[Array, Array]:
        return evaluation.checked_sequences(self._card, rows)
