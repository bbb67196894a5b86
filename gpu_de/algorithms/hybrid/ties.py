"""Breaks ties: among the solutions of one value, it searches for the best in a second objective."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count, permutations

import numpy as np

from gpu_de.algorithms.hybrid.portfolio import slices
from gpu_de.algorithms.hybrid.random_moves import EVEN_JOBS, SLOTS
from gpu_de.algorithms.hybrid.rules import block_moves, family_setups
from gpu_de.algorithms.hybrid.trade_off import FEW_JOBS
from gpu_de.algorithms.hybrid.whole_moves import has_whole_moves, moved
from gpu_de.arrays import Array, Jobs, Reals, Values
from gpu_de.engines.array import NumpyEngine
from gpu_de.engines.engine import Engine
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.greedy import temperature_of
from gpu_de.primitives.pareto_annealers import (
    NEIGHBOURS,
    PARETO_ANNEALER,
    ParetoAnnealers,
    anneal_front,
)
from gpu_de.primitives.step import END_OF_GENERATION, END_OF_SLICE, PAUSE, Step, until_end
from gpu_de.primitives.work import sequences_work, tie_step_work, whole_moves_work
from gpu_de.problem.bounds import lower_bound
from gpu_de.problem.model import Model
from gpu_de.problem.shops.shop import Property
from gpu_de.search.budget import Budget
from gpu_de.search.single_run import SingleRun, value_of

# Each annealer weighs the first objective by one of these. A light weight lets it cross sequences
# that are a little worse, and a heavy one keeps it among those that count.
PENALTIES = np.array([0.5, 4, 32])
FIRST_MEMBER = 3 << 25  # Their dice are no other search's.
LEVELS, PERCENT = 12, 75  # Of a cycle. Each level keeps so much of the last one's temperature.
FIRST_LEVEL_STEPS, STRETCH_WORK = 4, 4 * 10**6
BESIDE_THE_SEARCH = 4  # While a run on one objective goes on, ties get a slice in so many.
MOST_MISSES = 10  # After so many generations outside the ties, the run on the second one ends.
STEPS_AFTER_A_RUN, MOST_WORK_AFTER_A_RUN = 40, 4 * 10**8  # The steps are for each job.


class Ties:
    """The search of one run for a better *point*: the first value, and then the second."""

    def __init__(self, engine: Engine, batch: Batch, rows: Jobs, keeps_value: bool) -> None:
        """With `keeps_value`, it takes only sequences that have just the first value of `rows`."""
        assert batch.model.tied
        self._model, self._batch, self._keeps_value = batch.model.tied, batch, keeps_value
        self._engine = engine if self._model.has(Property.COMPILED) else NumpyEngine()
        self.second = self._model.singles[1]
        self._least = lower_bound(self.second)
        self.has_tried_all = False  # Every solution, and not only every sequence.
        self._restart(rows, self._point_of(rows))

    def offer(self, rows: Jobs, value: int) -> None:
        """Goes on from a solution with this first value, if that is better."""
        if value < self.point[0]:
            self._restart(rows, self._point_of(rows))

    def offer_for_second(self, run: SingleRun) -> bool:
        """Takes what a run on the second objective has, and says whether that is among the ties."""
        point = self._point_of(run.sequence)
        if point < self.point:
            self._restart(run.sequence, point)
        if run.proved:
            self._least = run.value
        return point[0] <= self.point[0]

    @property
    def is_at_bound(self) -> bool:
        """Whether no solution has a lower second value."""
        return self.point[1] <= self._least

    def steps(self) -> Iterator[Step]:
        """Searches until nothing is left to try."""
        model = self._model
        shares: dict[Iterator[Step], int] = {}  # Of the work, for each search.
        if model.jobs <= FEW_JOBS:
            step = self._try(np.array(list(permutations(range(model.jobs))), np.int32))
            self.has_tried_all = not model.shop.capacities
            yield step
        else:
            shares[self._anneal()] = 8
            if family_setups(model):
                shares[self._move_blocks()] = 1
        if has_whole_moves(model) and not self._keeps_value:
            shares[self._move_whole()] = 4
        work = dict.fromkeys(shares, 0)
        while shares:
            search = min(shares, key=lambda each: work[each] / shares[each])
            for step in search:
                yield step
                if step.work:
                    work[search] += step.work
                    break

    def _point_of(self, rows: Jobs) -> list[int]:
        return value_of(self._engine, self._model, rows).tolist()

    def _restart(self, rows: Jobs, point: list[int]) -> None:
        self.rows = self._current = rows
        self.point = point
        self._sequences = np.tile(np.atleast_2d(rows)[0], (len(PENALTIES), 1)).astype(np.int32)

    def _anneal(self) -> Iterator[Step]:
        """Cools in cycles that are ever longer, and that each start from the best solution."""
        model, second = self._model, self.second
        state = np.zeros(len(PENALTIES), PARETO_ANNEALER)
        state["run"], state["member"] = self._batch.run[0], FIRST_MEMBER + np.arange(len(state))
        state["weights"][:, 0], state["weights"][:, 1] = _first_weights(model), 1
        hot = temperature_of(second, EVEN_JOBS / model.jobs if second.objective.summed else 1)
        step_work = len(state) * tie_step_work(model)
        for cycle in count():
            self._sequences[:] = np.atleast_2d(self._current)[0]
            for level in range(LEVELS):
                state["temperature"] = hot * PERCENT**level // 100**level
                left = FIRST_LEVEL_STEPS << cycle
                while left:
                    steps = min(left, 1 + STRETCH_WORK // step_work)
                    yield from self._advance(state, steps)
                    yield Step(steps * len(state) * NEIGHBOURS, steps * step_work)
                    left -= steps

    def _advance(self, state: Array, steps: int) -> Iterator[Step]:
        model, sequences = self._model, self._sequences
        points = self._engine.values(model, sequences)
        annealers = ParetoAnnealers.at(model, self._batch.seed, state, sequences, points, SLOTS)
        yield from self._engine.submit(anneal_front, annealers, steps)
        fronts = annealers.fronts
        self._take(fronts.points.reshape(-1, 2), fronts.rows.reshape(-1, model.jobs))

    def _move_blocks(self) -> Iterator[Step]:
        for number in count(1 << 31):
            yield self._try(block_moves(self._batch, np.atleast_2d(self._current)[0], number))

    def _move_whole(self) -> Iterator[Step]:
        model, batch = self._model, self._batch
        for number in count(1 << 28):
            rows = model.shop.all_orders(np.atleast_2d(self._current)[None])[0]
            candidates = moved(model.shop, rows, batch, number)
            self._take(model.order_values(candidates), candidates)
            yield Step(len(candidates), whole_moves_work(model))

    def _try(self, sequences: Jobs) -> Step:
        self._take(self._engine.values(self._model, sequences), sequences)
        return Step(len(sequences), sequences_work(self._model, len(sequences)))

    def _take(self, points: Values, solutions: Jobs) -> None:
        """Takes the best of some solutions if it is better. If it is as good, it goes on there."""
        if self._keeps_value:
            are_tied = points[:, 0] == self.point[0]
            points, solutions = points[are_tied], solutions[are_tied]
        if len(points):
            best = np.lexsort(points.T[::-1])[0]
            point, rows = points[best].tolist(), solutions[best].astype(np.int32)
            if point <= self.point:
                self._current = rows
            if point < self.point:
                self.point, self.rows = point, rows


def _first_weights(model: Model) -> Reals:
    """Returns what each annealer gives of the second objective for one tick of the first."""
    first, second = (each.delay_cost(model.shop, 1) for each in model.criteria)
    if model.objective.summed:  # A few jobs make the difference, and not half of them.
        first /= model.jobs / 2
    ratio = max(second, 1) / max(first, 1e-9)
    return np.minimum(PENALTIES * ratio, 2**60 / (model.criterion.magnitude(model.shop) + 1))


class TieBreakingRun(SingleRun):
    """A run of the hybrid with a second objective. In each generation, the run on the first
    objective does a generation, and the search among ties gets some work besides.

    So the first value is as good as without a second objective, at the same generations. Once it is
    proved, a run on the second objective alone takes its place. With loose due dates, that run's
    solutions are among the ties, and no other search finds better ones.
    """

    def __init__(
        self, engine: Engine, batch: Batch, budget: Budget, start_run: Callable[[Batch], SingleRun]
    ) -> None:
        self._start_run, self._is_settled = start_run, False
        super().__init__(engine, batch, budget)

    def work(self) -> Iterator[Step]:
        ties = Ties(self.engine, self.batch, self.sequence, keeps_value=False)
        leading, breaking, credit = self._lead(ties), ties.steps(), 0
        is_leading = is_breaking = True
        for work in slices():
            if is_leading:
                is_leading = yield from until_end(leading)
            credit += work // BESIDE_THE_SEARCH if is_leading else work
            while credit > 0 and is_breaking and not (self.proved and ties.is_at_bound):
                step = next(breaking, None)
                is_breaking = step is not None
                credit -= step.work if step else 0
                yield step or PAUSE
            self.value, self.sequence = ties.point[0], ties.rows
            self.offer(self.value, None, proved=ties.has_tried_all)
            is_at_best = ties.has_tried_all or (self.proved and ties.is_at_bound)
            self._is_settled = is_at_best or not (is_leading or is_breaking)
            yield END_OF_GENERATION

    @property
    def is_over(self) -> bool:
        return self._exhausted or self._is_settled

    def _lead(self, ties: Ties) -> Iterator[Step]:
        """Does a generation of a run on one objective in each slice, and offers what it finds."""
        first = self._start_run(self.batch)
        for step in _generations(first):
            if step.ends:
                ties.offer(first.sequence, first.value)
                self.offer(first.value, first.sequence, first.proved)
            yield step
            if step.ends and self.proved:
                break
        if not ties.second.has(Property.COMPILED):
            return
        second, misses = self._start_run(replace(self.batch, models=[ties.second])), 0
        for step in _generations(second):
            if step.ends:
                misses = 0 if ties.offer_for_second(second) else misses + 1
            yield step
            if step.ends and (second.proved or misses >= MOST_MISSES):
                break


def _generations(run: SingleRun) -> Iterator[Step]:
    """Does the work of a run, with its evaluations. A slice ends with each of its generations."""
    spent = run.spent
    for step in run.counted_work():
        if step.ends == "generation":
            yield Step(evaluations=run.spent - spent)
            yield END_OF_SLICE
            spent = run.spent
        else:
            yield PAUSE


def untied(engine: Engine, batch: Batch, sequence: Jobs, is_stopped: Callable[[], bool]) -> Jobs:
    """Returns a sequence of the same value, which is as good in the second objective as a short
    search finds. The batch has one run.
    """
    ties = Ties(engine, batch, sequence, keeps_value=True)
    assert batch.model.tied
    step_work = len(PENALTIES) * tie_step_work(batch.model.tied)
    work = min(STEPS_AFTER_A_RUN * batch.jobs * step_work, MOST_WORK_AFTER_A_RUN)
    for step in ties.steps():
        work -= step.work
        if step.work and (work <= 0 or ties.is_at_bound or is_stopped()):
            break
    return ties.rows
