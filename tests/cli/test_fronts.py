"""`solve` and `evaluate` on several objectives."""

import csv
import json
import os
import signal
from pathlib import Path

import openpyxl
import pytest

import gpu_de
from tests import plain
from tests.processes import started, wait_for_a_best

ORDERS = """Order,Cut (min),Paint (min),Due (min)
=Table,5,9.5,40
Chair,7,1,9
Door,4,6,16
Shelf,2,5,30
Stool,9,2,22
"""
SOLVE = ["solve", "orders.csv", "--objective", "makespan,tardiness"]
LONG = ["solve", "ta021", "--objective", "flow-time,makespan", "--generations", 4]


@pytest.fixture(autouse=True)
def orders(cli):
    Path("orders.csv").write_text(ORDERS)


def rows_of(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def test_json_has_the_front_of_each_run_and_of_all(cli):
    printed = cli(*LONG, "-a", "jade", "--runs", 3, "--json").json()
    assert printed["objective"] == ["flow-time", "makespan"]
    every = [point for run in printed["runs"] for point in run["front"]]
    assert all(point in every for point in printed["front"])
    assert [p["values"] for p in printed["front"]] == plain.front(p["values"] for p in every)
    assert printed["picked"].items() >= printed["front"][printed["balanced"] - 1].items()
    assert printed["best"]["sequence"] == printed["front"][0]["sequence"]
    for run in printed["runs"]:
        assert [run["value"], run["makespan"]] == run["front"][0]["values"]


@pytest.mark.parametrize("more", [[], ["--parallel", "2,1"]])
def test_evaluate_confirms_each_point_of_the_file(cli, more):
    assert cli(*SOLVE, *more, "--generations", 2, "--front", "front.csv").code == 0
    rows = rows_of("front.csv")
    assert len(rows) > 1 and [row["balanced"] for row in rows].count("yes") == 1
    for row in rows:
        given = row["orders" if more else "sequence"]
        printed = cli("evaluate", *SOLVE[1:], *more, "--sequence", given, "--json").json()
        assert printed["objective"] == ["makespan", "tardiness"]
        assert printed["values"] == [float(row["makespan"]), float(row["tardiness"])]
    shown = cli("evaluate", *SOLVE[1:], *more, "--sequence", given).out
    assert f"Tardiness  {row['tardiness']} min\n" in shown


def test_names_stay_text_in_both_kinds_of_file(cli):
    Path("orders.csv").write_text("Order,Cut,Due\n=A1,2,5\n=B1,3,3\n")
    for name in ("front.csv", "front.xlsx"):
        cli("solve", "orders.csv", "--objective", "flow-time,tardy-jobs", "--front", name)
    assert [row["jobs"] for row in rows_of("front.csv")] == ["'=A1 > =B1", "'=B1 > =A1"]
    row = list(openpyxl.load_workbook("front.xlsx").active.rows)[1]
    assert [cell.value for cell in row] == [1, 7, 1, "yes", "1 2", "=A1 > =B1"]
    assert row[-1].data_type == "s"


@pytest.mark.parametrize("pick", [None, 1, 2])
def test_the_schedule_and_the_charts_show_the_picked_point(cli, pick):
    files = "--front front.csv --schedule plan.csv --gantt plan.svg --plot front.svg"
    done = cli(*SOLVE, *files.split(), *["--pick", pick] * bool(pick))
    rows = rows_of("front.csv")
    balanced = next(row for row in rows if row["balanced"] == "yes")
    row = rows[pick - 1] if pick else balanced
    assert " ".join(each["job"] for each in rows_of("plan.csv")[::2]) == row["sequence"]
    assert f"Sequence   {row['sequence'].replace(' ', ',')}\n" in done.out
    assert f"makespan {row['makespan']} min" in Path("plan.svg").read_text()
    assert f"balanced: point {balanced['point']}" in Path("front.svg").read_text()
    assert ("< picked" in done.out) == (row is not balanced)


def test_a_long_front_prints_as_a_short_table_with_its_ends(cli):
    front = cli(*LONG, "--json").json()["front"]
    *table, remark = cli(*LONG).out.partition("\n\n")[2].splitlines()
    assert len(table) <= 13 < len(front) and f"of {len(front)} points" in remark
    assert table[0].split() == ["point", "flow-time", "makespan"]
    for line, point in ((table[1], 1), (table[-1], len(front))):
        assert list(map(int, line.split()[:3])) == [point, *front[point - 1]["values"]]
    assert sum(line.endswith("< balanced") for line in table) == 1


def test_three_objectives_are_drawn_with_a_colour(cli):
    cli("solve", "orders.csv", "--objective", "makespan,flow-time,tardy-jobs", "--plot", "f.svg")
    assert all(
        f">{name}" in Path("f.svg").read_text() for name in ("flow-time (min)", "tardy-jobs")
    )


def test_a_point_that_the_front_lacks_loses_no_search_and_schedules_no_other(cli):
    done = cli(*SOLVE, "--pick", 99, "--front", "front.csv", "--schedule", "plan.csv")
    assert (done.code, "< balanced" in done.out) == (2, True)
    assert f"no point 99 to pick: the front has {len(rows_of('front.csv'))} points" in done.err
    assert not Path("plan.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve ta001 --objective makespan,makespan", "named twice"),
        ("solve ta001 --objective makespan,flow-time -a ig", "use hybrid, pso or ga, or de, jade"),
        ("run ta001 --objective makespan,flow-time -a de -a neh --out study", "neh takes one"),
        ("bench --objective makespan,flow-time -a ig", "ig takes one"),
        ("solve ta001 --front front.csv", "need several objectives"),
        ("solve ta001 --pick 1", "need several objectives"),
        ("solve ta001 --objective makespan,flow-time --pick 0", "from 1, not 0"),
        ("solve ta001 --objective makespan,flow-time --plot f.jpg", "--plot takes a file"),
        ("solve ta001 --objective makespan,flow-time --plot f.png --gantt f.png", "both name"),
        ("solve orders.csv --objective makespan,flow-time --front orders.csv", "instance's own"),
    ],
)
def test_what_cannot_be_done_is_refused_before_the_search(cli, arguments, cause):
    done = cli(*arguments.split())
    assert (done.code, done.out, cause in done.err) == (2, "", True)
    assert [path.name for path in Path().iterdir()] == ["orders.csv"]


@pytest.mark.posix
def test_ctrl_c_gives_the_front_so_far_and_its_file():
    reader, terminal = os.openpty()
    arguments = "solve ta051 --objective makespan,flow-time --time-limit 999 --front f.csv --json"
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with started(*arguments.split(), stderr=terminal, env=environment) as process:
        wait_for_a_best(reader)
        process.send_signal(signal.SIGINT)
        printed = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, len(rows_of("f.csv"))) == (130, len(printed["front"]))
    generations = printed["runs"][0]["generations"]
    again = gpu_de.solve("ta051", objective=printed["objective"], generations=generations)
    assert [point["values"] for point in printed["front"]] == again.front.rows()
