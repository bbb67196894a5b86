"""The hybrid on several objectives: a search for each end of the front, and two for the rest."""

from collections.abc import Callable, Iterator
from itertools import count, permutations

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.beam import forward
from gpu_de.algorithms.beam.prefixes import ForwardGuide
from gpu_de.algorithms.beam.prices import Prices
from gpu_de.algorithms.budget import Budget
from gpu_de.algorithms.dice import Dice, Draw
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.fixed_point import ONE
from gpu_de.algorithms.greedy.trajectories import HOTTEST
from gpu_de.algorithms.pareto.explorers import EXPLORER, NEIGHBOURS, Explorers
from gpu_de.algorithms.pareto.fronts import SPARE_SLOTS, Fronts
from gpu_de.algorithms.pareto.weights import (
    Reals,
    ceilings,
    grains,
    random_shares,
    weighted_sums,
    weights_for,
)
from gpu_de.algorithms.search import Batch
from gpu_de.algorithms.single_run import SingleRun
from gpu_de.problem.points import MOST_POINTS, Points, scaled
import os
def K(name, default): return float(os.environ.get(name, default))

FEW_JOBS = 8
FIRST_SLICE, FULL_SLICE = 10**6, 6 * 10**7
EXPLORERS = 8


class TradeOff(SingleRun):
    """In a generation, each part takes a slice of work."""

    def __init__(self, engine: Engine, batch: Batch, budget: Budget, ends: list[SingleRun]) -> None:
        self.whole, self._ends, self.slice = batch.models[0], ends, FIRST_SLICE
        self.grains, self.ceilings = grains(self.whole), ceilings(self.whole)
        self.engine = engine
        self.front = self._points(np.atleast_2d(ends[0].sequence)[None])
        self._complete = False
        super().__init__(engine, batch.singles[0], budget)

    def work(self) -> Iterator[bool]:
        if self.model.jobs <= FEW_JOBS:
            self._enumerate()
            yield True
        parts = [self._follow(end) for end in self._ends]
        parts.append(_exploration(self))
        if K("BEAM", 1) and not self.whole.parallel and self.model.jobs > forward.PROVABLE_JOBS:
            parts.append(_beams(self))
        while True:
            for part in parts:
                for ended in part:
                    if ended:
                        break
                    yield False
            self.slice = min(self.slice + FIRST_SLICE, FULL_SLICE)
            yield True

    def fronts(self) -> list[Points]:
        return [self._published_front]

    def close(self) -> None:
        super().close()

    def add(self, orders: NDArray[np.int32], values: NDArray[np.int64] | None = None) -> None:
        self.front = Points.join(self.front, self._points(orders, values)).front().thinned()

    def aim(self, shares: Reals) -> tuple[Reals, NDArray[np.int32]]:
        values = self.front.values
        weights = weights_for(shares, np.ptp(values, axis=0) + self.grains, self.ceilings)
        nearest = (scaled(values) * shares[:, None]).max(axis=2).argmin(axis=1)
        return weights, self.front.orders[nearest, 0].astype(np.int32)

    def dice(self, draw: int, size: int, first: int) -> Dice:
        return Dice(np, self.batch.seed, self.batch.run, draw, size, first)

    def _points(self, orders, values=None) -> Points:
        model = self.whole
        if orders.shape[1] > 1:
            values = model.order_values(orders)
        elif values is None:
            values = self.engine.values(model, orders[:, 0])
        if model.parallel and orders.shape[1] == 1:
            orders = np.stack([passage.order for passage in model.passages(orders)], axis=1)
        return Points(values, orders.astype(np.int16))

    def _enumerate(self) -> None:
        sequences = np.array(list(permutations(range(self.model.jobs))), np.int32)
        found = Points(self.engine.values(self.whole, sequences), sequences[:, None]).front()
        self.spent += len(sequences)
        self.add(found.orders, found.values)
        self._complete = self.model.jobs == 1 or not self.model.parallel

    def _follow(self, end: SingleRun) -> Iterator[bool]:
        counted, value = end.spent, end.value
        for ended in end.work():
            if ended:
                self.spent += end.spent - counted
                if end.value < value:
                    self.add(np.atleast_2d(end.sequence)[None])
                counted, value = end.spent, end.value
                end._publish()
                if end.optimal[0]:
                    return
            yield ended

    def _publish(self) -> None:
        self._published_front = self.front
        self.value = int(self.front.values[0, 0])
        super()._publish()
        self.optimal[0] = self._complete or (len(self.front) == 1 and all(e.optimal[0] for e in self._ends))


