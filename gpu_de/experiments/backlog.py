"""The runs still to do, cut into tasks that take a few seconds each."""

from collections import Counter, deque
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from math import ceil

import numpy as np

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.evolution.variant import kin_of
from gpu_de.experiments.plan import Cell
from gpu_de.experiments.task import Piece, Task
from gpu_de.experiments.workers import WorkerPool
from gpu_de.problem.kind import batch_key
from gpu_de.problem.points import MOST_POINTS
from gpu_de.problem.problem import Problem
from gpu_de.search.budget import Budget
from gpu_de.search.workload import Workload

TASK_SECONDS = 2.0
MAX_TASK_RUNS = 20_000
MAX_TASK_JOBS = 1 << 22  # Runs x jobs: the sequences that a task sends back.


@dataclass
class _Queue:
    """The waiting runs that may share a task: those of one budget, shape and kind of problem, and
    of one algorithm or its kin in a grid.
    """

    cell: Cell  # Any of their cells.
    workload: Workload
    pieces: deque[tuple[Algorithm, Piece]] = field(default_factory=deque)
    planned: int = 0
    taken: int = 0
    finished: int = 0
    run_seconds: dict[str, float] = field(default_factory=dict)  # On each pool.

    def is_small(self, pool: WorkerPool) -> bool:
        """Says whether a core does all these runs sooner than it would compile their kernel."""
        return self.planned * self.workload.seconds < pool.small_seconds

    @cached_property
    def kin(self) -> Hashable:
        return kin_of(self.cell.algorithm, self.cell.budget)


class Backlog:
    def __init__(self, seed: int, work: Iterable[tuple[int, Cell, range]]) -> None:
        self._seed, self._waiting = seed, Counter[Hashable]()  # By their kin.
        self._kin: dict[str, Hashable] = {}  # By the text of each algorithm.
        self._queues: dict[Hashable, _Queue] = {}
        for number, cell, runs in work:
            key, model = _key(cell.algorithm, cell.budget, cell.problem), cell.problem.model
            if key not in self._queues:
                self._queues[key] = _Queue(cell, cell.algorithm.workload(model, cell.budget))
            queue = self._queues[key]
            queue.pieces.append((cell.algorithm, Piece(number, cell.problem, runs)))
            queue.planned += len(runs)
            self._kin[str(cell.algorithm)] = queue.kin
            self._waiting[queue.kin] += len(runs)
        self.total = self.waiting

    @property
    def waiting(self) -> int:
        return self._waiting.total()

    @property
    def algorithms(self) -> list[Algorithm]:
        """The algorithms that have runs waiting, in the plan's order. One stands for its kin."""
        waiting = [queue for queue in self._queues.values() if queue.pieces]
        return list({queue.kin: queue.cell.algorithm for queue in waiting}.values())

    def has_runs_of(self, algorithm: Algorithm) -> bool:
        return self._waiting[self._kin[str(algorithm)]] > 0

    def take(self, algorithm: Algorithm, pool: WorkerPool) -> Task | None:
        """Returns the next task of the algorithm or its kin for a worker of the pool, if any."""
        queue = next(iter(self._queues_of(algorithm, pool)), None)
        if not queue or not (size := self._size(queue, pool)):
            return None
        task = self._cut(queue.pieces, size, queue.cell.budget)
        queue.taken += len(task)
        self._waiting[queue.kin] -= len(task)
        return task

    def first_tasks(self, algorithm: Algorithm, pool: WorkerPool) -> Iterator[Task]:
        """Yields the task that `take` would give first for each shape, and leaves it waiting."""
        for queue in self._queues_of(algorithm, pool) if pool.size else ():
            yield self._cut(queue.pieces.copy(), self._size(queue, pool), queue.cell.budget)

    def _queues_of(self, algorithm: Algorithm, pool: WorkerPool) -> list[_Queue]:
        """Cards leave the small shapes to their helpers, which take those first."""
        kin = self._kin[str(algorithm)]
        queues = [queue for queue in self._queues.values() if queue.pieces and queue.kin == kin]
        if pool.share is None:
            return [queue for queue in queues if not queue.is_small(pool)]
        return sorted(queues, key=lambda queue: not queue.is_small(pool))

    def _cut(self, waiting: deque[tuple[Algorithm, Piece]], size: int, budget: Budget) -> Task:
        """Takes so many runs from the front of the waiting pieces, or all that there are."""
        algorithms, pieces = [], []
        while size and waiting:
            algorithm, piece = waiting.popleft()
            algorithms.append(algorithm)
            pieces.append(piece._replace(runs=piece.runs[:size]))
            if rest := piece.runs[size:]:
                waiting.appendleft((algorithm, piece._replace(runs=rest)))
            size -= len(pieces[-1].runs)
        is_grid = any(each is not algorithms[0] for each in algorithms)
        return Task(algorithms[0], budget, self._seed, pieces, algorithms if is_grid else ())

    def _size(self, queue: _Queue, pool: WorkerPool) -> int:
        workload, model = queue.workload, queue.cell.problem.model
        if queue.cell.algorithm.is_program:
            return 1
        limit = queue.cell.budget.seconds
        side_by_side = workload.side_by_side(pool.width)
        unit = side_by_side if limit else workload.task_runs(pool.width)
        units = TASK_SECONDS / queue.run_seconds.get(pool.name, float("inf")) / unit
        if limit:  # Any run may take all of it.
            units = min(units, TASK_SECONDS / limit)
        sequences = MOST_POINTS // 10 if model.has_front else 1  # About so many in a run.
        most = min(MAX_TASK_RUNS, MAX_TASK_JOBS // (model.jobs * sequences))
        size = min(unit * max(1, int(units)), most)
        if pool.share is not None:
            if queue.is_small(pool):  # No card will take these runs.
                return size
            # A helper takes no more than it ends before the others do.
            return min(size, int(self._waiting[queue.kin] * pool.share))
        left = queue.planned - queue.taken
        if pool.width > 1 and not limit and left < size + unit // 2:
            size = min(left, most)  # A small rest would leave a card idle, and need other kernels.
        # Near the end, leave some for the others, unless that would starve this worker.
        # Small tasks in Python would only wait for each other, unless each has its own process.
        fewest = min(workload.fewest_runs, ceil(self.total / pool.processes))
        return min(size, max(ceil(self.waiting / pool.size), side_by_side, fewest))

    def finish(self, task: Task, pool: WorkerPool, seconds: float | None) -> None:
        """`seconds` is None after a proof or a failure, whose time tells nothing of later runs."""
        queue = self._queues[_key(task.algorithm, task.budget, task.pieces[0].problem)]
        queue.finished += len(task)
        if seconds is not None:
            queue.run_seconds[pool.name] = max(seconds, 1e-6) / len(task)

    @property
    def finished(self) -> int:
        return sum(queue.finished for queue in self._queues.values())

    @property
    def progress(self) -> float:
        """The share of the work that is done, with each run weighed by its likely length."""
        queues = self._queues.values()
        weights = [each.cell.budget.seconds or each.workload.seconds + 1e-9 for each in queues]
        done = np.dot(weights, [queue.finished for queue in queues])
        return float(done / np.dot(weights, [queue.planned for queue in queues]))


def _key(algorithm: Algorithm, budget: Budget, problem: Problem) -> Hashable:
    return kin_of(algorithm, budget), budget, batch_key(problem.model)
