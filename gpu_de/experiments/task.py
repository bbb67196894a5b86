"""The unit of an experiment's work: some runs that one worker computes and one commit stores."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.arrays import slices_of
from gpu_de.engines.array import NumpyEngine
from gpu_de.engines.engine import Engine
from gpu_de.errors import refusing_exit
from gpu_de.experiments.descriptions import COMMAND
from gpu_de.experiments.program import NoResultError, Program
from gpu_de.primitives.batch import Batch
from gpu_de.problem.problem import Problem
from gpu_de.problem.shops.shop import Property
from gpu_de.search.budget import Budget
from gpu_de.search.search import Outcome
from gpu_de.solving import survey
from gpu_de.solving.driver import Driver, verify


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
    variants: Sequence[Algorithm] = ()  # In a grid, the kin of `algorithm` that each piece runs.

    def __len__(self) -> int:
        return sum(len(piece.runs) for piece in self.pieces)

    def batch(self) -> Batch:
        models = [piece.problem.model for piece in self.pieces]
        runs = [np.arange(each.runs.start, each.runs.stop, dtype=np.uint32) for each in self.pieces]
        instance = np.arange(len(models), dtype=np.int32).repeat(list(map(len, runs)))
        return Batch(models, instance, np.concatenate(runs), self.seed, variants=self.variants)

    def apart(self) -> list["Task"]:
        """Returns the same runs in tasks that each have one algorithm."""
        if not self.variants:
            return [self]
        own = zip(self.variants, self.pieces, strict=True)
        return [replace(self, algorithm=each, pieces=[piece], variants=()) for each, piece in own]


class Finished(NamedTuple):
    outcome: Outcome
    seconds: float  # The search of the whole task.
    platform: dict[str, str]


class Abandoned(Exception):
    """The task was stopped half way, so its runs are not those that were asked for."""


def execute(task: Task, engine: Engine, stop: threading.Event) -> Finished:
    return verified(task, search(task, engine, stop))


@refusing_exit()
def search(task: Task, engine: Engine, stop: threading.Event) -> Finished:
    """Does the part of a task that needs the engine. Its results must still be `verified`."""
    if isinstance(task.algorithm, Program):
        return _execute_program(task.algorithm, task, stop)
    if not task.pieces[0].problem.model.has(Property.COMPILED):
        engine = NumpyEngine()
    outcomes, seconds = [], 0.0
    for own in [task] if engine.name == "fused" else task.apart():
        for part in _parts(own, engine):
            driver = Driver(engine, own.algorithm, own.budget, stop, verifies=False)
            outcomes += driver.complete(part)
            seconds += driver.seconds
            if stop.is_set():
                raise Abandoned
    return Finished(Outcome.join(outcomes), seconds, engine.about | _this_machine())


@refusing_exit()
def verified(task: Task, finished: Finished) -> Finished:
    if not task.algorithm.is_program:  # A program's values are gpu-de's own.
        verify(finished.outcome, task.batch(), finished.platform)
    return finished


def _parts(task: Task, engine: Engine) -> list[Batch]:
    """A timed run must have its hardware to itself for the whole of its time."""
    batch = task.batch()
    if task.budget.seconds is None:
        return [batch]
    workload = task.algorithm.workload(batch.model, task.budget)
    width = 1 if workload.is_loop and engine.device == "cpu" else engine.width
    return [batch[runs] for runs in slices_of(len(batch), workload.side_by_side(width))]


def _execute_program(program: Program, task: Task, stop: threading.Event) -> Finished:
    """The task of a program has one run."""
    ((_, problem, (run,)),) = task.pieces
    try:
        outcome = program.run(problem, task.budget, task.seed, run, stop)
    except NoResultError:
        if stop.is_set():
            raise Abandoned from None
        raise
    about = {"engine": COMMAND, "device": "cpu", "hardware": "a program of its own"}
    return Finished(outcome, outcome.durations[0, 0], about | _this_machine())


@cache
def _this_machine() -> dict[str, str]:
    return {"cpu": survey.processor(), **survey.versions()}
