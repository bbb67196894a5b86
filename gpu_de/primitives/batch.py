"""The runs that an engine advances together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Ints, Jobs, Ticks, Values, fits_16_bits
from gpu_de.problem.model import Model
from gpu_de.problem.shops.recurrence import makespans
from gpu_de.problem.shops.shop import Property


@dataclass(frozen=True, eq=False)
class Batch:
    """Runs on one or more instances, which have one shape and one kind of problem."""

    models: Sequence[Model]
    instance: Ints  # (runs,) which instance each run solves
    run: NDArray[np.uint32]  # (runs,) the runs' numbers
    seed: int
    start: Jobs | None = None  # A sequence, or orders, that no result is worse than.
    # In a grid, the variant that each model's runs follow. Only the fused engines read it.
    variants: Sequence[Any] = ()

    @property
    def model(self) -> Model:
        """The first model. Its shape and its properties are those of all."""
        return self.models[0]

    @property
    def jobs(self) -> int:
        return self.model.jobs

    @property
    def instance_edges(self) -> list[int]:
        """Where each stretch of runs on one instance starts, and where the last ends."""
        return [0, *(1 + np.flatnonzero(np.diff(self.instance))).tolist(), len(self)]

    @property
    def singles(self) -> list["Batch"]:
        """The same runs on each objective alone."""
        by_objective = zip(*(model.singles for model in self.models), strict=True)
        return [replace(self, models=models) for models in by_objective]

    def __len__(self) -> int:
        return len(self.run)

    def __getitem__(self, runs: slice) -> "Batch":
        used, instance = np.unique(self.instance[runs], return_inverse=True)
        models = [self.models[number] for number in used]
        variants = [self.variants[number] for number in used] if self.variants else ()
        own = replace(self, models=models, variants=variants)
        return replace(own, instance=instance.astype(np.int32), run=self.run[runs])

    def values(self, sequences: Jobs) -> Values:
        """Evaluates each run's sequences in NumPy: (runs, count, positions) to (runs, count)."""
        return self.order_values(sequences[..., None, :])

    def order_values(self, orders: Jobs) -> Values:
        """Evaluates orders in NumPy: (runs, count, given, positions) to (runs, count)."""
        if self.model.has(Property.CLASSIC):
            # One tall table serves all instances: job j of instance k is its row k * jobs + j.
            rows = orders[..., 0, :] + self.instance[:, None, None] * self.jobs
            return makespans(self._tall_times, rows).astype(np.int64)
        found = np.empty(orders.shape[:2] + self.model.value_shape, np.int64)
        for number, model in enumerate(self.models):
            found[self.instance == number] = model.order_values(orders[self.instance == number])
        return found

    @cached_property
    def _tall_times(self) -> Ticks:
        # The recurrence subtracts times, so its numbers range from -horizon to horizon.
        narrow = all(fits_16_bits(2 * model.shop.horizon) for model in self.models)
        times = np.concatenate([model.times for model in self.models])
        return times.astype(np.int16 if narrow else np.int32)
