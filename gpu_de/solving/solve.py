"""`solve`: independent runs of one algorithm on one instance."""

import logging
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.budget import Budget, check_whole
from gpu_de.algorithms.hybrid.hybrid import Hybrid
from gpu_de.algorithms.registry import DEFAULT, parse_algorithm
from gpu_de.algorithms.search import Batch, Outcome
from gpu_de.engines.array.engine import NumpyEngine
from gpu_de.engines.choice import threads_for_timed_runs
from gpu_de.errors import GpuDeError, InputError
from gpu_de.formats.load import InstanceLike, as_instance
from gpu_de.problem.orders import checked_orders
from gpu_de.problem.problem import Problem
from gpu_de.solving.devices import Work, choose_devices
from gpu_de.solving.driver import Driver
from gpu_de.solving.result import Interrupted, Result, UnfinishedError
from gpu_de.solving.signals import catching_interrupt

MAX_RUNS = 100_000_000

log = logging.getLogger("gpu_de")


def solve(
    instance: InstanceLike,
    algorithm: str | Algorithm = DEFAULT,
    *,
    objective: str | Sequence[str] = "makespan",
    flow: str = "plain",
    runs: int = 1,
    seed: int = 0,
    first_run: int = 0,
    generations: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    start: ArrayLike | None = None,
    engine: str = "auto",
    device: str = "auto",
    threads: int | None = None,
    on_progress: Callable[[float, float], None] | None = None,
) -> Result:
    """Minimise an objective on an instance, a (jobs, machines) array, a name or a file.

    With a list of two or three objectives, each run returns a Pareto front.
    A run depends on the problem, the algorithm, its budget, `start`, the seed and its number, and
    on nothing else. `generations` and `evaluations` are for each run, and `time_limit` is for all.
    No run ends worse than `start`, a sequence of jobs counted from 0 or an earlier result's
    `best_orders`. On Ctrl-C this raises `Interrupted`, and on a failure `UnfinishedError`; both
    hold the result so far. `on_progress` gets the share that is done and the best value so far.
    """
    instance, algorithm = as_instance(instance), parse_algorithm(algorithm)
    problem = Problem.of(instance, objective, flow)
    runs, first_run, seed = checked_runs(runs, first_run, seed)
    asked = Budget(generations, evaluations, time_limit)
    budget = algorithm.budget(asked, *instance.ticks.shape)
    first = None if start is None else checked_orders(start, instance)
    algorithm.check(problem)
    if first is not None and first.ndim > 1 and not isinstance(algorithm, Hybrid):
        raise InputError(
            f"{algorithm.name} searches sequences, so it cannot start from an order for each stage."
            " Give it the first order alone, or use hybrid"
        )
    threads = threads_for_timed_runs(threads) if budget.time_limit else threads
    work = Work(algorithm, budget, problem.model, runs)
    (chosen,) = choose_devices(work, engine, device, threads).engines
    warn_if_rounded(problem)
    fell_back = engine == "auto" and isinstance(chosen, NumpyEngine)
    if fell_back and not asked.limits() and isinstance(algorithm, Hybrid):
        log.warning("The default budget would take NumPy very long; stopping after 10 s instead.")
        budget = Budget(time_limit=10)

    numbers = np.arange(first_run, first_run + runs, dtype=np.uint32)
    batch = Batch([problem.model], np.zeros(runs, np.int32), numbers, seed, first)
    unit = 10.0**-problem.search_decimals
    report = on_progress or (lambda share, best: None)
    with catching_interrupt() as interrupt:
        driver = Driver(
            chosen, algorithm, budget, interrupt, lambda share, best: report(share, best * unit)
        )
        failure = None
        try:
            driver.complete(batch)
        except GpuDeError as error:
            if isinstance(error, InputError) or not driver.outcomes:
                raise
            failure = error
    if not driver.outcomes:
        raise KeyboardInterrupt

    outcome = Outcome.join(driver.outcomes)
    if outcome.unsearched and budget.generations != 0 and budget.evaluations != 1:
        warn_of_unsearched(_some_runs(outcome.unsearched, outcome), has_start=first is not None)
    if outcome.cut_short.any():
        warn_of_cut_short(_some_runs(int(outcome.cut_short.sum()), outcome))
    result = Result(
        problem,
        algorithm,
        chosen.name,
        chosen.device,
        chosen.hardware,
        batch.seed,
        driver.seconds,
        numbers[: len(outcome.values)],
        first,
        outcome,
    )
    if failure:
        raise UnfinishedError(str(failure), result) from failure
    if interrupt.is_set():
        raise Interrupted(result)
    return result


def checked_runs(runs: int, first_run: int, seed: int) -> tuple[int, int, int]:
    runs = check_whole("runs", runs, 1, MAX_RUNS)
    first_run = check_whole("the first run", first_run, 0, 2**32 - runs)
    return runs, first_run, check_whole("seed", seed, 0, 2**64 - 1)


def _some_runs(count: int, outcome: Outcome) -> str:
    runs = len(outcome.values)
    return f"{count:,} of {runs:,} runs" if runs > 1 else "The run"


def warn_of_cut_short(which: str) -> None:
    log.warning(
        "%s stopped inside generation 0, with the best sequence so far. No budget replays that"
        " exactly. Allow more time, or give --generations 0 to finish the generation.",
        which,
    )


def warn_of_unsearched(which: str, has_start: bool = False) -> None:
    log.warning(
        "%s ended before building a sequence, and the result is %s. Allow more time.",
        which,
        "the start" if has_start else "the jobs as listed",
    )


def warn_if_rounded(problem: Problem) -> None:
    instance, dropped = problem.instance, problem.dropped
    for what, decimals, lost in (
        ("times", instance.decimals, dropped.of_times),
        ("weights", instance.weight_decimals, dropped.of_weights),
    ):
        if lost:
            log.warning(
                "The %s of %s have too many digits for the search, which rounds them to %d"
                " decimals. The values that it reports are exact.",
                what,
                instance.name,
                decimals - lost,
            )
