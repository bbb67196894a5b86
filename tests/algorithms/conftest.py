import numpy as np
import pytest

from gpu_de.primitives.batch import Batch
from gpu_de.primitives.operators import Operators
from gpu_de.primitives.population import Population
from gpu_de.problem.model import Model


@pytest.fixture
def populate():
    """Populations of a variant on a random instance, after generation 0."""

    def make(variant, runs=200, jobs=12, largest=99):
        times = np.random.default_rng(0).integers(0, largest + 1, (1, jobs, 4), np.int32)
        batch = Batch(
            [Model.of_times(times[0])],
            np.zeros(runs, np.int32),
            np.arange(runs, dtype=np.uint32),
            seed=1,
        )
        return Population(variant, Operators(np, batch, variant.population))

    return make
