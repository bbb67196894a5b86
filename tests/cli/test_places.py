"""Factories and unlike machines, from the files that hold them to those that gpu-de writes."""

import csv
import json
import re
from pathlib import Path

import openpyxl
import pytest

import gpu_de

ROWS = "5 9\n7 1\n4 6\n"
PAIRS = "0 5 1 9\n0 7 1 1\n0 4 1 6\n"
TABLE = (
    "Order,Saw (min),Lathe 1 (min),Pack (min),Lathe 2 (min)\nA,3,45,1,60\nB,2,,1,75\nC,5,20,2,\n"
)
TURN = "--stage", "Turn=Lathe 1,Lathe 2"
MARKED = [[3, 45, 60, 1], [2, -1, 75, 1], [5, 20, -1, 2]]


def written(text, name="given.txt"):
    Path(name).write_text(text)
    return name


def fact(result, name):
    return re.search(rf"(?m)^{name} +(.*)", result.out)[1]


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


@pytest.mark.parametrize(
    "text",
    [
        f"3 2\n2\n{PAIRS}",
        f"3 2\n2\n{ROWS}",
        f"3\n2\n2\n{ROWS}",
        f"3 2 2\n{PAIRS}",
        f"jobs machines factories\n3 2 2\n{ROWS}",
        '{"times": [[5, 9], [7, 1], [4, 6]], "factories": 2}',
    ],
)
def test_each_layout_of_factories_is_read(cli, text):
    instance = gpu_de.load(written(text))
    assert (instance.factories, instance.times.tolist()) == (2, [[5, 9], [7, 1], [4, 6]])
    assert gpu_de.load("given.txt", factories=1).factories == 1


def test_a_third_number_that_may_be_a_seed_is_named(cli):
    assert "taken as the number of factories" in cli("solve", written(f"3 2 2\n{ROWS}")).err
    assert gpu_de.load("given.txt", header=True).factories == 1


def test_a_published_file_and_the_flag_both_find_the_table(cli, problem_samples):
    published = gpu_de.load(problem_samples / "other" / "distributed_ta001_2.txt")
    assert (published.name, published.best_known) == ("ta001_f2", 746)
    assert "above the best known, 746" in cli("solve", "ta001", "--factories", 2, "-a", "neh").out


def test_the_table_holds_only_for_its_own_problem(cli):
    def best_known(*words):
        return cli("solve", *words, "--generations", 0, "--json").json()["instance"]["best_known"]

    assert best_known("ta001_f3") == best_known("ta001_f2", "--factories", 3) == 575
    assert best_known("ta001_f2", "--factories", 1) == 1278
    assert best_known("ta001", "--factories", 9) is None
    assert best_known("ta001_f2", "--flow", "blocking") is None
    assert best_known("ta001_f2", "--objective", "flow-time") is None
    assert len(cli("instances", "list", "factories", "--json").json()) == 630


@pytest.mark.parametrize("algorithm", ["auto", "de"])
def test_every_output_names_the_factories(cli, algorithm):
    search = "ta001", "--factories", 3, "-a", algorithm, "--generations", 3, "--runs", 2
    found = cli("solve", *search, "--json", "--schedule", "plan.csv", "--gantt", "plan.svg").json()
    for run in (found["best"], *found["runs"]):
        assert [job for line in run["factories"] for job in line] == run["sequence"]
    lines = found["best"]["factories"]
    text = "+".join(",".join(map(str, line)) for line in lines)
    assert fact(cli("solve", *search, "--schedule", "plan.xlsx"), "Sequence") == text
    for given in (text, json.dumps(lines)):
        again = cli("evaluate", "ta001_f3", "--sequence", given, "--json").json()
        assert (again["makespan"], again["factories"]) == (found["best"]["makespan"], lines)
    rows = rows_of("plan.csv")
    assert list(rows[0])[-1] == "factory"
    assert all(int(row["job"]) in lines[int(row["factory"]) - 1] for row in rows)
    assert "Factory" in next(openpyxl.load_workbook("plan.xlsx")["Jobs"].values)
    assert "3 / 5" in Path("plan.svg").read_text()


def test_a_factory_may_be_empty_and_jobs_may_have_names(cli):
    name = written("Order,Cut,Weld\nA 1,5,9\nB,7,1\nC,4,6\n", "orders.csv")
    for given in ("+C,A 1+B", "+3,1+2", "'+3 1+2", " + C > A 1 + B"):
        found = cli("evaluate", name, "--factories", 3, "--sequence", given, "--json").json()
        assert (found["factories"], found["makespan"]) == ([[], [3, 1], [2]], 19)
    assert "has 2 factories" in cli("evaluate", name, "--factories", 2, "--sequence", "1+2+3").err
    assert "has one line" in cli("evaluate", "car7", "--sequence", "1,2,3+4,5,6,7").err
    refused = cli("solve", name, "--factories", 2, "--start", "1,2+3", "-a", "de")
    assert "cannot start from a sequence for each factory" in refused.err


def test_columns_become_the_machines_of_a_stage(cli):
    instance = gpu_de.load(written(TABLE, "orders.csv"), stage=TURN[1])
    assert (instance.parallel, instance.machine_names[1]) == ((1, 2, 1), "Turn")
    assert instance.unit_times.marked.tolist() == MARKED
    as_mapping = gpu_de.load("orders.csv", stage={"Turn": ["lathe 1", "Lathe 2 (min)"]})
    assert as_mapping.digest == instance.digest
    shown = cli("instances", "show", "orders.csv", *TURN, "--print-times", "--json").json()
    assert shown["times"][1] == [[2], [None, 75], [1]]