def _exploration(run: TradeOff) -> Iterator[bool]:
    model, objectives = run.whole, len(run.grains)
    state = np.zeros(EXPLORERS, EXPLORER)
    state["run"], state["member"] = run.batch.run[0], (1 << 24) + np.arange(EXPLORERS)
    sequences = np.zeros((EXPLORERS, model.jobs), np.int32)
    left, length = np.zeros((2, EXPLORERS), np.int64)
    cycles = EXPLORERS * (NEIGHBOURS * model.jobs * (model.machines + 8) // 4 * (8 if model.parallel else 1) + 1000)
    for turn in count():
        dice = run.dice(turn, EXPLORERS, 1 << 30)
        over = left == 0
        weights, starts = run.aim(random_shares(dice, objectives)[0][over])
        state["weights"][over, :objectives], sequences[over] = weights, starts
        state["sum"][over] = weighted_sums(weights, run.engine.values(model, starts))
        most = max(1, (turn // int(K("LEN", 8))).bit_length())
        length[over] = left[over] = 1 << dice.below(Draw.CHOICE, most)[0][over]
        unit = weighted_sums(state["weights"], run.grains)
        heat = K("COLD", .01) + (K("HOT", .04) - K("COLD", .01)) * (left - 1) / length
        state["temperature"] = np.minimum(unit * heat * ONE, HOTTEST)
        left -= 1

        known = len(run.front)
        fronts = Fronts.empty(np, EXPLORERS, known + SPARE_SLOTS, objectives, model.jobs, NEIGHBOURS)
        fronts.points[:, :known], fronts.notes[:, 0] = run.front.values, known
        before = fronts.points.copy()
        steps = 1 + int(K("EX", 1) * run.slice) // cycles
        run.engine.explore(Explorers(model, run.batch.seed, state, sequences, fronts), steps)
        run.spent += steps * EXPLORERS * NEIGHBOURS
        new = fronts.taken & (fronts.points != before).any(axis=2)
        if new.any():
            run.add(fronts.rows[new][:, None], fronts.points[new])
        yield True


def _beams(run: TradeOff) -> Iterator[bool]:
    singles = run.whole.singles
    sums = [single for single in singles if single.objective.summed]
    if len(sums) > 1:
        return
    model, prices = (sums or singles)[0], [Prices(single) for single in singles]
    cycles = 0
    for number in count():
        width = min(int(K("W0", 16) * K("WG", 1.25) ** number), forward.widest(*model.times.shape))
        share = (0.5 + number * 0.618034) % 1
        shares = np.array([[share, 1 - share]])
        (weights,), (reference,) = run.aim(shares)
        weights = weights / weights.max()
        guides = [each.guide(reference) for each in prices]
        def guide_at(depth):
            return blend([guide(depth) for guide in guides], weights)
        steps = forward.forward_pass(run.engine, model, guide_at, width, 0, by_guide=True)
        while True:
            try:
                effort = next(steps)
            except StopIteration as end:
                found = end.value
                break
            run.spent += effort.evaluations
            cycles += effort.cycles
            ended = cycles >= run.slice * K("BEAM", 1)
            cycles *= not ended
            yield ended
        run.add(found.sequence[None, None])
        for each in prices:
            each.learn(found.sequence)


def blend(guides, weights) -> ForwardGuide:
    price = sum(w * g.unit * g.prices for w, g in zip(weights, guides))
    unit = max(np.abs(price).sum(), 1e-9) / 2**30
    return ForwardGuide(
        sum(w * g.cost_weight for w, g in zip(weights, guides)),
        unit,
        sum(w * g.machine_weights for w, g in zip(weights, guides)).astype(np.float32),
        (price / unit).astype(np.int32),
    )
