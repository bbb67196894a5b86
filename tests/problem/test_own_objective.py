"""A user's objective, in Python, on the command line and in a store."""

import pickle
import shlex
import sqlite3
from contextlib import closing
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

import gpu_de
from gpu_de.experiments.records import COLUMNS
from gpu_de.problem.problem import Problem
from tests.problems import random_data

FILE = """
import gpu_de

@gpu_de.objective(decimals={decimals})
def cost(ends, instance):
    return {value}

def bare(ends, instance):
    return ends[:, :, -1].max(axis=1)
"""
SMALL = gpu_de.generate(8, 3, 1)


def write(value="ends[:, :, -1].sum(axis=1) / 8 - 900", decimals=2):
    Path("my costs.py").write_text(FILE.format(value=value, decimals=decimals))
    return "--objective", "my costs.py:cost"


@gpu_de.objective(decimals=3)
def late(ends, instance):
    lateness = ends[..., -1] - instance.in_units(instance.due)
    return (np.maximum(lateness, 0) * instance.weights).sum(axis=1)


@gpu_de.objective
def total(ends, instance):
    return ends[..., -1].sum(axis=1)


@pytest.mark.parametrize("flow", ["plain", "blocking", "no-wait", "no-idle"])
def test_it_gets_the_ends_by_job_and_in_the_instances_unit(flow):
    times = [[0.5, 2.25], [1, 0.125], [3, 1]]
    instance = gpu_de.Instance.of(times, due=[1, 2.5, 4], weights=[3, 1, 2])
    sequences = np.array(list(permutations(range(3))))
    built_in = gpu_de.values(instance, sequences, "weighted-tardiness", flow)
    assert gpu_de.values(instance, sequences, late, flow).tolist() == built_in.tolist()


@pytest.mark.parametrize("algorithm", ["neh", "jade:init=neh", "pso", "ga", "sade"])
def test_a_copy_of_flow_time_gives_flow_times_runs(algorithm):
    own, built_in = (
        gpu_de.solve(SMALL, algorithm, objective=objective, runs=2, generations=5)
        for objective in (total, "flow-time")
    )
    assert own.sequences.tolist() == built_in.sequences.tolist()
    assert own.values.tolist() == built_in.values.tolist()
    assert (own.lower_bound, own.optimal) == (None, False)


@pytest.mark.parametrize("data", ["release setups", "skips own-setups", "parallel", "no-idle"])
def test_an_unfinished_sequence_comes_as_an_instance_of_its_own(data):
    whole = gpu_de.Instance.of(**random_data(np.random.default_rng(1), 6, 3, data, 30))
    jobs, order = np.array([1, 2, 5]), np.array([2, 0, 1])
    part = whole.with_only(jobs)
    ends = Problem(whole).exact.shop.ends(jobs[order])
    assert gpu_de.timetable(part, order).end_ticks.tolist() == ends.tolist()
    for name, field in vars(whole).items():
        if isinstance(field, tuple) and len(field) == whole.jobs:
            assert getattr(part, name) == tuple(field[job] for job in jobs), name


def test_no_job_that_is_not_placed_reaches_it():
    sizes = set()

    @gpu_de.objective
    def watched(ends, instance):
        sizes.add(instance.jobs)
        assert (ends.max(axis=1)[:, 0] == instance.times[:, 0].sum()).all()
        assert (np.diff(ends) >= instance.times[:, 1:]).all()
        return ends[..., -1].max(axis=1)

    result = gpu_de.solve(SMALL, "neh", objective=watched)
    assert sizes >= set(range(2, 9))
    assert result.best_value == result.best_makespan


def test_a_function_with_data_of_its_own_still_works(caplog):
    prices = np.arange(8)
    priced = gpu_de.objective(lambda ends, _: ends[..., -1] @ prices, name="priced")
    result = gpu_de.solve(SMALL, "ig", objective=priced, generations=20)
    every = gpu_de.values(SMALL, list(permutations(range(8))), priced)
    assert result.best_value == every.min()
    assert caplog.text.count("priced fails on a part of the jobs (ValueError)") == 1


@pytest.mark.parametrize("algorithm", ["auto", "jade", "pso"])
def test_a_front_of_negative_values_is_that_of_the_same_values_shifted(algorithm):
    def front(shift):
        own = gpu_de.objective(lambda ends, _: shift - ends[:, 0, -1], name="shifted")
        result = gpu_de.solve(SMALL, algorithm, objective=["makespan", own], generations=40)
        return (result.front.values - [0, shift]).tolist()

    assert front(-5000) == front(5000)


def test_a_front_is_the_true_one_and_is_not_called_proved():
    saving = gpu_de.objective(lambda ends, _: -ends[:, 0, -1] * 1000, name="saving")
    instance, objectives = gpu_de.generate(5, 3, 2), ["makespan", saving]
    result = gpu_de.solve(instance, objective=objectives, generations=4)
    points = set(map(tuple, gpu_de.values(instance, list(permutations(range(5))), objectives)))
    best = [p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)]
    assert list(map(tuple, result.front.values)) == sorted(best)
    assert not result.optimal


def test_a_half_rounds_up_whatever_the_last_bits(caplog):
    halves = np.array([0.285, np.nextafter(0.285, 0), np.nextafter(0.285, 1), -0.286])
    rounded = gpu_de.objective(lambda ends, _: halves[: len(ends)], name="halves", decimals=2)
    assert gpu_de.values([[1]], [[0]] * 4, rounded).tolist() == [0.29, 0.29, 0.29, -0.29]
    assert not caplog.text
    whole = gpu_de.objective(rounded, name="undeclared")
    assert gpu_de.values([[1]], [0], whole) == 0
    assert "undeclared returns fractions" in caplog.text


