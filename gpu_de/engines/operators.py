"""`Operators` by kernels, as far as the two fused engines have them in common."""

from abc import ABC, abstractmethod

import numpy as np

from gpu_de.arrays import Array, Namespace
from gpu_de.engines.dice import KernelDice
from gpu_de.engines.operands import Operands
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.dice import seed_words
from gpu_de.primitives.fronts import Aggregation
from gpu_de.primitives.operators import Operators


class KernelOperators(Operators, ABC):
    def __init__(self, xp: Namespace, batch: Batch, population: int, stride: int) -> None:
        super().__init__(xp, batch, population)
        self.shape, self.stride = (len(batch), population), stride
        self._seed = xp.asarray(seed_words(batch.seed))
        self._members = xp.zeros(self.shape, np.int32) + xp.arange(population, dtype=np.int32)

    @abstractmethod
    def call(self, kernel: str, *arguments: Array) -> None:
        """Runs a kernel of kernels/common/operators.h, for all runs."""

    @abstractmethod
    def try_out(self, breeding: tuple[Array, ...], trials: Array) -> Array:
        """Make the trials from the other arguments of the kernel `breed`, and evaluate them."""

    @abstractmethod
    def padded_rows(self, count: int) -> Array:
        """Zeros (runs, count, stride) int16, aligned as `breed` and `survive` need them."""

    def dice(self, generation: int) -> KernelDice:
        streams = self.xp.empty((len(self.batch), 2, self.population), np.uint32)
        self.call("seed_streams", self._seed, self.numbers, generation, streams)
        return KernelDice(self.xp, self.call, streams, self._members.copy())

    def accept(self, aggregation: Aggregation, values: Array, points: Array, rows: Array) -> Array:
        xp, (weights, own_points, fronts) = self.xp, aggregation
        sums = xp.empty(self.shape, np.int64)
        offers = points, points.shape[-1], xp.ascontiguousarray(rows), rows.shape[-1]
        held = weights, own_points, fronts.slots, *fronts
        self.call("accept", Operands(xp, values), *offers, *held, sums)
        return sums
