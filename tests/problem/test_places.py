"""Factories and unlike machines, where a solution also says where each job goes."""

from itertools import permutations

import numpy as np
import pytest

import gpu_de
from gpu_de import InputError, Instance
from gpu_de.formats.benchmarks.catalogue import groups
from gpu_de.problem.bounds import best_bound
from gpu_de.problem.problem import Problem
from gpu_de.problem.shops.stage import WORTH_ARRAYS
from gpu_de.solving.registry import ALGORITHMS
from tests import plain, plain_factories, plain_parallel
from tests.problems import FACTORIES, PARALLEL, UNLIKE, random_problem

TIMES = [[4, [9, 7]], [6, [3, None]], [2, [8, 8]]]


def drawn(combinations, count, most_jobs, most_machines=3):
    """Yields problems of random combinations, with their data and a generator."""
    for number in np.random.default_rng(count).permutation(len(combinations))[:count].tolist():
        random = np.random.default_rng(number)
        size = random.integers(2, most_jobs + 1), random.integers(1, most_machines + 1)
        largest = random.choice([3, 30, 99])
        yield *random_problem(number, *size, combinations[number], largest), random


def solved(problem, generations):
    rules = {"objective": problem.objective, "flow": problem.flow}
    return gpu_de.solve(problem.instance, **rules, generations=generations, threads=1)


def test_a_sequence_gives_each_job_the_factory_where_it_is_complete_first():
    for problem, data, random in drawn(FACTORIES, len(FACTORIES), 9, 5):
        sequence = random.permutation(problem.instance.jobs)
        lines = plain_factories.assigned(data, sequence.tolist(), problem.flow)
        value = plain_factories.value(data, lines, problem.objective, problem.flow)
        table = gpu_de.timetable(problem.instance, sequence, problem.flow)
        assert [jobs.tolist() for jobs in table.solution] == lines, problem
        assert problem.exact.values(sequence) == value, problem
        assert plain_factories.checked_value(data, table, problem.objective, problem.flow) == value


def test_a_sequence_gives_each_job_the_unlike_machine_on_which_it_ends_first():
    for problem, data, random in drawn(UNLIKE, len(UNLIKE), 12, 4):
        sequence = random.permutation(problem.instance.jobs)
        operations = plain_parallel.decode(data, [sequence.tolist()])
        value = plain_parallel.checked_value(data, operations, problem.objective)
        table = gpu_de.timetable(problem.instance, sequence)
        assert plain_parallel.operations_of(table) == operations, problem
        many = np.tile(sequence, (WORTH_ARRAYS, 1))
        assert problem.exact.values(many).tolist() == [value] * WORTH_ARRAYS
        named = np.tile(table.rows, (WORTH_ARRAYS, 1, 1))
        assert problem.exact.order_values(named).tolist() == [value] * WORTH_ARRAYS


def test_the_default_finds_the_optimum_with_factories():
    beats_every_sequence = 0
    for problem, data, _ in drawn(FACTORIES, 60, 5):
        optimum = plain_factories.optimum(data, problem.objective, problem.flow)
        result = solved(problem, 10)
        table = result.timetable()
        assert (
            plain_factories.checked_value(data, table, problem.objective, problem.flow) == optimum
        )
        assert result.lower_bound <= optimum == result.best_value, problem
        beats_every_sequence += optimum < best_of_sequences(problem)
    assert beats_every_sequence


def test_the_default_finds_the_optimum_on_unlike_machines():
    beats_every_sequence = 0
    for problem, data, _ in drawn(UNLIKE, 50, 4, 2):
        if not problem.instance.unit_times:
            continue
        every = plain_parallel.all_completions(data)
        optimum = min(
            plain.value_of_completions(data, enumerate(e), problem.objective) for e in every
        )
        result = solved(problem, 14)
        operations = plain_parallel.operations_of(result.timetable())
        assert plain_parallel.checked_value(data, operations, problem.objective) == optimum, problem
        assert result.lower_bound <= optimum == result.best_value, problem
        beats_every_sequence += optimum < best_of_sequences(problem)
    assert beats_every_sequence


def best_of_sequences(problem):
    return problem.exact.values(np.array(list(permutations(range(problem.instance.jobs))))).min()


def test_on_identical_machines_plain_orders_end_no_job_later_than_named_machines():
    for problem, _, random in drawn(PARALLEL, len(PARALLEL), 15, 4):
        shop, (jobs, stages) = problem.exact.shop, problem.instance.ticks.shape
        orders = random.random((stages, jobs)).argsort()
        units = random.integers(np.array(shop.units)[:, None], size=(stages, jobs))
        named = np.vstack([orders, units])
        listed = shop.all_orders(named[None])[0]
        assert listed.shape == orders.shape and shop.are_solutions(listed[None])
        for old, new in zip(shop.passages(named), shop.passages(listed), strict=True):
            assert (new.ends <= old.ends).all(), problem


@pytest.mark.parametrize("algorithm", sorted(set(ALGORITHMS) - {"beam", "exact"}))
def test_every_algorithm_gives_a_feasible_schedule_of_factories(algorithm):
    for problem, data, _ in drawn(FACTORIES, 8, 7):
        rules = {"objective": problem.objective, "flow": problem.flow}
        result = gpu_de.solve(problem.instance, algorithm, **rules, generations=2, threads=1)
        found = plain_factories.checked_value(data, result.timetable(), *rules.values())
        assert result.lower_bound <= found == result.best_value, problem


