"""Other problems than the classic makespan, all the way out."""

import csv
import json
import shlex
from pathlib import Path

import pytest

import gpu_de
from gpu_de.problem.objectives import OBJECTIVES
from gpu_de.problem.shops import flows
from gpu_de.report.gantt import gantt_chart
from tests import plain

ORDERS = {
    "times": [[2, 9], [3, 1], [4, 6]],
    "due": [-1, None, 40],
    "weights": [1, 2, 3],
    "setups": [[0, 1, 2], [3, 0, 4], [5, 6, 0]],
}


@pytest.fixture
def orders(cli):
    Path("orders.json").write_text(json.dumps(ORDERS))
    return "orders.json"


def test_solve_reports_the_objective_and_still_the_makespan(cli):
    printed = cli(
        "solve",
        "ta001",
        "-a",
        "jade",
        "--runs",
        2,
        "--generations",
        5,
        "--objective",
        "flow-time",
        "--json",
    ).json()
    assert (printed["objective"], printed["flow"], printed["instance"]["best_known"]) == (
        "flow-time",
        "plain",
        14033,
    )
    data = {"times": gpu_de.load("ta001").ticks.tolist()}
    for run in (printed["best"], *printed["runs"]):
        sequence = [job - 1 for job in run["sequence"]]
        assert run["value"] == plain.value(data, sequence, "flow-time")
        assert run["makespan"] == plain.value(data, sequence, "makespan")
    assert [run["convergence"][-1][1] for run in printed["runs"]] == [
        run["value"] for run in printed["runs"]
    ]
    assert 1278 < printed["lower_bound"] <= 14033


def test_the_summary_names_the_problem_and_its_replay_repeats_it(cli):
    out = cli("solve", "ta031", "--flow", "blocking", "--time-limit", 0.2).out
    facts = {
        name: text.strip() for name, _, text in (line.partition("  ") for line in out.splitlines())
    }
    assert facts["Problem"] == "makespan, blocking flow"
    assert "2974" in facts["Best"]
    assert facts["Measures"].startswith("flow-time ")
    assert facts["Sequence"] in cli("solve", "ta031", *shlex.split(facts["Replay"])).out


def test_a_hint_says_that_due_dates_go_unused(cli, orders):
    assert "has 1 late job. --objective tardiness" in cli("solve", orders).err
    assert cli("solve", orders, "--objective", "tardy-jobs").err == ""


def test_evaluate_gives_every_measure_that_the_data_allow(cli, orders):
    printed = cli("evaluate", orders, "--sequence", "1,2,3", "--flow", "no-wait", "--json").json()
    data = ORDERS | {"setups": [ORDERS["setups"]] * 2}
    assert printed["measures"] == {
        name: plain.value(data, [0, 1, 2], name, "no-wait") for name in OBJECTIVES
    }
    undated = cli("evaluate", "car7", "--sequence", "1,2,3,4,5,6,7", "--json").json()
    assert list(undated["measures"]) == ["makespan", "flow-time", "weighted-flow-time"]


def test_the_schedule_gains_the_columns_that_the_problem_has(cli, orders):
    cli("evaluate", orders, "--sequence", "1,2,3", "--flow", "blocking", "--schedule", "plan.csv")
    header, *rows = (row[5:] for row in csv.reader(Path("plan.csv").read_text().splitlines()))
    assert header == ["start", "end", "setup", "leave", "due"]
    assert rows[:3] == [
        ["0", "2", "0", "2", "-1"],
        ["2", "11", "0", "11", "-1"],
        ["3", "6", "1", "12", ""],
    ]


def test_a_skipped_machine_has_no_row_and_the_last_job_need_not_end_last(cli):
    Path("skips.json").write_text('{"times": [[1, 20], [2, null]]}')
    done = cli("evaluate", "skips.json", "--sequence", "1,2", "--schedule", "plan.csv", "--json")
    assert (done.json()["makespan"], done.json()["measures"]["flow-time"]) == (21, 24)
    assert Path("plan.csv").read_text().splitlines()[-1] == "2,2,2,1,1,1,3"
    shown = cli("instances", "show", "skips.json", "--times", "--json").json()
    assert shown["times"] == [[1, 20], [2, None]]


def test_the_chart_shows_setups_blocked_time_and_late_jobs():
    figure = gantt_chart(gpu_de.timetable(gpu_de.Instance.of(**ORDERS), [0, 1, 2], "blocking"))
    assert [text.get_text() for text in figure.legends[0].get_texts()] == [
        "setup",
        "blocked",
        "late job",
    ]
    _, *extras = (
        [(p.vertices[0, 0], p.vertices[1, 0]) for p in c.get_paths()]
        for c in figure.axes[0].collections
    )
    assert extras == [[(2, 3), (11, 12), (12, 16), (16, 20)], [(6, 12)], [(0, 2), (2, 11)]]


@pytest.mark.parametrize("command", ["solve", "evaluate --sequence 1", "run -a de --out study"])
def test_an_objective_without_its_data_exits_2(cli, command):
    done = cli(*command.split(), "ta001", "--objective", "tardiness")
    assert (done.code, "needs due dates" in done.err, Path("study").exists()) == (2, True, False)


def test_a_sum_that_cannot_be_held_exits_2(cli):
    Path("heavy.json").write_text(json.dumps({"times": [[10**9], [10**9]], "weights": [10**10, 1]}))
    done = cli("solve", "heavy.json", "--objective", "weighted-flow-time")
    assert (done.code, "64 bits" in done.err) == (2, True)


def test_bench_takes_a_problem(cli):
    arguments = ["--shape", "9x3", "--runs", 2, "--seconds", 0.01, "--json"]
    rows = cli(
        "bench", "--objective", "tardiness", "--flow", "blocking", "--setups", *arguments
    ).json()
    assert {(row["problem"], row["evaluations_per_second"] > 0) for row in rows} == {
        ("tardiness blocking setups", True)
    }


def test_the_help_lists_every_objective_and_flow(cli):
    words = "".join(cli("solve", "--help").out.split())
    assert [name for name in (*OBJECTIVES, *flows()) if name not in words] == []
