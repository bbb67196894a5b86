"""`run`: carries a plan out, and stores each task as it ends."""

import functools
import inspect
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from os import PathLike
from pathlib import Path
from time import sleep
from typing import Any, ParamSpec

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.errors import EngineUnavailableError, InputError
from gpu_de.experiments.backlog import Backlog
from gpu_de.experiments.cluster import ClusterWorkers
from gpu_de.experiments.database import Database
from gpu_de.experiments.entrants import Entry, as_entrants
from gpu_de.experiments.experiment import Experiment
from gpu_de.experiments.locks import sole_writer
from gpu_de.experiments.namesakes import (
    adopt_released_runs,
    refuse_namesakes,
    refuse_other_objective,
)
from gpu_de.experiments.plan import Plan
from gpu_de.experiments.program import NoResultError
from gpu_de.experiments.remarks import Remarks
from gpu_de.experiments.repair import repair
from gpu_de.experiments.rows import Platforms
from gpu_de.experiments.shares import Shares, checked_shares, parse_shares
from gpu_de.experiments.store import Store
from gpu_de.experiments.study import Study, is_study
from gpu_de.experiments.task import Finished, Task
from gpu_de.experiments.workers import LocalWorkers, WorkerPool, Workers, kind_of_device
from gpu_de.formats.loading.load import InstanceLike, as_instances
from gpu_de.problem.objective_names import Objectives, objective_sources
from gpu_de.problem.objectives import Objective
from gpu_de.search.limits import Limit, Limits
from gpu_de.solving.solve import warn_if_rounded

OnProgress = Callable[[float, int, int], None]  # The share of the work, runs done, runs to do.
UnderWay = dict[Future[Finished], tuple[Task, WorkerPool]]
P = ParamSpec("P")


def _taking_a_study(function: Callable[P, Experiment]) -> Callable[P, Experiment]:
    """A study file in place of the instances gives every argument that the call does not."""

    @functools.wraps(function)
    def with_study(*positional: P.args, **keywords: P.kwargs) -> Experiment:
        given: Any = inspect.signature(function).bind(*positional, **keywords).arguments
        if is_study(given["instances"]):
            given = Study(given.pop("instances"), given).arguments()
        return function(**given)  # type: ignore[call-arg]

    return with_study


@_taking_a_study
def run(
    instances: InstanceLike | Iterable[InstanceLike],
    algorithms: Entry | Iterable[Entry] = (),
    *,
    out: str | PathLike[str] | None = None,
    objective: Objectives = "makespan",
    then: str | Objective | None = None,
    flow: str = "plain",
    runs: int = 50,
    seed: int = 0,
    first_run: int = 0,
    generations: Limit = None,
    evaluations: Limit = None,
    time_limit: Limit = None,
    cpu_limit: Limit = None,
    target: float | None = None,
    patience: Limit = None,
    at: Shares = None,
    engine: str = "auto",
    device: str = "auto",
    threads: int | None = None,
    scheduler: str | None = None,
    on_progress: OnProgress | None = None,
) -> Experiment:
    """Runs every algorithm on every instance, and stores the results as an experiment.

    Runs that `out` already holds are not repeated, so the same call resumes after any stop. Each
    run equals that of `solve` with the same seed and number. Limits are as `solve` takes them.

    Args:
        instances: One or several of what `solve` takes, or a range, a family or a folder. Or a
            study file, FILE.toml, which then gives every argument that the call does not.
        algorithms: One or several of what `solve` takes, grids such as `de:F=0.1|0.5`, or
            dictionaries with a `label` and a `name` or a `command`.
        out: The experiment's folder.
        objective: As `solve` takes it. With a list of two or three, each run stores a Pareto front.
        then: The objective that breaks ties, as `solve` takes it. Here `auto` takes none unasked.
        flow: The flow rule, as `solve` takes it.
        runs: The number of runs of each algorithm on each instance.
        seed: The seed, which together with a run's number fixes that run.
        first_run: The number of the first run.
        generations: The generations of each run.
        evaluations: The evaluations of each run.
        time_limit: The seconds of each run.
        cpu_limit: The seconds of CPU time of each run.
        target: A run ends when it has this value, or a better one.
        patience: A run ends after so many generations without a gain.
        at: Shares of the limit, such as `1/3,2/3,1`. A command is started once for each.
        engine: `auto`, `array` or `fused`.
        device: `auto`, `cpu`, `gpu` or `gpu:N`.
        threads: The number of CPU threads, or of processes for rules in Python. By default there
            is one for each core.
        scheduler: The address of a Dask cluster, if that is to do the runs.
        on_progress: A function that gets the share that is done, the runs done, and all runs to do.
    """
    if out is None:
        raise InputError("an experiment needs a folder; name one with --out")
    limits = Limits(
        generations=generations,
        evaluations=evaluations,
        time_limit=time_limit,
        cpu_limit=cpu_limit,
        target=target,
        patience=patience,
    )
    cells = as_instances(instances), as_entrants(algorithms, parse_shares(at))
    budgets = str(limits), lambda _, problem: limits.on(problem)
    plan = Plan.of(*cells, runs, first_run, seed, *budgets, objective, flow, then)
    checked_shares(at, plan.cells[0].budget)
    for description in plan.descriptions.values():
        description.files += objective_sources(objective) + objective_sources(then or [])
    return carry_out(plan, Path(out), scheduler, on_progress, engine, device, threads)


