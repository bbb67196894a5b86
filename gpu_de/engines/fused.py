"""What the two fused engines share: a variant as numbers, and the state between calls."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from gpu_de.arrays import Array, Namespace, on_device
from gpu_de.engines.array import array_run_bytes
from gpu_de.engines.dice import distributions
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.dice import seed_words
from gpu_de.primitives.fronts import Aggregation
from gpu_de.primitives.operators import REPAIRS
from gpu_de.primitives.population import Footprint, Rules
from gpu_de.problem.model import NO_VALUE
from gpu_de.resources import record_of

MEMORY_HEADER = 32  # Words for the scalars of any variant's memory.
Settings = record_of("common/variants.h", "Settings")


def settings_of(variant: Rules) -> Any:
    """Returns a compiled variant's `Settings`. A field that the variant does not name is 0."""
    population, archive_size, memory_words, _ = variant.footprint
    fields = dict.fromkeys(Settings._fields, 0)
    fields.update(population=population, archive=archive_size, elite=1)
    fields.update(memory_words=MEMORY_HEADER + memory_words, repair=REPAIRS.index(variant.repair))
    return Settings(**fields | variant.kernel_settings())


def fused_run_bytes(footprint: Footprint, stride: int) -> int:
    """Returns the memory that one run holds between calls."""
    if footprint.in_python:
        return array_run_bytes(footprint, stride)
    pool = 2 * (footprint.population + footprint.archive_size) * stride
    return pool + 4 * (2 * footprint.population + MEMORY_HEADER + footprint.memory_words)


class FusedPopulations(ABC):
    """All that runs carry from one call of a kernel to the next, in arrays of `xp`."""

    def __init__(self, xp: Namespace, variant: Rules, batch: Batch, stride: int) -> None:
        self.xp, self.batch, self.stride = xp, batch, stride
        self.settings = settings = settings_of(variant)
        self.generation = 0  # The next one to compute.
        runs, rows = len(batch), settings.population + settings.archive
        seed = seed_words(batch.seed).view(np.int32)  # It is the first field, and takes two words.
        by_model = list(map(settings_of, batch.variants)) or [settings] * len(batch.models)
        self.words = xp.asarray(np.array([[*seed, *each[1:]] for each in by_model], np.int32))
        self.distributions = on_device(xp, distributions)
        self.numbers = xp.asarray(batch.run)
        self.pool = self.zeros((runs, rows, stride), np.int16)
        self.keys = self.pool[:, : settings.population, : batch.jobs]
        self.values = xp.full((runs, settings.population), NO_VALUE, np.int64)
        self.memory = xp.zeros((runs, settings.memory_words), np.int32)
        self.aggregation = Aggregation.empty(xp, batch, settings.population, stride)

    def zeros(self, shape: tuple[int, ...], dtype: type) -> Array:
        return self.xp.zeros(shape, dtype)

    def for_fronts(self, runs: slice = slice(None)) -> list[Array | int]:
        """Returns the last arguments of the kernel."""
        weights, points, fronts = self.aggregation
        return [weights[runs], points[runs], fronts.slots, *(each[runs] for each in fronts)]

    @abstractmethod
    def evolve(self, history: Array) -> None:
        """Compute a generation for each column of `history`, and fill it in."""

    def advance(self, generations: int) -> Array:
        history = self.xp.empty((len(self.batch), generations), np.int64)
        self.evolve(history)
        self.generation += generations
        return history

    def bookmark(self) -> Callable[[], None]:
        state = self.pool, self.values, self.memory
        generation, copies = self.generation, [array.copy() for array in state]

        def rewind() -> None:
            self.generation = generation
            for array, copy in zip(state, copies, strict=True):
                array[...] = copy

        return rewind
