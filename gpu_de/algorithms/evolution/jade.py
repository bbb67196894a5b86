"""JADE (Zhang and Sanderson 2009): the thesis's EDDA-FSP1, as in its Quadro 5.2."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gpu_de.algorithms.evolution.variant import Variant
from gpu_de.arrays import Array
from gpu_de.primitives.dice import FRACTION_BITS, ONE, Dice, Draw, fixed
from gpu_de.primitives.population import COMPILED_RULES, Difference, Population, Proposal
from gpu_de.search.budget import check_number, check_whole


@dataclass
class Means:
    weight: Array  # (runs, 1) int32, muF
    rate: Array  # (runs, 1) int32, muCR


@dataclass(frozen=True, kw_only=True)
class JADE(Variant):
    """Adaptive differential evolution (Zhang and Sanderson 2009).

    Its mutation is current-to-pbest/1 with an archive. F and CR follow the means of their
    successes. It also takes the parameters of `Variant`.

    Args:
        repair: How a key that leaves [-1, 1] comes back: `clip`, `midpoint` or `random`.
        p: The share of the best members from which pbest is drawn.
        c: The rate at which the two means learn.
        muF: The first mean of F.
        muCR: The first mean of CR.
        archive: The size of the archive, in populations.
    """

    name = "jade"

    repair: str = "midpoint"
    p: float = 0.05
    c: float = 0.1
    muF: float = 0.5
    muCR: float = 0.5
    archive: int = 1

    def __post_init__(self) -> None:
        for name in ("p", "c", "muF", "muCR"):
            check_number(name, getattr(self, name), 0, 1)
        check_whole("archive", self.archive, 0, 4)
        super().__post_init__()

    @property
    def others(self) -> int:
        return 2

    @property
    def archive_size(self) -> int:
        return self.archive * self.population

    @property
    def elite(self) -> int:
        """How many of the best members pbest is drawn from."""
        # In floats, 0.07 * 100 is above 7.
        return max(1, math.ceil(Fraction(str(self.p)) * self.population))

    def kernel_settings(self) -> dict[str, int]:
        means = {"weight": fixed(self.muF), "rate": fixed(self.muCR)}
        learning = {"learning_rate": fixed(self.c), "elite": self.elite}
        return {"variant": COMPILED_RULES.index("Jade"), "differences": 2, **means, **learning}

    def remember(self, population: Population) -> Means:
        xp, shape = population.xp, (population.runs, 1)
        return Means(*(xp.full(shape, fixed(mean), np.int32) for mean in (self.muF, self.muCR)))

    def propose(self, population: Population, memory: Means, dice: Dice) -> Proposal:
        weight = dice.positive_cauchy(Draw.WEIGHT, memory.weight).clip(1, ONE)
        rate = (memory.rate + dice.normal(Draw.RATE)).clip(0, ONE)
        pbest = population.ranking()[population.run, dice.below(Draw.CHOICE, self.elite)]
        r1, z = dice.others(self.population, self.population + population.archived)
        i = dice.target
        return Proposal(i, [Difference(weight, pbest, i), Difference(weight, r1, z)], rate)

    def learn(self, population: Population, memory: Means, proposal: Proposal, gain: Array) -> None:
        xp, success = population.xp, gain > 0

        def total(values: Array) -> Array:
            return (values * success).sum(axis=1, keepdims=True, dtype=np.int64)

        def toward(mean: Array, numerator: Array, denominator: Array) -> Array:
            step = fixed(self.c) * (numerator // xp.maximum(denominator, 1) - mean)
            moved = mean + ((step + ONE // 2) >> FRACTION_BITS)
            return xp.where(denominator > 0, moved, mean).astype(np.int32)

        weight = proposal.differences[0].weight
        memory.rate = toward(memory.rate, total(proposal.rate), total(1))
        memory.weight = toward(memory.weight, total(weight * weight), total(weight))  # Lehmer