def carry_out(
    plan: Plan,
    folder: Path,
    scheduler: str | None,
    on_progress: OnProgress | None,
    engine: str,
    device: str,
    threads: int | None = None,
) -> Experiment:
    for problem in plan.problems:
        warn_if_rounded(problem)
    request = plan.works, engine, device, threads
    workers: Workers = ClusterWorkers(scheduler, *request) if scheduler else LocalWorkers(*request)
    with closing(workers), sole_writer(folder), closing(Database(folder, create=True)) as database:
        store, stored_on = Store(database), {}
        repair(database)
        if store.has_runs():
            store.check_terms(plan)
            with closing(Experiment(folder)) as experiment:
                refuse_other_objective(plan, experiment)
                adopt_released_runs(plan, experiment, store, workers)
                refuse_namesakes(plan, experiment, workers)
                stored_on = experiment.platforms_by_algorithm() if plan.timed else {}
        check = functools.partial(_keep_device, stored_on, workers, device)
        backlog = Backlog(plan.seed, store.enrol(plan, check))
        _announce(backlog, workers)
        remarks = Remarks(plan)
        _work_off(backlog, workers, store, remarks, plan.timed, on_progress)
        remarks.conclude()
    experiment = Experiment(folder)
    experiment.python_shares, experiment.new_failures = remarks.python_shares(), remarks.failures
    return experiment


def _keep_device(stored_on: Platforms, workers: Workers, asked: str, algorithm: Algorithm) -> None:
    """What a timed run reaches depends on its device, so an algorithm's runs all have the same."""
    platforms = stored_on.get(str(algorithm), {}).values()
    devices = {kind_of_device(platform["device"]) for platform in platforms}
    if not devices or workers.device(algorithm) in devices:
        return
    (device,) = devices
    cause = f"this command has --device {asked}"
    if asked == "auto":
        try:
            return workers.move(algorithm, device)
        except EngineUnavailableError as error:
            cause = str(error)
    raise InputError(
        f"the stored runs of {algorithm} had their time limit on the {device.upper()}, and runs on"
        f" another device would not compare with them; but {cause}. Go on with --device {device},"
        " or choose another --out"
    )


def _announce(backlog: Backlog, workers: Workers) -> None:
    """Tells the workers of every shape that is to come, in the order in which it will."""
    pools = workers.pools() if backlog.waiting else {}
    for algorithm in backlog.algorithms:
        main = pools[str(algorithm)][-1]
        for task in backlog.first_tasks(algorithm, main):
            workers.expect(task, main)


def _work_off(
    backlog: Backlog,
    workers: Workers,
    store: Store,
    remarks: Remarks,
    timed: bool,
    on_progress: OnProgress | None,
) -> None:
    under_way: UnderWay = {}
    while backlog.waiting or under_way:
        _hand_out(backlog, workers, under_way, timed)
        if not under_way:
            sleep(0.2)
        done = wait(under_way, 0.5, FIRST_COMPLETED).done
        for future in sorted(done, key=lambda future: future.exception() is not None):
            task, pool = under_way.pop(future)
            try:
                finished = future.result()
            except NoResultError as cause:
                store.add_failure(task.pieces[0].cell, task.pieces[0].runs[0], str(cause))
                remarks.on_failure(task, cause)
                backlog.finish(task, pool, None)
                continue
            store.add(task, finished)
            remarks.on_outcome(task, finished.outcome)
            backlog.finish(task, pool, None if finished.outcome.optimal.any() else finished.seconds)
        if on_progress:
            on_progress(backlog.progress, backlog.finished, backlog.total)


def _hand_out(backlog: Backlog, workers: Workers, under_way: UnderWay, timed: bool) -> None:
    """Cores and cards each take the first algorithm that is theirs. Timed algorithms go in turn,
    since a card's runs need a core too.
    """
    pools = workers.pools() if backlog.waiting else {}  # A cluster takes a round trip for it.
    for algorithm in backlog.algorithms:
        for pool in pools[str(algorithm)]:
            # A main pool has a task in reserve, so that none waits while a result is being stored.
            places = pool.size + 1 if pool.size and pool.share is None else pool.size
            busy = sum(other.name == pool.name for _, other in under_way.values())
            while busy < places and (task := backlog.take(algorithm, pool)):
                under_way[workers.submit(task, pool)] = task, pool
                busy += 1
        if timed and backlog.has_runs_of(algorithm):
            return
