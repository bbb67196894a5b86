"""Available times and downtime equal their definitions, tick by tick."""

from itertools import product

import numpy as np
import pytest

import gpu_de
from gpu_de import InputError, Instance
from gpu_de.problem.problem import Problem
from gpu_de.problem.shops.shop import Property
from tests import plain, plain_week
from tests.problems import NOT_FREE, random_data, random_problem


def operations_of(table):
    columns = table.places, table.setup_ticks, table.start_ticks, table.end_ticks
    return {
        (int(table.sequence[position]), stage): plain_week.Done(
            *(int(column[position, stage]) for column in columns)
        )
        for position, stage in np.argwhere(table.visits).tolist()
    }


@pytest.mark.parametrize("words", sorted({words for _, flow, words in NOT_FREE if flow == "plain"}))
def test_a_timetable_is_the_earliest_one_and_its_horizon_holds(words):
    for seed, largest in product(range(6), (2, 20)):
        problem, data = random_problem(
            seed, 6, 1 + seed % 3, ("tardiness", "plain", words), largest
        )
        if "no_idle" in data:
            continue
        sequence = np.random.default_rng(seed).permutation(6)
        table = gpu_de.timetable(problem.instance, sequence)
        orders = (
            [table.sequence] * problem.instance.machines if table.orders is None else table.orders
        )
        units = table.places[table.sequence.argsort()].T
        wanted = plain_week.schedule(data, np.array(orders).tolist(), units.tolist())
        assert operations_of(table) == wanted
        assert gpu_de.values(problem.instance, sequence, "tardiness") == plain_week.value(
            data, wanted, "tardiness"
        )
        assert table.makespan <= problem.exact.shop.horizon


@pytest.mark.parametrize("words", ["downtime", "available downtime release own-setups skips"])
def test_appending_job_after_job_equals_going_machine_by_machine(words):
    for seed, largest in product(range(20), (2, 30)):
        model = random_problem(seed, 9, 4, ("makespan", "plain", words), largest)[0].model
        assert model.has(Property.APPENDS)
        sequences = np.random.default_rng(seed).random((9, 9)).argsort()
        appended = np.stack([ends for ends, _ in model.shop.appended(sequences)], axis=1)
        assert appended.tolist() == model.shop.ends(sequences).tolist()


@pytest.mark.parametrize("flow", ["blocking", "no-wait"])
def test_an_available_time_acts_as_a_longer_first_setup(flow):
    for seed in range(10):
        data = random_data(np.random.default_rng(seed), 6, 3, "available release setups")
        first = np.array(data["first_setups"]) + np.array(data["available"])[:, None]
        wanted = plain.value(data | {"first_setups": first.tolist()}, range(6), "tardiness", flow)
        assert gpu_de.values(Instance.of(**data), np.arange(6), "tardiness", flow) == wanted


def test_a_no_idle_machine_waits_until_it_is_available():
    instance = Instance.of([[2, 1], [2, 1], [2, 1]], available=[0, 9], no_idle=[False, True])
    assert gpu_de.timetable(instance, [0, 1, 2]).starts[:, 1].tolist() == [9, 10, 11]


def test_work_and_setups_pause_and_a_start_is_the_first_moment_of_work():
    instance = Instance.of(
        [[4], [3]], setups=[[0, 2], [2, 0]], downtime=[[[1, 3], [7, 9], [10, 12.5]]]
    )
    table = gpu_de.timetable(instance, [0, 1])
    assert (table.starts.ravel().tolist(), table.ends.ravel().tolist()) == ([0, 12.5], [6, 15.5])
    assert instance.in_units(table.setup_start_ticks[1, 0]) == 6


def test_a_job_takes_the_machine_that_is_not_down():
    instance = Instance.of([[5], [5]], parallel=2, downtime=[[[2, 50]], []])
    assert gpu_de.timetable(instance, [0, 1]).units.ravel().tolist() == [1, 1]


def test_downtime_that_no_work_meets_does_not_widen_the_problem():
    instance = Instance.of([[5, 3]], downtime=[[[10**12, 10**13]], []])
    assert gpu_de.solve(instance, "jade", generations=1).best_makespan == 8


def test_downtime_changes_the_digest_and_takes_the_best_known_value_away():
    free, down = gpu_de.load("ta001"), gpu_de.load("ta001", down="3=100/200")
    assert (down.best_known, Problem(down).digest == Problem(free).digest) == (None, False)


@pytest.mark.parametrize(
    ("data", "flow", "cause"),
    [
        ({"downtime": [[[1, 2]], []]}, "no-wait", "downtimes, which do not combine with a no-wait"),
        ({"downtime": [[[1, 2]], []]}, "blocking", "do not combine with a blocking flow"),
        ({"downtime": [[[1, 2]], []], "no_idle": [0, 1]}, "plain", "downtimes.*no-idle machines"),
        ({"available": [1, 2], "factories": 2}, "no-idle", "no-idle machines in several factories"),
        ({"downtime": [[[3, 2]], []]}, "plain", "ends before it starts"),
        ({"downtime": [[1, 2], []]}, "plain", r"a list of \[from, to\]"),
        ({"available": [1]}, "plain", "each of the 2 machines"),
        ({"available": [-1, 0]}, "plain", "negative"),
        ({"available": ["soon", 0]}, "plain", "must all be numbers"),
    ],
)
def test_what_cannot_be_is_refused_by_name(data, flow, cause):
    with pytest.raises(InputError, match=cause):
        Problem(Instance.of([[1, 2], [3, 4]], **data), flow=flow)


def test_an_experiment_stores_the_stops_and_the_ties_and_resumes(tmp_path):
    problem, _ = random_problem(1, 10, 3, ("tardiness", "plain", "available downtime setups"))
    options = {"objective": "tardy-jobs", "then": "makespan", "generations": 4}
    for runs in (1, 2):
        experiment = gpu_de.run(
            problem.instance, ["auto", "ig"], out=tmp_path, runs=runs, **options
        )
    assert experiment.instance("instance").stops == problem.instance.stops
    assert not gpu_de.store_verify(tmp_path).faults
    for record in experiment.records():
        solved = gpu_de.solve(
            problem.instance, record["algorithm"], first_run=record["run"], **options
        )
        assert (record["value"], record["makespan"]) == (solved.best_value, solved.best_makespan)
    with pytest.raises(InputError, match="tardy-jobs --then makespan"):
        gpu_de.run(problem.instance, "ig", out=tmp_path, objective="tardy-jobs", generations=4)
