"""The hybrid on several objectives: a search for each end of the front, and two for the rest."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from gpu_de.algorithms.hybrid.portfolio import slices
from gpu_de.algorithms.pareto.archive import Archive
from gpu_de.algorithms.pareto.blends import Blends, can_blend
from gpu_de.algorithms.pareto.walks import ANNEALERS, Walks
from gpu_de.engines.engine import Engine
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.step import END_OF_GENERATION, END_OF_SLICE, PAUSE, Step, until_end
from gpu_de.problem.points import MOST_POINTS, Points
from gpu_de.search.budget import Budget
from gpu_de.search.single_run import SingleRun

FEW_JOBS = 8  # Trying every sequence of so many takes a moment.
WALKING_SLICES = 3


class TradeOff(SingleRun):
    """A run on several objectives. In each generation, the run on each objective does a generation,
    and the other searches do some slices.

    So the front is as good in each objective as a run on that alone, at the same generations.
    """

    def __init__(
        self,
        engine: Engine,
        batch: Batch,
        budget: Budget,
        ends: Sequence[SingleRun],
        step_work: int,
    ) -> None:
        """`step_work` is that of one step of a walk."""
        self._step_work = step_work
        self._ends, self._slice, self._complete = ends, 0, False
        self._archive = Archive(engine, batch, ends[0].sequence)
        super().__init__(engine, batch.singles[0], budget)

    def work(self) -> Iterator[Step]:
        searches = [self._follow(end) for end in self._ends]
        searches.append(self._try_all() if self.model.jobs <= FEW_JOBS else self._walk())
        if can_blend(self._archive.model):
            searches.append(self._blend())
        for work in slices():
            if not searches:
                return
            self._slice = work
            for search in searches.copy():
                has_work_left = yield from until_end(search)
                if not has_work_left:
                    searches.remove(search)
            yield END_OF_GENERATION

    def fronts(self) -> list[Points]:
        return [self._front]

    def _follow(self, end: SingleRun) -> Iterator[Step]:
        """Does a generation of one objective's run in each turn, and takes over what that finds."""
        work = end.counted_work()
        while True:
            spent, value = end.spent, end.value
            for step in work:
                if step.ends:
                    break
                yield PAUSE
            else:
                return
            if end.value < value:
                self._archive.add_schedule(end.sequence)
            yield Step(evaluations=end.spent - spent)
            if end.proved:
                return
            yield END_OF_SLICE

    def _try_all(self) -> Iterator[Step]:
        """Where a solution says more than a sequence, the ends may still beat every sequence."""
        sequences = np.array(list(permutations(range(self.model.jobs))), np.int16)
        values = self.engine.values(self._archive.model, sequences.astype(np.int32))
        found = Points(values, sequences[:, None]).front()
        self._archive.add(found)
        has_orders = bool(self.model.shop.capacities)
        self._complete = len(found) <= MOST_POINTS and not has_orders
        yield Step(evaluations=len(sequences), ends="slice")

    def _walk(self) -> Iterator[Step]:
        walks = Walks(self._archive)
        while True:
            yield from walks.take(1 + WALKING_SLICES * self._slice // (ANNEALERS * self._step_work))
            yield END_OF_SLICE

    def _blend(self) -> Iterator[Step]:
        """A beam that adds nothing gets half a slice, and then a quarter."""
        blends, credit = Blends(self._archive), 0
        for step in blends.steps():
            yield step
            credit -= step.work
            while credit < 0:
                yield END_OF_SLICE
                credit += self._slice // 2 ** min(blends.misses, 2)

    @property
    def proved(self) -> bool:
        """Whether the front is complete. So it is if one point is the best in every objective."""
        lone = len(self._archive.front) == 1
        return self._complete or (lone and all(end.proved for end in self._ends))

    def _publish(self) -> None:
        self._front = self._archive.front
        self.value = int(self._front.values[0, 0])
        super()._publish()
