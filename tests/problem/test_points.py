"""Points of several objectives, against their definitions."""

import numpy as np
import pytest

import gpu_de
from gpu_de import InputError, Instance
from gpu_de.problem.points import balanced, nondominated, spread_out
from gpu_de.problem.problem import Problem
from tests import plain
from tests.problems import COMBINATIONS, NO_IDLE, PARALLEL, random_problem, several_objectives


@pytest.mark.parametrize("objectives", [2, 3])
@pytest.mark.parametrize("offset", [0, 2**62])
def test_the_front_holds_the_first_of_each_point_that_none_dominates(objectives, offset):
    random = np.random.default_rng(0)
    for count in [1, 2, *range(3, 200, 7)]:
        values = offset + random.integers(0, 9, (count, objectives))
        rows = values.tolist()
        assert nondominated(values).tolist() == list(map(rows.index, plain.front(rows)))


@pytest.mark.parametrize("objectives", [2, 3])
def test_thinning_keeps_the_ends_and_leaves_no_wide_gap(objectives):
    shares = np.random.default_rng(0).dirichlet([1] * objectives, 2000)
    values = (shares * 10**9).astype(np.int64)
    kept = spread_out(values, 100)
    assert 80 <= len(kept) <= 100 and (np.diff(kept) > 0).all()
    assert values[kept].min(axis=0).tolist() == values.min(axis=0).tolist()
    gaps = np.abs(shares[:, None] - shares[kept]).max(axis=2).min(axis=1)
    assert gaps.max() < (0.03 if objectives == 2 else 0.15)


def test_the_balanced_point_does_not_depend_on_units():
    values = np.array([[0, 100], [1, 60], [3, 20], [10, 0]])
    assert balanced(values) == balanced(values * [1000, 1] + 7) == 2
    assert balanced(values[:1]) == 0


@pytest.mark.parametrize("count", [2, 3])
def test_a_point_holds_the_value_of_each_objective(count):
    for number in range(30):
        combination = several_objectives(number, count, COMBINATIONS + PARALLEL + NO_IDLE)
        problem, _ = random_problem(number, 9, 3, combination, [30, 10**6][number % 2])
        sequences = np.random.default_rng(number).random((2, 5, 9)).argsort()
        together = gpu_de.values(problem.instance, sequences, problem.objectives, problem.flow)
        for k, name in enumerate(problem.objectives):
            alone = gpu_de.values(problem.instance, sequences, name, problem.flow)
            np.testing.assert_array_equal(together[..., k], alone)


def test_each_objective_keeps_its_own_decimals():
    instance = Instance.of([[1.5], [2.25]], due=[1, 9], weights=[0.5, 1])
    found = gpu_de.values(instance, [0, 1], "makespan,tardy-jobs,weighted-flow-time")
    assert found.tolist() == [3.75, 1, 4.5]


@pytest.mark.parametrize(
    ("objective", "cause"),
    [
        ("makespan,makespan", "makespan is named twice. Give up to 3 different ones of makespan, "),
        (["makespan", "flow-time", "tardiness", "tardy-jobs"], "4 objectives are too many"),
        ("makespan,", "not ''"),
        ([], r"not \[\]"),
        (["makespan", 3], "not 3"),
        ("makespan, tardiness", "tardiness needs due dates"),
    ],
)
def test_a_wrong_list_of_objectives_is_refused(objective, cause):
    with pytest.raises(InputError, match=cause):
        Problem(Instance.of([[1], [2]]), objective, "plain")
