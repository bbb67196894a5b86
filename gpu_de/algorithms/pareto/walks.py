"""Walks of Pareto annealers, which fill in a front and push it forward."""

from collections.abc import Iterator

import numpy as np

from gpu_de.algorithms.pareto.archive import Archive
from gpu_de.arrays import Reals
from gpu_de.primitives.dice import ONE, Dice, Draw
from gpu_de.primitives.fronts import SPARE_SLOTS, FrontSlots, weighted_sums
from gpu_de.primitives.greedy import HOTTEST
from gpu_de.primitives.pareto_annealers import (
    NEIGHBOURS,
    PARETO_ANNEALER,
    ParetoAnnealers,
    anneal_front,
)
from gpu_de.primitives.step import Step
from gpu_de.problem.points import Points

ANNEALERS = 8
FIRST_MEMBER = 1 << 24  # Their dice are no other search's.
# A temperature is one of these, times the objectives' scale, over the jobs. A cold walk fills the
# gaps near its start, and a hot one leaves it.
TEMPERATURE_FACTORS = np.array([0.25, 0.5, 1, 2, 4])
MARGIN = 0.1  # Cuts fall so far beyond the ends, so that some walks serve one objective alone.


class Walks:
    """A walk starts from a point of the front, with random weights and a random temperature."""

    def __init__(self, archive: Archive) -> None:
        self._archive, self._state = archive, np.zeros(ANNEALERS, PARETO_ANNEALER)
        self._state["run"] = archive.batch.run[0]
        self._state["member"] = FIRST_MEMBER + np.arange(ANNEALERS)

    def take(self, steps: int) -> Iterator[Step]:
        """Takes a walk with each annealer, of so many steps."""
        archive, annealers = self._archive, self._start()
        points, rows, _ = annealers.fronts
        known = points.copy()
        yield from archive.engine.submit(anneal_front, annealers, steps)
        new = annealers.fronts.taken & (points != known).any(axis=2)
        yield from archive.add_with_pauses(Points(points[new], rows[new][:, None]))
        yield Step(evaluations=steps * ANNEALERS * NEIGHBOURS)

    def _start(self) -> ParetoAnnealers:
        """Each annealer's front begins with the archive's values, so it keeps only what is new."""
        archive, state, model = self._archive, self._state, self._archive.model
        known, objectives = archive.front.values.shape
        seed, step = archive.batch.seed, int(state["step"][0]) % 2**32
        dice = Dice(np, seed, archive.batch.run, step, ANNEALERS, FIRST_MEMBER)
        weights, starts = archive.aim(_random_cuts(dice, objectives - 1))
        choice = dice.below(Draw.CHOICE, len(TEMPERATURE_FACTORS))[0]
        factor = TEMPERATURE_FACTORS[choice] / model.jobs
        scale = weighted_sums(weights, archive.scales.objective_scales)
        state["temperature"] = np.minimum(scale * factor * ONE, HOTTEST)
        state["weights"][:, :objectives] = weights
        state["sum"] = weighted_sums(weights, archive.engine.values(model, starts))

        slots = known + SPARE_SLOTS
        fronts = FrontSlots.empty(np, ANNEALERS, slots, objectives, model.jobs, NEIGHBOURS)
        fronts.points[:, :known], fronts.notes[:, 0] = archive.front.values, known
        return ParetoAnnealers(model, seed, state, starts, fronts)


def _random_cuts(dice: Dice, count: int) -> Reals:
    uniform = dice.words(Draw.OWN, count)[0] / 2**32
    return ((1 + 2 * MARGIN) * uniform - MARGIN).clip(0, 1)
