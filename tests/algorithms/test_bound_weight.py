"""How the hybrid learns how far its taper beam may weigh the bound."""

from types import SimpleNamespace

import numpy as np
import pytest

import gpu_de
from gpu_de.algorithms.hybrid import beams
from gpu_de.primitives.forward_pass import Found
from gpu_de.problem.model import Model


@pytest.mark.parametrize(
    ("guide", "passes", "width", "bound_weight"),
    [
        ("taper", [(900, 900), (890, 888)], 1, 4),
        ("taper", [(900, 900), (890, 850)], 3, 2),
        ("taper", [(900, 900), (990, 990)], 3, 2),
        ("taper", [(900, 900), (890, 850), (880, 850)], 9, 1),
        ("taper", [(900, 900)] * 7, 3, beams.MOST_BOUND_WEIGHT),
        ("walpha", [(900, 900)] * 2, 9, 1),
    ],
    ids=["holds", "drifts", "collapses", "misses twice", "at the ceiling", "published guide"],
)
def test_a_bound_that_holds_gains_weight_and_any_other_pass_widens(
    guide, passes, width, bound_weight
):
    run = SimpleNamespace(value=1000, model=Model.of_times(np.full((3, 2), 10)))
    beam = {"taper": beams.TaperBeam, "walpha": beams.WalphaBeam}[guide](run)
    for makespan, halfway_bound in passes:
        beam.learn(Found(makespan, np.arange(3), False, halfway_bound))
    assert (beam.width, beam.bound_weight) == (width, bound_weight)


def test_more_weight_pays_where_machines_are_evenly_loaded(monkeypatch):
    rng = np.random.default_rng(0)
    times = rng.permuted(np.tile(rng.integers(1, 100, (150, 1)), 15), axis=0)
    only_taper = "hybrid:gap=false,walpha=false,greedy=false"
    weighted = gpu_de.solve(times, only_taper, generations=70).best_makespan
    monkeypatch.setattr(beams, "MOST_BOUND_WEIGHT", 1)
    assert weighted < gpu_de.solve(times, only_taper, generations=70).best_makespan
