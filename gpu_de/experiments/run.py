"""`run`: carries a plan out, and stores each task as it ends."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from functools import cache
from os import PathLike
from pathlib import Path
from time import sleep
from typing import Any

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.budget import Budget
from gpu_de.algorithms.registry import parse_algorithm
from gpu_de.experiments.backlog import Backlog
from gpu_de.experiments.cluster import ClusterWorkers
from gpu_de.experiments.database import Database
from gpu_de.experiments.experiment import Experiment
from gpu_de.experiments.locks import sole_writer
from gpu_de.experiments.namesakes import refuse_namesakes
from gpu_de.experiments.plan import Plan
from gpu_de.experiments.repair import repair
from gpu_de.experiments.store import Store
from gpu_de.experiments.task import Finished, Task
from gpu_de.experiments.workers import LocalWorkers, Workers
from gpu_de.formats.load import InstanceLike, as_instances
from gpu_de.solving.solve import warn_if_rounded, warn_of_unsearched

OnProgress = Callable[[float, int, int], None]  # The share of the work, runs done, runs to do.


def run(
    instances: InstanceLike | Iterable[InstanceLike],
    algorithms: str | Algorithm | Iterable[str | Algorithm],
    *,
    out: str | PathLike[str],
    objective: str | Sequence[str] = "makespan",
    flow: str = "plain",
    runs: int = 50,
    seed: int = 0,
    first_run: int = 0,
    generations: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    engine: str = "auto",
    device: str = "auto",
    threads: int | None = None,
    scheduler: str | None = None,
    on_progress: OnProgress | None = None,
) -> Experiment:
    """Run every algorithm on every instance, and keep the results in the folder `out`.

    Runs that `out` already holds are not repeated. Each run equals that of `solve` with the same
    seed and number, but `time_limit` is for each run.
    """
    several = isinstance(algorithms, Iterable) and not isinstance(algorithms, str)
    texts: Any = algorithms if several else [algorithms]
    budget = Budget(generations, evaluations, time_limit)
    plan = Plan.of(
        as_instances(instances),
        list(map(parse_algorithm, texts)),
        runs,
        first_run,
        seed,
        str(budget),
        lambda _: budget,
        objective,
        flow,
    )
    return carry_out(plan, Path(out), engine, device, threads, scheduler, on_progress)


def carry_out(
    plan: Plan,
    folder: Path,
    engine: str,
    device: str,
    threads: int | None,
    scheduler: str | None,
    on_progress: OnProgress | None,
) -> Experiment:
    for problem in plan.problems:
        warn_if_rounded(problem)
    timed = any(cell.budget.time_limit for cell in plan.cells)
    request = plan.algorithms, engine, device, threads, timed
    workers: Workers = ClusterWorkers(scheduler, *request) if scheduler else LocalWorkers(*request)
    with closing(workers), sole_writer(folder), closing(Database(folder, create=True)) as database:
        store = Store(database)
        repair(database)
        if store.has_runs():
            with closing(Experiment(folder)) as experiment:
                refuse_namesakes(plan, experiment, workers)
        _work_off(Backlog(plan.seed, store.enrol(plan)), workers, store, on_progress)
    return Experiment(folder)


def _work_off(
    backlog: Backlog, workers: Workers, store: Store, on_progress: OnProgress | None
) -> None:
    under_way: dict[Future[Finished], Task] = {}
    while backlog.waiting or under_way:
        _hand_out(backlog, workers, under_way)
        if not under_way:
            sleep(0.2)
        done = wait(under_way, 0.5, FIRST_COMPLETED).done
        for future in sorted(done, key=lambda future: future.exception() is not None):
            task, finished = under_way.pop(future), future.result()
            store.add(task, finished)
            if task.budget.time_limit and finished.outcome.unsearched:
                warn_of_unsearched(f"Some runs of {task.algorithm}")
            backlog.finish(task, finished.seconds, proved=bool(finished.outcome.optimal.any()))
        if on_progress:
            on_progress(backlog.progress, backlog.finished, backlog.total)


def _hand_out(backlog: Backlog, workers: Workers, under_way: dict[Future[Finished], Task]) -> None:
    """Keeps one task in reserve, so that no worker waits while a result is being stored."""
    count_for = cache(workers.count)  # A cluster takes a round trip to count.
    while backlog.waiting:
        algorithm = backlog.next_algorithm
        count = count_for(algorithm)
        if not count or len(under_way) > count:
            return
        task = backlog.take(count, workers.width(algorithm), workers.processes())
        under_way[workers.submit(task)] = task
