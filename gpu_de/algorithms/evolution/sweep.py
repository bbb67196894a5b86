"""A search of several objectives by a variant of differential evolution, on any engine."""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.arrays import to_host
from gpu_de.algorithms.evolution.epochs import Epochs
from gpu_de.algorithms.evolution.generations import Evolution
from gpu_de.algorithms.evolution.keys import decode
from gpu_de.algorithms.greedy.calls import values_of
from gpu_de.algorithms.greedy.trajectories import BEST, neh_trajectories
from gpu_de.problem.points import Points


class Sweep(Evolution):
    def fronts(self) -> list[Points]:
        return self._epochs.fronts(partial(decode, np))

    @cached_property
    def _epochs(self) -> Epochs:
        return Epochs(self._engine.xp, self._batch, self._populations.aggregation)

    def _stretches(self) -> Iterator[None]:
        batch, populations = self._batch, self._populations
        if self._variant.init == "neh":
            for member, single in enumerate(batch.singles, 1):
                trajectories = neh_trajectories(single)
                yield from self._finish(trajectories)
                self._give(member, trajectories.sequences[:, BEST])
        if batch.start is not None:
            self._give(0, np.tile(batch.start, (len(batch), 1)))
        self._note(to_host(populations.aggregation.fronts.least()[:, None]))

        while True:
            end, populations.values[...] = self._epochs.begin(self._done)
            yield from self._until(end, populations.advance)

    def _give(self, member: int, sequences: NDArray[np.int32]) -> None:
        """Plant a sequence in this member of each run."""
        xp, aggregation = self._engine.xp, self._populations.aggregation
        members = slice(member, member + 1)
        self._write(sequences[:, None], members)
        points = xp.asarray(values_of(self._engine, self._batch, sequences)[:, None])
        aggregation.points[:, member] = points[:, 0]
        aggregation.fronts.offer(xp, points, self._populations.keys[:, members])
