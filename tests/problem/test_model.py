"""Every combination of objective, flow and data, against plain loops and brute force."""

import csv
from decimal import Decimal
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

import gpu_de
from gpu_de import InputError, Instance
from gpu_de.problem.bounds import least_costs, lower_bound
from gpu_de.problem.model import Model
from gpu_de.problem.problem import Problem
from gpu_de.problem.shops import no_wait
from tests import plain
from tests.problems import COMBINATIONS, NO_IDLE, SKIPPING, random_problem

with Path(__file__).with_name("known_sequences.csv").open() as file:
    KNOWN = list(csv.DictReader(file))


def small_problem(combination, most_jobs):
    random = np.random.default_rng(seed := (COMBINATIONS + NO_IDLE + SKIPPING).index(combination))
    shape = random.integers(1, most_jobs + 1), random.integers(1, 6)
    return random_problem(seed, *shape, combination, random.choice([3, 30, 10**6]))


@pytest.mark.parametrize("combination", COMBINATIONS + NO_IDLE + SKIPPING, ids=" ".join)
def test_values_and_timetables_equal_plain_loops(combination):
    (problem, data), (objective, flow, _) = small_problem(combination, 15), combination
    sequences = np.random.default_rng(0).random((20, problem.instance.jobs)).argsort()
    expected = [plain.value(data, sequence, objective, flow) for sequence in sequences]
    assert (
        gpu_de.values(problem.instance, sequences, objective=objective, flow=flow).tolist()
        == expected
    )
    assert problem.exact.values(sequences).tolist() == expected
    assert problem.model.shop.completions(sequences[:, None]).max() <= problem.model.shop.horizon
    assert max(expected) <= problem.model.ceiling

    table = gpu_de.timetable(problem.instance, sequences[0], flow)
    assert table.measures[objective] == expected[0]
    found = np.stack([table.setup_ticks, table.start_ticks, table.end_ticks, table.leave_ticks], -1)
    assert found[table.visits].tolist() == [
        operation for job in plain.operations(data, sequences[0], flow) for operation in job
    ]


@pytest.mark.parametrize("combination", COMBINATIONS, ids=" ".join)
def test_bounds_and_proofs_hold_against_brute_force(combination):
    objective, flow, _ = combination
    seed = COMBINATIONS.index(combination)
    problem, data = random_problem(seed, 7 - seed % 4, 1 + seed % 3 + seed % 2, combination)
    orders = permutations(range(problem.instance.jobs))
    optimum = min(plain.value(data, order, objective, flow) for order in orders)
    assert max(lower_bound(problem.exact), lower_bound(problem.model)) <= optimum

    def solve(algorithm, **budget):
        result = gpu_de.solve(problem.instance, algorithm, objective=objective, flow=flow, **budget)
        assert result.best_value == plain.value(data, result.best_sequence, objective, flow)
        assert result.best_makespan == plain.value(data, result.best_sequence, "makespan", flow)
        assert result.lower_bound <= optimum <= result.best_value
        return result

    for algorithm in ("neh", "ig", "beam", "hybrid", "de", "jade", "sade:init=neh"):
        solve(algorithm, generations=2)
    if "earliness" in objective:  # The beam's proof rests on dominance, which these lack.
        assert solve("hybrid", generations=30).best_value == optimum
        return
    for result in (solve("beam"), solve("hybrid", generations=300)):
        assert result.best_value == optimum
        assert result.optimal


@pytest.mark.parametrize("row", KNOWN, ids=lambda row: f"{row['problem']}-{row['name']}")
def test_a_known_sequence_has_its_value(row, request):
    kind, source = row["problem"], row["name"]
    if kind in ("setups", "tardiness"):
        source = request.getfixturevalue("problem_samples") / kind / f"{source}.txt"
    objective = kind if kind in ("flow-time", "tardiness") else "makespan"
    flow = kind if kind in ("blocking", "no-wait", "no-idle") else "plain"
    sequence = np.array(row["sequence"].split(), int) - 1
    assert gpu_de.values(source, sequence, objective, flow) == int(row["value"])
    assert gpu_de.timetable(source, sequence, flow).measures[objective] == int(row["value"])


@pytest.mark.parametrize("seed", range(20))
def test_the_general_bound_is_taillards_on_the_classic_makespan(seed):
    model = Model.of_times(np.random.default_rng(seed).integers(0, 50, (1 + seed, 1 + seed % 6)))
    general = least_costs(
        model, np.zeros((1, model.machines), np.int64), np.arange(model.jobs)[None]
    )
    assert general.tolist() == [lower_bound(model)]


def test_no_wait_is_one_machine_until_its_table_would_be_too_large(monkeypatch):
    def models():
        return random_problem(1, 9, 4, ("flow-time", "no-wait", "release setups"))[0].model

    reduced = models()
    monkeypatch.setattr(no_wait, "MOST_JOBS", 8)
    general, sequences = models(), np.random.default_rng(0).random((50, 9)).argsort()
    assert (reduced.machines, general.machines) == (1, 4)
    np.testing.assert_array_equal(
        reduced.shop.completions(sequences[:, None]), general.shop.completions(sequences[:, None])
    )


