"""`--then` finds, among the sequences of the best value, the best in a second objective."""

from itertools import permutations

import numpy as np
import pytest

import gpu_de
from gpu_de import InputError, Instance
from tests.problems import random_data


def loose(seed, jobs, words="setups"):
    """Many of its sequences are on time."""
    data = random_data(np.random.default_rng(seed), jobs, 3, words)
    data["due"] = [None if due is None else 2 * due + 12 * jobs for due in data["due"]]
    return Instance.of(**data)


def point(result, then="makespan"):
    return [result.best_value, result.timetable().measures[then]]


@pytest.mark.parametrize("algorithm", ["auto", "ig", "jade", "beam"])
def test_the_annealers_reach_the_optimum_of_enumeration(algorithm):
    sequences = np.array(list(permutations(range(9))), np.int32)
    for seed in range(3):
        instance = loose(seed, 9)
        points = gpu_de.values(instance, sequences, ["tardy-jobs", "makespan"])
        result = gpu_de.solve(instance, algorithm, objective="tardy-jobs", then="makespan")
        assert point(result) == points[np.lexsort(points.T[::-1])[0]].tolist()


def test_auto_alone_breaks_ties_unasked_and_only_for_due_dates():
    instance = loose(0, 20)

    def solved(algorithm="auto", objective="tardiness", **then):
        return gpu_de.solve(instance, algorithm, objective=objective, generations=20, **then)

    assert [solved().then, solved(then="flow-time").then] == ["makespan", "flow-time"]
    others = solved(then="none"), solved("hybrid:revision=3"), solved(objective="flow-time")
    assert [result.then for result in others] == [None] * 3
    assert solved().best_makespan < solved(then="none").best_makespan


@pytest.mark.parametrize("words", ["setups", "parallel", "factories", "no-idle", "downtime"])
def test_the_first_value_is_no_worse_for_it_and_optimal_is_about_that_alone(words):
    instance, options = loose(2, 14, words), {"objective": "tardiness", "generations": 6}
    plain, tied = (gpu_de.solve(instance, then=then, **options) for then in ("none", "makespan"))
    assert point(tied) <= point(plain)
    assert tied.optimal == (tied.best_value == tied.lower_bound)
    assert tied.convergence[0][-1, 1] == tied.best_value


@pytest.mark.parametrize("algorithm", ["neh", "jade", "hdde"])
def test_another_algorithm_keeps_its_values_and_its_convergence(algorithm):
    instance, options = loose(1, 15), {"objective": "tardy-jobs", "generations": 3, "runs": 3}
    plain, tied = (gpu_de.solve(instance, algorithm, then=t, **options) for t in (None, "makespan"))
    assert tied.values.tolist() == plain.values.tolist()
    assert [each.tolist() for each in tied.convergence] == [e.tolist() for e in plain.convergence]
    assert (tied.makespans <= plain.makespans).all()
    assert gpu_de.values(instance, tied.sequences, "tardy-jobs").tolist() == tied.values.tolist()


def test_the_classic_makespan_has_its_ties_broken_after_its_proof():
    plain, tied = (gpu_de.solve("ta001", then=then, generations=25) for then in (None, "flow-time"))
    assert (tied.best_value, tied.optimal) == (1278, plain.optimal)
    assert point(tied, "flow-time") < point(plain, "flow-time")


@pytest.mark.parametrize("words", ["", "setups parallel"])
def test_with_due_dates_that_bind_nobody_the_makespan_is_that_of_a_run_on_it(words):
    data = random_data(np.random.default_rng(4), 30, 4, words) | {"due": [10**5] * 30}
    tied = gpu_de.solve(Instance.of(**data), objective="tardiness", generations=13)
    assert tied.best_makespan <= gpu_de.solve(Instance.of(**data), generations=12).best_value


def test_an_own_objective_breaks_ties():
    last_first = gpu_de.objective(lambda ends, _: ends[:, -1, -1], name="last-job")
    result = gpu_de.solve(Instance.of([[3]] * 10), then=last_first, generations=9)
    assert result.best_sequence[0] == 9


def test_the_replay_line_repeats_a_timed_run(cli):
    options = "--objective", "tardiness", "--begin", "2026-03-02T08:00"
    cli("instances", "template", "orders.xlsx")
    timed = cli("solve", "orders.xlsx", *options, "--time-limit", 5).out
    replay = next(line for line in timed.splitlines() if line.startswith("Replay")).split()[1:]
    assert replay[2:4] == ["--then", "makespan"]
    assert (
        timed.split("Speed")[0]
        == cli("solve", "orders.xlsx", *options, *replay).out.split("Speed")[0]
    )


@pytest.mark.parametrize(
    ("objective", "then", "cause"),
    [
        ("makespan", "makespan", "its own ties"),
        ("makespan,flow-time", "flow-time", "ties of one objective"),
        ("makespan", "flow-time,weighted-flow-time", "takes one objective"),
        ("makespan", "speed", "--then takes none or an objective"),
        ("makespan", "tardiness", "needs due dates"),
    ],
)
def test_a_second_objective_that_breaks_no_ties_is_refused(objective, then, cause):
    with pytest.raises(InputError, match=cause):
        gpu_de.solve("ta001", objective=objective, then=then)


def test_a_front_picks_a_point_with_nothing_late_if_it_has_one():
    times = [[1, 9], [9, 1], [5, 5], [2, 8]]
    for due, is_met in (([40, 10, 40, 40], True), ([40, 9, 40, 40], False)):
        front = gpu_de.solve(Instance.of(times, due=due), objective="makespan,tardiness").front
        assert len(front) > 1
        assert front.default_pick == (len(front) - 1 if is_met else front.balanced)
        assert front.timetable().late.any() != is_met
