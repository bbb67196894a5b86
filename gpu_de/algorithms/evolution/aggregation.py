"""A search of several objectives by a variant of differential evolution, on any engine."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.arrays import to_host
from gpu_de.algorithms.dice import Dice
from gpu_de.algorithms.evolution.generations import Evolution
from gpu_de.algorithms.evolution.keys import decode, encode
from gpu_de.algorithms.greedy.trajectories import BEST, neh_trajectories
from gpu_de.algorithms.pareto.weights import ceilings, grains, weighted_sums, weights_for, random_shares
from gpu_de.algorithms.search import HISTORY_CELLS, StepRate
from gpu_de.problem.model import NO_VALUE
from gpu_de.problem.points import MOST_POINTS, Points, nondominated, spread_out
import os
MODE=os.environ.get("MODE","own"); P=float(os.environ.get("P",1))

FIRST_EPOCH, LONGEST_EPOCH = 16, 1024  # Generations.


class Aggregation(Evolution):
    def fronts(self) -> list[Points]:
        fronts, found = self._populations.decomposition.fronts, []
        for values, keys in zip(to_host(fronts.points), to_host(fronts.rows), strict=True):
            kept = _kept(values)
            sequences = decode(np, keys[kept, None, : self._batch.jobs])
            found.append(Points(values[kept], sequences.astype(np.int16)))
        return found

    def _stretches(self) -> Iterator[None]:
        batch, rate = self._batch, StepRate()
        self._grains = np.array([grains(model) for model in batch.models])[batch.instance]
        self._ceilings = np.array([ceilings(model) for model in batch.models])[batch.instance]
        if self._variant.init == "neh":
            for member, single in enumerate(batch.singles, 1):
                trajectories = neh_trajectories(single)
                yield from self._finish(trajectories)
                self._plant_sequences(trajectories.sequences[:, BEST], member)
        if batch.start is not None:
            self._plant_sequences(np.tile(batch.start, (len(batch), 1)), 0)
        points = self._populations.decomposition.fronts.points
        self._note(to_host(points[..., 0].min(axis=1, keepdims=True)))

        while True:
            self._thin()
            self._aim()
            epoch_end = self._done + min(max(FIRST_EPOCH, self._done // 4), LONGEST_EPOCH)
            while self._done < epoch_end:
                yield
                most = min(min(epoch_end, self._total) - self._done, HISTORY_CELLS // len(batch))
                with rate.stretch(self._seconds, most) as count:
                    history = self._populations.advance(count)
                self._note(history)

    def _aim(self) -> None:
        xp, decomposition = self._engine.xp, self._populations.decomposition
        fronts, size = decomposition.fronts, self._variant.population
        highest = xp.where(fronts.taken[..., None], fronts.points, 0).max(axis=1)
        spans = to_host(highest - fronts.points.min(axis=1)) + self._grains
        t = (np.arange(size) / (size-1))[:, None]
        if MODE == "own": pass
        if MODE == "mid": t = t*0+.5
        if MODE == "dwa": t = t*0 + abs((self._done/(P*1000)+.5) % 2 - 1)
        if MODE == "geo": t = t*0 + abs((np.log2(self._done)*P+.5) % 2 - 1)
        if MODE == "narrow": t = .5+(t-.5)*P
        shares = np.hstack([t, 1-t]) + .002
        weights = weights_for(shares, spans[:, None], self._ceilings[:, None])
        if MODE in ("own", "narrow"):
            weights = weights_for(shares, spans[:, None], to_host(highest+fronts.points.min(axis=1))[:, None]*8.)
        decomposition.weights[...] = xp.asarray(weights)
        self._populations.values[...] = weighted_sums(decomposition.weights, decomposition.points)

    def _thin(self) -> None:
        xp, fronts = self._engine.xp, self._populations.decomposition.fronts
        for run in np.flatnonzero(to_host(fronts.taken.sum(axis=1)) > MOST_POINTS).tolist():
            values = to_host(fronts.points[run])
            values[np.setdiff1d(np.arange(fronts.slots), _kept(values))] = NO_VALUE
            fronts.points[run] = xp.asarray(values)

    def _plant_sequences(self, sequences: NDArray[np.int32], member: int) -> None:
        """Give this member of each run a sequence."""
        xp, decomposition = self._engine.xp, self._populations.decomposition
        keys, values = self._populations.read()
        keys[:, member] = encode(keys[:, member], sequences)
        self._populations.write(keys, values)
        points = xp.asarray(self._batch.values(sequences[:, None]))
        decomposition.points[:, member] = points[:, 0]
        decomposition.fronts.offer(xp, points, xp.asarray(keys[:, member, None]))


def _kept(values: NDArray[np.int64]) -> NDArray[np.intp]:
    """The slots of a front that thinning keeps, in the order of their values."""
    taken = np.flatnonzero(values[:, 0] != NO_VALUE)
    taken = taken[np.lexsort(values[taken].T[::-1])]
    return taken[spread_out(values[taken])]
