"""Weighted sums, which turn several objectives into one."""

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.arrays import Array
from gpu_de.algorithms.dice import Dice, Draw
from gpu_de.algorithms.fixed_point import ONE
from gpu_de.algorithms.greedy.trajectories import temperature_of
from gpu_de.problem.model import Model

HIGHEST_SUM = 2**34  # It tells schedules apart, and a variant can still multiply its gains.
Reals = NDArray[np.float64]


def weighted_sums(weights: Array, points: Array) -> Array:
    """Over the last axis, rounded down. The kernels do each operation in this order."""
    sums = weights[..., 0] * points[..., 0].astype(np.float64)
    for k in range(1, points.shape[-1]):
        sums += weights[..., k] * points[..., k].astype(np.float64)
    return sums.astype(np.int64)


def grains(model: Model) -> Reals:
    """About what the time of one operation adds to each objective."""
    return np.array([max(temperature_of(single, 10) / ONE, 1) for single in model.singles])


def ceilings(model: Model) -> Reals:
    return np.array([single.ceiling + 1 for single in model.singles], np.float64)


def weights_for(shares: Reals, spans: Reals, ceilings: Reals) -> Reals:
    """Weights that give each objective its share, where a front spans so much of each."""
    weights = shares / spans
    return weights * (HIGHEST_SUM / (weights * ceilings).sum(axis=-1, keepdims=True))


def random_shares(dice: Dice, objectives: int) -> Reals:
    """(runs, population, objectives), which sum to 1. Each objective gets all of it now and then,
    but for a trace that breaks ties.
    """
    cuts = np.sort(dice.words(Draw.OWN, objectives - 1) / 2**32 * 1.2 - 0.1).clip(0, 1)
    return np.diff(cuts, prepend=0, append=1) + 0.002
