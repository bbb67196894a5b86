"""The unit of an experiment's work: some runs that one worker computes and one commit stores."""

import threading
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.budget import Budget
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.search import Batch, Outcome
from gpu_de.errors import refusing_exit
from gpu_de.problem.problem import Problem
from gpu_de.solving import survey
from gpu_de.solving.driver import Driver


class Piece(NamedTuple):
    cell: int  # Its id in the store.
    problem: Problem
    runs: range


@dataclass(frozen=True)
class Task:
    """Runs of one algorithm, with one budget, on problems of one shape and kind."""

    algorithm: Algorithm
    budget: Budget
    seed: int
    pieces: list[Piece]

    def __len__(self) -> int:
        return sum(len(piece.runs) for piece in self.pieces)

    def batch(self) -> Batch:
        sizes = [len(piece.runs) for piece in self.pieces]
        return Batch(
            [piece.problem.model for piece in self.pieces],
            np.arange(len(sizes), dtype=np.int32).repeat(sizes),
            np.concatenate(
                [np.arange(p.runs.start, p.runs.stop, dtype=np.uint32) for p in self.pieces]
            ),
            self.seed,
        )


class Finished(NamedTuple):
    outcome: Outcome
    seconds: float  # The search of the whole task.
    run_seconds: float  # The time of one run: its own if it was timed, and else its share.
    platform: dict[str, str]


class Abandoned(Exception):
    """The task was stopped half way, so its runs are not those that were asked for."""


@refusing_exit()
def execute(task: Task, engine: Engine, stop: threading.Event) -> Finished:
    batch, timed = task.batch(), task.budget.time_limit is not None
    # A timed run must have its hardware to itself for the whole of its time.
    size = task.algorithm.side_by_side(engine.width) if timed else len(batch)
    parts = [batch[first : first + size] for first in range(0, len(batch), size)]
    outcomes, seconds = [], 0.0
    for part in parts:
        driver = Driver(engine, task.algorithm, task.budget, stop)
        outcomes += driver.complete(part)
        seconds += driver.seconds
        if stop.is_set():
            raise Abandoned
    platform = {"engine": engine.name, "device": engine.device, "hardware": engine.hardware}
    run_seconds = seconds / len(parts if timed else batch)
    return Finished(Outcome.join(outcomes), seconds, run_seconds, platform | _this_machine())


@cache
def _this_machine() -> dict[str, str]:
    return {"cpu": survey.processor(), **survey.versions()}