def test_setups_are_kept_by_family():
    random = np.random.default_rng(0)
    family, table, times = (
        random.integers(0, 20, 5000),
        random.integers(1, 50, (3, 20, 20)),
        np.ones((5000, 3), int),
    )
    assert Instance.of(times, setups=table, families=family).setups.table.shape == (21, 20, 3)

    few = family[:200]
    by_family = Instance.of(times[:200], setups=table, families=few)
    by_job = Instance.of(times[:200], setups=table[:, few][:, :, few])
    assert by_job.setups.table.shape == (21, 20, 3)
    assert Problem(by_job).digest == Problem(by_family).digest != by_job.digest


def test_one_matrix_serves_all_machines():
    shared = Instance.of([[1, 1], [1, 1]], setups=[[0, 5], [7, 0]])
    assert gpu_de.makespans(shared, [[0, 1], [1, 0]]).tolist() == [8, 10]


def test_decimals_of_all_data_are_exact():
    instance = Instance.of(
        [[1.5], [2]],
        release=[0.25, 0],
        due=[0.125, 9],
        weights=[0.1, 3],
        setups=[[0, 0.01], [0, 0]],
    )
    assert (
        gpu_de.timetable(instance, [0, 1]).measures.items()
        >= {
            "makespan": 3.76,
            "flow-time": 5.26,
            "weighted-flow-time": 11.43,
            "tardiness": 1.625,
            "weighted-tardiness": 0.1625,
            "tardy-jobs": 1,
        }.items()
    )
    assert gpu_de.values(instance, [0, 1], "weighted-tardiness") == 0.1625


@pytest.mark.parametrize("algorithm", ["jade", "ig", "beam"])
def test_a_sum_is_exact_up_to_64_bits_and_refused_past_them(algorithm):
    times = [[7 * 10**8 + 1], [7 * 10**8], [7 * 10**8 + 3]]

    def solve(weight):
        instance = Instance.of(times, weights=[weight, 3, 5])
        return gpu_de.solve(instance, algorithm, objective="weighted-flow-time", generations=3)

    data = {"times": times, "weights": [2**32 + 1, 3, 5]}
    assert solve(2**32 + 1).best_value == plain.value(data, [0, 2, 1], "weighted-flow-time") > 2**61
    with pytest.raises(InputError, match="64 bits cannot hold"):
        solve(2**33)


def test_too_many_digits_are_rounded_for_the_search_only(caplog):
    data = {"times": [[1 / 3, 2], [1, 1 / 7], [3, 1]], "weights": [1 / 3, 1, 2]}
    result = gpu_de.solve(Instance.of(**data), "ig", objective="weighted-flow-time", generations=2)
    exact = {
        key: np.vectorize(lambda x: Decimal(str(x)))(each).tolist() for key, each in data.items()
    }
    assert result.best_value == float(
        plain.value(exact, result.best_sequence, "weighted-flow-time")
    )
    assert result.convergence[0][-1, 1] == pytest.approx(result.best_value)
    assert "weights of instance have too many digits" in caplog.text


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        ({}, {"objective": "tardiness"}, "needs due dates"),
        ({}, {"objective": "cost"}, "objective must be one of makespan, flow-time"),
        ({}, {"flow": ["blocking"]}, "flow must be one of"),
        ({"due": [1, 2, 3]}, {}, "due dates must be a list of 2"),
        ({"due": ["soon", 1]}, {}, "due dates must all be numbers"),
        ({"release": [0, -1]}, {}, "job 2 has a negative release date"),
        ({"release": [0, 2**31]}, {}, "a schedule could span"),
        ({"weights": [-1, 1]}, {}, "job 1 has a negative weight"),
        ({"weights": [1, None]}, {}, "job 2 has no weight"),
        ({"weights": [1, np.nan]}, {}, "in the weights, .* finite"),
        ({"setups": np.ones((3, 2, 2))}, {}, "must be 2 x 2 x 2 .* not 3 x 2 x 2"),
        ({"setups": [[0, 1], [1]]}, {}, "rows have one length"),
        ({"setups": [[0, -1], [1, 0]]}, {}, "job 2 has a negative setup after job 1"),
        (
            {"first_setups": [[0, 0], [-1, 0]]},
            {},
            "job 1 has a negative setup at the start on machine 2",
        ),
        ({"setups": [[1]], "families": [0, 1]}, {}, "not that of job 2"),
        ({"families": [0, 1]}, {}, "none are given"),
        ({"times": [[None, None], [1, 1]]}, {}, "job 1 has no time on any machine"),
        ({"times": [[None, 1], [1, 1]]}, {"flow": "blocking"}, "skipped machines.* blocking"),
    ],
)
def test_bad_data_are_refused_with_their_cause(data, options, cause):
    with pytest.raises(InputError, match=cause):
        gpu_de.solve(Instance.of(**{"times": [[1, 2], [3, 4]], **data}), "neh", **options)
