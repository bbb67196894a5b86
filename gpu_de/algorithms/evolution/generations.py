"""A search by a variant of differential evolution, on any engine."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.evolution.keys import decode, encode
from gpu_de.algorithms.evolution.population import Rules
from gpu_de.algorithms.generational import NEVER, GenerationalSearch
from gpu_de.algorithms.greedy.trajectories import BEST, Trajectories, neh_trajectories
from gpu_de.algorithms.search import Batch, StepRate


class Evolution(GenerationalSearch):
    def __init__(self, variant: Rules, engine: Engine, batch: Batch, generations: int) -> None:
        super().__init__(len(batch), variant.population, generations)
        self._variant, self._engine, self._batch = variant, engine, batch
        self._populations = engine.populate(variant, batch)
        # While a generation's local search is under way, the sequences from before that generation.
        self._settled: NDArray[np.int32] | None = None

    def orders(self) -> NDArray[np.int32]:
        if self._settled is not None:
            return self._settled
        keys, values = self._populations.read()
        return decode(np, keys[np.arange(len(keys)), values.argmin(axis=1)])[:, None]

    def _stretches(self) -> Iterator[None]:
        variant, batch = self._variant, self._batch
        descends, period = variant.local_search == "insertion", variant.local_search_period
        if variant.init == "neh":
            trajectories = neh_trajectories(batch)
            yield from self._finish(trajectories)
            self._plant(trajectories, slice(1, 2))
        if batch.start is not None:
            self._plant(Trajectories.of_start(batch), slice(0, 1))
        if descends:
            yield from self._descend()
        self._note(self._leaders())

        while True:
            next_descent = self._done + -self._done % period if descends else NEVER
            yield from self._until(next_descent, self._populations.advance)
            yield
            self._settled = self.orders()
            self._populations.advance(1)
            yield from self._descend()
            self._settled = None
            self._note(self._leaders())

    def _descend(self) -> Iterator[None]:
        """Take every member to a local optimum of insertion, and write that into its keys."""
        sequences = decode(np, self._populations.read()[0])
        trajectories = Trajectories.begin(self._batch, sequences, self._batch.jobs, descent=True)
        yield from self._finish(trajectories)
        self._plant(trajectories, slice(None))

    def _finish(self, trajectories: Trajectories) -> Iterator[None]:
        rate, no_history = StepRate(), trajectories.no_history
        while not trajectories.over().all():
            yield
            with rate.stretch(self._seconds, 1 << 20) as steps:
                self._engine.iterate(trajectories, steps, no_history)

    def _plant(self, trajectories: Trajectories, members: slice) -> None:
        keys, values = self._populations.read()
        sequences = trajectories.sequences[:, BEST].reshape(len(keys), -1, self._batch.jobs)
        keys[:, members] = encode(keys[:, members], sequences)
        values[:, members] = trajectories.state["best"].reshape(len(keys), -1)
        self._populations.write(keys, values)

    def _leaders(self) -> NDArray[np.int64]:
        return self._populations.read()[1].min(axis=1, keepdims=True)
