"""A genetic algorithm on permutations, after Murata, Ishibuchi and Tanaka (1996)."""

from dataclasses import dataclass

import numpy as np

from gpu_de.algorithms.methods.generation import Generation
from gpu_de.algorithms.methods.method import Method
from gpu_de.arrays import Array
from gpu_de.primitives.dice import Draw

MOTHER, FATHER, CUTS, SHIFT = range(Draw.OWN, Draw.OWN + 8, 2)  # Each takes two draws.


@dataclass
class Parents:
    places: Array  # (runs, population, jobs) int16, the position of each job
    values: Array  # (runs, population)


@dataclass(frozen=True, kw_only=True)
class GA(Method):
    """A genetic algorithm on permutations, after Murata, Ishibuchi and Tanaka (1996).

    Parents win tournaments of two. A child comes from a two-point order crossover, and then has one
    job shifted. The best parent takes the place of the worst child.

    Args:
        population: The number of members in each run.
    """

    name = "ga"
    encoding = "sequences"

    def remember(self, generation: Generation, members: Array, values: Array) -> Parents:
        return Parents(generation.places(members), values)

    def ask(self, generation: Generation, memory: Parents) -> Array:
        mothers, fathers = (self._winners(generation, memory, draw) for draw in (MOTHER, FATHER))
        return _shifted(generation, _crossed(generation, mothers, fathers))

    def tell(self, generation: Generation, memory: Parents, members: Array, values: Array) -> None:
        """The children are the next parents, with the best parent in place of the worst child."""
        run, places = generation.run[:, 0], generation.places(members)
        best, worst = (run, memory.values.argmin(axis=1)), (run, values.argmax(axis=1))
        places[worst], values[worst] = memory.places[best], memory.values[best]
        memory.places, memory.values = places, values

    def _winners(self, generation: Generation, parents: Parents, draw: int) -> Array:
        """The places of the better of two random members, or of the first if they tie."""
        a, b = (generation.dice.below(draw + k, self.population) for k in range(2))
        b_wins = generation.pick(parents.values, b) < generation.pick(parents.values, a)
        return generation.pick(parents.places, generation.xp.where(b_wins, b, a))


def _crossed(generation: Generation, mothers: Array, fathers: Array) -> Array:
    """Even keys: the mother's sequence, with her jobs from cut to cut in the father's order."""
    xp, jobs = generation.xp, generation.jobs
    a, b = (generation.dice.below(CUTS + k, jobs).astype(np.int16)[..., None] for k in range(2))
    before, after = mothers < xp.minimum(a, b), mothers > xp.maximum(a, b)
    # The father's places run from 0 to jobs - 1, and the mother's two ends go below and above them.
    ranks = before * (mothers - jobs) + ~(before | after) * fathers + after * (mothers + jobs)
    return -2 * ranks


def _shifted(generation: Generation, keys: Array) -> Array:
    """Sequences in which one random job has moved to another position."""
    xp, dice, jobs = generation.xp, generation.dice, generation.jobs
    source = dice.below(SHIFT, jobs)
    target = (source + 1 + dice.below(SHIFT + 1, jobs - 1)) % jobs
    run, child, sequences = generation.run, dice.target, generation.decode(keys)
    moved, last_passed = sequences[run, child, source], sequences[run, child, target]
    beside = xp.sign(source - target).astype(np.int16)  # An odd key ties with no other.
    keys[run, child, moved] = keys[run, child, last_passed] + beside
    return generation.decode(keys)
