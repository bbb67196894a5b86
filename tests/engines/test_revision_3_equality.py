"""Whole runs of the hybrid's revision 3 equal NumPy's, with each of its own components at work."""

from functools import cache

import numpy as np
import pytest

import gpu_de
from gpu_de.algorithms.hybrid import beams, placing, portfolio, random_moves, rules
from gpu_de.engines.array import NumpyEngine
from gpu_de.formats.benchmarks.samples import Sample
from gpu_de.primitives.batch import Batch
from gpu_de.problem.problem import Problem
from gpu_de.solving.survey import differences
from tests.algorithms.test_revision_3 import with_families
from tests.engines.test_equality import outcome_of

# The component that must get a turn, and the problem.
CASES = {
    "moves on a sum": (random_moves.RandomMoves, Sample("tardiness", data="release").of(19, 3, 1)),
    "moves on a maximum": (random_moves.RandomMoves, Sample("max-tardiness").of(19, 3, 1)),
    "blocks": (rules.FamilyBlocks, Problem(with_families(19, 2, 4)[0])),
    "varied beam": (beams.VariedBeam, Problem(gpu_de.generate(19, 10, 1))),
    "reinsertion": (placing.Reinsertion, Sample(data="setups unlike").of(9, 2, 1)),
    "lines": (placing.DedicatedLines, Problem(with_families(9, 2, 3, parallel=2)[0])),
    "exchange": (placing.Exchange, Sample("flow-time", data="factories").of(9, 3, 1)),
    "factory beams": (placing.FactoryBeams, Sample(data="factories").of(13, 5, 1)),
}


@pytest.fixture(autouse=True)
def small(monkeypatch):
    monkeypatch.setattr(portfolio, "FIRST_SLICE", 20_000)
    monkeypatch.setattr(placing, "BEAM_JOBS", 3)
    monkeypatch.setattr(beams, "VARIED_JOBS", range(10, 20))
    monkeypatch.setattr(beams, "VARIED_MACHINES", 10)


def outcome(engine, case):
    runs = np.arange(2, dtype=np.uint32)
    batch = Batch([CASES[case][1].model], np.zeros(2, np.int32), runs, seed=5)
    return outcome_of(engine, "hybrid:revision=3,population=3", batch, 8)


@cache
def expected(case):
    return outcome(NumpyEngine(), case)


@pytest.mark.parametrize("case", CASES)
def test_outcomes_equal_numpys(engine, case, monkeypatch):
    component, turns = CASES[case][0], []
    steps = component.steps

    def counted_steps(self):
        for step in steps(self):
            turns.append(step)
            yield step

    with monkeypatch.context() as patch:
        patch.setattr(component, "steps", counted_steps)
        found = outcome(engine, case)
    assert turns
    assert not differences(found, expected(case))
