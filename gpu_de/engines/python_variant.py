"""A variant on a fused engine: its `propose` and `learn` in Python, and the rest in kernels."""

from typing import NoReturn

import numpy as np

from gpu_de.arrays import Array
from gpu_de.engines.dice import KernelDice
from gpu_de.engines.operands import Operands, broadcasts
from gpu_de.engines.operators import KernelOperators
from gpu_de.errors import InputError
from gpu_de.primitives.dice import Dice
from gpu_de.primitives.operators import REPAIRS
from gpu_de.primitives.population import Difference, Population, Proposal, Rules

MOST_DIFFERENCES = 3
FAULTS = STRAY_MEMBER, HEAVY_WEIGHT = range(2)  # As in kernels/common/operators.h.


class KernelPopulation(Population):
    def __init__(self, variant: Rules, operators: KernelOperators) -> None:
        self._kernels, (population, archive_size, *_) = operators, variant.footprint
        self._padded_pool = operators.padded_rows(population + archive_size)
        self._trials = operators.padded_rows(population)
        self._faults = operators.xp.zeros(len(FAULTS), np.int32)
        super().__init__(variant, operators, self._padded_pool[..., : operators.batch.jobs])

    def try_out(self, proposal: Proposal, dice: Dice) -> tuple[Array, Array]:
        """What the kernels cannot breed, the array code does. The trials are in padded rows."""
        assert isinstance(dice, KernelDice)
        if len(proposal.differences) <= MOST_DIFFERENCES:
            rules = int(bool(proposal.exponential)), REPAIRS.index(self.variant.repair)
            parents = self._archive_size, self._padded_pool
            breeding = dice.streams, self._operands(proposal), *rules, *parents, self._faults
            found = self._kernels.try_out(breeding, self._trials)
            if self._has_bred():
                return self._trials, found
        self._trials[..., : self.jobs], found = super().try_out(proposal, dice)
        return self._trials, found

    def select(self, trials: Array, gain: Array, dice: Dice) -> None:
        assert isinstance(dice, KernelDice)
        xp, archived = self.xp, self.xp.empty((self.runs, 1), np.int32)
        pool = self._archive_size, Operands(xp, self.archived), self._padded_pool
        self._kernels.call("survive", dice.streams, Operands(xp, gain), *pool, trials, archived)
        self.archived = archived

    def check(self) -> None:
        if self._faults[STRAY_MEMBER]:
            self._refuse(f"a member outside its pool, whose rows are 0 to {self.pool.shape[1] - 1}")

    def _operands(self, proposal: Proposal) -> Operands:
        """Returns the Proposals of kernels/common/operators.h."""
        unused = [Difference(0, 0, 0)] * (MOST_DIFFERENCES - len(proposal.differences))
        weights, plus, minus = zip(*proposal.differences, *unused, strict=True)
        operands = Operands(self.xp, proposal.base, *plus, *minus, *weights, proposal.rate)
        for shape in {array.shape for array in operands.arrays}:
            if not broadcasts(shape, self._kernels.shape):
                wanted = f"(runs, population) = {self._kernels.shape}"
                self._refuse(f"the shape {shape}, which does not broadcast to {wanted}")
        return operands

    def _has_bred(self) -> bool:
        """Only the CPU's kernel fails on a weight beyond ±2, so there is no waiting for a GPU."""
        if self.xp is not np:
            return True
        self.check()
        heavy = self._faults[HEAVY_WEIGHT]
        self._faults[HEAVY_WEIGHT] = 0
        return not heavy

    def _refuse(self, what: str) -> NoReturn:
        name = type(self.variant).__name__
        raise InputError(f"by generation {self.generation}, {name}.propose has returned {what}")
