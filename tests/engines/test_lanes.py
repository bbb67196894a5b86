"""The CPU's kernels at every size at which they take another path, in each vector width."""

import numpy as np
import pytest

from gpu_de.engines.array import NumpyEngine
from gpu_de.engines.cpu.engine import CpuEngine
from gpu_de.engines.cpu.native import usable_libraries
from gpu_de.primitives.operators import Operators
from gpu_de.solving.registry import parse_algorithm
from gpu_de.solving.survey import sample_batch

ENGINES = [pytest.param(CpuEngine(each, 1), id=name) for name, each in usable_libraries().items()]


@pytest.mark.parametrize("engine", ENGINES)
def test_keys_decode_and_evaluate_as_in_numpy_for_every_number_of_jobs(engine):
    random = np.random.default_rng(0)
    for jobs in [*range(1, 140), 255, 257, 300, 513, 1030]:
        batch = sample_batch(jobs, 1 + jobs % 7, 1)
        keys = random.integers(-(2**15), 2**15, (1, 35, jobs), np.int16)
        keys[:, ::2] |= 0x3FFF  # These tie, at the greatest key too.
        keys[:, 1, ::3] = -(2**15)
        found, expected = engine.operators(batch, 35), Operators(np, batch, 35)
        np.testing.assert_array_equal(found.decode(keys), expected.decode(keys))
        np.testing.assert_array_equal(found.key_values(keys), expected.key_values(keys))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("strategy", ["rand/1/bin", "best/1/exp", "rand/2/exp"])
@pytest.mark.parametrize("weight", [0, 0.9999, 1, 2])
def test_donors_saturate_and_round_as_in_numpy_at_every_weight(engine, strategy, weight):
    batch = sample_batch(35, 3, 3)
    for repair in ("clip", "midpoint", "random"):
        variant = parse_algorithm(
            f"de:population=70,strategy={strategy},F={weight},repair={repair}"
        )
        with engine.active():
            found, expected = (each.populate(variant, batch) for each in (engine, NumpyEngine()))
            np.testing.assert_array_equal(found.advance(4), expected.advance(4))
        np.testing.assert_array_equal(found.keys, expected.keys)
