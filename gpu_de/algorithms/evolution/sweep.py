"""A search of several objectives by a variant of differential evolution, on any engine.

It is dynamic weighted aggregation: the population lowers a weighted sum, whose weights swing from
one objective to the next, and the front keeps what it meets on its way.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.arrays import to_host
from gpu_de.algorithms.evolution.generations import Evolution
from gpu_de.algorithms.evolution.keys import decode, encode
from gpu_de.algorithms.greedy.trajectories import BEST, neh_trajectories
from gpu_de.algorithms.pareto.fronts import Fronts
from gpu_de.algorithms.pareto.weights import Scales, weighted_sums
from gpu_de.algorithms.search import HISTORY_CELLS, StepRate
from gpu_de.problem.model import NO_VALUE
from gpu_de.problem.points import MOST_POINTS, Points, spread_out

# The weights stay for an epoch, which lasts a share of the generations so far, within limits.
EPOCH_SHARE, SHORTEST_EPOCH, LONGEST_EPOCH = 8, 16, 1024
PERIOD = 12  # The epochs after which the weights come round again.


def shares_at(epoch: int, objectives: int) -> NDArray[np.float64]:
    """Each objective's share rises and falls, and they have their peaks in turn."""
    phases = (epoch / PERIOD + np.arange(objectives) / objectives) % 1
    return np.square(2 * phases - 1)


class Sweep(Evolution):
    def fronts(self) -> list[Points]:
        fronts, found = self._fronts(), []
        for values, keys in zip(to_host(fronts.points), to_host(fronts.rows), strict=True):
            kept = _kept(values)
            sequences = decode(np, keys[kept, None, : self._batch.jobs])
            found.append(Points(values[kept], sequences.astype(np.int16)))
        return found

    def _stretches(self) -> Iterator[None]:
        batch, rate = self._batch, StepRate()
        scales = Scales.of(batch)
        if self._variant.init == "neh":
            for member, single in enumerate(batch.singles, 1):
                trajectories = neh_trajectories(single)
                yield from self._finish(trajectories)
                self._give(member, trajectories.sequences[:, BEST])
        if batch.start is not None:
            self._give(0, np.tile(batch.start, (len(batch), 1)))
        self._note(to_host(self._fronts().points[..., 0].min(axis=1, keepdims=True)))

        for epoch in count():
            self._thin()
            self._aim(scales, shares_at(epoch, len(batch.models[0].singles)))
            end = self._done + min(max(SHORTEST_EPOCH, self._done // EPOCH_SHARE), LONGEST_EPOCH)
            while self._done < end:
                yield
                most = min(min(end, self._total) - self._done, HISTORY_CELLS // len(batch))
                with rate.stretch(self._seconds, most) as generations:
                    history = self._populations.advance(generations)
                self._note(history)

    def _fronts(self) -> Fronts:
        return self._populations.aggregation.fronts.in_use()

    def _aim(self, scales: Scales, shares: NDArray[np.float64]) -> None:
        xp, fronts = self._engine.xp, self._fronts()
        weights, points, _ = self._populations.aggregation
        highest = xp.where(fronts.taken[..., None], fronts.points, 0).max(axis=1)
        spans = to_host(highest - fronts.points.min(axis=1))
        weights[...] = xp.asarray(scales.weights(shares, spans))
        self._populations.values[...] = weighted_sums(weights[:, None], points)

    def _thin(self) -> None:
        xp, fronts = self._engine.xp, self._fronts()
        for run in np.flatnonzero(to_host(fronts.taken.sum(axis=1)) > MOST_POINTS).tolist():
            values = to_host(fronts.points[run])
            values[np.setdiff1d(np.arange(fronts.slots), _kept(values))] = NO_VALUE
            fronts.points[run] = xp.asarray(values)

    def _give(self, member: int, sequences: NDArray[np.int32]) -> None:
        """Plant a sequence in this member of each run."""
        xp, aggregation = self._engine.xp, self._populations.aggregation
        keys, values = self._populations.read()
        keys[:, member] = encode(keys[:, member], sequences)
        self._populations.write(keys, values)
        points = xp.asarray(self._batch.values(sequences[:, None]))
        aggregation.points[:, member] = points[:, 0]
        aggregation.fronts.offer(xp, points, xp.asarray(keys[:, member, None]))


def _kept(values: NDArray[np.int64]) -> NDArray[np.intp]:
    """The slots of a front that thinning keeps, in the order of their values."""
    taken = np.flatnonzero(values[:, 0] != NO_VALUE)
    taken = taken[np.lexsort(values[taken].T[::-1])]
    return taken[spread_out(values[taken])]
