from decimal import Decimal

import numpy as np
import pytest

import gpu_de
from gpu_de.problem.bounds import lower_bound
from gpu_de.problem.instance import Instance
from gpu_de.problem.model import Model
from gpu_de.problem.shops.recurrence import makespan_ceiling, makespans
from tests import plain


def random_times(seed):
    random = np.random.default_rng(seed)
    return random.integers(0, 20, random.integers(1, 7, 2))


@pytest.mark.parametrize("count", [1, 300])
@pytest.mark.parametrize("seed", range(10))
def test_both_forms_of_the_makespan_equal_a_plain_loop(seed, count):
    times = random_times(seed)
    sequences = np.random.default_rng(seed).random((count, len(times))).argsort()
    assert makespans(times, sequences).tolist() == [plain.makespan(times, s) for s in sequences]


@pytest.mark.parametrize("seed", range(20))
def test_every_makespan_lies_between_the_bounds(seed):
    times = random_times(seed)
    sequences = np.random.default_rng(seed).random((200, len(times))).argsort()
    assert lower_bound(Model.of_times(times)) <= plain.optimum(times)
    assert makespans(times, sequences).max() <= makespan_ceiling(times)


def test_the_lower_bound_is_the_one_that_taillard_published():
    assert [
        lower_bound(Model.of_times(gpu_de.load(name).times)) for name in ("ta001", "ta051")
    ] == [1232, 3480]


def test_the_timetable_starts_each_operation_as_early_as_it_can():
    table = gpu_de.timetable(Instance.of([[3, 2], [1, 0], [2, 4]]), [2, 0, 1])
    assert table.starts.tolist() == [[0, 2], [2, 6], [5, 8]]
    assert table.ends.tolist() == [[2, 6], [5, 8], [6, 8]]
    assert table.makespan == 8


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([1, 2], r"\(jobs, machines\) array"),
        ([[1, 2], [3]], r"\(jobs, machines\) array"),
        (np.zeros((0, 3), int), "1 to 5,000 jobs"),
        (np.zeros((2, 501), int), "1 to 500 machines"),
        ([[1, -2]], "job 1 has a negative time on machine 2"),
        ([[1.0, float("nan")]], "finite"),
        ([["a"]], "must all be numbers"),
        ([[2**30, 2**30]], "too large"),
        ([[2**63 - 1, 2**63 - 1]], "too large"),
        (np.array([[2**64 - 1]], np.uint64), "too large"),
        ([[1e300]], "out of range"),
    ],
)
def test_impossible_times_are_refused(times, message):
    with pytest.raises(gpu_de.InputError, match=message):
        Instance.of(times)


@pytest.mark.parametrize(
    ("sequence", "message"),
    [
        ([0, 0, 1], "job 0 appears twice"),
        ([0, 1], "job 2 is missing"),
        ([1, 2, 3], "job 3 does not exist"),
        ([0.0, 1, 2], "whole numbers"),
    ],
)
def test_a_sequence_must_be_a_permutation(sequence, message):
    with pytest.raises(gpu_de.InputError, match=message):
        gpu_de.timetable(Instance.of([[1], [2], [3]]), sequence)


def test_decimal_times_are_scaled_exactly():
    instance = Instance.of([[0.1, 0.25], [0.2, 3]])
    assert (instance.decimals, instance.times.tolist()) == (2, [[10, 25], [20, 300]])
    assert gpu_de.timetable(instance, [0, 1]).makespan == 3.35


def test_too_many_digits_are_rounded_for_the_search_only(caplog):
    times = np.random.default_rng(1).random((6, 3)) * 1000
    result = gpu_de.solve(times, "jade", generations=30)
    exact = [[int(Decimal(str(time)) * 10**20) for time in row] for row in times]
    assert "too many digits" in caplog.text
    assert result.best_makespan == plain.makespan(exact, result.best_sequence) / 10**20
    assert gpu_de.makespans(times, result.sequences).tolist() == result.makespans.tolist()
