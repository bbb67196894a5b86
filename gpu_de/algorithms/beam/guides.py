"""How the two-ended beam ranks its children, at each depth."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

TINY = np.float32(2**-60)  # Makes 0 / 0 zero, and changes no other quotient.


class Guide(NamedTuple):
    """A child's guide is `bound * (bound_weight + waste_weight * waste)`, or else its bound first
    and then its waste. The waste sums `scale * (idle - allowance) / (completion + softening)` over
    the machines of both ends.
    """

    bound_first: bool
    bound_weight: np.float32
    waste_weight: np.float32
    softening: np.float32
    scale: NDArray[np.float32]  # (machines,), in the order in which an end meets them
    allowance: NDArray[np.float32]  # (machines,)

    def scaled(self, factor: float) -> "Guide":
        return self._replace(bound_weight=self.bound_weight * np.float32(factor))

    def values(self) -> NDArray[np.float32]:
        """As the kernels read it."""
        return np.concatenate([np.array(self[:4]), self.scale, self.allowance], dtype=np.float32)


GuideAt = Callable[[int], Guide]


def walpha(times: NDArray[np.int32]) -> GuideAt:
    """The published `a * bound + (1 - a) * waste * bound`, with a the share of jobs placed."""
    jobs, machines = times.shape
    ones, zeros = np.ones(machines, np.float32), np.zeros(machines, np.float32)

    def at(depth: int) -> Guide:
        share = (depth + 1) / jobs
        return Guide(False, np.float32(share), np.float32(1 - share), TINY, ones, zeros)

    return at


def gap(times: NDArray[np.int32]) -> GuideAt:
    """The published `bound / g + waste * g`, with g the relative gap from bound to incumbent.

    One unit of bound moves that by over 1 / g ** 2, so the waste only breaks ties.
    """
    guide = walpha(times)(0)._replace(bound_first=True)
    return lambda depth: guide


def taper(times: NDArray[np.int32]) -> GuideAt:
    """gpu-de's own, for a beam that grows its ends in turn. docs/hybrid.md says how it was fitted.

    While many jobs are open, idle time on the machines that an end meets last is hardly a loss: it
    is a buffer. So their weight tapers off, and the wait for the first job is excused.
    """
    jobs, machines = times.shape
    mean, rank = max(int(times.sum()), 1) / times.size, np.arange(machines)
    softening = np.float32(0.21 * machines * mean)
    allowance = ((2 + 0.17 * rank) * mean * min(1, machines**3 / 40**3)).astype(np.float32)
    bound_weight = min(8, 0.6 * (40 / machines) ** 3)  # With many machines, the bound says little.

    def at(depth: int) -> Guide:
        share = (depth + 1) / (jobs + 1)
        scale = (1 - (rank + 0.5) / machines) ** (0.045 * machines * (1 - share) ** 1.5)
        weight = portable(np.array([bound_weight * (share / (1 - share)) ** 0.6]))[0]
        return Guide(
            False, weight, np.float32(1), softening, portable(scale / scale.sum()), allowance
        )

    return at


def portable(values: NDArray[np.float64]) -> NDArray[np.float32]:
    """Powers differ in their last bit between platforms; these digits do not."""
    return np.asarray(np.round(values * 2**20) / 2**20, np.float32)


GUIDES: dict[str, Callable[[NDArray[np.int32]], GuideAt]] = {
    "walpha": walpha,
    "gap": gap,
    "taper": taper,
}
