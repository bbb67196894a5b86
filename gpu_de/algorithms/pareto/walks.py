"""Where the explorers of one run start, how they cool, and when they begin again."""

import os

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.dice import Dice, Draw
from gpu_de.algorithms.fixed_point import ONE
from gpu_de.algorithms.greedy.trajectories import HOTTEST
from gpu_de.algorithms.pareto.archive import Archive
from gpu_de.algorithms.pareto.explorers import EXPLORER, NEIGHBOURS, Explorers
from gpu_de.algorithms.pareto.fronts import SPARE_SLOTS, Fronts
from gpu_de.algorithms.pareto.weights import weighted_sums
from gpu_de.problem.points import Points


def K(name, default):
    return float(os.environ.get(name, default))


EXPLORERS = 8
FIRST_MEMBER = 1 << 24  # Their dice are no other part's.
HEATS = K("H", 0.25) * 2.0 ** np.arange(
    int(K("N", 5))
)  # The first temperatures of walks, in grains.
LONGEST_SHARE = int(K("LEN", 100000))  # A walk lasts at most this share of the turns so far.


class Walks:
    """A walk starts from a point of the front, with random weights, and lasts some turns.

    Short walks stay cold, and fill the gaps near their start. Long ones melt it, and anneal anew.
    """

    def __init__(self, archive: Archive) -> None:
        self._archive, self._turn = archive, 0
        self._state = np.zeros(EXPLORERS, EXPLORER)
        self._state["run"] = archive.batch.run[0]
        self._state["member"] = FIRST_MEMBER + np.arange(EXPLORERS)
        self._sequences = np.zeros((EXPLORERS, archive.model.jobs), np.int32)
        self._length, self._left = np.zeros((2, EXPLORERS), np.int64)  # In turns.
        self._hot = np.zeros(EXPLORERS, np.int64)

    def take_turn(self, cycles: int) -> int:
        """Work for about so many cycles of a typical core. Returns the evaluations."""
        archive, model = self._archive, self._archive.model
        self._restart(self._left == 0)
        self._state["temperature"] = self._hot // self._length * self._left
        self._left -= 1
        self._turn += 1

        known, objectives = archive.front.values.shape
        slots = known + SPARE_SLOTS
        fronts = Fronts.empty(np, EXPLORERS, slots, objectives, model.jobs, NEIGHBOURS)
        fronts.points[:, :known], fronts.notes[:, 0] = archive.front.values, known
        before = fronts.points.copy()
        cells = model.jobs * (model.machines + 8) * (8 if model.parallel else 1)
        steps = 1 + int(K("EX", 2) * cycles) // (EXPLORERS * (NEIGHBOURS * cells // 4 + 1000))
        explorers = Explorers(model, archive.batch.seed, self._state, self._sequences, fronts)
        archive.engine.explore(explorers, steps)
        new = fronts.taken & (fronts.points != before).any(axis=2)
        archive.add(Points(fronts.points[new], fronts.rows[new][:, None]))
        return steps * EXPLORERS * NEIGHBOURS

    def _restart(self, over: NDArray[np.bool_]) -> None:
        if not over.any():
            return
        archive, state = self._archive, self._state
        dice = Dice(np, archive.batch.seed, archive.batch.run, self._turn, EXPLORERS, FIRST_MEMBER)
        weights, starts = archive.aim(archive.random_shares(dice)[over])
        self._sequences[over], state["weights"][over, : weights.shape[1]] = starts, weights
        state["sum"][over] = weighted_sums(weights, archive.engine.values(archive.model, starts))
        heat = HEATS[dice.below(Draw.RATE, len(HEATS))[0, over]] / archive.model.jobs
        grain = weighted_sums(weights, archive.scales.grains)
        self._hot[over] = np.minimum(grain * heat * ONE, HOTTEST)
        doublings = dice.below(Draw.CHOICE, max(1, (self._turn // LONGEST_SHARE).bit_length()))
        self._length[over] = self._left[over] = 1 << doublings[0, over]