@pytest.mark.parametrize(
    "text",
    [
        '{"times": [[3, [45, 60], 1], [2, [null, 75], 1], [5, [20, null], 2]]}',
        '{"times": [[[3], [2], 5], [[45, 60], [null, 75], [20, null]], [1, 1, 2]]}',
        "3 4\n3 1 1 3 2 2 45 3 60 1 4 1\n3 1 1 2 1 3 75 1 4 1\n3 1 1 5 1 2 20 1 4 2\n",
    ],
)
def test_each_layout_of_unlike_machines_is_read(cli, text):
    instance = gpu_de.load(written(text), rows="machines" if "[[[3]" in text else None)
    assert instance.unit_times.marked.tolist() == MARKED


def test_changeovers_and_quantities_go_with_a_stage(cli):
    written("From,red,blue\nred,0,7\nblue,9,0\n", "setups.csv")
    text = "Order,Family,Qty,Lathe 1,Lathe 2,Pack\nA,red,2,4,6,1\nB,blue,3,,5,1\n"
    options = {"stage": TURN[1], "setups": "setups.csv", "times": "per-piece"}
    instance = gpu_de.load(written(text, "orders.csv"), **options)
    assert instance.unit_times.marked.tolist() == [[8, 12, 2], [-1, 15, 3]]
    assert instance.setups.between(0, 1).tolist() == [7, 7]


@pytest.mark.parametrize(
    ("text", "stage", "cause"),
    [
        (TABLE, "Turn=Lathe 1,Lathe 3", "names 'Lathe 3', which is no machine"),
        (TABLE, "Turn=Lathe 1,Lathe 1", "twice"),
        (TABLE, "Turn", "takes a name and its machines"),
        (TABLE.replace("75", ""), TURN[1], "the time is missing"),
        (f"3 2\n{PAIRS}", TURN[1], "--stage is for tables"),
        (
            "Job,Lathe 1 setup,Lathe 1 run,Lathe 2 setup,Lathe 2 run\nA,1,5,2,6\nB,1,4,2,7\n",
            TURN[1],
            "have different setups",
        ),
    ],
)
def test_a_stage_that_does_not_fit_is_refused(cli, text, stage, cause):
    result = cli("solve", written(text), "--stage", stage)
    assert result.code == 2 and cause in result.err


def test_every_output_names_the_unlike_machines(cli):
    search = written(TABLE, "orders.csv"), *TURN
    found = cli("solve", *search, "--generations", 5, "--json", "--schedule", "plan.csv").json()
    best = found["best"]
    summary = cli("solve", *search, "--generations", 5, "--schedule", "p.xlsx", "--gantt", "p.svg")
    for given in (fact(summary, "Orders"), json.dumps(best["orders"])):
        again = cli("evaluate", *search, "--sequence", given, "--json").json()
        assert (again["makespan"], again["orders"]) == (best["makespan"], best["orders"])
        started = cli("solve", *search, "--start", given, "--generations", 0, "--json").json()
        assert started["best"]["orders"] == best["orders"]
    turning = {row["job_name"]: row for row in rows_of("plan.csv") if row["machine"] == "2"}
    assert (turning["B"]["unit"], turning["B"]["unit_name"]) == ("2", "Lathe 2 (min)")
    assert "Lathe 2 (min)" in list(openpyxl.load_workbook("p.xlsx")["Turn"].values)[-1]
    assert "Turn / Lathe 2" in Path("p.svg").read_text()
    named = "A@1,B@1,C@1/A@2,B@2,C@1/C@1,A@1,B@1"
    assert cli("evaluate", *search, "--sequence", named, "--json").json()["makespan"] == 139


@pytest.mark.parametrize("kind", [{"factories": 3}, {"unlike": "2,1,3"}], ids=str)
def test_a_generated_file_reads_back_as_the_instance(cli, kind):
    ((name, value),) = kind.items()
    size = "--jobs", 9, "--machines", 3, "--seed", 4
    assert not cli(
        "instances", "generate", *size, f"--{name}", value, "--count", 1, "--out", "d"
    ).code
    (read,), made = gpu_de.load_all("d"), gpu_de.generate(9, 3, 4, **kind)
    assert (read.name, read.digest, read.shop_data) == (made.name, made.digest, made.shop_data)
    assert read.factories == made.factories


@pytest.mark.parametrize("objective", ["makespan", "makespan,flow-time"])
def test_a_store_keeps_both_kinds_whole(cli, objective):
    unlike = gpu_de.load(written(TABLE, "orders.csv"), stage=TURN[1])
    instances = [unlike, gpu_de.load("ta001_f2")]
    terms = {"objective": objective, "runs": 2, "generations": 4, "out": "study"}
    stored = gpu_de.run(instances, ["auto", "jade"], **terms)
    assert stored.instance("orders").unit_times.marked.tolist() == MARKED
    assert stored.instance("orders").unit_names == unlike.unit_names
    records = list(stored.records())
    for record in records[:: len(records) // 8]:
        source = ("orders.csv", *TURN) if record["instance"] == "orders" else ("ta001_f2",)
        given = record["orders"] or record["sequence"]
        again = cli("evaluate", *source, "--sequence", given, "--json").json()
        assert again["makespan"] == record["makespan"]
    assert not cli("store", "verify", "study").code
    assert not cli("report", "study").code
