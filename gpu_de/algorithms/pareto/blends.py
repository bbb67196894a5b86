"""Passes of the forward beam on weighted sums, whose guides blend those of the objectives."""

from collections.abc import Iterator, Sequence

import numpy as np

from gpu_de.algorithms.beam.prices import Prices
from gpu_de.algorithms.pareto.archive import Archive
from gpu_de.arrays import Reals
from gpu_de.primitives.forward_pass import PROVABLE_JOBS, ForwardGuides, widest_forward
from gpu_de.primitives.prefixes import ForwardGuide
from gpu_de.primitives.step import Step
from gpu_de.problem.model import NO_VALUE, Model
from gpu_de.problem.shops.shop import Property

FIRST_WIDTH, WIDENING = 16, 1.25
# Multiples of these, less their whole parts, cover a line and a square most evenly.
STRIDES = {2: [0.618034], 3: [0.754878, 0.569840]}


def can_blend(model: Model) -> bool:
    """A node holds one cost so far. Only a sum needs it, since a largest cost says little."""
    sums = sum(single.objective.summed for single in model.singles)
    return sums <= 1 and model.has(Property.APPENDS) and model.jobs > PROVABLE_JOBS


class Blends:
    """Ever wider passes, each with other weights. They draw no random number."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self.misses = 0  # The passes in a row that added nothing to the front.

    def steps(self) -> Iterator[Step]:
        archive, singles = self._archive, self._archive.model.singles
        model = max(singles, key=lambda single: single.objective.summed)
        prices, width = [Prices(single) for single in singles], FIRST_WIDTH
        cuts = np.full((1, len(singles) - 1), 0.5)
        while True:
            (weights,), (reference,) = archive.aim(cuts)
            guides = _blend([each.guides(reference) for each in prices], weights / weights.max())
            found = yield from archive.engine.forward_pass(model, guides, width, NO_VALUE, True)
            assert found.sequence is not None
            self.misses = 0 if archive.add_schedule(found.sequence) else self.misses + 1
            for each in prices:
                each.learn(found.sequence)
            width = min(int(width * WIDENING), widest_forward(*model.times.shape))
            cuts = (cuts + STRIDES[len(singles)]) % 1


def _blend(guides_at: Sequence[ForwardGuides], weights: Reals) -> ForwardGuides:
    def guide_at(depth: int) -> ForwardGuide:
        cost_weight, machine_weights, prices = 0.0, np.zeros(1), np.zeros(1)
        for weight, own_guide_at in zip(weights, guides_at, strict=True):
            guide = own_guide_at(depth)
            cost_weight += weight * guide.cost_weight
            machine_weights = machine_weights + weight * guide.machine_weights
            prices = prices + weight * guide.unit * guide.prices
        return ForwardGuide.of(cost_weight, machine_weights, prices)

    return guide_at
