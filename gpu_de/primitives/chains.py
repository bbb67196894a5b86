"""Chains of simulated annealing, and their steps on an order for each stage of parallel machines.

`anneal` is the readable definition of those steps; kernels/common/annealing.h is the other form.
exchanges.py and reinsertions.py advance chains by other steps.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Ints, Jobs, Values
from gpu_de.primitives.dice import Dice, acceptance_thresholds, dice_of
from gpu_de.primitives.moves import neighbours
from gpu_de.problem.model import Model
from gpu_de.problem.shops.parallel import ParallelShop, pass_stages, sorted_by
from gpu_de.problem.shops.shop import Property
from gpu_de.problem.shops.stage import Passage

CANDIDATES = 16  # Of a step. The first changes nothing.
PERIOD = 6  # The steps from one justification to the next.
NEAR = 4  # How far a move goes that leaves some stages alone.
FEW_DRAWS = 32  # A `Draws` has so many at hand.
CURRENT, BEST = range(2)
STAGE, POSITION, SCOPE, SCALE, DISTANCE, DIRECTION, KIND, THRESHOLD = range(8)  # The draws.

# `member` and `step` pick the dice, and the temperature is in fixed point. `value` is that of the
# current orders, and the best orders are kept whenever they get below `best`.
CHAIN = np.dtype(
    [
        (name, np.int64)
        for name in ("run", "member", "step", "temperature", "mirrored", "value", "best")
    ]
)


@dataclass(frozen=True)
class Chains:
    """A chain lowers an *energy*, which follows the value but has fewer ties."""

    model: Model
    seed: int
    constants: NDArray[Any]  # Each kind of step says what they mean.
    state: NDArray[Any]  # (chains,) of CHAIN
    orders: Jobs  # (chains, 2, rows, jobs): CURRENT and BEST

    @property
    def shop(self) -> ParallelShop:
        assert isinstance(self.model.shop, ParallelShop)
        return self.model.shop


class Draws:
    """The draws of one member of `Dice`, as Python's numbers. They count from `first` on."""

    def __init__(
        self, seed: int, state: Any, generation: int, individual: int, first: int = 0
    ) -> None:
        self._dice = _one_member(seed, int(state["run"]), generation % 2**32, int(individual))
        self._first, self._temperature = first, int(state["temperature"])
        self._words = self._dice.words(first, FEW_DRAWS)[0, 0].tolist()

    def word(self, draw: int) -> int:
        return self._words[draw]

    def below(self, draw: int, bound: int) -> int:
        return self._words[draw] * bound >> 32

    def threshold(self, draw: int) -> int:
        """Returns how much worse a change may be and still be accepted."""
        return int(acceptance_thresholds(self._dice, self._first + draw, self._temperature)[0])

    def from_number(self, draw: int) -> Iterator[int]:
        """Yields the words of all draws from this one on."""
        for first in count(self._first + draw, FEW_DRAWS):
            yield from self._dice.words(first, FEW_DRAWS)[0, 0].tolist()


@lru_cache(1)
def _one_member(seed: int, run: int, generation: int, individual: int) -> Dice:
    return Dice(np, seed, np.array([run]), generation, 1, individual)


def anneal(chains: Chains, steps: int) -> None:
    """The energy is a weighted sum of the value, and of the times at which the machines of the last
    stage end. The constants (2, 2) are these two weights: forward, and then mirrored.
    """
    # Best fit and justifying move jobs earlier, which must never cost more.
    assert chains.model.has(Property.STAGE_ORDERS | Property.REGULAR)
    for state, orders in zip(chains.state, chains.orders, strict=True):
        chain = _Chain(chains, state, orders)
        for _ in range(steps):
            chain.step()


