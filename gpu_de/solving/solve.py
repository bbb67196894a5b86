"""`solve`: independent runs of one algorithm on one instance."""

from collections.abc import Callable
from dataclasses import replace
from time import process_time

import numpy as np
from numpy.typing import ArrayLike

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.hybrid.hybrid import Hybrid
from gpu_de.arrays import Jobs
from gpu_de.engines.array import NumpyEngine
from gpu_de.engines.cpu.cores import cores
from gpu_de.errors import GpuDeError, InputError, MisuseError, log
from gpu_de.formats.loading.load import InstanceLike, as_instance
from gpu_de.primitives.batch import Batch
from gpu_de.problem.objective_names import Objectives, parse_objectives
from gpu_de.problem.objectives import MAKESPAN, Objective
from gpu_de.problem.orders import as_given, checked_orders
from gpu_de.problem.problem import Problem
from gpu_de.problem.shops.shop import Property
from gpu_de.search.budget import check_whole
from gpu_de.search.limits import Limit, Limits
from gpu_de.search.search import Outcome
from gpu_de.solving.clock import is_starved, starvation
from gpu_de.solving.devices import Work, choose_devices
from gpu_de.solving.driver import Driver
from gpu_de.solving.engines import threads_for_timed_runs
from gpu_de.solving.process_driver import ProcessDriver
from gpu_de.solving.registry import DEFAULT, is_default, parse_algorithm
from gpu_de.solving.replanning import budget_of_rest, old_plan_as_start, only_outcome, whole_outcome
from gpu_de.solving.result import Interrupted, Result, UnfinishedError, UnfinishedInputError
from gpu_de.solving.signals import catching_interrupt

MAX_RUNS = 100_000_000


def solve(
    instance: InstanceLike,
    algorithm: str | Algorithm = DEFAULT,
    *,
    objective: Objectives = "makespan",
    then: str | Objective | None = None,
    flow: str = "plain",
    runs: int = 1,
    seed: int = 0,
    first_run: int = 0,
    generations: Limit = None,
    evaluations: Limit = None,
    time_limit: Limit = None,
    cpu_limit: Limit = None,
    target: float | None = None,
    patience: Limit = None,
    start: ArrayLike | None = None,
    engine: str = "auto",
    device: str = "auto",
    threads: int | None = None,
    on_progress: Callable[[float, float], None] | None = None,
) -> Result:
    """Makes independent runs of one algorithm on one instance, and returns what they find.

    A run depends on the problem, the algorithm, its budget, `start`, the seed and its number, and
    on nothing else. A limit is a number, or a formula in the jobs and the machines such as
    `"n*m/2*30ms"`. The first limit to be reached ends a run. With none, the algorithm's own holds.
    Ctrl-C raises `Interrupted`, and a failure `UnfinishedError`. Both hold the result so far.

    Args:
        instance: An `Instance`, a (jobs, machines) array, a DataFrame, a benchmark or a file.
        algorithm: A name with optional parameters, such as `de:F=0.9`, or an object such as `DE()`.
        objective: What to minimise: a name, `FILE.py:NAME`, or a function that `objective` has
            declared. With a list of two or three, each run returns a Pareto front.
        then: An objective that breaks ties, or `none`. For an objective with due dates, `auto`
            takes the makespan unless it is told otherwise.
        flow: How jobs pass from machine to machine: `plain`, `blocking`, `no-wait` or `no-idle`.
        runs: The number of runs.
        seed: The seed, which together with a run's number fixes that run.
        first_run: The number of the first run.
        generations: The generations of each run.
        evaluations: The evaluations of each run.
        time_limit: The seconds for all runs together.
        cpu_limit: The seconds of CPU time for each run, which then has one thread.
        target: A run ends when it has this value, or a better one.
        patience: A run ends after so many generations without a gain.
        start: A sequence of jobs counted from 0, or a result's `best_solution`. No run ends worse.
        engine: `auto`, `array` or `fused`. All give the same results.
        device: `auto`, `cpu`, `gpu` or `gpu:N`. All give the same results.
        threads: The number of CPU threads, or of processes for rules in Python. By default there
            is one for each core.
        on_progress: A function that gets the share that is done, and the best value so far.
    """
    rules = parse_objectives(objective)
    if then is None and is_default(algorithm) and [rule.origin for rule in rules] == ["due"]:
        then = MAKESPAN
    instance, algorithm = as_instance(instance), parse_algorithm(algorithm)
    whole = Problem(instance, rules, flow, then)
    problem = whole.rest or whole  # This is what the runs search.
    runs, first_run, seed = checked_runs(runs, first_run, seed)
    asked = Limits(
        generations=generations,
        evaluations=evaluations,
        time_limit=time_limit,
        cpu_limit=cpu_limit,
        target=target,
        patience=patience,
    ).on(problem)
    asked = budget_of_rest(asked, whole)
    first = None if start is None else _checked_start(start, whole, algorithm)
    if start is None and isinstance(algorithm, Hybrid):
        first = old_plan_as_start(whole)
    given = None if start is None else as_given(checked_orders(start, instance), instance)
    numbers = np.arange(first_run, first_run + runs, dtype=np.uint32)
    if problem.resumption:  # Every job has started, so there is nothing to search.
        where = NumpyEngine.name, NumpyEngine.device, NumpyEngine().hardware
        return Result(whole, algorithm, *where, seed, 0, numbers, given, only_outcome(whole, runs))
    budget = algorithm.budget_on(problem, asked)
    algorithm.check(problem)
    threads = threads_for_timed_runs(threads) if budget.time_limit else threads
    work = Work(algorithm, budget, problem.model, runs)
    (chosen,) = choose_devices(work, engine, device, threads).engines
    warn_if_rounded(problem)
    fell_back = engine == "auto" and isinstance(chosen, NumpyEngine)
    is_slow = isinstance(algorithm, Hybrid) and problem.model.has(Property.COMPILED)
    if fell_back and is_slow and not asked.has_limit:
        log.warning("The default budget would take NumPy very long; stopping after 10 s instead.")
        budget = replace(asked, time_limit=10)

    batch = Batch([problem.model], np.zeros(runs, np.int32), numbers, seed, first)

    def report(share: float, best: int) -> None:
        if on_progress:
            settled = whole.settled_values[0] * 10.0**-whole.decimals if whole.rest else 0
            on_progress(share, settled + best * 10.0**-problem.search_decimals)

    workers = work.processes(int(threads or cores())) if chosen.device == "cpu" else 1
    with catching_interrupt() as interrupt:
        terms = chosen, algorithm, budget, interrupt, report
        driver = ProcessDriver(*terms, workers=workers) if workers > 1 else Driver(*terms)
        failure, cpu_began = None, process_time()
        try:
            driver.complete(batch)
        except GpuDeError as error:
            is_sound = isinstance(error, MisuseError) or not isinstance(error, InputError)
            if not (is_sound and driver.outcomes):
                raise
            failure = error
    if not driver.outcomes:
        raise KeyboardInterrupt

    outcome = Outcome.join(driver.outcomes)
    if outcome.unsearched and budget.generations != 0 and budget.evaluations != 1:
        warn_of_unsearched(_some_runs(outcome.unsearched, outcome), has_start=first is not None)
    if outcome.cut_short.any() and not failure:
        warn_of_cut_short(_some_runs(int(outcome.cut_short.sum()), outcome), outcome)
    if budget.time_limit and not budget.cpu_limit and chosen.device == "cpu":
        spent = driver.seconds, process_time() - cpu_began
        if workers > 1:  # The run that has lost most stands for the other processes.
            spent = tuple(outcome.durations[np.diff(outcome.durations).argmin()])
        if is_starved(budget, *spent):
            log.warning(starvation("The search", *spent))
    where = chosen.name, chosen.device, chosen.hardware
    begun = driver.begun(batch)
    outcome = whole_outcome(outcome, whole)
    result = Result(whole, algorithm, *where, seed, driver.seconds, begun, given, outcome)
    if failure:
        kind = UnfinishedInputError if isinstance(failure, InputError) else UnfinishedError
        raise kind(str(failure), result) from failure
    if interrupt.is_set():
        raise Interrupted(result)
    return result


