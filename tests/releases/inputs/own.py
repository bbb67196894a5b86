"""Classes that a user has written against release 2ac722d. They never change."""

from dataclasses import dataclass

import numpy as np

import gpu_de
from gpu_de import Difference, Draw, Proposal, fixed


class Forgetful(gpu_de.JADE):
    def learn(self, population, memory, proposal, gain):
        memory.rate = (memory.rate + 7) % gpu_de.ONE


class Weighted(gpu_de.Variant):
    """The release stored this class without its weight."""

    def __init__(self, weight=0.5):
        super().__init__(population=12)
        self.weight = weight

    def propose(self, population, memory, dice):
        base, plus, minus = dice.others(*[self.population] * 3)
        return Proposal(base, [Difference(fixed(self.weight), plus, minus)], fixed(0.9))


def falling(generation):
    return 1 / (1 + generation / 10)


@dataclass(frozen=True, kw_only=True)
class Scheduled(gpu_de.Variant):
    """The release stored its schedule by the function's address."""

    population: int = 12
    schedule: object = None

    def propose(self, population, memory, dice):
        base, plus, minus = dice.others(*[self.population] * 3)
        weight = fixed(self.schedule(population.generation))
        return Proposal(base, [Difference(weight, plus, minus)], fixed(0.9))


@dataclass(frozen=True, kw_only=True)
class Swaps(gpu_de.Method):
    """Each member swaps two jobs, and keeps the change unless it is worse."""

    encoding = "sequences"

    population: int = 10

    def remember(self, generation, members, values):
        return members.copy(), values.copy()

    def ask(self, generation, memory):
        parents, run, dice = memory[0], generation.run, generation.dice
        a, b = (dice.below(Draw.OWN + k, generation.jobs) for k in range(2))
        children = parents.copy()
        children[run, dice.target, a] = parents[run, dice.target, b]
        children[run, dice.target, b] = parents[run, dice.target, a]
        return children

    def tell(self, generation, memory, members, values):
        as_good = values <= memory[1]
        generation.xp.copyto(memory[0], members, where=as_good[..., None])
        generation.xp.copyto(memory[1], values, where=as_good)


class Dominance(gpu_de.Method):
    """Each member moves its real keys, and keeps the change unless an objective gets worse."""

    pareto = True

    def remember(self, generation, members, values):
        return members.astype(np.float64), values.copy()

    def ask(self, generation, memory):
        return memory[0] + generation.dice.keys(generation.jobs) / 8

    def tell(self, generation, memory, members, values):
        as_good = (values <= memory[1]).all(axis=-1, keepdims=True)
        generation.xp.copyto(memory[0], members, where=as_good)
        generation.xp.copyto(memory[1], values, where=as_good)
