"""Kills `gpu-de run` at seeded moments, and checks after each kill that nothing is lost.

The store must open without a warning, hold every run that it held or that the command had reported
as done, and hold no run that differs from an undisturbed experiment's. It needs `fork`, so that a
start takes milliseconds and the moments fall in the work.
"""

import argparse
import logging
import os
import random
import shutil
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NoReturn

import gpu_de
import gpu_de.cli
import gpu_de.cli.run
from gpu_de.experiments import backlog

COMMAND = (
    "run ta001..ta003 ta011 -a jade -a de -a ig -a hybrid --runs 24 --generations 4 --device cpu"
)
SIGNALS = [signal.SIGKILL] * 4 + [signal.SIGTERM, signal.SIGINT]
JOURNAL = "experiment.sqlite-journal"
PATIENCE = 60  # Seconds for a command to end.

Runs = dict[tuple[str, str, int], tuple[Any, ...]]


def require(condition: object, fault: str) -> None:
    if not condition:
        sys.exit(f"check_kills: {fault}")


class Refusal(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        require(False, f"a store gave a warning: {record.getMessage()}")


def become_the_command(folder: Path, pipe: int) -> NoReturn:
    """In the child. It writes a byte to the pipe for each run that it reports as done."""
    reported = 0

    def on_progress(share: float, done: int, total: int) -> None:
        nonlocal reported
        os.write(pipe, b"." * (done - reported))
        reported = done

    @contextmanager
    def reporting(out: Path) -> Iterator[Callable[[float, int, int], None]]:
        yield on_progress

    status = 1
    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
        for stream in (1, 2):
            os.dup2(os.open(folder.with_name("log"), os.O_WRONLY | os.O_APPEND), stream)
        backlog.TASK_SECONDS = 0  # Small tasks, so that much of the time goes to commits.
        gpu_de.cli.run.showing_progress = reporting
        sys.argv = ["gpu-de", *COMMAND.split(), "--out", str(folder)]
        gpu_de.cli.main()
    except SystemExit as end:
        status = int(end.code or 0)
    except KeyboardInterrupt:  # Just before or after the command; Python ends so too.
        status = 128 + signal.SIGINT
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(status)


def run(folder: Path, number: int = 0, delay: float = 0) -> tuple[int, int]:
    """Sends the signal, if any, after the delay. Returns the exit status and the runs reported."""
    folder.with_name("log").write_text("")
    reader, writer = os.pipe()
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])  # Until the child can catch it.
    child = os.fork()
    if not child:
        become_the_command(folder, writer)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    os.close(writer)
    time.sleep(delay)
    os.kill(child, number)
    deadline = time.monotonic() + PATIENCE
    while not (ended := os.waitpid(child, os.WNOHANG))[0]:
        if time.monotonic() > deadline:
            os.kill(child, signal.SIGKILL)
            require(False, f"the command did not end on signal {number}")
        time.sleep(0.001)
    with os.fdopen(reader, "rb") as pipe:
        return os.waitstatus_to_exitcode(ended[1]), len(pipe.read())


def stored_runs(folder: Path) -> Runs:
    """It reads a copy, so that the next command is the one to find a journal left behind."""
    if not folder.exists():
        return {}
    with tempfile.TemporaryDirectory() as scratch:
        try:
            experiment = gpu_de.Experiment(shutil.copytree(folder, Path(scratch, "copy")))
        except gpu_de.InputError as error:
            require("holds no" in str(error), str(error))
            return {}
        with closing(experiment):
            fields = ("makespan", "sequence", "generations", "evaluations", "convergence")
            runs = {
                (r["instance"], r["algorithm"], r["run"]): tuple(r[field] for field in fields)
                for r in experiment.records(convergence=True)
            }
            require(sum(c.done for c in experiment.cells()) == len(runs), "status miscounts")
    return runs


def check(kills: int, seed: int, folder: Path) -> Counter[str]:
    began = time.monotonic()
    require(run(folder)[0] == 0, "the undisturbed experiment failed")
    length, undisturbed = time.monotonic() - began, stored_runs(folder)
    shutil.rmtree(folder)

    dice, tally = random.Random(seed), Counter[str]()
    before: Runs = {}
    while tally["kills"] < kills or folder.exists():
        number = dice.choice(SIGNALS) if tally["kills"] < kills else 0
        status, reported = run(folder, number, dice.uniform(0, length / 2))
        log, after = folder.with_name("log").read_text(), stored_runs(folder)
        require(status in (0, -number, 128 + number), f"exit {status} on signal {number}:\n{log}")
        require("part of a commit" not in log, log)
        require(before.keys() <= after.keys(), "a stored run was lost")
        require(len(after) >= len(before) + reported, "a run that was reported as done was lost")
        require(after.items() <= undisturbed.items(), "a run differs from the undisturbed one")
        if status:
            tally.update(["kills", signal.Signals(number).name])
            tally["had stored new runs"] += len(after) > len(before)
            tally["left a journal"] += (folder / JOURNAL).exists()
            before = after
        else:
            require(after == undisturbed, "a finished experiment lacks runs")
            tally["experiments finished"] += 1
            shutil.rmtree(folder)
            before = {}
    return tally


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    logging.getLogger("gpu_de").addHandler(Refusal())
    with tempfile.TemporaryDirectory() as scratch:
        tally = check(arguments.kills, arguments.seed, Path(scratch, "study"))
    kills = tally.pop("kills")
    print(f"{kills:,} kills lost nothing:", ", ".join(f"{k} {n}" for k, n in sorted(tally.items())))


if __name__ == "__main__":
    main()