def test_a_result_can_be_pickled():
    result = pickle.loads(pickle.dumps(gpu_de.solve(SMALL, "neh", objective=total)))
    assert result.timetable().value(result.problem.rule) == result.best_value


@pytest.mark.parametrize("name", ["makespan", "flow-time", "point", *COLUMNS])
def test_a_name_that_gpu_de_uses_is_kept_apart(name):
    assert gpu_de.objective(total, name=name).name == f"own-{name}"


def test_no_benchmark_table_is_taken_for_its_own(cli):
    namesake = gpu_de.objective(total, name="blocking")
    experiment = gpu_de.run("ta001", "neh", out="study", objective=namesake, runs=1)
    assert [record["best_known"] for record in experiment.records()] == [None]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"function": 2}, "takes a function, not 2"),
        ({"function": total, "decimals": 1.5}, "from 0 to 12, not 1.5"),
        ({"function": lambda *_: 0}, "'<lambda>' will not do"),
        ({"function": total, "name": "a,b"}, "'a,b' will not do"),
    ],
)
def test_a_wrong_declaration_is_refused(arguments, cause):
    with pytest.raises(gpu_de.InputError, match=cause):
        gpu_de.objective(**arguments)


@pytest.mark.parametrize(
    ("value", "objective", "cause"),
    [
        ("ends.sum()", "my costs.py:cost", "a number for each schedule"),
        ("None", "my costs.py:cost", "It returned object of shape ()"),
        ("ends[:, 0, 0] * float('nan')", "my costs.py:cost", "returned nan"),
        ("ends[:, 0, 0] * 1e20", "my costs.py:cost", "from -9e+13 to 9e+13"),
        ("0", "my costs.py:bare", "Put @gpu_de.objective"),
        ("0", "my costs.py:other", "defines no objective named 'other'"),
        ("0", "missing.py:cost", "there is no file missing.py"),
        ("0", "cost", "Your own is FILE.py:NAME"),
    ],
)
def test_a_faulty_objective_is_refused_before_a_store_is_made(cli, value, objective, cause):
    write(value)
    done = cli("run", "ta001", "-a", "jade", "--objective", objective, "--out", "study")
    assert (done.code, cause in done.err, Path("study").exists()) == (2, True, False), done.err


def test_a_value_that_depends_on_other_schedules_is_withheld(cli):
    done = cli(
        "solve", "ta001", "-a", "jade", "--generations", 2, *write("ends[:, 0, 0] + len(ends)")
    )
    assert done.code == 2
    assert "two different values" in done.err


def test_every_command_takes_it(cli):
    flags = write()
    timed = cli("solve", "ta001", "-a", "jade", "--time-limit", 0.2, "--gantt", "plan.svg", *flags)
    facts = {line[:12].strip(): line[12:].strip() for line in timed.out.splitlines()}
    assert facts["Lower bound"] == "none, for an own objective"
    again = cli("solve", "ta001", *shlex.split(facts["Replay"]), "--json").json()
    assert (again["objective"], again["lower_bound"], again["gap_percent"]) == ("cost", None, None)
    assert again["best"]["value"] == float(facts["Best"])
    evaluated = cli("evaluate", "ta001", "--sequence", facts["Sequence"], *flags, "--json")
    assert evaluated.json()["value"] == again["best"]["value"]
    bench = cli("bench", "--shape", "5x2", "--runs", 2, "--seconds", 0.01, *flags, "--json")
    assert [row["engine"] for row in bench.json()] == ["array"]
    for algorithm in ("beam", "exact"):
        assert cli("solve", "ta001", "-a", algorithm, *flags).code == 2


@pytest.mark.parametrize("others", ["", ",makespan"])
@pytest.mark.parametrize("time", ["2", "2.0000000001"])  # The search rounds the second.
def test_a_store_resumes_with_the_same_values_and_opens_without_the_file(cli, others, time):
    Path("line.csv").write_text(f"Job,M1,M2\nA,3,1\nB,1,{time}\nC,4,4\nD,2,5\n")

    def run(runs, **changes):
        flags = "--objective", write(**changes)[1] + others, "--runs", runs, "--generations", 3
        return cli("run", "line.csv", "-a", "jade", *flags, "--out", "study")

    assert run(2).code == 0
    assert "another objective named cost" in run(3, value="ends[:, :, -1].sum(axis=1)").err
    assert "cost:decimals=2" in run(3, decimals=3).err
    assert run(3, value="-900 + ends[:, :, -1].sum(axis=1) / 8").code == 0
    Path("my costs.py").unlink()
    assert cli("report", "study").code == cli("status", "study").code == 0
    records = list(gpu_de.Experiment("study").records(convergence=True))
    assert {record["run"] for record in records} == {0, 1, 2}
    assert min(record["value"] for record in records) == records[0]["convergence"][-1][1] < 0
    assert records[0]["objective"] == f"cost{others}"


def test_a_store_cannot_name_a_file_to_run(cli):
    Path("planted.py").write_text("open('ran', 'w').close()")
    gpu_de.run(SMALL, "neh", out="study", objective=total, runs=1).close()
    with closing(sqlite3.connect("study/experiment.sqlite")) as store, store:
        store.execute("UPDATE experiment SET objective = 'planted.py:total'")
    assert cli("report", "study").code == 2
    assert not Path("ran").exists()