class _Chain:
    """While it is mirrored, time runs backward: jobs pass the stages from the last to the first."""

    def __init__(self, chains: Chains, state: Any, orders: Jobs) -> None:
        self.chains, self.model, self.shop, self.state = chains, chains.model, chains.shop, state
        self.orders, self.best_orders = orders

    def step(self) -> None:
        """Takes a candidate that beats the best, or else the one whose energy is furthest below
        its acceptance threshold.
        """
        state, dice = self.state, dice_of(self.chains.seed, self.state, "step", CANDIDATES)
        candidates = self.candidates(dice)
        values, energies = self.evaluate(candidates)
        thresholds = acceptance_thresholds(dice, THRESHOLD, state["temperature"])
        energies[1:] -= thresholds[1:] + 1  # So a change wins a tie.
        is_record = values.min() < state["best"]
        chosen = (values if is_record else energies).argmin()
        self.orders[:], state["value"] = candidates[chosen], values[chosen]
        state["step"] += 1
        if is_record:
            self.keep()
        elif state["step"] % PERIOD == 0 and self.shop.allows_best_fit:
            self.justify()

    def candidates(self, dice: Dice) -> Ints:
        """One job goes beside another or swaps with it: at all stages, up to one, or from it on."""
        stages, jobs = self.orders.shape

        def below(draw: int, bound: Any) -> Ints:
            return dice.below(draw, bound)[0]

        pivot, position, scope = below(STAGE, stages)[0], below(POSITION, jobs)[0], below(SCOPE, 5)
        first, last = np.where(scope == 0, pivot, 0), np.where(scope == 1, pivot, stages - 1)
        reach = np.where(scope < 2, NEAR, jobs >> below(SCALE, jobs.bit_length()))
        offset = (1 + below(DISTANCE, reach)) * (2 * below(DIRECTION, 2) - 1)
        inside = (position + offset >= 0) & (position + offset < jobs)
        target = np.where(inside, position + offset, position - offset).clip(0, jobs - 1)
        target[0] = position
        job, others = self.orders[pivot, position], self.orders[pivot, target]
        swaps, ahead = below(KIND, 3) > 0, target > position

        found = []
        for stage, order in enumerate(self.orders):
            places = order.argsort()
            source, other = places[job], places[others]
            beside = other + np.where(ahead, other < source, 0) - np.where(ahead, 0, other > source)
            moved = (first <= stage) & (stage <= last)
            to = np.where(moved, np.where(swaps, other, beside), source)
            found.append(neighbours(order, np.column_stack([np.full_like(to, source), to, swaps])))
        return np.stack(found, axis=1)

    def evaluate(self, orders: Jobs) -> tuple[Values, Values]:
        """Returns the values and the energies."""
        model, last = self.model, self.passages(orders, self.shop.release)[-1]
        values = model.objective.total(model.criterion.cost(np.arange(model.jobs), last.ends))
        of_value, of_end = self.chains.constants[self.state["mirrored"]]
        return values, of_value * values + of_end * last.left.sum(axis=1)

    def passages(self, orders: Jobs, release: NDArray[Any]) -> list[Passage]:
        """Best fit forgives a job that comes too early in an order, so far more moves succeed."""
        way = -1 if self.state["mirrored"] else 1
        stages = self.shop.stages[::way]
        return list(pass_stages(stages, release, orders[:, ::way], self.shop.allows_best_fit))

    def sort(self, release: NDArray[Any], turn: bool) -> NDArray[Any]:
        """Order each stage's jobs by their starts or, to turn around, by their ends, latest first.

        Returns the completion times.
        """
        passages, way = self.passages(self.orders[None], release), 1 - 2 * self.state["mirrored"]
        for stage, passage in zip(self.shop.stages[::way], passages, strict=True):
            order, ends = self.orders[stage.number], passage.ends[0]
            starts = ends - self.model.times[:, stage.number]
            order[:] = sorted_by(-ends, order[::-1]) if turn else sorted_by(starts, order)
        self.state["mirrored"] ^= turn
        return passages[-1].ends[0]

    def justify(self) -> None:
        """Pack the schedule against its other end, which makes nothing later and closes gaps.

        A reversible problem goes on from that end. Any other turns back at once, after a backward
        pass in which each job keeps its completion time.
        """
        completions = self.sort(self.shop.release, turn=True)
        if not self.model.has(Property.REVERSIBLE):
            self.sort(completions.max() - completions, turn=True)

    def keep(self) -> None:
        """Once they are forward and sorted by start, orders do as well without best fit."""
        if self.shop.allows_best_fit:
            self.sort(self.shop.release, turn=bool(self.state["mirrored"]))
        self.best_orders[:] = self.orders
        self.state["best"] = self.model.order_values(self.orders)
