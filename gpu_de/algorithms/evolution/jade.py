"""JADE (Zhang and Sanderson 2009): the thesis's EDDA-FSP1, as in its Quadro 5.2."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gpu_de.algorithms.arrays import Array
from gpu_de.algorithms.budget import check_number, check_whole
from gpu_de.algorithms.dice import Dice, Draw
from gpu_de.algorithms.evolution.population import Population
from gpu_de.algorithms.evolution.proposal import Difference, Proposal
from gpu_de.algorithms.evolution.variant import Variant
from gpu_de.algorithms.fixed_point import FRACTION_BITS, ONE, fixed


@dataclass
class Means:
    weight: Array  # (runs, 1) int32, muF
    rate: Array  # (runs, 1) int32, muCR


@dataclass(frozen=True, kw_only=True)
class JADE(Variant):
    """current-to-pbest/1 with an archive. F and CR follow the means of their successes."""

    name = "jade"

    repair: str = "midpoint"
    p: float = 0.05
    c: float = 0.1
    muF: float = 0.5
    muCR: float = 0.5
    archive: int = 1  # The archive's size, in populations.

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
