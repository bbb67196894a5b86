"""A search by a variant of differential evolution, on any engine."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.budget import Budget
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.keys import decode, encode
from gpu_de.algorithms.search import Batch, Pace, Search

if TYPE_CHECKING:
    from gpu_de.algorithms.variant import Variant

HISTORY_CELLS = 1 << 20  # A stretch returns a makespan for each of its runs and generations.


class Evolution(Search):
    def __init__(self, variant: "Variant", engine: Engine, batch: Batch, budget: Budget) -> None:
        super().__init__(len(batch))
        self._variant, self._engine, self._batch = variant, engine, batch
        self._generation, self._last = 0, variant.generations(budget)
        self._pace = Pace()
        self._populations = engine.populate(variant, batch)
        if batch.start is not None:
            self._plant(np.broadcast_to(batch.start, (len(batch), batch.jobs)), member=0)
        self._note(self._populations.read()[1].min(axis=1, keepdims=True))

    @property
    def progress(self) -> float:
        return (self._generation + 1) / (self._last + 1)

    def advance(self, seconds: float) -> None:
        most = min(self._last - self._generation, HISTORY_CELLS // len(self._batch))
        with self._pace.stretch(seconds, most) as generations:
            history = self._populations.advance(generations)
        self._generation += generations
        self._note(history)

    def sequences(self) -> NDArray[np.int32]:
        keys, makespans = self._populations.read()
        return decode(np, keys[np.arange(len(keys)), makespans.argmin(axis=1)])

    def _note(self, history: NDArray[np.int32]) -> None:
        self.record(history, self._generation + 1 - history.shape[1])
        self.generations[:] = self._generation
        self.evaluations[:] = self._variant.population * (self._generation + 1)

    def _plant(self, sequences: NDArray[np.int32], member: int) -> None:
        """Make one member of each run stand for that run's row of `sequences`."""
        keys, makespans = self._populations.read()
        keys[:, member] = encode(keys[:, member], sequences)
        for index, times in enumerate(self._batch.times):
            runs = self._batch.instance == index
            makespans[runs, member] = self._engine.makespans(times, sequences[runs])
        self._populations.write(keys, makespans)
