import csv
import io
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import pandas as pd
import pytest

import gpu_de
from gpu_de.engines.cuda.card import Card
from gpu_de.experiments import database, experiment
from gpu_de.experiments.backlog import Backlog
from gpu_de.experiments.plan import Cell, missing
from gpu_de.experiments.store import Store
from gpu_de.experiments.workers import WorkerPool
from gpu_de.problem.problem import Problem
from gpu_de.search.budget import Budget
from tests.experiments.study import ARGUMENTS, LONG, SMALL_TASKS, done, results, wait_for
from tests.processes import started

SHORT = {"runs": 5, "generations": 8}


def test_each_stored_run_equals_solves(tmp_path, monkeypatch):
    monkeypatch.setattr(experiment, "PAGE", 2)
    sweep = ["de", "de:F=0.9", "de:F=0.5", "sade"]
    stored = gpu_de.run(
        ["ta001..ta002", "car1"], sweep, out=tmp_path, seed=2**64 - 1, first_run=3, **SHORT
    )
    frame = pd.DataFrame(stored.records(convergence=True))
    assert len(frame) == 3 * 3 * 5
    for (name, algorithm), rows in frame.groupby(["instance", "algorithm"]):
        solved = gpu_de.solve(name, algorithm, seed=2**64 - 1, first_run=3, **SHORT)
        assert rows.run.tolist() == [3, 4, 5, 6, 7]
        assert rows.makespan.tolist() == solved.makespans.tolist()
        assert rows.sequence.tolist() == [" ".join(map(str, s + 1)) for s in solved.sequences]
        assert rows.convergence.tolist() == [steps.tolist() for steps in solved.convergence]
        assert set(rows.evaluations) == {450}


def test_an_experiment_extends_without_repeating_a_run(tmp_path):
    totals = set()
    gpu_de.run("car1", "de", out=tmp_path / "a", runs=2, first_run=1, generations=8)
    grown = gpu_de.run(
        ["car1", "car2"],
        ["de", "jade"],
        out=tmp_path / "a",
        on_progress=lambda share, done, total: totals.add(total),
        **SHORT,
    )
    assert totals == {18}
    assert results(grown) == results(
        gpu_de.run(["car1", "car2"], ["de", "jade"], out=tmp_path / "b", **SHORT)
    )


def test_the_store_holds_the_instances_own_data_and_the_platform(cli):
    Path("=1+1.csv").write_text("Job,M1,M2\nx,1.5,2\ny,3,0.25\n")
    assert cli("run", "=1+1.csv", "-a", "jade", "--runs", 2, "--out", "study").code == 0
    Path("=1+1.csv").unlink()
    stored = gpu_de.Experiment("study")
    assert stored.instance("=1+1").ticks.tolist() == [[150, 200], [300, 25]]
    assert stored.instance("=1+1").job_names == ("x", "y")
    assert stored.cells()[0].parameters["p"] == 0.05
    assert {"gpu-de", "numpy", "cpu", "hardware"} <= set(stored.platforms()[1])
    rows = list(csv.DictReader(io.StringIO(cli("export", "study").out)))
    assert [(row["instance"], row["makespan"], row["sequence"]) for row in rows] == [
        ("'=1+1", "4.75", "1 2")
    ] * 2
    assert cli("export", "study", "--format", "json").json()[1]["instance"] == "=1+1"


def test_a_time_limit_is_for_each_run_and_replays(tmp_path):
    for record in gpu_de.run("ta011", "jade", out=tmp_path, runs=3, time_limit=0.02).records():
        assert record["seconds"] >= 0.02
        replayed = gpu_de.solve(
            "ta011", "jade", first_run=record["run"], generations=record["generations"]
        )
        assert replayed.best_makespan == record["makespan"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 1}, "seed 0 and 8 generations, but this command has seed 1"),
        ({"generations": 9}, "9 generations"),
        ({"generations": None}, "the default budget"),
        ({"instances": gpu_de.Instance.of([[1]], "car1")}, "with other times"),
        ({"instances": ["car2", gpu_de.Instance.of([[1]], "car2")]}, "two different instances"),
    ],
)
def test_other_terms_are_never_mixed_in(tmp_path, change, message):
    terms = {"instances": "car1", "algorithms": "de", "out": tmp_path, **SHORT}
    gpu_de.run(**terms)
    before = (tmp_path / database.FILE).read_bytes()
    with pytest.raises(gpu_de.InputError, match=message):
        gpu_de.run(**terms | change)
    assert (tmp_path / database.FILE).read_bytes() == before


def set_pragma(path, pragma):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute(f"PRAGMA {pragma}")


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda path: path.write_bytes(b"no database" * 99), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "damaged"),
        (
            lambda path: path.write_bytes(
                path.read_bytes()[:4096].ljust(path.stat().st_size, b"x")
            ),
            "damaged",
        ),
        (lambda path: set_pragma(path, "user_version = 99"), "newer gpu-de"),
        (lambda path: set_pragma(path, "application_id = 7"), "not a store"),
    ],
)
def test_a_store_that_cannot_be_used_is_explained_and_left_alone(cli, harm, message):
    command = ("run", "car1", "-a", "de", "--generations", 1, "--out", "study")
    cli(*command)
    harm(path := Path("study", database.FILE))
    before = path.read_bytes()
    for arguments in (command, *((name, "study") for name in ("status", "export", "report"))):
        refused = cli(*arguments)
        assert (refused.code, message in refused.err) == (2, True)
    assert path.read_bytes() == before


