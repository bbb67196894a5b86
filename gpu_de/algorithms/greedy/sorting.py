"""Sequences that take one sort to build, so that a search has an answer at once."""

import numpy as np
from numpy.typing import NDArray

from gpu_de.problem.model import Model


def neh_order(model: Model) -> NDArray[np.intp]:
    """By origin. Then long jobs first or, for a sum, short and heavy ones. Ties go to the lower."""
    total = model.times.sum(axis=1)
    if model.setups:
        total = total + model.setups.least.sum(axis=1)
    length = total / (model.weights + 1e-9) if model.objective.summed else -total
    return np.lexsort((length, model.origins))


def slope_order(model: Model) -> NDArray[np.intp]:
    """Palmer's: the jobs whose times rise most along the machines go first."""
    places = 2 * np.arange(model.machines, dtype=np.int64) + 1 - model.machines
    return np.argsort(-(model.times @ places), kind="stable")
