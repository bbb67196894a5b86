"""SHADE (Tanabe and Fukunaga 2013): JADE with a history of means in place of one."""

from dataclasses import dataclass

import numpy as np

from gpu_de import ONE, Difference, Draw, Proposal, Variant


@dataclass(frozen=True, kw_only=True)
class SHADE(Variant):
    repair: str = "midpoint"
    history: int = 50

    @property
    def archive_size(self):
        return self.population

    def remember(self, population):
        xp, runs = population.xp, population.runs
        means = xp.full((2, runs, self.history), ONE // 2, np.int32)  # Of F and of CR.
        return means, xp.zeros((runs, 1), np.int32)  # And the slot to fill next.

    def propose(self, population, memory, dice):
        run, i = population.run, dice.target
        mean_f, mean_cr = (means[run, dice.below(Draw.OWN, self.history)] for means in memory[0])
        f = dice.positive_cauchy(Draw.WEIGHT, mean_f).clip(1, ONE)
        cr = (mean_cr + dice.normal(Draw.RATE)).clip(0, ONE)
        elite = 2 + dice.below(Draw.OWN + 1, max(1, self.population // 5 - 1))
        pbest = population.ranking()[run, dice.below(Draw.CHOICE, elite)]
        r1, z = dice.others(self.population, self.population + population.archived)
        return Proposal(i, [Difference(f, pbest, i), Difference(f, r1, z)], cr)

    def learn(self, population, memory, proposal, gain):
        xp, run, (means, slot) = population.xp, population.run, memory
        w, f = xp.maximum(gain, 0).astype(np.int64), proposal.differences[0].weight
        learned = w.any(axis=1, keepdims=True)
        for mean, above, below in ((means[0], w * f * f, w * f), (means[1], w * proposal.rate, w)):
            new = above.sum(axis=1, keepdims=True) // xp.maximum(
                below.sum(axis=1, keepdims=True), 1
            )
            mean[run, slot] = xp.where(learned, new, mean[run, slot]).astype(np.int32)
        slot[...] = (slot + learned) % self.history
