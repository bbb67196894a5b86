"""One generation of differential evolution, for all runs at once: the readable definition."""

from typing import Any, Protocol

import numpy as np

from gpu_de.algorithms.arrays import Array
from gpu_de.algorithms.dice import Dice, Draw
from gpu_de.algorithms.evolution.aggregation import Aggregation
from gpu_de.algorithms.evolution.keys import repair
from gpu_de.algorithms.evolution.proposal import Proposal
from gpu_de.algorithms.fixed_point import FRACTION_BITS, ONE
from gpu_de.algorithms.operators import Operators
from gpu_de.algorithms.workload import Workload
from gpu_de.problem.model import NO_VALUE


class Rules(Workload, Protocol):
    """What populations and engines need of a variant. `Variant` describes each member."""

    @property
    def repair(self) -> str: ...
    @property
    def init(self) -> str: ...
    @property
    def local_search(self) -> str: ...
    @property
    def local_search_period(self) -> int: ...
    def remember(self, population: "Population") -> Any: ...
    def propose(self, population: "Population", memory: Any, dice: Dice) -> Proposal: ...
    def learn(
        self, population: "Population", memory: Any, proposal: Proposal, gain: Array
    ) -> None: ...


class Population:
    """The individuals of a batch of runs, in NumPy or CuPy arrays."""

    def __init__(self, variant: Rules, operators: Operators, pool: Array = None) -> None:
        """`pool` is zeros of the pool's shape, if an engine lays them out in its own way."""
        xp, batch = operators.xp, operators.batch
        self.xp, self.variant, self._operators = xp, variant, operators
        self.runs, self.size, self.jobs = len(batch), variant.population, batch.jobs
        self.generation, self._value_type = 0, np.int32 if batch.plain else np.int64
        self.run = xp.arange(self.runs, dtype=np.int32)[:, None]  # Indexes the first axis.

        # pool: (runs, population + archive, jobs) int16, the keys and then the archive
        shape = self.runs, self.size + variant.archive_size, self.jobs
        self.pool = xp.zeros(shape, np.int16) if pool is None else pool
        self.keys = self.pool[:, : self.size]
        self.keys[...] = self.dice().keys(self.jobs)
        self.aggregation = Aggregation.empty(xp, batch, self.size, self.jobs)
        self.values: Array = NO_VALUE  # (runs, population), which the members lower
        found = operators.key_values(self.keys)
        self.values = self._values_of(self.keys, found).astype(self._value_type)
        self.archived = xp.zeros((self.runs, 1), np.int32)
        self.memory: Any = variant.remember(self)

    @property
    def makespans(self) -> Array:
        """The same as `values`, so that a variant that reads these minimises any objective."""
        return self.values

    def step(self) -> None:
        """Build every trial from the old population; then let each replace its target or not."""
        xp, variant = self.xp, self.variant
        self.generation += 1
        dice = self.dice()

        proposal = variant.propose(self, self.memory, dice)
        trials, found = self.try_out(proposal, dice)
        values = self._values_of(trials, found)

        gain = xp.subtract(self.values, values, dtype=self._value_type)
        variant.learn(self, self.memory, proposal, gain)
        self.select(trials, gain, dice)
        xp.minimum(self.values, values, out=self.values)

    def try_out(self, proposal: Proposal, dice: Dice) -> tuple[Array, Array]:
        """The trials, and their values or points."""
        donors = self.repair(self.mutate(proposal), dice)
        trials = self.keys + self.crossover(proposal, dice) * (donors - self.keys)
        return trials, self._operators.key_values(trials)

    def select(self, trials: Array, gain: Array, dice: Dice) -> None:
        if self.variant.archive_size:
            self.archive(gain > 0, dice)
        self.xp.copyto(self.keys, trials, where=(gain >= 0)[..., None])

    def check(self) -> None:
        """Raise any error that a step has put off, so as not to wait for a GPU."""

    def _values_of(self, keys: Array, found: Array) -> Array:
        """`found` are the keys' values, or with several objectives their points."""
        if found.ndim == 2:
            return found
        return self._operators.judge(self.aggregation, self.values, found, keys)

    def dice(self) -> Dice:
        return self._operators.dice(self.generation)

    def ranking(self) -> Array:
        """The members from best to worst, ties to the lower: (runs, population) int32."""
        return self._operators.ranking(self.values)

    def mutate(self, proposal: Proposal) -> Array:
        """The donors, rounded to the nearest key: (runs, population, jobs) int32."""
        xp, rows = self.xp, self.pool.reshape(-1, self.jobs)
        first = self.run * self.pool.shape[1] + xp.zeros(self.size, np.int32)
        donors = xp.full(self.keys.shape, ONE // 2, np.int32)
        for weight, plus, minus in proposal.differences:
            difference = rows.take(first + plus, axis=0) - rows.take(first + minus, axis=0)
            donors += xp.asarray(weight, np.int32)[..., None] * difference
        donors >>= FRACTION_BITS
        donors += rows.take(first + proposal.base, axis=0)
        return donors

    def repair(self, donors: Array, dice: Dice) -> Array:
        """Bring the keys that left [-1, 1] back: int32 to int16."""
        return repair(self.variant.repair, self.keys, donors, dice)

    def crossover(self, proposal: Proposal, dice: Dice) -> Array:
        """Which keys come from the donor: (runs, population, jobs) bool."""
        xp = self.xp
        job = xp.arange(self.jobs, dtype=np.int16)
        start = dice.below(Draw.START, self.jobs).astype(np.int16)[..., None]
        heads = dice.chances(self.jobs) < xp.asarray(proposal.rate).astype(np.uint16)[..., None]
        if not proposal.exponential:
            return heads | (job == start)
        length = xp.where(heads | (job == 0), np.int16(self.jobs), job).min(axis=-1, keepdims=True)
        return (job - start) % self.jobs < length

    def archive(self, replaced: Array, dice: Dice) -> None:
        """Add the `replaced` targets, and drop members at random down to the archive's size.

        This is reservoir sampling: once the archive is full, its t-th candidate takes a uniform
        slot below t, and is dropped if there is no such slot. Later candidates overwrite earlier.
        """
        xp, size = self.xp, self.variant.archive_size
        candidates = self.archived + replaced.cumsum(axis=1, dtype=np.int32)
        slot = xp.where(candidates <= size, candidates - 1, dice.below(Draw.ARCHIVE, candidates))
        slot = xp.where(replaced & (slot < size), slot, size)
        owner = xp.full((self.runs, size + 1), -1, np.int32)
        xp.maximum.at(owner, (self.run, slot), dice.target)
        owner = owner[:, :size]
        newcomers = self.keys[self.run, xp.maximum(owner, 0)]
        xp.copyto(self.pool[:, self.size :], newcomers, where=(owner >= 0)[..., None])
        self.archived = xp.minimum(candidates[:, -1:], size)
