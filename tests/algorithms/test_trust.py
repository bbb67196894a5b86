"""How the hybrid learns how far its taper beam may trust the bound."""

import numpy as np
import pytest

import gpu_de
from gpu_de.algorithms.beam.beam import Pass
from gpu_de.algorithms.hybrid import hybrid


@pytest.mark.parametrize(
    ("guide", "passes", "width", "trust"),
    [
        ("taper", [(900, 900), (890, 888)], 1, 4),
        ("taper", [(900, 900), (890, 850)], 3, 2),
        ("taper", [(900, 900), (990, 990)], 3, 2),
        ("taper", [(900, 900), (890, 850), (880, 850)], 9, 1),
        ("taper", [(900, 900)] * 7, 3, hybrid.MOST_TRUST),
        ("walpha", [(900, 900)] * 2, 9, 1),
    ],
    ids=["holds", "drifts", "collapses", "misses twice", "at the ceiling", "published guide"],
)
def test_a_bound_that_holds_earns_trust_and_any_other_pass_widens(guide, passes, width, trust):
    record = hybrid._Record(guide, 1000)
    for makespan, halfway_bound in passes:
        record.learn(Pass(makespan, np.arange(3), False, halfway_bound), mean_time=10)
    assert (record.width, record.trust) == (width, trust)


def test_trust_pays_where_machines_are_evenly_loaded(monkeypatch):
    rng = np.random.default_rng(0)
    times = rng.permuted(np.tile(rng.integers(1, 100, (150, 1)), 15), axis=0)
    only_taper = "hybrid:gap=false,walpha=false,greedy=false"
    trusting = gpu_de.solve(times, only_taper, generations=70).best_makespan
    monkeypatch.setattr(hybrid, "MOST_TRUST", 1)
    assert trusting < gpu_de.solve(times, only_taper, generations=70).best_makespan
