"""Every algorithm on parallel machines."""

import numpy as np
import pytest

import gpu_de
from gpu_de import Instance
from gpu_de.algorithms.hybrid.annealing import energy_weights
from gpu_de.primitives.chains import CHAIN, Chains, _Chain
from tests import plain, plain_parallel
from tests.plain_parallel import checked_value, operations_of
from tests.problems import PARALLEL, random_data, random_problem
from tests.releases.freeze import SHADE

ALGORITHMS = ["hybrid", "de", "jade:local_search=insertion", "sade", SHADE, "neh", "ig"]


@pytest.mark.parametrize("combination", PARALLEL, ids=" ".join)
def test_the_checker_accepts_the_timetable_of_every_run(combination):
    random, objective = np.random.default_rng(seed := PARALLEL.index(combination)), combination[0]
    problem, data = random_problem(
        seed, *random.integers(1, (25, 6)), combination, random.choice([3, 99])
    )
    for algorithm in ALGORITHMS:
        result = gpu_de.solve(
            problem.instance, algorithm, objective=objective, runs=2, generations=4
        )
        given = result.sequences if result.orders is None else result.orders
        for orders, value, makespan in zip(given, result.values, result.makespans, strict=True):
            operations = operations_of(gpu_de.timetable(problem.instance, orders))
            assert checked_value(data, operations, objective) == value >= result.lower_bound
            assert checked_value(data, operations, "makespan") == makespan


@pytest.mark.parametrize("objective", ["makespan", "weighted-flow-time", "max-tardiness"])
@pytest.mark.parametrize("words", ["", "release skips"])
def test_the_default_finds_the_true_optimum_of_tiny_instances(objective, words):
    for seed in range(4):
        data = random_data(np.random.default_rng(seed), 4, 3, words) | {"parallel": [2, 1, 2]}
        ends = plain_parallel.all_completions(data)
        best = min(plain.value_of_completions(data, enumerate(each), objective) for each in ends)
        assert (
            gpu_de.solve(Instance.of(**data), objective=objective, generations=8).best_value == best
        )


def test_the_default_beats_every_sequence_where_a_stage_must_wait():
    """Job 0 always comes first to the second stage, which does better to wait for job 1."""
    instance = Instance.of([[1, 5, 1], [2, 1, 9]], parallel=[2, 1, 2])
    assert gpu_de.makespans(instance, [[0, 1], [1, 0]]).tolist() == [16, 16]
    result = gpu_de.solve(instance)
    assert (result.best_makespan, result.optimal, result.best_orders[1].tolist()) == (
        12,
        True,
        [1, 0],
    )


def test_a_run_ends_when_it_meets_the_stage_bound():
    result = gpu_de.solve(gpu_de.load("ta031", parallel=[3, 3, 1, 3, 3]), generations=10**6)
    assert result.optimal
    assert result.generations[0] < 100


@pytest.mark.parametrize(
    "combination",
    [c for c in PARALLEL if "setups" not in c[2] and "earliness" not in c[0]],
    ids=" ".join,
)
def test_neither_justifying_nor_keeping_makes_a_schedule_worse(combination):
    model = random_problem(PARALLEL.index(combination), 12, 4, combination, largest=4)[0].model
    orders = np.random.default_rng(0).random((1, 2, 4, 12)).argsort().astype(np.int32)
    chains = Chains(model, 0, energy_weights(model), np.zeros(1, CHAIN), orders)
    chain = _Chain(chains, chains.state[0], orders[0])
    values = [chain.evaluate(chain.orders[None])[0][0]]
    for _ in range(3):
        chain.justify()
        values.append(chain.evaluate(chain.orders[None])[0][0])
    chain.keep()
    values.append(model.order_values(chain.best_orders))
    assert values == sorted(values, reverse=True)


def test_a_run_does_not_depend_on_threads_or_on_its_neighbours():
    instance = gpu_de.load("ta021", parallel=3)
    together = gpu_de.solve(instance, runs=3, generations=8, threads=1)
    alone = gpu_de.solve(instance, first_run=2, generations=8, threads=3)
    np.testing.assert_array_equal(alone.orders[0], together.orders[2])
    assert not np.array_equal(together.orders[0], together.orders[1])


def test_times_that_the_search_rounds_still_give_exact_timetables():
    times = np.random.default_rng(0).random((9, 3)) * 1000
    result = gpu_de.solve(Instance.of(times, parallel=2), generations=4)
    assert result.problem.rounded
    assert result.timetable().makespan_ticks == result.makespan_ticks[0]
