"""What revision 3 of the hybrid adds: a planner's rules, blocks of a family and random moves."""

import numpy as np
import pytest

import gpu_de
from gpu_de import Instance
from gpu_de.algorithms.hybrid import portfolio
from gpu_de.algorithms.hybrid.rules import block_exchanges
from gpu_de.primitives.dice import Dice
from gpu_de.problem.problem import Problem
from gpu_de.search.budget import Budget
from tests import plain_parallel


def with_families(jobs, machines=5, count=5, **data):
    random = np.random.default_rng(jobs)
    setups = random.integers(20, 100, (machines, count, count)) * ~np.eye(count, dtype=bool)
    times, families = random.integers(1, 100, (jobs, machines)), random.integers(count, size=jobs)
    return Instance.of(times, setups=setups, families=families, **data), families


def opening(instance, **problem):
    return gpu_de.solve(instance, generations=1, **problem).best_value


@pytest.mark.parametrize("flow", ["plain", "blocking", "no-wait"])
def test_the_first_generation_is_as_good_as_a_sort_by_family(flow):
    instance, families = with_families(150)
    by_family = gpu_de.values(instance, np.argsort(families, kind="stable"), flow=flow)
    assert opening(instance, flow=flow) <= by_family


@pytest.mark.parametrize("buckets", [3, 8, 20])
def test_the_first_generation_is_as_good_as_buckets_of_release_dates(buckets):
    release = np.random.default_rng(0).integers(15_000, size=300)
    instance, families = with_families(300, release=release)
    rule = np.lexsort((release, families, release.argsort().argsort() * buckets // 300))
    assert opening(instance) <= gpu_de.values(instance, rule) * 1.002
    assert opening(instance) < 0.8 * gpu_de.values(instance, release.argsort())


@pytest.mark.parametrize("data", [{}, {"parallel": 3}, {"factories": 3}], ids=str)
def test_the_first_generation_puts_hopeless_jobs_last(data):
    random = np.random.default_rng(1)
    due = random.integers(300, 8000 // (3 if data else 1), 200)
    instance = Instance.of(random.integers(1, 100, (200, 5)), due=due, **data)
    by_due_date = gpu_de.values(instance, due.argsort(), "tardy-jobs")
    assert opening(instance, objective="tardy-jobs") < by_due_date / 2


def test_a_move_of_blocks_keeps_each_block_whole():
    edges = np.array([0, 3, 4, 9, 11, 12, 20])
    block = np.searchsorted(edges, np.arange(20), side="right")
    moved = block_exchanges(Dice(np, 0, np.array([0]), 0, 200), edges)
    assert (np.sort(moved) == np.arange(20)).all() and (moved != np.arange(20)).any(axis=1).all()
    assert (np.count_nonzero(np.diff(block[moved]), axis=1) == len(edges) - 2).all()
    assert len(np.unique(moved, axis=0)) > 30


def test_the_second_generation_finds_the_best_order_of_the_families():
    """The nearest family first leads into a dear changeover, and no single job's move gains."""
    setups = np.array([[0, 1, 5, 90], [90, 0, 90, 2], [90, 5, 0, 90], [90, 90, 90, 0]])
    families = np.arange(400) % 4
    instance = Instance.of(np.ones((400, 2), int), setups=setups, families=families)
    assert opening(instance) > 401 + 90
    assert gpu_de.solve(instance, generations=2).best_value == 401 + 5 + 5 + 2


def test_with_parallel_machines_and_families_it_beats_the_sort_and_keeps_plain_orders():
    instance, families = with_families(100, parallel=3)
    result = gpu_de.solve(instance, generations=30)
    assert result.best_value < 0.93 * gpu_de.values(instance, np.argsort(families, kind="stable"))
    assert result.best_orders.shape == (5, 100)
    table = gpu_de.timetable(instance, result.best_orders)
    by_job = instance.setups.between(np.arange(100)[:, None], np.arange(100)).transpose(2, 0, 1)
    data = {"times": instance.ticks.tolist(), "parallel": [3] * 5, "setups": by_job.tolist()}
    operations = plain_parallel.operations_of(table)
    assert plain_parallel.checked_value(data, operations, "makespan") == result.best_value


def test_dedicated_lines_give_each_family_machines_of_its_own():
    """A shared line needs all its machines to change over, and one line for each family none."""
    times = np.tile(np.random.default_rng(0).integers(1, 100, (60, 4)), (3, 1))
    data = {"setups": 400 * (1 - np.eye(3)), "families": np.arange(180) // 60, "parallel": 3}
    assert not gpu_de.solve(Instance.of(times, **data), generations=8).timetable().setup_ticks.any()


def test_a_start_with_named_identical_machines_is_never_lost():
    instance = Instance.of([[4, 1], [4, 1], [1, 9]], parallel=2, due=[9, 9, 30])
    start = [[(0, 0), (1, 0), (2, 0)], [(0, 1), (1, 1), (2, 1)]]
    result = gpu_de.solve(instance, start=start, generations=0)
    assert result.best_value <= gpu_de.timetable(instance, start).makespan == 18
    with pytest.raises(gpu_de.InputError, match="holds a job back"):
        gpu_de.solve(instance, objective="earliness-tardiness", start=start)


@pytest.mark.parametrize(
    ("objective", "flow"), [("earliness-tardiness", "plain"), ("max-tardiness", "no-idle")]
)
def test_random_moves_beat_revision_2_on_many_jobs(objective, flow):
    random = np.random.default_rng(2)
    times, due = random.integers(1, 100, (700, 3)), random.integers(3000, 36_000, 700)
    problem = {"objective": objective, "flow": flow, "generations": 20}
    second, third = (
        gpu_de.solve(Instance.of(times, due=due), f"hybrid:revision={revision}", **problem)
        for revision in (2, 3)
    )
    assert third.best_value < second.best_value


def test_the_default_budget_is_shorter_only_where_generations_are_long():
    def generations(revision, size, objective="makespan"):
        problem = Problem(gpu_de.generate(*size, 1), objective)
        return gpu_de.Hybrid(revision=revision).budget_on(problem, Budget()).generations

    assert generations(3, (100, 20)) == generations(2, (100, 20), "makespan,flow-time") == 300
    assert generations(3, (100, 20), "makespan,flow-time") == generations(3, (2000, 60)) == 150
    assert generations(3, (10, 4), "makespan,flow-time") == generations(2, (10, 4))


def test_the_classic_makespan_changes_only_where_jobs_are_few_for_the_machines():
    def runs(name):
        only_beams = "greedy=false,exact=false,gap=false,walpha=false,taper=false"
        algorithms = (f"hybrid:revision={revision},{only_beams}" for revision in (2, 3))
        return [gpu_de.solve(name, algorithm, generations=40) for algorithm in algorithms]

    second, third = runs("ta071")
    assert second.convergence[0].tolist() == third.convergence[0].tolist()
    gains = [np.subtract(*(run.best_value for run in runs(f"ta{k}"))) for k in range(81, 86)]
    assert sum(gains) > 0


def test_a_beam_orders_the_jobs_of_each_factory():
    with_beams, without = (
        gpu_de.solve("ta102_f2", f"hybrid:revision=3,priced={switch}", generations=80).best_value
        for switch in (True, False)
    )
    assert with_beams < without


@pytest.mark.parametrize("kind", [{"factories": 2}, {"unlike": 2}, {}], ids=str)
def test_a_run_is_the_same_on_any_threads_and_in_any_batch(kind, monkeypatch):
    monkeypatch.setattr(portfolio, "FIRST_SLICE", 200_000)
    instance = gpu_de.generate(50, 4, 9, **kind).having(release=np.arange(50) * 20)
    together = gpu_de.solve(instance, runs=3, generations=12, threads=2)
    alone = gpu_de.solve(instance, first_run=2, generations=12, threads=1)
    assert together.convergence[2].tolist() == alone.convergence[0].tolist()
    assert together.sequences[2].tolist() == alone.best_sequence.tolist()
