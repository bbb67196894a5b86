"""A search by a variant of differential evolution, on any engine."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.arrays import to_host
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.evolution.keys import decode, encode
from gpu_de.algorithms.evolution.population import Rules
from gpu_de.algorithms.generational import NEVER, GenerationalSearch
from gpu_de.algorithms.greedy.calls import cut_short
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
        keys, values = self._populations.keys, self._populations.values
        leaders = keys[self._engine.xp.arange(len(keys)), values.argmin(axis=1)]
        return decode(np, to_host(leaders))[:, None]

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
        sequences = decode(np, to_host(self._populations.keys))
        trajectories = Trajectories.begin(self._batch, sequences, self._batch.jobs, descent=True)
        yield from self._finish(trajectories)
        self._plant(trajectories, slice(None))

    def _finish(self, trajectories: Trajectories) -> Iterator[None]:
        rate, no_history = StepRate(), trajectories.no_history
        while not trajectories.over().all():
            yield
            if self._must_end:
                self.cut_short |= ~trajectories.over().reshape(len(self._batch), -1).all(axis=1)
                return cut_short(self._engine, trajectories)
            with rate.stretch(self._seconds, 1 << 20) as steps:
                self._engine.iterate(trajectories.lasting(self._seconds), steps, no_history)

    def _plant(self, trajectories: Trajectories, members: slice) -> None:
        runs, values = len(self._batch), self._populations.values
        self._write(trajectories.sequences[:, BEST].reshape(runs, -1, self._batch.jobs), members)
        found = trajectories.state["best"].reshape(runs, -1).astype(values.dtype)
        values[:, members] = self._engine.xp.asarray(found)

    def _write(self, sequences: NDArray[np.int32], members: slice) -> None:
        """Deal out these members' keys again, so that they decode to the sequences."""
        keys = self._populations.keys[:, members]
        keys[...] = self._engine.xp.asarray(encode(to_host(keys), sequences))

    def _leaders(self) -> NDArray[np.int64]:
        return to_host(self._populations.values.min(axis=1, keepdims=True)).astype(np.int64)