def test_a_folder_without_an_experiment_is_not_made_one(cli):
    assert "holds no experiment" in cli("status", ".").err
    assert cli("run", "car1", "-a", "de", "--evaluations", 3, "--out", "study").code == 2
    assert not list(Path().iterdir())


def test_a_full_disk_loses_nothing_and_the_command_resumes(cli, monkeypatch):
    add = Store.add

    def add_to_small_disk(self, *arguments):
        self._query("PRAGMA max_page_count = 20")
        add(self, *arguments)

    command = ("run", "ta001", "-a", "de", "--runs", 3000, "--generations", 1, "--out", "study")
    with monkeypatch.context() as patch:
        patch.setattr(Store, "add", add_to_small_disk)
        failed = cli(*command)
    assert (failed.code, "the disk is full" in failed.err) == (1, True)
    assert 0 < done("study") == len(results(gpu_de.Experiment("study"))) < 3000
    assert cli(*command).code == 0
    assert done("study") == 3000


@pytest.mark.posix
def test_an_experiment_that_is_killed_at_many_moments_loses_nothing():
    script = Path(__file__).parents[2] / "scripts" / "check_kills.py"
    command = [sys.executable, script, "--kills", "40", "--seed", "1"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("40 kills lost nothing")


def test_a_kill_inside_a_commit_leaves_no_part_of_it(tmp_path):
    gpu_de.run("car1", "de", out=tmp_path, **SHORT)
    before = results(gpu_de.Experiment(tmp_path))
    killer = (
        "import os, sqlite3, sys; db = sqlite3.connect(sys.argv[1]); db.execute('PRAGMA cache_size"
        " = 1');"
        "db.execute('UPDATE runs SET makespan = 0, sequence = zeroblob(99999)');"
        " os.kill(os.getpid(), 9)"
    )
    subprocess.run([sys.executable, "-c", killer, tmp_path / database.FILE], check=False)
    assert (tmp_path / f"{database.FILE}-journal").exists()
    assert results(gpu_de.Experiment(tmp_path)) == before


@pytest.mark.posix
def test_during_a_run_readers_work_a_second_writer_is_refused_and_ctrl_c_stops(cli):
    arguments = [*ARGUMENTS.split(), "--runs", "100000", "--out", "study"]
    with started(*arguments, before=SMALL_TASKS) as process:
        wait_for(lambda: done("study"))
        assert "unfinished" in cli("status", "study").out
        assert len(cli("export", "study").out.splitlines()) > 1
        assert "not finished" in Path(cli("report", "study").out.strip()).read_text()
        second = cli(*arguments)
        assert (second.code, "another gpu-de is writing" in second.err) == (2, True)
        process.send_signal(signal.SIGINT)
        assert "the same command resumes" in process.communicate(timeout=60)[1]
    assert process.returncode == 130
    for record in list(gpu_de.Experiment("study").records())[-3:]:
        assert record["generations"] == LONG["generations"]


def test_two_gpus_share_an_experiment_that_is_stopped_and_resumed(tmp_path, cupy, monkeypatch):
    terms = {
        "instances": "ta001..ta003",
        "algorithms": ["jade:population=8"],
        "runs": 12,
        "generations": 4,
    }
    expected = results(gpu_de.run(**terms, out=tmp_path / "cpu", device="cpu"))
    cupy.cards, launch, cards = 2, Card.launch, set()

    def launch_once_both_work(card, *arguments):
        cards.add(cupy.device)
        wait_for(lambda: len(cards) == 2)
        launch(card, *arguments)

    def stop(share, finished, total):
        if finished:
            raise KeyboardInterrupt

    monkeypatch.setattr(Card, "launch", launch_once_both_work)
    with suppress(KeyboardInterrupt):
        gpu_de.run(**terms, out=tmp_path / "gpus", device="gpu", on_progress=stop)
    assert done(tmp_path / "gpus") > 0
    resumed = gpu_de.run(**terms, out=tmp_path / "gpus", device="gpu")
    assert results(resumed) == expected
    assert {record["device"] for record in resumed.records()} <= {"gpu", "gpu:1"}
    assert cards == {0, 1}


def test_missing_runs_are_the_gaps_between_batches():
    stored = [range(8, 12), range(0, 3), range(3, 4), range(30, 40)]
    assert missing(range(2, 20), stored) == [range(4, 8), range(12, 20)]
    assert missing(range(9, 11), stored) == []


def test_a_task_spans_instances_of_one_shape_and_grows_to_a_few_seconds():
    cells = [
        Cell(Problem(instance), gpu_de.DE(), Budget(5))
        for instance in gpu_de.load_all(["ta009..ta011"])
    ]
    backlog = Backlog(0, [(k, cell, range(500)) for k, cell in enumerate(cells)])
    first = backlog.take(gpu_de.DE(), WorkerPool("gpu", 1, 80))
    assert [piece.runs for piece in first.pieces] == [range(500), range(140)]
    narrow = WorkerPool("gpu", 1, 1)
    backlog.finish(first, narrow, seconds=12.8)
    assert [len(backlog.take(gpu_de.DE(), narrow)) for _ in range(5)] == [96, 96, 96, 72, 8]
