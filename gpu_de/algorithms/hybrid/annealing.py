"""Simulated annealing on the order of each stage, where the best schedule may be no sequence's."""

import numpy as np

from gpu_de.algorithms.hybrid.cooling import Cooling, Plan
from gpu_de.algorithms.hybrid.portfolio import MOST_SHARE, Portfolio
from gpu_de.arrays import Values
from gpu_de.primitives.chains import CANDIDATES, anneal
from gpu_de.primitives.greedy import temperature_of
from gpu_de.primitives.work import annealing_step_work
from gpu_de.problem.model import Model
from gpu_de.problem.shops.shop import Property

HOT, HOT_FOR_SUMS = 0.8, 0.3  # The first temperature of a cycle, as the T of `ig`.
FIRST_LEVEL_CELLS = 10**5  # So that a large instance soon ends a first cycle too.
WHOLE = 6000  # The sum of the makespan's weights.


def energy_weights(model: Model) -> Values:
    """Returns the weights of a chain's energy, as `anneal` takes them.

    Where only the end counts, as for the makespan, few moves change the value. So four fifths of
    the energy are then the mean of the times at which the last stage's machines end.
    """
    if not _only_the_end_counts(model):
        return np.array([[1, 0], [1, 0]], np.int64)
    last_stages = model.shop.units[-1], model.shop.units[0]
    return np.array([[WHOLE // 5, 4 * WHOLE // 5 // count] for count in last_stages], np.int64)


def _only_the_end_counts(model: Model) -> bool:
    return Property.REVERSIBLE in model.objective.properties


class Annealing(Cooling):
    """Anneals the orders of the stages, and leaves the machines to their rule."""

    def __init__(self, run: Portfolio) -> None:
        model = run.model
        hot = temperature_of(model, HOT_FOR_SUMS if model.objective.summed else HOT)
        plan = Plan(
            primitive=anneal,
            constants=energy_weights(model),
            chains=run.recipe.population,
            rows=model.machines,
            hot=hot * (WHOLE if _only_the_end_counts(model) else 1),
            level_steps=1 + min(model.jobs // 4, FIRST_LEVEL_CELLS // model.times.size),
            step_work=annealing_step_work(model),
            step_evaluations=CANDIDATES,
        )
        super().__init__(run, plan)

    @staticmethod
    def supports(model: Model) -> bool:
        return model.has(Property.STAGE_ORDERS | Property.REGULAR)

    def share(self) -> float:
        """Without best fit the chains cannot justify, and then the population does as well."""
        return MOST_SHARE if self._chains.shop.allows_best_fit else 1
