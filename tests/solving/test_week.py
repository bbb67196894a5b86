"""Ties, downtime and replanning give the optimum of enumeration, in schedules that are feasible."""

import json
from pathlib import Path

import numpy as np
import pytest

import gpu_de
from gpu_de.problem.objectives import OBJECTIVES
from tests import plain, plain_week
from tests.problems import random_data

LINES = [
    "",
    "available downtime",
    "downtime release setups",
    "available downtime setups skips",
    "downtime own-setups skips release",
    "available downtime setups factories",
    "available downtime setups parallel",
    "downtime release unlike",
]
ENGINES = {
    "numpy": ["--engine", "array", "--device", "cpu"],
    "c++": ["--engine", "fused", "--device", "cpu"],
    "emulated-cupy": ["--engine", "array", "--device", "gpu"],
    "emulated-cuda": ["--engine", "fused", "--device", "gpu"],
}


def tiny(words, seed):
    """No time is 0, so that the order on each machine shows in a schedule."""
    is_wide = "parallel" in words or "unlike" in words
    jobs, machines = (4, 2) if is_wide else (5 if "factories" in words else 6, 3)
    random = np.random.default_rng([seed, len(words)])
    data = random_data(random, jobs, machines, f"{words} pairs", largest=9)
    return data | {"times": json.loads(json.dumps(data["times"]).replace("0", "3"))}


def solved(cli, data, *options):
    Path("orders.json").write_text(json.dumps(data))
    done = cli("solve", "orders.json", *options, "--schedule", "plan.csv", "--json")
    assert done.code == 0, done.err
    return done.json(), *plain_week.read_schedule("plan.csv")


