"""Random moves on whole solutions, for small lines that are not free, and for ties."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from gpu_de.algorithms.hybrid.placing import SEQUENCE_SEARCHES, Exchange, Reinsertion
from gpu_de.algorithms.hybrid.portfolio import Component
from gpu_de.arrays import Jobs
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.dice import Dice, Draw
from gpu_de.primitives.step import Step
from gpu_de.primitives.work import whole_moves_work
from gpu_de.problem.model import Model
from gpu_de.problem.shops.shop import Property, Shop

CANDIDATES, MOST_MOVES = 512, 5  # Of a round, and of one candidate.
WHOLE_DICE = 1 << 28  # The first member of their dice.
MOST_OPERATIONS, VERY_FEW_JOBS = 120, 5
JOB, OTHER, STAGE, SCOPE, PLACE, KIND = (Draw.OWN + k for k in range(6))
SEARCHED_BY_KERNELS = (Property.MACHINE_CHOICE, Property.FACTORY_CHOICE)


def has_whole_moves(model: Model) -> bool:
    """Says whether a solution is more than a sequence, and NumPy is quick enough to search it."""
    return model.shop.solution_rows > 1 and model.times.size <= MOST_OPERATIONS


class WholeMoves(Component):
    """Changes the orders of the stages, and the machine or the factory of a job."""

    @staticmethod
    def supports(model: Model) -> bool:
        has_better = model.jobs > VERY_FEW_JOBS and any(map(model.has, SEARCHED_BY_KERNELS))
        return bool(model.shop.availability) and has_whole_moves(model) and not has_better

    @staticmethod
    def outdoes(model: Model) -> list[type[Component]]:
        """With very few jobs, these moves soon come by every solution."""
        return [*SEQUENCE_SEARCHES, Reinsertion, Exchange] if model.jobs <= VERY_FEW_JOBS else []

    def steps(self) -> Iterator[Step]:
        run, model = self.run, self.run.model
        rows, value = self._best(), run.value
        for number in count():
            if run.value < value:
                rows, value = self._best(), run.value
            candidates = moved(model.shop, rows, run.batch, number)
            values = model.order_values(candidates)
            if len(values) and values.min() <= value:  # It drifts among equally good solutions.
                rows, value = candidates[values.argmin()], int(values.min())
                run.offer(value, rows)
            yield Step(len(values), whole_moves_work(model))

    def _best(self) -> Jobs:
        return self.run.model.shop.all_orders(np.atleast_2d(self.run.sequence)[None])[0]


def moved(shop: Shop, rows: Jobs, batch: Batch, number: int) -> Jobs:
    """Returns the whole solutions that one round of moves makes of these rows.

    A move puts a job next to another, at some stages. It may also give the job another machine or
    factory, or trade places with that other job. The move's `kind` decides: 0 and 1 keep the
    machine, 2 and 3 draw one, 4 and 5 trade, and 6 and 7 draw one and leave the orders alone.
    """
    jobs, stages = rows.shape[1], len(shop.units) or 1
    # Each order sorts the jobs by these keys.
    keys = np.tile(4 * rows[:stages].argsort(), (CANDIDATES, 1, 1))
    places = np.tile(rows[stages:], (CANDIDATES, 1, 1))
    for move in range(MOST_MOVES):
        dice = Dice(
            np, batch.seed, batch.run, (number * MOST_MOVES + move) % 2**32, CANDIDATES, WHOLE_DICE
        )
        own = np.flatnonzero(np.arange(CANDIDATES) % MOST_MOVES >= move)
        bounds = {JOB: jobs, OTHER: jobs, STAGE: stages, SCOPE: 3, KIND: 8}
        job, other, stage, scope, kind = (dice.below(*each)[0, own] for each in bounds.items())
        first, last = np.where(scope == 0, 0, stage), np.where(scope == 1, stage, stages)
        is_moved = (first[:, None] <= np.arange(stages)) & (np.arange(stages) <= last[:, None])
        is_moved &= kind[:, None] < 6
        beside = keys[own, :, other] + np.where(kind % 2, 1, -1)[:, None]
        keys[own, :, job] = np.where(is_moved, beside, keys[own, :, job])
        if places.shape[1]:
            drawn = dice.below(PLACE, 1 << 15)[0, own] % np.array(shop.capacities)[stage]
            its_own, others = places[own, stage, job], places[own, stage, other]
            trades = np.isin(kind, (4, 5))
            places[own, stage, other] = np.where(trades, its_own, others)
            places[own, stage, job] = np.select([kind < 2, trades], [its_own, others], drawn)
    candidates = np.concatenate([keys.argsort(kind="stable"), places], axis=1).astype(np.int32)
    return candidates[shop.are_solutions(candidates) & (candidates != rows).any(axis=(1, 2))]
