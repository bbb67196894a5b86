"""The objectives. Each is a setting of one rule, whose C++ form is kernels/common/problem.h.

A job costs its weight times how long after its origin it is complete. The value of a sequence is
the sum of its jobs' costs, or the largest.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from gpu_de.errors import InputError, check_choice
from gpu_de.problem.instance import Instance

MOST_OBJECTIVES = 3


@dataclass(frozen=True)
class Objective:
    origin: Literal["zero", "release", "due"]
    summed: bool
    weighted: bool = False
    counted: bool = False  # A job that is complete after its origin costs 1, by however much.

    def costs(self, completions: Any, origins: Any, weights: Any) -> NDArray[Any]:
        return weights * np.clip(completions - origins, 0, 1 if self.counted else None)

    def combine(self, cost: Any, other: Any) -> NDArray[Any]:
        return cost + other if self.summed else np.maximum(cost, other)

    def total(self, costs: NDArray[Any]) -> Any:
        """Along the last axis."""
        return costs.sum(axis=-1) if self.summed else costs.max(axis=-1, initial=0)

    def origins(self, instance: Instance, never: int) -> list[int]:
        """In ticks. A job with no due date gets `never`."""
        dates = {"zero": (), "release": instance.release, "due": instance.due}[self.origin]
        return [
            never if date is None else min(date, never) for date in dates or [0] * instance.jobs
        ]

    def weights(self, instance: Instance) -> list[int]:
        return list(instance.weights) if self.weighted and instance.weights else [1] * instance.jobs

    def decimals(self, instance: Instance) -> int:
        """A value is a whole number of 10**-decimals."""
        of_time = 0 if self.counted else instance.decimals
        return of_time + (instance.weight_decimals if self.weighted else 0)

    @property
    def is_time(self) -> bool:
        """Whether its values are in the unit of the times."""
        return not (self.counted or self.weighted)

    def suits(self, instance: Instance) -> bool:
        """Whether the instance has the data."""
        return self.origin != "due" or bool(instance.due)

    def value(self, instance: Instance, completions: NDArray[np.object_]) -> int:
        """Exactly, from the completion time of each job."""
        origins = np.array(self.origins(instance, completions.max()), object)
        return self.total(
            self.costs(completions, origins, np.array(self.weights(instance), object))
        )


MAKESPAN = Objective("zero", summed=False)
OBJECTIVES = {
    "makespan": MAKESPAN,
    "flow-time": Objective("release", summed=True),
    "weighted-flow-time": Objective("release", summed=True, weighted=True),
    "tardiness": Objective("due", summed=True),
    "weighted-tardiness": Objective("due", summed=True, weighted=True),
    "max-tardiness": Objective("due", summed=False),
    "tardy-jobs": Objective("due", summed=True, counted=True),
}


def objective_names(objective: str | Sequence[str]) -> tuple[str, ...]:
    """Reads one name, several with commas between them, or a list of names."""
    if isinstance(objective, str):
        objective = [name.strip() for name in objective.split(",")]
    names = tuple(objective) if isinstance(objective, list | tuple) and objective else (objective,)
    for name in names:
        check_choice("objective", name, OBJECTIVES)
    choice = f"Give up to {MOST_OBJECTIVES} different ones of {', '.join(OBJECTIVES)}"
    if repeated := [name for name in OBJECTIVES if names.count(name) > 1]:
        raise InputError(f"the objective {repeated[0]} is named twice. {choice}")
    if len(names) > MOST_OBJECTIVES:
        raise InputError(f"{len(names)} objectives are too many. {choice}")
    return tuple(map(str, names))
