"""Steps of annealing among factories. Each exchanges two blocks of jobs, of which one may be empty.

`exchange` is the readable definition; kernels/common/exchanges.h is the other form.

A chain's rows are those of `FactoryShop.as_reported`. Its energy is a sum over the factories. Where
the value is a sum, a factory adds its weighted cost and the time at which it ends. Otherwise it
adds its weighted cost, more for the part that rules out a new best, and the square of its *excess*
over the factories' mean, which keeps them level.
"""

from typing import Any, NamedTuple

import numpy as np

from gpu_de.arrays import Jobs
from gpu_de.primitives.chains import Chains, Draws
from gpu_de.problem.shops.factories import FactoryShop

POSITION, KIND, LINE, DISTANCE, THRESHOLD, DRAWS = range(6)  # The draws of a step.
STEPS_OF_A_DEAL = 1024  # So many steps share their dice.
NEAR = 6
MOST_EXCESS = 2**30
WHOLE_RUN, REST_OF_RUN, TWO_JOBS = range(3)  # The shapes of a block. Any other is one job.


def exchange(chains: Chains, steps: int) -> None:
    """The constants are the weight of a cost, that of its part which rules out a new best, and the
    bits that the square of an excess loses.
    """
    for state, rows in zip(chains.state, chains.orders, strict=True):
        chain = _Chain(chains, state, rows)
        for _ in range(steps):
            chain.step()


class _Block(NamedTuple):
    line: int
    first: int
    end: int


class _Chain:
    def __init__(self, chains: Chains, state: Any, rows: Jobs) -> None:
        shop = chains.model.shop
        assert isinstance(shop, FactoryShop)
        self.chains, self.model, self.shop, self.state = chains, chains.model, shop, state
        self.rows, self.best_rows = rows
        sequence, factory_of = self.rows
        self.lines = [sequence[factory_of[sequence] == k].tolist() for k in range(shop.factories)]
        self.outcomes = [self.outcome(line, jobs) for line, jobs in enumerate(self.lines)]
        self.take_stock()

    def step(self) -> None:
        deal, number = divmod(int(self.state["step"]), STEPS_OF_A_DEAL)
        draws = Draws(self.chains.seed, self.state, deal, self.state["member"], number * DRAWS)
        self.state["step"] += 1
        changed = self.exchanged(*self.blocks(draws))
        outcomes = {line: self.outcome(line, jobs) for line, jobs in changed.items()}
        change = sum(
            self.energy(*new) - self.energy(*self.outcomes[k]) for k, new in outcomes.items()
        )
        if change <= draws.threshold(THRESHOLD):
            for line, jobs in changed.items():
                self.lines[line], self.outcomes[line] = jobs, outcomes[line]
            self.take_stock()

    def blocks(self, draws: Draws) -> tuple[_Block, _Block]:
        """Draws the block of one job, and its partner: another block, or a place beside one."""
        kind, job = draws.word(KIND), self.rows[0, draws.below(POSITION, self.model.jobs)]
        line = int(self.rows[1, job])
        position = self.lines[line].index(job)
        stays = kind % 8 < 3
        swaps = (kind >> 3) % 8 < (3 if stays else 7)
        other = line
        if not stays:
            other = draws.below(LINE, len(self.lines) - 1)
            other += other >= line
        size, distance = len(self.lines[other]), 1 + draws.below(DISTANCE, NEAR)
        if (kind >> 7) % 8 < (1 if stays else 5):
            target = draws.below(DISTANCE, size)
        elif (kind >> 6) % 2:
            target = position + (distance if stays else distance - 1)
        else:
            target = position - distance
        target = max(min(target, size - 1), 0)
        shape = (kind >> 10) % (8 if self.shop.setups else 32)
        partner = self.block(other, target, shape) if size else _Block(other, 0, 0)
        if not swaps:
            is_behind = target > position if stays else (kind >> 15) % 2
            place = partner.end if is_behind else partner.first
            partner = _Block(other, place, place)
        own = self.block(line, position, shape)
        return (own, partner) if position <= target else (partner, own)

    def block(self, line: int, position: int, shape: int) -> _Block:
        """A *run* is neighbours of one family. Without setups, it is all jobs of the factory."""
        jobs, first, end = self.lines[line], position, position + 1
        if shape == TWO_JOBS:
            end = min(end + 1, len(jobs))
        if shape in (WHOLE_RUN, REST_OF_RUN):
            family = self.shop.setups.row[jobs] if self.shop.setups else np.zeros(len(jobs))
            while end < len(jobs) and family[end] == family[position]:
                end += 1
            while shape == WHOLE_RUN and first > 0 and family[first - 1] == family[position]:
                first -= 1
        return _Block(line, first, end)

    def exchanged(self, low: _Block, high: _Block) -> dict[int, list[int]]:
        """Returns the jobs of each line that changes. Blocks that overlap change nothing."""
        one, other = self.lines[low.line], self.lines[high.line]
        low_jobs, high_jobs = one[low.first : low.end], other[high.first : high.end]
        if low.line != high.line:
            return {
                low.line: one[: low.first] + high_jobs + one[low.end :],
                high.line: other[: high.first] + low_jobs + other[high.end :],
            }
        if low.end > high.first:
            return {}
        middle = high_jobs + one[low.end : high.first] + low_jobs
        return {low.line: one[: low.first] + middle + one[high.end :]}

    def outcome(self, line: int, jobs: list[int]) -> tuple[int, int]:
        """Returns the cost of one factory's jobs, and the time at which they are all complete."""
        if not jobs:
            return 0, 0
        completions = self.shop.lines[line].completions(np.array([jobs]))
        cost = self.model.objective.total(self.model.criterion.cost(jobs, completions))
        return int(cost), int(completions.max())

    def energy(self, cost: int, end: int) -> int:
        weight, record_weight, square_bits = self.chains.constants.tolist()
        if self.model.objective.summed:
            return weight * cost + end
        mean = sum(each for each, _ in self.outcomes) // len(self.outcomes)
        excess = min(max(cost - mean, 0), MOST_EXCESS)
        past_record = max(cost + 1 - int(self.state["best"]), 0)
        return weight * cost + record_weight * past_record + (excess * excess >> square_bits)

    def take_stock(self) -> None:
        self.rows[0] = [job for jobs in self.lines for job in jobs]
        for line, jobs in enumerate(self.lines):
            self.rows[1, jobs] = line
        self.state["value"] = self.model.objective.total(np.array(self.outcomes)[:, 0])
        if self.state["value"] < self.state["best"]:
            self.state["best"], self.best_rows[:] = self.state["value"], self.rows
