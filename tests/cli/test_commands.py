import csv
import json
import os
import signal
from pathlib import Path

import pytest

import gpu_de
from gpu_de.engines.cpu.engine import CpuPopulations
from gpu_de.solving import survey
from tests import plain
from tests.processes import started, wait_for_a_best

PLAN = "Job,Cut,=1+1\n<script>,3,2.5\na_b&c% $x$,1,4\n=1+1,2,2\n"


def test_solve_prints_the_promised_json(cli):
    done = cli(
        "solve", "TA001", "-a", "edda-fsp1", "--runs", 3, "--first-run", 4, "--seed", 2, "--json"
    )
    printed, times = done.json(), gpu_de.load("ta001").times
    assert (done.code, done.err) == (0, "")
    assert (
        printed["instance"].items()
        >= {"name": "ta001", "jobs": 20, "machines": 5, "best_known": 1278}.items()
    )
    assert [printed[key] for key in ("algorithm", "engine", "device", "seed", "evaluations")] == [
        "jade",
        "fused",
        "cpu",
        2,
        600_000,
    ]
    assert [(run["run"], run["generations"]) for run in printed["runs"]] == [
        (4, 3999),
        (5, 3999),
        (6, 3999),
    ]
    assert printed["best"]["makespan"] == min(run["makespan"] for run in printed["runs"])
    for run in [printed["best"], *printed["runs"]]:
        assert run["makespan"] == plain.makespan(times, [job - 1 for job in run["sequence"]])


def test_the_summary_holds_the_statistics_and_what_was_read(cli):
    result = gpu_de.solve("ta011", "de", runs=5, generations=9)
    facts = dict(
        line.split("  ", 1)
        for line in cli(
            "solve", "ta011", "-a", "de", "--runs", 5, "--generations", 9
        ).out.splitlines()
    )
    assert "20 jobs x 10 machines (built in)" in facts["Instance"]
    assert (
        f"{result.best_makespan} ({100 * (result.best_makespan / 1582 - 1):.2f} % above"
        in facts["Best"]
    )
    assert f"{result.makespans.mean():.2f}" in facts["Mean"]
    assert float(facts["Deviation"]) == pytest.approx(result.makespans.std(ddof=1), abs=0.006)
    assert int(facts["Worst"]) == result.makespans.max()
    assert "2,500 evaluations" in facts["Speed"]
    assert "fused on cpu" in facts["Engine"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve ta001 -a nope", "choose from auto, de, jade, sade"),
        ("solve ta001 -a de:CR=1.5", "CR must be a number in [0, 1]"),
        ("solve ta001 -a de:F=nan", "F must be a number in [0, 2]"),
        ("solve ta001 -a de:F=x", "F must be a number, not 'x'"),
        ("solve ta001 -a de:F=1,F=1", "twice"),
        ("solve ta001 -a de:G=1", "it takes population=50"),
        ("solve ta001 -a de:strategy=rand/3/bin", "rand/1/bin, rand/1/exp"),
        ("solve ta001 -a de:strategy=rand/2/bin,population=5", "use at least 6"),
        ("solve ta001 -a de --evaluations 49", "give at least 50"),
        ("solve ta001 --runs 0", "runs must be a whole number from 1"),
        ("solve ta001 --seed -1", "seed must be"),
        ("solve ta001 --time-limit 1day", "no number and no formula"),
        ("solve ta001 --time-limit nan", "above 0"),
        ("solve ta001 --threads 0", "threads must be"),
        ("solve ta001 --engine quick", "auto, array, fused"),
        ("solve ta001 --device tpu", "auto, cpu, gpu, gpu:N"),
        ("solve ta001 --gantt a.gif", ".png, .svg or .pdf"),
        ("solve ta001 --schedule no/a.csv", "there is no folder no"),
        ("solve ta121", "did you mean"),
        ("solve taillard", "120 instances"),
        ("solve rec07", "gpu-de instances fetch orlib"),
        (
            "evaluate car7 --sequence 1,2,3",
            "job 4 is missing: a sequence holds each job from 1 to 7",
        ),
        ("evaluate car7 --sequence 0,1,2,3,4,5,6", "job 0 does not exist"),
        ("evaluate car7 --sequence 1,x", "'x' is not a job"),
        ("bench --shape big", "JOBSxMACHINES"),
    ],
)
def test_a_mistake_exits_with_2_and_says_what_is_allowed(cli, arguments, message):
    done = cli(*arguments.split())
    assert (done.code, done.out) == (2, "")
    assert message in done.err


