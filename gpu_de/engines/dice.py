"""`Dice` by kernels: a draw is one call."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpu_de.arrays import Array, Ints, Namespace, on_device
from gpu_de.engines.operands import Operands, is_operand
from gpu_de.primitives.dice import NORMAL, ONE, Dice, quantiles

WORD, BELOW, CONDITIONED = range(3)  # The kinds of Drawing, in kernels/common/operators.h.


def distributions() -> Ints:
    """Returns a Distribution of kernels/common/dice.h for each row of `quantiles`."""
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
        return self._draw(first, int(count), WORD).view(np.uint32)

    def below(self, draw: int, bound: Array | int) -> Array:
        if not is_operand(bound, self.target.shape):
            return super().below(draw, bound)
        return self._draw(draw, 1, BELOW, bound)[..., 0]

    def _conditioned(self, draw: int, kind: int, centre: Array, low: int, high: int) -> Array:
        if not is_operand(centre, self.target.shape):
            return super()._conditioned(draw, kind, centre, low, high)
        return centre + self._draw(draw, 1, CONDITIONED, centre, (kind, low, high))[..., 0]

    def _draw(self, draw: int, count: int, how: int, argument: Array = 0, law: Any = None) -> Array:
        """`law` is the distribution and the two limits of a conditioned draw."""
        kind, *limits = law or (NORMAL, 0, 0)
        xp, signed_draw = self.xp, (int(draw) + 2**31) % 2**32 - 2**31
        results = xp.empty((*self.target.shape, count), np.int32)
        making = how, Operands(xp, argument), self._distributions[kind], *limits
        self._call("draw", self.streams, signed_draw, count, *making, results)
        return results
