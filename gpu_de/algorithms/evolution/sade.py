"""SaDE (Qin, Huang and Suganthan 2009): the thesis's EDDA-FSP2, as in its Quadro 5.3."""

from dataclasses import dataclass

import numpy as np

from gpu_de.algorithms.evolution.variant import Variant
from gpu_de.arrays import Array
from gpu_de.primitives.dice import ONE, Dice, Draw, fixed
from gpu_de.primitives.population import COMPILED_RULES, Difference, Population, Proposal
from gpu_de.search.budget import check_number, check_whole

STRATEGIES = RAND_1, RAND_2, RAND_TO_BEST_2, CURRENT_TO_RAND_1 = range(4)
RATE_STEP = ONE // 256  # CR lies on a grid, so that a histogram gives its exact median.
FAILURE = ONE // RATE_STEP + 1  # The histogram's last bin.
BINS = FAILURE + 1


@dataclass
class Experience:
    odds: Array  # (runs, 4) int32, proportional to each strategy's probability
    median: Array  # (runs, 4) int32, CRm
    window: Array  # (runs, learning period, population) int32, strategy * BINS + bin, as a ring
    tally: Array  # (runs, 4 * BINS) int32, the histogram of the window


@dataclass(frozen=True, kw_only=True)
class SaDE(Variant):
    """Self-adaptive differential evolution (Qin, Huang and Suganthan 2009).

    Each member draws one of four strategies. A strategy that has lately succeeded is drawn more
    often, and its CR follows the median of its successes. It also takes the parameters of
    `Variant`.

    Args:
        repair: How a key that leaves [-1, 1] comes back: `clip`, `midpoint` or `random`.
        learning_period: How many of the latest generations it learns from.
        F: The mean of F.
        CRm: The first median of CR, for every strategy.
        epsilon: What is added to each strategy's rate of success, so that none dies out.
    """

    name = "sade"

    repair: str = "random"
    learning_period: int = 50
    F: float = 0.5
    CRm: float = 0.5
    epsilon: float = 0.01

    def __post_init__(self) -> None:
        check_whole("learning_period", self.learning_period, 1, 1000)
        check_number("F", self.F, 0, 0.9)
        check_number("CRm", self.CRm, 0, 1)
        check_number("epsilon", self.epsilon, 0.0001, 1)
        super().__post_init__()

    @property
    def others(self) -> int:
        return 5

    def memory_words(self) -> int:
        return self.learning_period * self.population + len(STRATEGIES) * BINS

    def kernel_settings(self) -> dict[str, int]:
        means = {"weight": fixed(self.F), "rate": fixed(self.CRm)}
        learning = {"learning_period": self.learning_period, "epsilon": fixed(self.epsilon)}
        return {"variant": COMPILED_RULES.index("Sade"), "differences": 3, **means, **learning}

    def remember(self, population: Population) -> Experience:
        xp, runs, count = population.xp, population.runs, len(STRATEGIES)
        return Experience(
            odds=xp.ones((runs, count), np.int32),
            median=xp.full((runs, count), fixed(self.CRm) // RATE_STEP * RATE_STEP, np.int32),
            window=xp.zeros((runs, self.learning_period, self.population), np.int32),
            tally=xp.zeros((runs, count * BINS), np.int32),
        )

    def propose(self, population: Population, memory: Experience, dice: Dice) -> Proposal:
        xp = population.xp
        edges = memory.odds.cumsum(axis=1, dtype=np.int32)
        ticket = dice.below(Draw.CHOICE, edges[:, -1:])
        k = (ticket[..., None] >= edges[:, None]).sum(axis=-1, dtype=np.int32)

        weight = fixed(self.F) + 3 * dice.normal(Draw.WEIGHT)
        pull = dice.below(Draw.PULL, ONE + 1)
        rate = dice.normal_rate(Draw.RATE, memory.median[population.run, k])
        rate = (rate + RATE_STEP // 2) // RATE_STEP * RATE_STEP

        r = dice.others(*[self.population] * self.others)
        i, best = dice.target, population.ranking()[:, :1]

        def by_strategy(*options: Array | int) -> Array:
            later = xp.where(k == RAND_TO_BEST_2, options[2], options[3])
            return xp.where(k == RAND_1, options[0], xp.where(k == RAND_2, options[1], later))

        # Read down a column for one strategy's donor. A pair (i, i) adds nothing.
        base = by_strategy(r[0], r[0], i, i)
        first_weight = by_strategy(weight, weight, weight, pull)
        first = Difference(first_weight, by_strategy(i, i, best, r[0]), i)
        second_pair = by_strategy(r[1], r[1], r[0], r[1]), by_strategy(r[2], r[2], r[1], r[2])
        second = Difference(weight, *second_pair)
        third = Difference(weight, by_strategy(i, r[3], r[2], i), by_strategy(i, r[4], r[3], i))
        return Proposal(base, [first, second, third], rate, note=k)

    def learn(
        self, population: Population, memory: Experience, proposal: Proposal, gain: Array
    ) -> None:
        xp, run, generation = population.xp, population.run, population.generation
        strategy: Array = proposal.note
        oldest = memory.window[:, generation % self.learning_period]
        if generation > self.learning_period:
            xp.add.at(memory.tally, (run, oldest), np.int32(-1))
        oldest[...] = strategy * BINS + xp.where(gain >= 0, proposal.rate // RATE_STEP, FAILURE)
        xp.add.at(memory.tally, (run, oldest), np.int32(1))
        if generation < self.learning_period:
            return

        running = memory.tally.reshape(-1, len(STRATEGIES), BINS).cumsum(axis=-1, dtype=np.int64)
        successes, trials = running[..., -2], running[..., -1]
        odds = successes * ONE // xp.maximum(trials, 1) + fixed(self.epsilon)
        lower_median = (running <= (successes[..., None] - 1) // 2).sum(axis=-1) * RATE_STEP
        memory.odds = odds.astype(np.int32)
        memory.median = xp.where(successes > 0, lower_median, memory.median).astype(np.int32)