def _checked_start(start: ArrayLike, problem: Problem, algorithm: Algorithm) -> Jobs:
    """Returns a sequence, or the rows of a whole solution, of the jobs that are searched."""
    given = checked_orders(start, problem.instance)
    if problem.resumption:
        rows = problem.resumption.rest_rows(np.atleast_2d(given)[None])[0]
        if not problem.rest:
            return rows
        given, problem = rows if given.ndim > 1 else rows[0], problem.rest
    if given.ndim == 1:
        return given
    if not isinstance(algorithm, Hybrid):
        what, remedy = "an order for each stage", "the first order alone"
        if problem.instance.factories > 1:
            what, remedy = "a sequence for each factory", "one plain sequence"
        raise InputError(
            f"{algorithm.name} searches sequences, so it cannot start from {what}."
            f" Give it {remedy}, or use hybrid"
        )
    model = problem.exact
    whole = model.shop.all_orders(given[None])[0].astype(np.int32)
    if len(whole) < len(given) and np.any(model.order_values(whole) > model.order_values(given)):
        raise InputError(
            "the start holds a job back on one of identical machines, which a search for"
            f" {problem.objective} cannot do. Give its orders without the machines"
        )
    return whole


def checked_runs(runs: int, first_run: int, seed: int) -> tuple[int, int, int]:
    runs = check_whole("runs", runs, 1, MAX_RUNS)
    first_run = check_whole("the first run", first_run, 0, 2**32 - runs)
    return runs, first_run, check_whole("seed", seed, 0, 2**64 - 1)


def _some_runs(count: int, outcome: Outcome) -> str:
    runs = len(outcome.values)
    return f"{count:,} of {runs:,} runs" if runs > 1 else "The run"


def warn_of_cut_short(which: str, outcome: Outcome) -> None:
    if outcome.generations[outcome.cut_short].any():  # Only a heuristic keeps such a gain.
        log.warning("%s stopped inside a generation. No budget replays that exactly.", which)
        return
    log.warning(
        "%s stopped inside generation 0, with the best sequence so far. No budget replays that"
        " exactly. Allow more time, or give --generations 0 to finish the generation.",
        which,
    )


def warn_of_unsearched(which: str, has_start: bool = False) -> None:
    result = "the start" if has_start else "the jobs as listed"
    fault = f"{which} ended before building a sequence"
    log.warning(f"{fault}, and the result is {result}. Allow more time.")


def warn_if_rounded(problem: Problem) -> None:
    instance, dropped = problem.instance, problem.dropped
    before = {"times": instance.decimals, "weights": problem.weight_decimals}
    for (what, decimals), lost in zip(before.items(), dropped, strict=True):
        if lost:
            log.warning(
                f"The {what} of {instance.name} have too many digits for the search, which rounds"
                f" them to {decimals - lost} decimals. The values that it reports are exact."
            )
