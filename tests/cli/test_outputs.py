"""Whatever ends `solve`, its best is printed and written."""

import json
import os
import pickle
import signal
import stat
import time
from pathlib import Path

import pytest

import gpu_de
from gpu_de.engines.cpu.engine import CpuEngine
from gpu_de.solving.driver import Driver
from tests.processes import started, wait_for_a_best

LONG = ("solve", "ta051", "--time-limit", 999, "--device", "cpu", "--schedule", "s.csv")
TERMINAL = {"TERM": "xterm", "COLUMNS": "100"}


def scheduled_makespan():
    return int(Path("s.csv").read_text().splitlines()[-1].rpartition(",")[2])


@pytest.fixture
def scarce_memory(monkeypatch):
    grow = CpuEngine.grow

    def grow_narrow_beams(engine, level, children):
        if len(children) > 8:
            raise MemoryError("Unable to allocate")
        return grow(engine, level, children)

    monkeypatch.setattr(CpuEngine, "grow", grow_narrow_beams)


@pytest.mark.posix
def test_sigterm_even_twice_gives_the_best_so_far(cli):
    reader, terminal = os.openpty()
    with started(*LONG, "--json", stderr=terminal, env=os.environ | TERMINAL) as process:
        wait_for_a_best(reader)
        process.terminate()
        time.sleep(0.01)
        process.terminate()
        printed = json.loads(process.communicate(timeout=60)[0])
    # A signal that finds Python already ending ends it by itself; a shell shows 143 for both.
    assert process.returncode in (143, -signal.SIGTERM)
    assert (printed["interrupted"], printed["best"]["makespan"]) == (True, scheduled_makespan())


@pytest.mark.posix
def test_a_closed_terminal_still_leaves_the_files(cli):
    reader, terminal = os.openpty()
    with started(*LONG, stdout=terminal, stderr=terminal, env=os.environ | TERMINAL) as process:
        wait_for_a_best(reader)
        os.close(reader)
        process.send_signal(signal.SIGHUP)
        process.wait(60)
    assert 3771 < scheduled_makespan() < 4100


@pytest.mark.parametrize("algorithm", ["beam", "hybrid"])
def test_a_pass_that_runs_out_of_memory_leaves_the_best_of_earlier_ones(
    cli, scarce_memory, algorithm
):
    failed = cli("solve", "ta051", "-a", algorithm, "--json", "--schedule", "s.csv")
    assert (failed.code, "does not fit the memory" in failed.err) == (1, True)
    (run,) = failed.json()["runs"]
    with pytest.raises(gpu_de.UnfinishedError) as caught:
        gpu_de.solve("ta051", algorithm)
    assert pickle.loads(pickle.dumps(caught.value)).result.best_makespan == scheduled_makespan()
    replayed = gpu_de.solve("ta051", algorithm, generations=run["generations"])
    assert run["generations"] > 1 and replayed.best_makespan == run["makespan"]


def test_a_run_that_memory_cut_short_is_never_stored(cli, scarce_memory):
    assert cli("run", "ta051", "-a", "beam", "--out", "study").code == 1
    assert not list(gpu_de.Experiment("study").records())


def test_a_reader_that_leaves_early_costs_no_file(cli):
    arguments = "solve ta051 -a de --runs 600 --generations 2 --json --schedule s.csv --gantt g.svg"
    with started(*arguments.split(), "--device", "cpu") as process:
        process.stdout.read(10)
        process.stdout.close()
        assert (process.wait(60), "Error" in process.stderr.read()) == (1, False)
    assert scheduled_makespan() > 0 and "<svg" in Path("g.svg").read_text()


def test_one_file_that_fails_costs_no_other(cli):
    if not Path("/dev/full").exists():
        pytest.skip("there is no /dev/full")
    failed = cli("solve", "car1", "--schedule", "/dev/full", "--gantt", "g.svg")
    assert (failed.code, "Best" in failed.out, Path("g.svg").exists()) == (2, True, True)


@pytest.mark.posix
@pytest.mark.parametrize("path", ["/proc/s.csv", "dangling.csv", "loop.csv", "s" * 300, "g.svg"])
def test_an_output_that_cannot_be_written_is_refused_before_the_search(cli, monkeypatch, path):
    Path("dangling.csv").symlink_to("gone/s.csv")
    Path("loop.csv").symlink_to("loop.csv")
    monkeypatch.setattr(Driver, "complete", lambda *_: pytest.fail("the search began"))
    refused = cli("solve", "car1", "--schedule", path, "--gantt", "g.svg")
    assert (refused.code, path in refused.err) == (2, True)
    assert sorted(os.listdir()) == ["dangling.csv", "loop.csv"]  # noqa: PTH208


def test_a_name_that_the_system_does_not_take_is_refused_before_the_search(cli, monkeypatch):
    monkeypatch.setattr(Driver, "complete", lambda *_: pytest.fail("the search began"))
    assert cli("solve", "car1", "--schedule", "s" * 300 + "?.csv").code == 2


@pytest.mark.posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_an_overwritten_output_keeps_its_mode(cli, mode):
    Path("s.csv").touch()
    Path("s.csv").chmod(mode)
    cli("solve", "car1", "--schedule", "s.csv")
    assert (scheduled_makespan(), stat.S_IMODE(Path("s.csv").stat().st_mode)) == (7038, mode)


@pytest.mark.parametrize(
    "path",
    [*(pytest.param(p, marks=pytest.mark.posix) for p in ("/dev/stdout", "/dev/fd/1")), "out.txt"],
)
def test_a_schedule_on_standard_output_follows_the_summary(cli, path):
    with (
        Path("out.txt").open("w") as file,
        started("solve", "car1", "--device", "cpu", "--schedule", path, stdout=file) as process,
    ):
        assert process.wait(60) == 0
    summary, _, schedule = Path("out.txt").read_text().partition("position,job")
    assert (summary[:8], "Engine" in summary, schedule.count("\n")) == ("Instance", True, 56)