@pytest.mark.parametrize("algorithm", ["beam", "exact"])
def test_an_algorithm_for_one_line_refuses_factories_by_name(algorithm):
    with pytest.raises(InputError, match="factories"):
        gpu_de.solve("ta001_f2", algorithm)


def test_no_bound_is_above_the_table_of_factories():
    for entry in groups()["factories"][::7]:
        instance = gpu_de.load(entry.name)
        bound = best_bound(Problem(instance).exact)
        assert instance.times.sum(axis=1).max() <= bound <= entry.best_known == instance.best_known
        assert bound > 0.6 * entry.best_known


def test_a_single_time_holds_for_all_machines_and_equal_lists_are_identical_machines():
    instance = Instance.of([[4, [9, 7.5]], [6, 3], [None, [None, 8]]])
    assert (instance.parallel, instance.decimals) == ((1, 2), 1)
    assert instance.unit_times.marked.tolist() == [[40, 90, 75], [60, 30, 30], [-1, -1, 80]]
    assert instance.ticks.tolist() == [[40, 75], [60, 30], [0, 80]]
    alike = Instance.of([[4, [9, 9]], [6, 3]])
    assert (alike.parallel, alike.unit_times) == ((1, 2), None)
    assert Instance.of(TIMES, parallel=2).unit_times.marked[1].tolist() == [6, 6, 3, -1]
    assert Instance.of(TIMES, due=[0.5, 1, 2]).unit_times.marked[1].tolist() == [60, 30, -1]


def test_instances_that_differ_only_in_their_machines_have_different_digests():
    slower = [[4, [10, 7]], *TIMES[1:]]
    instances = [Instance.of(TIMES), Instance.of(slower), Instance.of(TIMES, parallel=2)]
    instances += [gpu_de.load("ta001", factories=count) for count in (1, 2, 3)]
    assert len({Problem(instance).digest for instance in instances}) == len(instances)


@pytest.mark.parametrize(
    ("times", "keywords", "flow", "cause"),
    [
        ([[1, [2, 3]], [1, [2]]], {}, "plain", "stage 2 has lists of 1 and 2 times"),
        ([[1, [2, 3]], [1]], {}, "plain", "job 2 has 1 stages"),
        ([[1, [2, [3]]]], {}, "plain", "lists within"),
        ([[1, [5, -3]]], {}, "plain", "negative time"),
        ([[[None, None]], [[1, 2]]], {}, "plain", "job 1 has no time on any machine"),
        ([[[1, 2**31]], [[1, 2]]], {}, "plain", "too large"),
        (TIMES, {"parallel": 3}, "plain", "stage 2 has times for 2 machines, not for 3"),
        (TIMES, {}, "blocking", "do not combine with a blocking flow"),
        (
            TIMES,
            {"factories": 2},
            "plain",
            "factories, which do not combine with parallel machines",
        ),
        ([[1]], {"factories": 0}, "plain", "from 1 to 100, not '0'"),
        ([[1]], {"factories": 2.5}, "plain", "whole number"),
    ],
)
def test_bad_data_are_refused_with_their_cause(times, keywords, flow, cause):
    with pytest.raises(InputError, match=cause):
        gpu_de.solve(Instance.of(times, **keywords), flow=flow, generations=0)


@pytest.mark.parametrize(
    ("last_stage", "cause"),
    [
        ([(0, 0), (1, 1), (2, 0)], "stage 2, job 1 cannot use machine 1"),
        ([(0, 2), (1, 0), (2, 0)], "machines go from 0 to 1"),
        ([0, 1, 2], "a machine is missing"),
        ([(0, 0), (0, 1), (2, 0)], "job 0 appears twice"),
    ],
)
def test_a_solution_with_a_wrong_machine_is_refused(last_stage, cause):
    with pytest.raises(InputError, match=cause):
        gpu_de.timetable(Instance.of(TIMES), [[(0, 0), (1, 0), (2, 0)], last_stage])


@pytest.mark.parametrize("algorithm", ["auto", "hybrid", "jade", "ig", "pso", "ils"])
@pytest.mark.parametrize("kind", [{"factories": 3}, {"unlike": 3}], ids=str)
def test_a_result_gives_a_solution_that_timetable_and_start_take_back(algorithm, kind):
    instance = gpu_de.generate(14, 3, 5, **kind)
    result = gpu_de.solve(instance, algorithm, runs=2, generations=4)
    for solution, value in zip(result.solutions, result.values, strict=True):
        assert gpu_de.timetable(instance, solution).makespan == value
    again = gpu_de.solve(instance, start=result.best_solution, generations=0)
    assert again.best_value == result.best_value


@pytest.mark.parametrize("algorithm", ["auto", "jade"])
@pytest.mark.parametrize("kind", [{"factories": 3}, {"unlike": 3}], ids=str)
def test_each_point_of_a_front_has_the_values_of_its_solution(algorithm, kind):
    instance = gpu_de.generate(12, 3, 5, **kind)
    front = gpu_de.solve(instance, algorithm, objective="makespan,flow-time", generations=6).front
    for solution, point in zip(front.solutions, front.rows(), strict=True):
        assert list(gpu_de.timetable(instance, solution).measures.values())[:2] == point


@pytest.mark.parametrize("kind", [{"factories": 2}, {"unlike": 2}], ids=str)
def test_an_own_objective_sees_the_ends_of_these_shops(kind):
    total = gpu_de.objective(lambda ends, instance: ends[..., -1].sum(axis=1), name="total")
    instance = gpu_de.generate(7, 3, 5, **kind)
    result = gpu_de.solve(instance, objective=total, generations=5)
    assert result.best_value == result.timetable().measures["flow-time"]
