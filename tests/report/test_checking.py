"""The report shows no value that the stored sequence does not have."""

import re
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import gpu_de

RUN = ("run", "ta011", "-a", "de", "-a", "hybrid", "--runs", 3, "--generations", 3, "--out", "s")
ONE_RUN = "WHERE cell = 1 AND run = 1"


def execute(statement, *values):
    with closing(sqlite3.connect("s/experiment.sqlite")) as connection, connection:
        return connection.execute(statement, values).fetchall()


@pytest.mark.parametrize("problem", [(), ("--objective", "flow-time"), ("--parallel", 2)], ids=str)
@pytest.mark.parametrize(
    "change", ["value = 7", "value = value + 1", "sequence = zeroblob(length(sequence))"]
)
def test_a_wrong_run_is_named_and_the_remedy_works(cli, problem, change):
    cli(*RUN, *problem)
    right = [record["value"] for record in gpu_de.Experiment("s").records()]
    execute(f"UPDATE runs SET {change} {ONE_RUN}")
    refused = cli("report", "s")
    assert (refused.code, "run 1 of de on ta011 has" in refused.err) == (2, True)
    assert not Path("s", "report.html").exists()
    execute(re.search(r'"(DELETE.*)"', refused.err)[1])
    cli(*RUN, *problem)
    assert [record["value"] for record in gpu_de.Experiment("s").records()] == right


def test_a_wrong_point_of_a_front_is_named(cli):
    cli(*RUN, "--objective", "makespan,flow-time")
    ((front,),) = execute(f"SELECT front FROM runs {ONE_RUN}")
    execute(f"UPDATE runs SET front = ? {ONE_RUN}", np.array([7], "<i8").tobytes() + front[8:])
    refused = cli("report", "s")
    assert (refused.code, "run 1 of de on ta011 has the point [7, " in refused.err) == (2, True)


def test_the_experiments_best_is_that_of_its_runs(cli):
    cli(*RUN, "--parallel", 2)
    before = gpu_de.write_report("s").with_name("tables").joinpath("overall.csv").read_bytes()
    execute("UPDATE batches SET best = 7")
    assert (
        gpu_de.write_report("s").with_name("tables").joinpath("overall.csv").read_bytes() == before
    )
