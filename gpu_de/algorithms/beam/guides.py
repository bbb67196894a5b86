"""How the two-ended beam ranks its children, at each depth."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Ints, Reals
from gpu_de.primitives.two_ended import Guide

TINY = np.float32(2**-60)  # Makes 0 / 0 zero, and changes no other quotient.


Guides = Callable[[int], Guide]  # The guide of each depth.


def walpha(times: Ints) -> Guides:
    """The published `a * bound + (1 - a) * waste * bound`, with a the share of jobs placed."""
    jobs, machines = times.shape
    ones, zeros = np.ones(machines, np.float32), np.zeros(machines, np.float32)

    def at(depth: int) -> Guide:
        share = (depth + 1) / jobs
        return Guide(False, np.float32(share), np.float32(1 - share), TINY, ones, zeros)

    return at


def gap(times: Ints) -> Guides:
    """The published `bound / g + waste * g`, with g the relative gap from bound to incumbent.

    One unit of bound moves that by over 1 / g ** 2, so the waste only breaks ties.
    """
    guide = walpha(times)(0)._replace(bound_first=True)
    return lambda depth: guide


def taper(times: Ints) -> Guides:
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
        weights = weight, np.float32(1)
        return Guide(False, *weights, softening, portable(scale / scale.sum()), allowance)

    return at


def portable(values: Reals) -> NDArray[np.float32]:
    """Powers differ in their last bit between platforms; these digits do not."""
    return np.asarray(np.round(values * 2**20) / 2**20, np.float32)


GUIDES = {"walpha": walpha, "gap": gap, "taper": taper}