def test_names_and_decimals_reach_the_summary_the_schedule_and_the_chart(cli):
    Path("plan.csv").write_text(PLAN)
    done = cli(
        "evaluate", "plan.csv", "--sequence", "2,1,3", "--schedule", "s.csv", "--gantt", "g.svg"
    )
    assert "Makespan  9.5" in done.out
    assert "a_b&c% $x$ > <script> > =1+1" in done.out
    rows = list(csv.reader(Path("s.csv").read_text().splitlines()))
    assert rows[0] == ["position", "job", "job_name", "machine", "machine_name", "start", "end"]
    assert (len(rows), rows[-1]) == (7, ["3", "3", "'=1+1", "2", "'=1+1", "7.5", "9.5"])
    chart = Path("g.svg").read_text()
    assert "&lt;script&gt;" in chart and "a_b&amp;c% $x$" in chart and "<script" not in chart
    by_name = cli(
        "evaluate", "plan.csv", "--sequence", "a_b&c% $x$, <script>,=1+1", "--json"
    ).json()
    assert (by_name["makespan"], by_name["sequence"]) == (9.5, [2, 1, 3])


@pytest.mark.parametrize(("name", "magic"), [("g.png", b"\x89PNG"), ("g.PDF", b"%PDF")])
def test_the_chart_takes_the_format_of_its_name(cli, name, magic):
    assert cli("solve", "car1", "-a", "de", "--gantt", name).code == 0
    assert Path(name).read_bytes().startswith(magic)


def test_an_output_never_replaces_the_instance(cli):
    Path("plan.csv").write_text(PLAN)
    assert cli("solve", "plan.csv", "--schedule", "./plan.csv").code == 2
    assert Path("plan.csv").read_text() == PLAN


@pytest.mark.posix
@pytest.mark.parametrize("engine", ["fused", "array"])
def test_a_terminal_gets_a_bar_and_ctrl_c_the_best_so_far(engine):
    reader, terminal = os.openpty()
    arguments = f"solve ta051 -a jade --runs 4 --time-limit 999 --device cpu --engine {engine}"
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": "1", "COLUMNS": "100"}
    with started(*arguments.split(), "--json", stderr=terminal, env=environment) as process:
        shown = wait_for_a_best(reader)
        process.send_signal(signal.SIGINT)
        printed = json.loads(process.communicate(timeout=60)[0])
    assert b"%" in shown and b"\x1b[38;" not in shown
    assert (process.returncode, printed["interrupted"]) == (130, True)
    replayed = gpu_de.solve("ta051", "jade", runs=4, generations=printed["runs"][0]["generations"])
    assert [run["makespan"] for run in printed["runs"]] == replayed.makespans.tolist()


def test_doctor_passes_without_a_gpu(cli):
    done = cli("doctor")
    assert done.code == 0
    assert all(word in done.out for word in ("numpy", "vector width", "portable", "equals NumPy"))


def test_doctor_checks_a_gpu_too(cli, cupy, monkeypatch):
    monkeypatch.setattr(survey, "CHECKS", survey.CHECKS[:1])
    lines = cli("doctor").out.splitlines()
    assert [line.partition(" in ")[0] for line in lines[-2:]] == [
        f"{engine} on gpu (Emulated GPU): equals NumPy" for engine in ("array", "fused")
    ]


def test_doctor_fails_on_a_mismatch(cli, monkeypatch):
    evolve = CpuPopulations.evolve

    def other_seed(self, history):
        self.words[:, 0] = 1
        evolve(self, history)

    monkeypatch.setattr(survey, "CHECKS", survey.CHECKS[:1])
    monkeypatch.setattr(CpuPopulations, "evolve", other_seed)
    done = cli("doctor")
    assert done.code == 1
    assert "MISMATCH" in done.out


def test_bench_measures_each_engine_shape_and_number_of_runs(cli):
    rows = cli(
        "bench", "--shape", "6x3", "--runs", 2, "--runs", 5, "--seconds", 0.01, "--json"
    ).json()
    assert {(row["engine"], row["runs"]) for row in rows} == {
        (e, n) for e in ("array", "fused") for n in (2, 5)
    }
    assert all(row["evaluations_per_second"] > 0 and row["jobs"] == 6 for row in rows)


def test_bench_tells_all_about_a_card_and_its_geometries(cli, cupy, monkeypatch):
    monkeypatch.setattr("gpu_de.solving.speed.MOST_STRETCHES", 3)
    *_, row = cli("bench", "--shape", "20x5", "--runs", 2, "--seconds", 0.01, "--json").json()
    assert (row["engine"], row["device"], row["card"]["multiprocessors"]) == ("fused", "gpu", 2)
    assert row["launches"] > 0 and row["versions"]["gpu-de"] == gpu_de.__version__
    assert len({each["threads"] for each in row["geometries"]}) > 1
    assert all(each["seconds_per_step"] > 0 and each["registers"] for each in row["geometries"])


def test_version(cli):
    assert cli("--version").out == f"gpu-de {gpu_de.__version__}\n"
