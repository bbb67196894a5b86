"""The runs still to do, cut into tasks that take a few seconds each."""

from collections import Counter, deque
from collections.abc import Iterable
from math import ceil

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.budget import Budget
from gpu_de.engines import packing
from gpu_de.experiments.plan import Cell
from gpu_de.experiments.task import Piece, Task
from gpu_de.experiments.workers import Crew
from gpu_de.problem.points import MOST_POINTS
from gpu_de.problem.problem import Problem

TASK_SECONDS = 2.0
MAX_TASK_RUNS = 20_000
MAX_TASK_JOBS = 1 << 22  # Runs x jobs: the sequences that a task sends back.

# What the runs of one task must share. The text is the algorithm's, and the number counts the jobs.
Kind = tuple[str, Budget, int, packing.Kind]


def kind_of(task: Task) -> Kind:
    return _kind(task.algorithm, task.budget, task.pieces[0].problem)


def _kind(algorithm: Algorithm, budget: Budget, problem: Problem) -> Kind:
    return str(algorithm), budget, problem.model.jobs, packing.Kind.of(problem.model)


class Backlog:
    def __init__(self, seed: int, work: Iterable[tuple[int, Cell, range]]) -> None:
        self._seed = seed
        self._pieces: dict[Kind, deque[Piece]] = {}
        self._algorithms: dict[str, Algorithm] = {}
        for number, cell, runs in work:
            self._algorithms[str(cell.algorithm)] = cell.algorithm
            kind = _kind(cell.algorithm, cell.budget, cell.problem)
            self._pieces.setdefault(kind, deque()).append(Piece(number, cell.problem, runs))
        self._planned = {
            kind: sum(len(p.runs) for p in queue) for kind, queue in self._pieces.items()
        }
        self._finished = dict.fromkeys(self._planned, 0)
        self._run_seconds: dict[tuple[Kind, str], float] = {}  # On each pool.
        self._waiting: Counter[str] = Counter()
        for kind, count in self._planned.items():
            self._waiting[kind[0]] += count
        self.total = self.waiting

    @property
    def waiting(self) -> int:
        return self._waiting.total()

    @property
    def algorithms(self) -> list[Algorithm]:
        """Those that have runs waiting, in the plan's order."""
        texts = dict.fromkeys(kind[0] for kind in self._pieces)
        return [self._algorithms[text] for text in texts]

    def has_runs_of(self, algorithm: Algorithm) -> bool:
        return self._waiting[str(algorithm)] > 0

    def take(self, algorithm: Algorithm, crew: Crew) -> Task | None:
        """The algorithm's next task for one of the crew, if there is any for it."""
        kind = next((kind for kind in self._pieces if kind[0] == str(algorithm)), None)
        if not kind or not (size := self._size(kind, crew)):
            return None
        queue, budget = self._pieces[kind], kind[1]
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
        self._waiting[str(algorithm)] -= len(task)
        return task

    def _size(self, kind: Kind, crew: Crew) -> int:
        text, budget, jobs, shop = kind
        algorithm = self._algorithms[text]
        side_by_side = algorithm.side_by_side(crew.width)
        unit = side_by_side if budget.time_limit else algorithm.task_runs(crew.width, jobs)
        units = TASK_SECONDS / self._run_seconds.get((kind, crew.pool), float("inf")) / unit
        if budget.time_limit:  # Any run may take all of it.
            units = min(units, TASK_SECONDS / budget.time_limit)
        sequences = MOST_POINTS // 10 if shop.objectives > 1 else 1  # About so many in a run.
        size = min(unit * max(1, int(units)), MAX_TASK_RUNS, MAX_TASK_JOBS // (jobs * sequences))
        if crew.share is not None:  # A helper takes no more than it ends before the others do.
            return min(size, int(self._waiting[text] * crew.share))
        # Near the end, leave some for the others, unless that would starve this worker.
        # Small tasks in Python would only wait for each other, unless each has its own process.
        fewest = min(algorithm.fewest_runs(jobs), ceil(self.total / crew.processes))
        return min(size, max(ceil(self.waiting / crew.size), side_by_side, fewest))

    def finish(self, task: Task, crew: Crew, seconds: float, proved: bool = False) -> None:
        """`proved` says that a run ended on a proof. Its time tells nothing about the next run."""
        self._finished[kind_of(task)] += len(task)
        if not proved:
            self._run_seconds[kind_of(task), crew.pool] = max(seconds, 1e-6) / len(task)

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
