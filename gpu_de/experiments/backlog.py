"""The runs still to do, cut into tasks that take a few seconds each."""

from collections import deque
from collections.abc import Iterable
from math import ceil

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.budget import Budget
from gpu_de.engines import packing
from gpu_de.experiments.plan import Cell
from gpu_de.experiments.task import Piece, Task
from gpu_de.problem.points import MOST_POINTS
from gpu_de.problem.problem import Problem

TASK_SECONDS = 2.0
MAX_TASK_RUNS = 20_000
MAX_TASK_JOBS = 1 << 22  # Runs x jobs: the sequences that a task sends back.

# What the runs of one task must share. The number is that of the jobs.
Kind = tuple[Algorithm, Budget, int, packing.Kind]


def kind_of(task: Task) -> Kind:
    return _kind(task.algorithm, task.budget, task.pieces[0].problem)


def _kind(algorithm: Algorithm, budget: Budget, problem: Problem) -> Kind:
    return algorithm, budget, problem.model.jobs, packing.Kind.of(problem.model)


class Backlog:
    def __init__(self, seed: int, work: Iterable[tuple[int, Cell, range]]) -> None:
        self._seed = seed
        self._pieces: dict[Kind, deque[Piece]] = {}
        for number, cell, runs in work:
            kind = _kind(cell.algorithm, cell.budget, cell.problem)
            self._pieces.setdefault(kind, deque()).append(Piece(number, cell.problem, runs))
        self._planned = {
            kind: sum(len(p.runs) for p in queue) for kind, queue in self._pieces.items()
        }
        self._finished = dict.fromkeys(self._planned, 0)
        self._run_seconds: dict[Kind, float] = {}
        self.total = self.waiting = sum(self._planned.values())

    @property
    def next_algorithm(self) -> Algorithm:
        """That of the task that `take` gives next."""
        return next(iter(self._pieces))[0]

    def take(self, workers: int, width: int, processes: int = 1) -> Task:
        """The next task, for one of `workers` that each advance `width` runs side by side.

        The workers are threads of so many `processes`.
        """
        kind, queue = next(iter(self._pieces.items()))
        algorithm, budget, jobs, shop = kind
        unit = algorithm.side_by_side(width)
        unit *= 1 if budget.time_limit else algorithm.oversubscription(jobs)
        units = TASK_SECONDS / self._run_seconds.get(kind, float("inf")) / unit
        if budget.time_limit:  # Any run may take all of it.
            units = min(units, TASK_SECONDS / budget.time_limit)
        sequences = MOST_POINTS // 10 if shop.objectives > 1 else 1  # About so many in a run.
        size = min(unit * max(1, int(units)), MAX_TASK_RUNS, MAX_TASK_JOBS // (jobs * sequences))
        # Near the end, leave some for the others, unless that would starve this worker.
        # Small tasks in Python would only wait for each other, unless each has its own process.
        fewest = min(algorithm.fewest_runs(jobs), ceil(self.total / processes))
        size = min(size, max(ceil(self.waiting / workers), algorithm.side_by_side(width), fewest))

        pieces = []
        while size and queue:
            piece = queue.popleft()
            pieces.append(piece._replace(runs=piece.runs[:size]))
            if rest := piece.runs[size:]:
                queue.appendleft(piece._replace(runs=rest))
            size -= len(pieces[-1].runs)
        if not queue:
            del self._pieces[kind]
        task = Task(algorithm, budget, self._seed, pieces)
        self.waiting -= len(task)
        return task

    def finish(self, task: Task, seconds: float, proved: bool = False) -> None:
        """`proved` says that a run ended on a proof. Its time tells nothing about the next run."""
        self._finished[kind_of(task)] += len(task)
        if not proved:
            self._run_seconds[kind_of(task)] = max(seconds, 1e-6) / len(task)

    @property
    def finished(self) -> int:
        return sum(self._finished.values())

    @property
    def progress(self) -> float:
        """The share of the work that is done, with each run weighed by its likely length."""

        def weight(kind: Kind) -> float:
            _, budget, jobs, shop = kind
            evaluations = budget.evaluations or 50 * ((budget.generations or 0) + 1)
            return budget.time_limit or evaluations * jobs * (shop.machines + 24)

        done, planned = (
            sum(weight(k) * n for k, n in runs.items()) for runs in (self._finished, self._planned)
        )
        return done / planned
