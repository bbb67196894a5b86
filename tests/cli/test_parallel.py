"""Parallel machines, all the way out: the summary, JSON, files, stores and reports."""

import csv
import json
import shlex
from pathlib import Path

import pytest

import gpu_de
from gpu_de.report.gantt import gantt_chart
from tests.plain_parallel import checked_value
from tests.problems import random_problem

SHORT = ("ta001", "--parallel", "2,1,3,2,2")


def facts(result):
    assert result.code == 0, result.err
    return dict(map(str.strip, line.split("  ", 1)) for line in result.out.splitlines())


def test_evaluate_rebuilds_the_timetable_from_the_printed_orders(cli):
    solved = facts(cli("solve", *SHORT, "--generations", 6, "--schedule", "solved.csv"))
    assert "5 stages (built in), with parallel machines 2,1,3,2,2" in solved["Instance"]
    assert solved["Orders"].split("/")[0] == solved["Sequence"]
    again = facts(
        cli("evaluate", *SHORT, "--sequence", solved["Orders"], "--schedule", "again.csv")
    )
    assert (again["Makespan"], again["Orders"]) == (solved["Best"], solved["Orders"])
    assert Path("again.csv").read_text() == Path("solved.csv").read_text()


@pytest.mark.parametrize("algorithm", ["hybrid", "jade"])
def test_json_holds_all_that_evaluate_needs(cli, algorithm):
    found = cli("solve", *SHORT, "-a", algorithm, "--runs", 2, "--generations", 4, "--json").json()
    assert found["instance"]["parallel"] == [2, 1, 3, 2, 2]
    for run in (found["best"], *found["runs"]):
        assert (run["orders"] is None) == (algorithm == "jade")
        given = json.dumps(run["orders"] or run["sequence"])
        again = cli("evaluate", *SHORT, "--sequence", given, "--json").json()
        assert (again["makespan"], again["orders"][0]) == (run["makespan"], run["sequence"])


def test_one_machine_at_every_stage_prints_what_no_flag_does(cli):
    command = "solve", "ta001", "--generations", 5, "--json"
    ones, plain = (cli(*command, *flags).json() for flags in (["--parallel", "1,1,1,1,1"], []))
    assert ones | {"seconds": 0} == plain | {"seconds": 0}


def test_the_schedule_names_each_machine_and_passes_the_checker(cli):
    _, data = random_problem(3, 9, 3, ("tardiness", "plain", "release setups parallel"))
    data["times"] = [[time + 1 for time in row] for row in data["times"]]
    Path("line.json").write_text(json.dumps(data))
    options = "--objective", "tardiness", "--generations", 5, "--schedule", "plan.csv", "--json"
    best = cli("solve", "line.json", *options).json()["best"]
    rows = list(csv.DictReader(Path("plan.csv").read_text().splitlines()))
    assert list(rows[0])[5:] == ["start", "end", "unit", "setup", "due"]
    operations = [
        (*(int(row[c]) - 1 for c in ("job", "machine", "unit")), int(row["start"]), int(row["end"]))
        for row in rows
    ]
    assert checked_value(data, operations, "tardiness") == best["value"]


def test_the_chart_has_a_lane_for_each_machine():
    instance = gpu_de.Instance.of([[9, 2], [3, 4], [4, 4]], parallel=[2, 1])
    (axes,) = gantt_chart(gpu_de.timetable(instance, [0, 1, 2])).axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["1 / 1", "1 / 2", "2 / 1"]
    lanes = [round(path.vertices[:4, 1].mean()) for path in axes.collections[0].get_paths()]
    assert lanes == [0, 2, 1, 2, 1, 2]


def test_a_run_replays_and_can_start_from_orders(cli):
    instance = "ta021", "--parallel", "3"
    first = facts(cli("solve", *instance, "--generations", 9))
    timed = facts(cli("solve", *instance, "--time-limit", 0.05, "--start", first["Orders"]))
    assert int(timed["Best"]) <= int(first["Best"]) == int(timed["Start"].split()[0])
    assert facts(cli("solve", "ta021", *shlex.split(timed["Replay"])))["Orders"] == timed["Orders"]


def test_orders_may_name_the_jobs(cli):
    line = {"jobs": ["a", "b"], "times": [[1, 5], [2, 1]], "parallel": [2, 1]}
    Path("line.json").write_text(json.dumps(line))
    assert facts(cli("evaluate", "line.json", "--sequence", "a,b/b,a"))["Makespan"] == "8"
    Path("line.json").write_text(json.dumps(line | {"jobs": ["a/1", "b"]}))
    assert facts(cli("evaluate", "line.json", "--sequence", "b,a/1"))["Makespan"] == "7"
    assert facts(cli("evaluate", "line.json", "--sequence", "1,2/2,1"))["Makespan"] == "8"


def test_an_experiment_stores_the_orders_and_reports_their_timetable(cli):
    command = "run", *SHORT, "-a", "hybrid", "-a", "de", "--generations", 4, "--out", "study"
    assert cli(*command, "--runs", 1).code == cli(*command, "--runs", 2).code == 0
    rows = list(csv.DictReader(cli("export", "study").out.splitlines()))
    assert [bool(row["orders"]) for row in rows] == [True, True, False, False]
    for row in rows:
        again = facts(cli("evaluate", *SHORT, "--sequence", row["orders"] or row["sequence"]))
        assert (again["Makespan"], again["Sequence"]) == (
            row["makespan"],
            row["sequence"].replace(" ", ","),
        )
    assert cli("report", "study").code == 0
    best = min(rows, key=lambda row: int(row["makespan"]))
    assert (best["orders"] or best["sequence"]) in Path("study/report.html").read_text()
    assert "parallel machines" in cli(*command, "--parallel", 2).err


ORDERS = "/".join([",".join(map(str, range(1, 21)))] * 5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (
            ("solve", "ta001", "--parallel", "2,1"),
            "ta001: parallel machines take a number for each",
        ),
        (("solve", "ta001", "--parallel", "2,,1,1,1"), "stage 2 must have"),
        (("solve", *SHORT, "--flow", "blocking"), "do not combine with a blocking flow"),
        (("solve", *SHORT, "-a", "beam"), "(plain flow, parallel machines)"),
        (("run", *SHORT, "-a", "beam", "--out", "study"), "beam cannot solve"),
        (("bench", "--parallel", "-a", "beam"), "beam cannot solve"),
        (("solve", *SHORT, "-a", "ig", "--start", ORDERS), "ig searches sequences"),
        (("evaluate", "ta001", "--sequence", ORDERS), "one machine at each stage"),
        (("evaluate", *SHORT, "--sequence", "1,2/2,1"), "one sequence or 5 orders, not 2"),
    ],
)
def test_what_cannot_be_done_exits_2_with_its_cause(cli, arguments, cause):
    result = cli(*arguments)
    assert (result.code, cause in result.err, Path("study").exists()) == (2, True, False), (
        result.err
    )
