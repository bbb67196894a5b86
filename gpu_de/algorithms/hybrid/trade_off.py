"""The hybrid on several objectives: a search for each end of the front, and two for the rest."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from gpu_de.algorithms.budget import Budget
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.hybrid.portfolio import slices
from gpu_de.algorithms.pareto.archive import Archive
from gpu_de.algorithms.pareto.blends import Blends, can_blend
from gpu_de.algorithms.pareto.walks import Walks
from gpu_de.algorithms.search import Batch
from gpu_de.algorithms.single_run import SingleRun
from gpu_de.problem.points import MOST_POINTS, Points

FEW_JOBS = 8  # Trying every sequence of so many takes a moment.
WALKING_SLICES = 3


class TradeOff(SingleRun):
    """In a generation, each of the `ends` takes a generation, and the other parts slices of work.

    So the front is as good in each objective as a run on that alone, at the same generations.
    A part yields as `work` does.
    """

    def __init__(
        self, engine: Engine, batch: Batch, budget: Budget, ends: Sequence[SingleRun]
    ) -> None:
        self._ends, self._slice, self._complete = ends, 0, False
        self._archive = Archive(engine, batch, ends[0].sequence)
        super().__init__(engine, batch.singles[0], budget)

    def work(self) -> Iterator[bool]:
        parts = [self._follow(end) for end in self._ends]
        if self.model.jobs <= FEW_JOBS:
            parts.append(self._try_all())
        else:
            parts.append(self._walk())
        if can_blend(self._archive.model):
            parts.append(self._blend())
        for self._slice in slices():
            if not parts:
                return
            for part in parts.copy():
                for ended in part:
                    if ended:
                        break
                    yield False
                else:
                    parts.remove(part)
            yield True

    def fronts(self) -> list[Points]:
        return [self._front]

    def _follow(self, end: SingleRun) -> Iterator[bool]:
        spent, value = end.spent, end.value
        for ended in end.work():
            if ended:
                self.spent += end.spent - spent
                if end.value < value:
                    self._archive.add_schedule(end.sequence)
                spent, value = end.spent, end.value
            if ended and end.proved:
                return
            yield ended

    def _try_all(self) -> Iterator[bool]:
        """On parallel machines, the ends may still find a schedule that no sequence has."""
        sequences = np.array(list(permutations(range(self.model.jobs))), np.int16)
        values = self.engine.values(self._archive.model, sequences.astype(np.int32))
        found = Points(values, sequences[:, None]).front()
        self._archive.add(found)
        self.spent += len(sequences)
        self._complete = len(found) <= MOST_POINTS and not self.model.parallel
        yield True

    def _walk(self) -> Iterator[bool]:
        walks = Walks(self._archive)
        while True:
            evaluations = yield from walks.take(WALKING_SLICES * self._slice)
            self.spent += evaluations
            yield True

    def _blend(self) -> Iterator[bool]:
        """A beam that adds nothing gets half a slice, and then a quarter."""
        blends, credit = Blends(self._archive), 0
        for effort in blends.steps():
            self.spent += effort.evaluations
            credit -= effort.cycles
            while credit < 0:
                yield True
                credit += self._slice >> min(blends.misses, 2)
            yield False

    @property
    def proved(self) -> bool:
        """Whether the front is complete. So it is if one point is the best in every objective."""
        lone = len(self._archive.front) == 1
        return self._complete or (lone and all(end.proved for end in self._ends))

    def _publish(self) -> None:
        self._front = self._archive.front
        self.value = int(self._front.values[0, 0])
        super()._publish()