def check_week(cli, words, seed, engine):
    """It plans, lets a machine break down and an order come, and replans."""
    data, random = tiny(words, seed), np.random.default_rng(seed)
    objective, then = random.choice(list(OBJECTIVES), 2, replace=False).tolist()
    if "earliness" in objective + then and ("parallel" in data or "factories" in data):
        objective, then = "tardy-jobs", "flow-time"
    options = "--objective", objective, "--then", then, "--generations", 25, *engine

    def point(operations):
        return [plain_week.value(data, operations, each) for each in (objective, then)]

    whole, data = data, without_last_job(data)
    printed, old, sequence = solved(cli, data, *options)
    plain_week.check(data, old, sequence)
    assert point(old) == min(map(point, plain_week.all_schedules(data)))
    assert [printed["best"]["value"], printed["then_value"]] == point(old)

    starts = sorted(done.start for done in old.values())
    data, now = whole, 1 + starts[random.integers(len(starts) // 2)]
    data["downtime"] = [list(each) for each in data.get("downtime", [[]] * len(data["times"][0]))]
    data["downtime"][-1].append([now + 10, now + 17])
    printed, new, new_sequence = solved(cli, data, *options, "--replan", "plan.csv", "--now", now)
    kept = {step: done for step, done in old.items() if done.start < now}
    plain_week.check(data, new, new_sequence, kept, now)
    started = [job for job in sequence if any(job == own for own, _ in kept)]
    if "parallel" in data:  # The started jobs choose their machines by a rule.
        kept = {step: done for step, done in new.items() if step[0] in started}
    assert point(new) == min(map(point, plain_week.all_schedules(data, started, kept, now)))
    assert [printed["best"]["value"], printed["then_value"]] == point(new)
    assert printed["lower_bound"] <= printed["best"]["value"]


def without_last_job(data):
    by_job = ("times", "due", "weights", "release", "earliness_weights")
    fewer = data | {name: data[name][:-1] for name in by_job if name in data}
    if "setups" in data:
        fewer["setups"] = np.array(data["setups"])[:, :-1, :-1].tolist()
        fewer["first_setups"] = np.array(data["first_setups"])[:, :-1].tolist()
    return fewer


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("words", LINES)
def test_a_week_is_planned_and_replanned_at_the_optimum(cli, words, seed):
    check_week(cli, words, seed, ENGINES["c++"])


@pytest.mark.parametrize("words", LINES)
def test_numpy_does_the_same(cli, words):
    check_week(cli, words, 3, ENGINES["numpy"])


@pytest.mark.parametrize("name", ["emulated-cupy", "emulated-cuda"])
def test_the_emulated_gpu_does_the_same(cli, cupy, name):
    check_week(cli, "downtime release setups", 4, ENGINES[name])


@pytest.mark.gpu
@pytest.mark.parametrize("engine", ["array", "fused"])
@pytest.mark.parametrize("words", LINES)
def test_a_gpu_does_the_same(cli, words, engine):
    check_week(cli, words, 5, ["--engine", engine, "--device", "gpu"])


@pytest.mark.parametrize("flow", ["plain", "blocking", "no-wait"])
def test_a_replan_with_no_news_changes_nothing(cli, flow):
    for seed in range(4):
        data = tiny("release", seed)
        options = "--objective", "flow-time", "--flow", flow
        printed, old, _ = solved(cli, data, *options)
        for now in (0, 11, 25, 10**4):
            again, new, _ = solved(cli, data, *options, "--replan", "plan.csv", "--now", now)
            assert again["best"]["value"] == printed["best"]["value"]
            assert new == old
            assert again["optimal"]
            old = new


@pytest.mark.parametrize("words", ["skips", "factories", "unlike"])
def test_the_default_starts_from_the_old_plan(cli, words):
    data = random_data(np.random.default_rng(1), 25, 3, f"downtime {words}")
    data["times"] = json.loads(json.dumps(data["times"]).replace("0", "3"))
    _, old, _ = solved(cli, data, "--generations", 12)
    _, new, _ = solved(cli, data, "--generations", 0, "--replan", "plan.csv", "--now", 0)
    assert new == old


@pytest.mark.parametrize("algorithm", ["jade", "ig", "beam", "neh", "hdde", "hybrid", "pso"])
def test_every_algorithm_replans_and_no_run_ends_worse_than_its_start(cli, algorithm):
    data = tiny("downtime setups", 0)
    _, old, sequence = solved(cli, data)
    instance = gpu_de.load("orders.json", replan="plan.csv", now=12)
    result = gpu_de.solve(instance, algorithm, runs=2, generations=3, start=sequence)
    started = list(instance.past.started)
    assert result.sequences[:, : len(started)].tolist() == [started] * 2
    assert result.best_makespan == result.timetable().makespan == result.convergence[0][-1, 1]
    assert result.best_makespan <= gpu_de.timetable(instance, sequence).makespan
    assert gpu_de.makespans(instance, result.sequences).tolist() == result.makespans.tolist()
    assert old[started[0], 0].start == result.timetable().starts[0, 0]


@gpu_de.objective
def squares(ends, instance):
    return (ends[:, :, -1] ** 2 * np.array(instance.weights)).sum(axis=1)


def test_an_own_objective_and_a_front_see_the_whole_replanned_week(cli):
    data = tiny("downtime setups", 1)
    _, old, sequence = solved(cli, data)
    instance = gpu_de.load("orders.json", replan="plan.csv", now=15)
    kept = {step: done for step, done in old.items() if done.start < 15}
    schedules = list(plain_week.all_schedules(data, list(instance.past.started), kept, 15))

    def own(operations):
        return sum(data["weights"][job] * operations[job, 2].end ** 2 for job in sequence)

    assert gpu_de.solve(instance, objective=squares).best_value == min(map(own, schedules))
    names = ["makespan", "max-tardiness", "flow-time"]
    points = [[plain_week.value(data, each, name) for name in names] for each in schedules]
    front = gpu_de.solve(instance, objective=names).front
    assert front.rows() == plain.front(points)
    assert front.timetable(0).makespan == front.rows()[0][0]


def test_a_target_is_one_for_the_whole_plan(cli):
    solved(cli, random_data(np.random.default_rng(0), 30, 4, "setups"))
    instance = gpu_de.load("orders.json", replan="plan.csv", now=200)
    options = {"objective": "flow-time", "generations": 60}
    generation, value = gpu_de.solve(instance, "jade", **options).convergence[0][2]
    assert gpu_de.solve(instance, "jade", target=value, **options).generations[0] == generation


def test_an_experiment_takes_no_replan(cli):
    solved(cli, tiny("", 0))
    with pytest.raises(gpu_de.InputError, match="only solve takes"):
        gpu_de.run(gpu_de.load("orders.json", replan="plan.csv", now=5), "neh", out="runs")
