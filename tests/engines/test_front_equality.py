"""On several objectives, each engine finds NumPy's fronts."""

from functools import cache, partial

import numpy as np
import pytest

from gpu_de.algorithms.hybrid import portfolio
from gpu_de.algorithms.pareto import epochs, walks
from gpu_de.engines.array import NumpyEngine
from gpu_de.primitives import fronts
from gpu_de.primitives.pareto_annealers import (
    NEIGHBOURS,
    PARETO_ANNEALER,
    ParetoAnnealers,
    anneal_front,
)
from gpu_de.problem.model import NO_VALUE
from gpu_de.problem.points import spread_out
from gpu_de.solving.survey import differences
from tests.engines.test_equality import outcome_of
from tests.engines.test_problem_equality import CPU, batch_of
from tests.engines.test_python_algorithms import SHADE, name_of
from tests.problems import COMBINATIONS, NO_IDLE, PARALLEL, random_problem, several_objectives

# combination, jobs, machines, the largest time
FOR_ALL = [
    (("makespan,weighted-tardiness,max-tardiness", "blocking", "release setups"), 18, 3, 10**6),
    (("tardy-jobs,flow-time", "plain", "skips parallel"), 9, 2, 30),
]
SEARCHES = [("jade:population=9", 20), ("hybrid:population=3", 2)]
IN_PYTHON = [(f"{SHADE}:population=9", 20), ("pso:population=9", 20), ("ga:population=9", 20)]


@pytest.fixture(autouse=True)
def small(monkeypatch):
    """Short slices, and fronts that fill up and are thinned."""
    monkeypatch.setattr(portfolio, "FIRST_SLICE", 20_000)
    monkeypatch.setattr(fronts, "SLOTS", 6)
    monkeypatch.setattr(epochs, "MOST_POINTS", 4)
    monkeypatch.setattr(epochs, "spread_out", partial(spread_out, most=4))
    monkeypatch.setattr(walks, "SPARE_SLOTS", 4)


@cache
def expected(case, algorithm, generations):
    return outcome_of(NumpyEngine(), algorithm, batch_of(case, True), generations)


def check(engine, case, algorithm, generations):
    found = outcome_of(engine, algorithm, batch_of(case, True), generations)
    assert not differences(found, expected(case, algorithm, generations)), case


@pytest.mark.parametrize("search", [*SEARCHES, *IN_PYTHON], ids=name_of)
@pytest.mark.parametrize("case", FOR_ALL, ids=str)
def test_every_engines_fronts_equal_numpys(engine, case, search):
    check(engine, case, *search)


@pytest.mark.parametrize("engine", CPU, indirect=True)
@pytest.mark.parametrize(
    "search", [*SEARCHES, *IN_PYTHON, ("sade:population=35", 18), ("de:init=neh", 3)], ids=name_of
)
def test_the_cpus_fronts_equal_numpys_on_random_problems(engine, search):
    for number in range(8):
        random = np.random.default_rng(number)
        combination = several_objectives(number, 2 + number % 2, COMBINATIONS + PARALLEL + NO_IDLE)
        sizes = [2, 9, 17], [1, 2, 5], [3, 99, 300, 10**6]
        check(engine, (combination, *(int(random.choice(each)) for each in sizes)), *search)


def test_fronts_that_differ_only_past_their_first_point_are_told_apart():
    first, second = (outcome_of(NumpyEngine(), "de", batch_of(FOR_ALL[0]), 2) for _ in "12")
    assert not differences(first, second)
    second.fronts[0].values[-1, -1] += 1
    assert differences(first, second) == ["points"]


@pytest.mark.parametrize("objective", ["flow-time", "tardy-jobs"])
def test_on_every_engine_a_front_of_one_objective_keeps_numpys_one_point(engine, objective):
    """The hybrid's random moves have such a front."""
    model = random_problem(1, 19, 3, (objective, "plain", "release"), 99)[0].model
    sequences = np.random.default_rng(1).random((2, 19)).argsort().astype(np.int32)
    points = NumpyEngine().values(model, sequences).reshape(2, -1)

    def walked(engine):
        state = np.zeros(2, PARETO_ANNEALER)
        state["member"], state["weights"], state["sum"] = [0, 1], [1, 0, 0], points[:, 0]
        slots = fronts.FrontSlots.empty(np, 2, 32, points.shape[1], 19, NEIGHBOURS)
        slots.points[:, 0], slots.rows[:, 0], slots.notes[:, 0] = points, sequences, 1
        with engine.active():
            engine.call(anneal_front, ParetoAnnealers(model, 5, state, sequences.copy(), slots), 9)
        is_kept = slots.points[..., 0] < NO_VALUE
        return state["sum"].tolist(), slots.points[is_kept].tolist(), slots.rows[is_kept].tolist()

    found = walked(engine)
    assert found == walked(NumpyEngine())
    assert len(found[1]) == 2
