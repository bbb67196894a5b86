"""Parallel machines: the decoder, timetables and bounds, against plain loops."""

from dataclasses import replace

import numpy as np
import pytest

import gpu_de
from gpu_de import GpuDeError, InputError, Instance
from gpu_de.problem.bounds import lower_bound
from gpu_de.problem.objectives import OBJECTIVES
from gpu_de.problem.problem import Problem
from gpu_de.problem.shops.shop import Property
from gpu_de.problem.shops.stage import WORTH_ARRAYS
from tests import plain, plain_parallel
from tests.plain_parallel import checked_value, decode, operations_of
from tests.problems import DATA, PARALLEL, random_data, random_problem

EXAMPLE = {"times": [[9, 2], [3, 4], [4, 4]], "parallel": [2, 1]}


@pytest.mark.parametrize("combination", PARALLEL, ids=" ".join)
def test_timetables_are_the_decoders_and_pass_an_independent_checker(combination):
    random, objective = np.random.default_rng(seed := PARALLEL.index(combination)), combination[0]
    jobs, stages = random.integers(1, 16), random.integers(1, 6)
    problem, data = random_problem(seed, jobs, stages, combination, random.choice([3, 30, 10**6]))
    for orders in random.random((6, stages, jobs)).argsort():
        for given in (orders, orders[0]):
            table = gpu_de.timetable(problem.instance, given)
            assert operations_of(table) == decode(data, np.atleast_2d(given).tolist())
            value = checked_value(data, operations_of(table), objective)
            assert table.measures[objective] == value >= lower_bound(problem.exact)
            assert table.makespan <= problem.model.shop.horizon
        assert gpu_de.values(problem.instance, orders[0], objective) == value
        assert problem.exact.values(np.tile(orders[0], (WORTH_ARRAYS, 1)))[0] == value


@pytest.mark.parametrize(
    ("wrong", "rule"),
    [
        ((2, 0, 0, 3, 7), "the machine is ready"),
        ((2, 0, 2, 3, 7), "the machine exists"),
        ((2, 0, 1, 3, 6), "takes its time"),
        ((2, 0, 1, 4, 8), "the job has come"),
        ((1, 0, 1, 3, 7), "done once"),
    ],
)
def test_the_checker_refuses_each_broken_rule(wrong, rule):
    operations = decode(EXAMPLE, [[0, 1, 2]])
    assert (operations[2], checked_value(EXAMPLE, operations, "makespan")) == ((2, 0, 1, 3, 7), 13)
    operations[2] = wrong
    with pytest.raises(AssertionError, match=rule):
        checked_value(EXAMPLE, operations, "makespan")


def test_our_own_check_refuses_two_jobs_on_one_machine_and_a_job_in_two_places():
    table = gpu_de.timetable(Instance.of(**EXAMPLE), [0, 1, 2])
    with pytest.raises(GpuDeError, match="job 2 starts too early at stage 1"):
        replace(table, units=0 * table.units).check()
    with pytest.raises(GpuDeError, match="job 2 starts too early at stage 2"):
        replace(
            table, start_ticks=table.start_ticks - [0, 1], end_ticks=table.end_ticks - [0, 1]
        ).check()


@pytest.mark.parametrize("words", DATA)
def test_no_bound_exceeds_the_optimum_of_tiny_instances(words):
    random, tight = np.random.default_rng(DATA.index(words)), 0
    for jobs, stages in [
        (1, 3),
        (2, 4),
        (3, 3),
        (3, 3),
        (3, 2),
        (4, 1),
        (4, 2),
        (4, 2),
        (5, 1),
    ] * 3:
        data = random_data(random, jobs, stages, words, random.choice([4, 30]))
        data["parallel"] = random.permutation([2, *random.integers(1, 4, stages - 1)]).tolist()
        instance, ends = Instance.of(**data), plain_parallel.all_completions(data)
        for objective in OBJECTIVES:
            best = min(plain.value_of_completions(data, enumerate(e), objective) for e in ends)
            bound = lower_bound(Problem(instance, objective).exact)
            assert bound <= best, (objective, data)
            tight += objective == "makespan" and bound == best
    assert tight >= 3


@pytest.mark.parametrize("seed", range(10))
def test_the_makespans_bound_is_the_stage_bound_or_the_longest_job(seed):
    problem, data = random_problem(seed, 25, 4, ("makespan", "plain", "parallel"))
    bounds = [sum(row) for row in data["times"]]
    for stage, k in enumerate(data["parallel"]):
        heads = sorted(sum(row[:stage]) for row in data["times"])
        tails = sorted(sum(row[stage + 1 :]) for row in data["times"])
        work = sum(row[stage] for row in data["times"])
        bounds.append(-(-(sum(heads[:k]) + work + sum(tails[:k])) // k))
    assert lower_bound(problem.exact) == max(bounds)


def test_one_machine_at_every_stage_is_the_same_instance():
    instance = gpu_de.load("ta001", parallel=[1] * 5)
    assert (instance.parallel, instance.best_known) == ((), 1278)
    assert Problem(instance).digest == instance.digest
    assert Problem(instance).model.has(Property.CLASSIC)


def test_parallel_machines_make_another_problem():
    two, three = (gpu_de.load("ta001", parallel=count) for count in (2, 3))
    assert (two.parallel, two.best_known) == ((2,) * 5, None)
    assert len({two.digest, Problem(two).digest, Problem(three).digest}) == 3
    assert two.having(due=[9] * 20).parallel == two.parallel


@pytest.mark.parametrize(
    ("parallel", "cause"),
    [
        ([2], "each of the 2 stages, or one for all, not 1"),
        ([[1, 2]], "not of shape"),
        ([2, 0], "stage 2 must have .* from 1 to 500, not '0'"),
        ([1.5, 2], "stage 1 .* not '1.5'"),
        ([2, None], "stage 2"),
        ([True, 2], "stage 1"),
        (501, "not '501'"),
    ],
)
def test_bad_counts_are_refused(parallel, cause):
    with pytest.raises(InputError, match=cause):
        Instance.of(EXAMPLE["times"], parallel=parallel)


@pytest.mark.parametrize(
    ("orders", "cause"),
    [
        ([[0, 1, 2]] * 3, "one sequence or 2 orders, not 3"),
        ([[0, 1, 2], [0, 1]], "order of stage 2, job 2 is missing"),
        ([[0, 1, 1], [0, 1, 2]], "order of stage 1, job 1 appears twice"),
    ],
)
def test_bad_orders_are_refused(orders, cause):
    with pytest.raises(InputError, match=cause):
        gpu_de.timetable(Instance.of(**EXAMPLE), orders)


@pytest.mark.parametrize("flow", ["blocking", "no-wait"])
def test_other_flows_are_refused_by_name(flow):
    with pytest.raises(InputError, match=f"parallel machines, which do not combine with a {flow}"):
        gpu_de.solve(Instance.of(**EXAMPLE), flow=flow)
