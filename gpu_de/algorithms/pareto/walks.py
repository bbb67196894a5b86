"""Walks of explorers, which fill in a front and push it forward."""

from collections.abc import Generator
from functools import partial

import numpy as np

from gpu_de.algorithms.dice import Dice, Draw
from gpu_de.algorithms.fixed_point import ONE
from gpu_de.algorithms.greedy.trajectories import HOTTEST
from gpu_de.algorithms.pareto.archive import Archive
from gpu_de.algorithms.pareto.explorers import EXPLORER, NEIGHBOURS, Explorers
from gpu_de.algorithms.pareto.fronts import SPARE_SLOTS, Fronts
from gpu_de.algorithms.pareto.weights import Reals, weighted_sums
from gpu_de.problem.model import Model
from gpu_de.problem.points import Points

EXPLORERS = 8
FIRST_MEMBER = 1 << 24  # Their dice are no other part's.
# A temperature is one of these, times a grain, over the jobs. A cold walk fills the gaps near its
# start, and a hot one leaves it.
HEATS = np.array([0.25, 0.5, 1, 2, 4])
MARGIN = 0.1  # Cuts fall so far beyond the ends, so that some walks serve one objective alone.


class Walks:
    """A walk starts from a point of the front, with random weights and a random temperature."""

    def __init__(self, archive: Archive) -> None:
        self._archive, self._state = archive, np.zeros(EXPLORERS, EXPLORER)
        self._state["run"] = archive.batch.run[0]
        self._state["member"] = FIRST_MEMBER + np.arange(EXPLORERS)

    def take(self, cycles: int) -> Generator[bool, None, int]:
        """A walk of each explorer, for about so many cycles in all. Returns the evaluations.

        It yields False for each pause.
        """
        archive, model = self._archive, self._archive.model
        explorers = self._start()
        points, rows, _ = explorers.fronts
        known = points.copy()
        steps = 1 + cycles // (EXPLORERS * _step_cycles(model))
        call = partial(archive.engine.explore, explorers, steps)
        yield from map(bool, archive.engine.jointly(call))
        new = explorers.fronts.taken & (points != known).any(axis=2)
        yield from archive.add_with_pauses(Points(points[new], rows[new][:, None]))
        return steps * EXPLORERS * NEIGHBOURS

    def _start(self) -> Explorers:
        """Each explorer's front begins with the archive's values, so it keeps only what is new."""
        archive, state, model = self._archive, self._state, self._archive.model
        known, objectives = archive.front.values.shape
        seed, step = archive.batch.seed, int(state["step"][0]) % 2**32
        dice = Dice(np, seed, archive.batch.run, step, EXPLORERS, FIRST_MEMBER)
        weights, starts = archive.aim(_random_cuts(dice, objectives - 1))
        heat = HEATS[dice.below(Draw.CHOICE, len(HEATS))[0]] / model.jobs
        grain = weighted_sums(weights, archive.scales.grains)
        state["temperature"] = np.minimum(grain * heat * ONE, HOTTEST)
        state["weights"][:, :objectives] = weights
        state["sum"] = weighted_sums(weights, archive.engine.values(model, starts))

        slots = known + SPARE_SLOTS
        fronts = Fronts.empty(np, EXPLORERS, slots, objectives, model.jobs, NEIGHBOURS)
        fronts.points[:, :known], fronts.notes[:, 0] = archive.front.values, known
        return Explorers(model, seed, state, starts, fronts)


def _random_cuts(dice: Dice, count: int) -> Reals:
    uniform = dice.words(Draw.OWN, count)[0] / 2**32
    return ((1 + 2 * MARGIN) * uniform - MARGIN).clip(0, 1)


def _step_cycles(model: Model) -> int:
    cells = model.jobs * (model.machines + 8)
    return 1000 + NEIGHBOURS * (2 * cells if model.parallel else cells // 4)
