"""`Dice` by kernels: a draw is one call."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.arrays import Array, Namespace, on_device
from gpu_de.algorithms.dice import NORMAL, Dice
from gpu_de.algorithms.fixed_point import ONE, quantiles
from gpu_de.engines.operands import Operands, is_operand

WORD, BELOW, CONDITIONED = range(3)  # As in Roll, of kernels/common/operators.h.


def distributions() -> NDArray[np.int32]:
    """A Distribution of kernels/common/operators.h for each row of `quantiles`."""
    bounds = np.arange(-2 * ONE, 2 * ONE + 2)
    return np.array([np.append(row, row.searchsorted(bounds)) for row in quantiles()], np.int32)


class KernelDice(Dice):
    """A draw with an unusual argument, such as a float, is made of `words`, as `Dice` makes it."""

    def __init__(
        self, xp: Namespace, call: Callable[..., None], streams: Array, target: Array
    ) -> None:
        self.xp, self.streams, self.target, self._call = xp, streams, target, call
        self._distributions = on_device(xp, distributions)

    def words(self, first: int, count: int) -> Array:
        return self._roll(first, int(count), WORD).view(np.uint32)

    def below(self, draw: int, bound: Array | int) -> Array:
        if not is_operand(bound, self.target.shape):
            return super().below(draw, bound)
        return self._roll(draw, 1, BELOW, bound)[..., 0]

    def _conditioned(self, draw: int, kind: int, centre: Array, low: int, high: int) -> Array:
        if not is_operand(centre, self.target.shape):
            return super()._conditioned(draw, kind, centre, low, high)
        return centre + self._roll(draw, 1, CONDITIONED, centre, kind, (low, high))[..., 0]

    def _roll(
        self,
        draw: int,
        count: int,
        roll: int,
        argument: Array = 0,
        kind: int = NORMAL,
        limits: tuple[int, int] = (0, 0),
    ) -> Array:
        xp, signed_draw = self.xp, (int(draw) + 2**31) % 2**32 - 2**31
        results = xp.empty((*self.target.shape, count), np.int32)
        making = roll, Operands(xp, argument), self._distributions[kind], *limits
        self._call("roll", self.streams, signed_draw, count, *making, results)
        return results
