"""No-idle machines in files, on the command line and in a store."""

import csv
import json
from pathlib import Path

import pytest

import gpu_de

TIMES = [[1, 1, 4], [5, 1, 1], [1, 2, 1]]
PAIRS = "3 3\n0 1 1 1 2 4\n0 5 1 1 2 1\n0 1 1 2 2 1\n"
ORDERS = {"machines": ["Cut", "Oven", "Pack"], "times": TIMES}
AS_LISTED = "--sequence", "1,2,3"


def test_all_and_none_are_words_unless_a_machine_has_that_name(cli):
    Path("line.json").write_text(json.dumps(ORDERS))
    Path("named.csv").write_text("Job,Cut,all\nA,1,2\nB,3,4\n")
    assert gpu_de.load("line.json", no_idle="All").no_idle == (True, True, True)
    assert gpu_de.load("line.json", no_idle="none").no_idle == ()
    assert gpu_de.load("named.csv", no_idle="all").no_idle == (False, True)


def test_a_later_job_moves_the_earlier_ones(cli):
    Path("line.json").write_text(json.dumps(ORDERS))
    makespans = {
        flags: cli("evaluate", "line.json", *AS_LISTED, "--json", *flags).json()["makespan"]
        for flags in [(), ("--no-idle", "2"), ("--no-idle", "3"), ("--flow", "no-idle")]
    }
    assert list(makespans.values()) == [10, 12, 10, 12]
    outputs = "--schedule", "plan.csv", "--gantt", "plan.svg"
    done = cli("evaluate", "line.json", *AS_LISTED, "--no-idle", "Oven", *outputs)
    assert "with no-idle machines 2" in done.out
    rows = list(csv.DictReader(Path("plan.csv").read_text().splitlines()))
    assert [(r["start"], r["end"]) for r in rows[1::3]] == [("5", "6"), ("6", "7"), ("7", "9")]
    assert "makespan 12" in Path("plan.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(ORDERS | {"no_idle": [False, True, False]}),
        json.dumps(ORDERS | {"no-idle": [0, 1, 0]}),
        PAIRS + "NOIDLE\n1\n0 1 0\n",
        PAIRS + "NOIDLE\n1\n0\n1\n0",
        PAIRS + "noidle 1\n0 1 0\nReldue\n" + "-1 9 -1 1\n" * 3,
        PAIRS + "Reldue\n" + "-1 9 -1 1\n" * 3 + "NOIDLE\n1 0 1 0\n",
    ],
)
def test_a_file_names_its_no_idle_machines_and_the_flag_replaces_them(tmp_path, text):
    (path := tmp_path / "line").write_text(text)
    instance = gpu_de.load(path)
    assert (instance.times.tolist(), instance.no_idle) == (TIMES, (False, True, False))
    assert gpu_de.load(path, no_idle="1, 3").no_idle == (True, False, True)
    assert gpu_de.load(path, no_idle="none").no_idle == ()


@pytest.mark.parametrize(
    ("given", "flags"), [(True, (True,) * 3), (False, ()), (None, ()), ([], ())]
)
def test_one_value_holds_for_all_machines(tmp_path, given, flags):
    (path := tmp_path / "line.json").write_text(json.dumps(ORDERS | {"no_idle": given}))
    assert gpu_de.load(path).no_idle == gpu_de.Instance.of(TIMES, no_idle=given).no_idle == flags


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        (PAIRS, ["--no-idle", "4"], "machines from 1 to 3, their names, all or none; not '4'"),
        (PAIRS, ["--no-idle", "0,1"], "not '0'"),
        (PAIRS, ["--no-idle", ""], "not ''"),
        (PAIRS + "NOIDLE\n1\n0 1\n", [], "4 numbers, but it has 3"),
        (PAIRS + "NOIDLE\n1\n0 1 0 1\n", [], "4 numbers, but it has 5"),
        (PAIRS + "NOIDLE\n1\n0 2 0\n", [], "but it has 1 0 2 0"),
        (json.dumps(ORDERS | {"no_idle": [2, 3]}), [], "each of the 3 machines, not 2. See"),
        (json.dumps(ORDERS | {"no_idle": [1, 2, 3]}), [], "machine 2 has '2'"),
        (json.dumps(ORDERS | {"no_idle": 1}), [], "not the number 1"),
        (PAIRS, ["--no-idle", "2", "--flow", "blocking"], "no-idle machines, which do not combine"),
        (PAIRS, ["--no-idle", "2", "--parallel", "2"], "do not combine with parallel machines"),
        (PAIRS, ["--flow", "no-idle", "--parallel", "2"], "do not combine with a no-idle flow"),
        (json.dumps(ORDERS | {"setups": 1}), ["--no-idle", "2"], "do not combine with setups"),
        (PAIRS, ["--flow", "no-idle", "-a", "exact"], "the classic makespan alone"),
    ],
)
def test_what_cannot_be_done_exits_2_with_its_cause(cli, text, flags, cause):
    Path("line").write_text(text)
    done = cli("solve", "line", *flags)
    assert (done.code, cause in done.err) == (2, True), done.err


def test_a_benchmark_with_no_idle_machines_is_another_instance_and_is_replayed(cli):
    found = cli("solve", "ta001", "--no-idle", "2,4", "--generations", 3, "--json").json()
    assert found["instance"]["no_idle"] == [False, True, False, True, False]
    assert found["instance"]["best_known"] is None
    assert "--no-idle 2,4 -a" in cli("solve", "ta001", "--no-idle", "2,4", "--time-limit", 0.1).out


def test_a_store_keeps_the_no_idle_machines_and_refuses_others(cli):
    command = "run", "ta001", "-a", "jade", "--generations", 5, "--out", "study"
    for runs in (2, 3):
        assert cli(*command, "--no-idle", "2,4", "--runs", runs).code == 0
    assert cli("report", "study").code == 0
    solved = gpu_de.solve(gpu_de.load("ta001", no_idle="2,4"), "jade", runs=3, generations=5)
    stored = [record["makespan"] for record in gpu_de.Experiment("study").records()]
    assert stored == solved.makespans.tolist()
    for other in (["--no-idle", "2"], []):
        assert "no-idle machines; rename" in cli(*command, *other).err
