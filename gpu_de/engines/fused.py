"""What the two fused engines share: a variant as numbers, and the state between calls."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from gpu_de.algorithms.arrays import Array, Namespace
from gpu_de.algorithms.evolution.aggregation import Aggregation
from gpu_de.algorithms.evolution.de import DE, MUTATIONS
from gpu_de.algorithms.evolution.jade import JADE
from gpu_de.algorithms.evolution.keys import REPAIRS
from gpu_de.algorithms.evolution.population import Rules
from gpu_de.algorithms.evolution.sade import SaDE
from gpu_de.algorithms.fixed_point import fixed, quantiles
from gpu_de.algorithms.search import Batch
from gpu_de.algorithms.workload import Workload
from gpu_de.engines.array import engine as array
from gpu_de.engines.network import network
from gpu_de.problem.model import NO_VALUE

VARIANTS: list[type] = [DE, JADE, SaDE]
MEMORY_HEADER = 32  # Words for the scalars of any variant's memory.


class Settings(NamedTuple):
    """The same fields as Settings in kernels/common/variants.h."""

    seed_low: int
    seed_high: int
    variant: int
    population: int
    archive: int
    memory_words: int
    repair: int
    elite: int = 1
    differences: int = 2
    mutation: int = 0
    exponential: int = 0
    weight: int = 0
    rate: int = 0
    learning_rate: int = 0
    learning_period: int = 0
    epsilon: int = 0

    @classmethod
    def of(cls, variant: Rules, seed: int) -> "Settings":
        common = cls(
            seed & 0xFFFFFFFF,
            seed >> 32,
            VARIANTS.index(type(variant)),
            variant.population,
            variant.archive_size,
            MEMORY_HEADER + variant.memory_words(),
            REPAIRS.index(variant.repair),
        )
        if isinstance(variant, DE):
            return common._replace(
                differences=1 if variant.mutation in ("rand/1", "best/1") else 2,
                mutation=list(MUTATIONS).index(variant.mutation),
                exponential=variant.exponential,
                weight=fixed(variant.F),
                rate=fixed(variant.CR),
            )
        if isinstance(variant, JADE):
            return common._replace(
                elite=variant.elite,
                weight=fixed(variant.muF),
                rate=fixed(variant.muCR),
                learning_rate=fixed(variant.c),
            )
        assert isinstance(variant, SaDE)
        return common._replace(
            differences=3,
            weight=fixed(variant.F),
            rate=fixed(variant.CRm),
            learning_period=variant.learning_period,
            epsilon=fixed(variant.epsilon),
        )


def run_bytes(workload: Workload, stride: int) -> int:
    """The memory that one run holds between calls. Python may make as many arrays as it likes."""
    if workload.in_python:
        return array.run_bytes(workload, stride)
    pool = 2 * (workload.population + workload.archive_size) * stride
    return pool + 4 * (2 * workload.population + MEMORY_HEADER + workload.memory_words())


class FusedPopulations(ABC):
    """All that runs carry from one call of a kernel to the next, in arrays of `xp`."""

    def __init__(self, xp: Namespace, variant: Rules, batch: Batch, stride: int) -> None:
        self.xp, self.batch, self.stride = xp, batch, stride
        self.settings = settings = Settings.of(variant, batch.seed)
        self.generation = 0  # The next one to compute.
        runs, rows = len(batch), settings.population + settings.archive
        self.constants = [
            xp.asarray(table)
            for table in (
                np.array(settings, np.uint32).view(np.int32),
                quantiles(),
                network(batch.jobs),
            )
        ]
        self.numbers = xp.asarray(batch.run)
        self.pool = self.zeros((runs, rows, stride), np.int16)
        self.keys = self.pool[:, : settings.population, : batch.jobs]
        self.values = xp.full((runs, settings.population), NO_VALUE, np.int64)
        self.memory = xp.zeros((runs, settings.memory_words), np.int32)
        self.aggregation = Aggregation.empty(xp, batch, settings.population, stride)

    def zeros(self, shape: tuple[int, ...], dtype: type) -> Array:
        return self.xp.zeros(shape, dtype)

    def for_fronts(self, runs: slice = slice(None)) -> list[Array | int]:
        """The last arguments of the kernel."""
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
