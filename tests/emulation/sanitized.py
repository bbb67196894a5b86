"""Runs every CUDA kernel, for a process that has AddressSanitizer loaded. Prints their names."""

import sys

import numpy as np

import gpu_de
from gpu_de.algorithms.exact import exact
from gpu_de.algorithms.hybrid import portfolio
from gpu_de.engines.cuda import beams
from gpu_de.formats.benchmarks.samples import Sample
from tests.emulation.cupy import StandIn


class Own(gpu_de.JADE):
    pass


CASES = [
    (Own(population=7), 13, 5, "fused", 3),
    ("ga:population=70", 19, 35, "fused", 2),
    ("jade:population=7", 13, 5, "fused", 5),
    ("sade:population=9,learning_period=2", 21, 35, "fused", 2),
    ("de:population=30,strategy=best/2/exp", 601, 41, "fused", 1),
    ("de:population=70", 19, 35, "array", 2),
    ("ig:ties=idle,partial=true", 33, 3, "fused", 5),
    ("beam:guide=gap", 35, 34, "fused", 1),
    ("exact", 35, 34, "fused", 1),
]

beams.KEYS_PER_BLOCK, beams.SORTED_PER_BLOCK = 120, 1  # So that some levels take several blocks.
exact.FIRST_BEAM_CELLS = 2000  # Narrow beams, since each fiber is slow to sanitize.
sys.modules["cupy"] = cupy = StandIn()
for algorithm, jobs, machines, engine, runs in CASES:
    instance = gpu_de.generate(jobs, machines, 1)
    found = gpu_de.solve(instance, algorithm, runs=runs, generations=3, engine=engine, device="gpu")
    expected = gpu_de.solve(instance, algorithm, runs=runs, generations=3, device="cpu")
    np.testing.assert_array_equal(found.sequences, expected.sequences)

problem = Sample(flow="blocking", data="setups").of(33, 3, 1)
for algorithm in ("jade:population=5,init=neh,local_search=insertion", "beam"):
    found, expected = (
        gpu_de.solve(problem.instance, algorithm, flow=problem.flow, generations=2, device=device)
        for device in ("gpu", "cpu")
    )
    np.testing.assert_array_equal(found.sequences, expected.sequences)
problem = Sample("flow-time", data="skips parallel").of(9, 3, 1)
for algorithm in ("jade:population=5", "hybrid:population=3"):
    found, expected = (
        gpu_de.solve(
            problem.instance, algorithm, objective=problem.objective, generations=2, device=device
        )
        for device in ("gpu", "cpu")
    )
    np.testing.assert_array_equal(found.timetable().starts, expected.timetable().starts)
portfolio.FIRST_SLICE = 20_000
for data in ("factories", "setups unlike"):
    instance = Sample(data=data).of(23, 2, 1).instance
    found, expected = (
        gpu_de.solve(instance, generations=3, device=device) for device in ("gpu", "cpu")
    )
    np.testing.assert_array_equal(found.timetable().starts, expected.timetable().starts)
instance = gpu_de.generate(11, 3, 1)
for algorithm in ("jade:population=5", "pso:population=5", "hybrid:population=3"):
    found, expected = (
        gpu_de.solve(
            instance, algorithm, objective="flow-time,makespan", generations=2, device=device
        )
        for device in ("gpu", "cpu")
    )
    np.testing.assert_array_equal(found.front.sequences, expected.front.sequences)
print(*sorted({name for name, *_ in cupy.launches}))
