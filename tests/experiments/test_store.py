"""A store that is copied at a bad moment, kept locked, or put in an awkward place."""

import os
import signal
import sqlite3
import sys
from collections import Counter
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import gpu_de
from gpu_de.experiments.store import Store
from tests.emulation.compiler import compiled
from tests.experiments.study import done, results
from tests.processes import started

FILE = "experiment.sqlite"
PAGE = 4096
RUN = ("run", "ta001", "-a", "de", "--runs", 12, "--generations", 3, "--out", "study")
NO_LOCKS = """
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
static int refuse_locks(int file, int command, void* argument) {
  if (command == F_SETLK || command == F_SETLKW || command == F_GETLK) {
    errno = atoi(getenv("LOCK_ERROR"));
    return -1;
  }
  return ((int (*)(int, int, ...))dlsym(RTLD_NEXT, "fcntl"))(file, command, argument);
}
#define STAND_IN(name) \\
  __attribute__((visibility("default"))) int our_##name(int, int, void*) asm(#name); \\
  int our_##name(int f, int c, void* a) { return refuse_locks(f, c, a); }
STAND_IN(fcntl)
STAND_IN(fcntl64)
"""


def execute(statement):
    with closing(sqlite3.connect(Path("study", FILE))) as connection, connection:
        connection.execute(statement)


@pytest.mark.parametrize(
    ("harm", "left"),
    [
        ("DELETE FROM runs WHERE run >= 9", 9),
        ("DELETE FROM runs WHERE run IN (0, 3, 4)", 9),
        ("DELETE FROM runs", 0),
        ("DELETE FROM batches WHERE first_run = 8", 8),
        ("DELETE FROM platforms", 0),
    ],
)
def test_runs_that_are_counted_but_missing_are_noticed_and_computed_again(cli, harm, left):
    cli(*RUN, "--threads", 1)  # Batches of 8 and 4 runs.
    whole = results(gpu_de.Experiment("study"))
    execute(harm)
    status, export = cli("status", "study"), cli("export", "study")
    assert f"{left} of 12 (unfinished)" in status.out
    assert len(export.out.splitlines()) == 1 + left
    assert all("Repeat the `gpu-de run` command" in each.err for each in (status, export))

    totals = set()
    mended = gpu_de.run(
        "ta001", "de", runs=12, generations=3, out="study", on_progress=lambda *p: totals.add(p[2])
    )
    assert (results(mended), totals) == (whole, {12 - left})
    (cell,), makespans = mended.cells(), [record[3] for record in whole]
    assert (cell.best, cell.mean) == (min(makespans), pytest.approx(np.mean(makespans)))
    assert "counts other runs" not in cli("status", "study").err


def test_any_mix_of_pages_from_before_and_after_a_commit_resumes_whole_or_is_refused(
    tmp_path, monkeypatch
):
    add, images = Store.add, []

    def add_and_copy(*arguments):
        add(*arguments)
        images.append((tmp_path / "whole" / FILE).read_bytes())

    terms = {"instances": "ta001", "algorithms": "de", "runs": 96, "generations": 3, "threads": 1}
    with monkeypatch.context() as patch:
        patch.setattr(Store, "add", add_and_copy)
        patch.setattr("gpu_de.experiments.backlog.TASK_SECONDS", 0)
        whole = results(gpu_de.run(**terms, out=tmp_path / "whole"))

    random, ends = np.random.default_rng(0), Counter()
    for trial in range(60):
        commit = random.integers(len(images) - 1)
        old, new = images[commit : commit + 2]
        pages = ((old, new)[random.integers(2)][at : at + PAGE] for at in range(0, len(new), PAGE))
        (folder := tmp_path / str(trial)).mkdir()
        (folder / FILE).write_bytes(b"".join(pages))
        try:
            assert results(gpu_de.run(**terms, out=folder)) == whole
            ends["whole"] += 1
        except gpu_de.InputError as error:
            assert "is damaged" in str(error) and ".recover" in str(error)
            ends["refused"] += 1
    assert ends["whole"] > ends["refused"] > 0


@pytest.mark.posix
def test_ctrl_c_does_not_wait_for_a_program_that_keeps_the_store_locked(cli):
    cli(*RUN)
    with closing(sqlite3.connect(Path("study", FILE), isolation_level=None)) as other:
        other.execute("BEGIN")
        other.execute("SELECT * FROM runs").fetchall()
        before = "from gpu_de.experiments import database; database.QUIET_SECONDS = 0"
        with started(*RUN, "--runs", 20, "--device", "cpu", before=before) as process:
            assert "Waiting for another program" in process.stderr.readline()
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130
        with started(*RUN, "--runs", 20, "--device", "cpu", before=before) as process:
            assert "Waiting for another program" in process.stderr.readline()
            other.execute("COMMIT")
            assert (process.wait(60), done("study")) == (0, 20)


@pytest.mark.skipif(sys.platform != "linux", reason="it replaces the C library's fcntl")
@pytest.mark.parametrize("number", [37, 38], ids=["ENOLCK", "ENOSYS"])
def test_a_file_system_without_locks_is_named_as_the_cause(cli, number):
    cli(*RUN)
    library = compiled("no_locks.so", NO_LOCKS, ["-O1"])
    environment = os.environ | {"LD_PRELOAD": str(library), "LOCK_ERROR": str(number)}
    for arguments in (RUN, ("status", "study")):
        with started(*arguments, env=environment) as process:
            error = process.communicate(timeout=60)[1]
        assert (process.returncode, "has no file locks" in error) == (2, True)
    assert {path.name for path in Path("study").iterdir()} == {FILE, ".writer.lock"}


@pytest.mark.parametrize("out", ["plans/study", "plans"])
def test_an_experiment_inside_the_folder_of_its_instances_resumes(cli, out):
    Path("plans").mkdir()
    Path("plans/may.csv").write_text("Job,M1,M2\nx,1,2\ny,3,1\n")
    command = ("run", "plans", "-a", "de", "--generations", 1, "--out", out, "--runs")
    cli(*command, 2)
    cli("report", out)
    Path("plans/june.csv").write_text("Job,M1,M2\nx,1,2\ny,3,7\n")
    assert cli(*command, 3).code == 0
    assert [(c.instance, c.done) for c in gpu_de.Experiment(out).cells()] == [
        ("may", 3),
        ("june", 3),
    ]
    if out != "plans":
        Path(out, "runs.csv").write_text(cli("export", out).out)
        resumed = cli(*command, 4)
        assert (resumed.code, f"Skipped {Path(out, 'runs.csv')}" in resumed.err) == (0, True)


def test_a_closed_experiment_says_that_it_is_closed(tmp_path):
    experiment = gpu_de.run("car1", "de", runs=1, generations=1, out=tmp_path)
    experiment.close()
    with pytest.raises(gpu_de.InputError, match="was closed; open it again"):
        experiment.cells()
