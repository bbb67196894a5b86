"""Whether an algorithm's runs go to the CPU or to a GPU, by the work and by measured rates."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from math import ceil
from time import perf_counter
from typing import NamedTuple

import numpy as np

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.engines import measurements
from gpu_de.engines.cpu.cores import cores
from gpu_de.engines.cpu.native import has_cpu_kernels
from gpu_de.engines.engine import Engine
from gpu_de.errors import InputError, log
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.greedy import UNLIMITED, GreedyStates
from gpu_de.primitives.greedy_steps import iterate
from gpu_de.primitives.step import Step, Steps
from gpu_de.problem.kind import batch_key
from gpu_de.problem.model import Model
from gpu_de.problem.shops.shop import Property
from gpu_de.search.budget import Budget
from gpu_de.search.search import StepRate
from gpu_de.search.workload import Workload
from gpu_de.solving.clock import SearchClock
from gpu_de.solving.engines import check_request, choose_engine, choose_engines
from gpu_de.solving.survey import processor

GPU_START_SECONDS = 2.0  # About what it takes to load CuPy and to compile for a first shape.
SHAPE_SHARE = 0.3  # Of that time, what one core takes to compile for each further shape.
NUMPY_SLOWDOWN = 30
SHORTEST_LIMIT_FOR_PROCESSES = 1.0  # Seconds.
FEW_RUNS = 4  # A batch that is so many times too small spends nearly all its time on calls.
NO_RATE = 1.0  # That of a probe that achieves nothing.
WARM_UP_SECONDS, PROBE_SECONDS, PROBE_STRETCH = 0.1, 0.3, 0.03
LONGEST_PROBE = 3.0  # Seconds, after which a heuristic that calls no block is stopped.
PROBE_REACH = 12  # It keeps a step short where each move takes a whole evaluation.


class Work(NamedTuple):
    """All runs of one algorithm, as if they were on the model that takes most of their time."""

    algorithm: Algorithm
    budget: Budget
    model: Model
    runs: int
    # As in `run`: an engine for each core or card, and a time limit for each run.
    in_tasks: bool = False
    shapes: int = 1  # A GPU compiles its kernels anew for each shape and kind of problem.
    kin: Sequence[Algorithm] = ()  # The algorithms of a grid whose runs count among these.

    @property
    def algorithms(self) -> list[Algorithm]:
        return [self.algorithm, *self.kin]

    @property
    def gpu_start_seconds(self) -> float:
        """Estimates the time that a GPU loses at the start. The cores share the compilations."""
        return GPU_START_SECONDS + shape_seconds() * (self.shapes - 1) / cores()

    @property
    def workload(self) -> Workload:
        return self.algorithm.workload(self.model, self.budget)

    def seconds_on_cpu(self, threads: int) -> float:
        """Estimates the time of all runs, by formula and so only roughly."""
        workload = self.workload
        if not workload.run_bytes:  # A run keeps only one thread busy.
            threads = min(threads, self.runs)
        if limit := self.budget.seconds:
            return limit * ceil(self.runs / threads) if self.in_tasks else limit
        return self.runs * workload.seconds / threads

    def processes(self, threads: int) -> int:
        """Returns how many processes should share the runs, on a CPU with so many threads."""
        workload, limit = self.workload, self.budget.time_limit
        if self.budget.cpu_limit and not self.in_tasks:  # Each run has a thread to itself.
            return min(threads, self.runs)
        if self.seconds_on_cpu(1) < workload.worth_processes:
            return 1
        if self.in_tasks:  # Even a single run may meet those of other algorithms.
            return threads
        if limit:  # Their start takes time from the runs.
            has_work_to_share = self.runs * FEW_RUNS >= workload.fewest_runs
            if limit < SHORTEST_LIMIT_FOR_PROCESSES or not has_work_to_share:
                return 1
        return min(threads, self.runs)


class Choice(NamedTuple):
    engines: Sequence[Engine]  # The cards, or else the cores.
    helpers: Sequence[Engine] = ()  # Cores that may work beside the cards.
    share: float = 0  # Of all work, that one helper does.


def shape_seconds() -> float:
    """Estimates what one core takes to compile for a further shape."""
    return GPU_START_SECONDS * SHAPE_SHARE


def choose_devices(work: Work, engine: str, device: str, threads: int | None) -> Choice:
    def engines_on(device: str) -> list[Engine]:
        if not work.in_tasks:
            return [choose_engine(engine, device, threads, work.algorithm)]
        first, *others = choose_engines(engine, device, threads, work.algorithm)
        # Timed runs compare only on equal hardware.
        timed = work.budget.seconds
        return [first, *(each for each in others if each.hardware == first.hardware or not timed)]

    check_request(engine, device, threads)
    if work.budget.cpu_limit:
        check_cpu_limit(device)
        device, threads = "cpu", threads if work.in_tasks else 1
    if work.algorithm.is_program:
        return Choice(engines_on("cpu"))
    if not work.model.has(Property.COMPILED):
        if engine == "fused" or device.startswith("gpu"):
            log.warning("Using NumPy on the CPU: no kernel has the rules of this problem.")
        engine, device = "array", "cpu"
    if device != "auto" or not (engine == "array" or has_cpu_kernels()):
        return Choice(engines_on(device))
    seconds = work.seconds_on_cpu(int(threads or cores()))
    if engine == "array" and not work.budget.seconds:
        seconds *= NUMPY_SLOWDOWN
    return _faster(work, engines_on, seconds)


def check_cpu_limit(device: str) -> None:
    if device.startswith("gpu"):
        raise InputError(
            "--cpu-limit counts the time of a run's own thread, and a run on a GPU has none. Give"
            " --time-limit, or --device cpu"
        )


def _faster(work: Work, engines_on: Callable[[str], list[Engine]], seconds: float) -> Choice:
    """`seconds` are those on the CPU."""
    if seconds < work.gpu_start_seconds:
        return Choice(engines_on("cpu"))
    cards = engines_on("auto")
    if cards[0].device == "cpu":
        return Choice(cards)
    threads = engines_on("cpu")
    on_cpu, on_gpu = (_rate_of_all(work, engines) for engines in (threads, cards))
    start = 0 if work.budget.time_limit else work.gpu_start_seconds
    if start + seconds * on_cpu / on_gpu >= seconds:
        return Choice(threads)
    if work.budget.time_limit or not work.in_tasks or work.algorithm.in_python:
        # Python code on other threads would hold up the thread that feeds a card.
        return Choice(cards)
    return Choice(cards, threads, on_cpu / min(len(threads), work.runs) / (on_cpu + on_gpu))


def _rate_of_all(work: Work, engines: Sequence[Engine]) -> float:
    """The first engine stands for all."""
    busy = min(len(engines), work.runs)
    if work.workload.is_loop and engines[0].device == "cpu" and not work.in_tasks:
        busy = work.processes(engines[0].width)
    try:
        with engines[0].active():
            return busy * _rate_of_one(work, engines[0], ceil(work.runs / busy))
    except MemoryError:  # Others may hold it only for now, so this is not kept.
        return NO_RATE


def _rate_of_one(work: Work, engine: Engine, runs: int) -> float:
    runs = min(runs, work.workload.runs_at_once(engine, _batch(work, 1)))
    if work.in_tasks and work.budget.time_limit:
        runs = min(runs, work.workload.side_by_side(engine.width))
    runs = 1 << (runs.bit_length() - 1)  # So that similar work finds the same measurement.
    where = f"{engine.name} on {engine.hardware}, {processor()}"
    subject = f"{where}: {runs} x {work.algorithm}, {batch_key(work.model)}"
    if not (known := measurements.recall(subject, ["rate"])):
        known = {"rate": _measured_rate(engine, work.algorithm, _batch(work, runs))}
        measurements.keep(subject, known)
    return known["rate"]


def _batch(work: Work, runs: int) -> Batch:
    return Batch([work.model], np.zeros(runs, np.int32), np.arange(runs, dtype=np.uint32), seed=0)


def probe(engine: Engine, algorithm: Algorithm, batch: Batch) -> Steps[None]:
    """Does an algorithm's typical work in short steps, so that devices can be compared."""
    budget, reached = Budget(time_limit=1), 0
    members = algorithm.workload(batch.model, budget).probe_members
    if members:
        yield from _probe_greedy(engine, batch.singles[0], members)
        return
    with closing(algorithm.open_search(engine, batch, budget)) as search:
        search.set_clock(SearchClock(engine, LONGEST_PROBE, threading.Event()))
        while search.progress < 1:
            search.advance(PROBE_STRETCH)
            before, reached = reached, int(search.evaluations.sum())
            yield Step(evaluations=reached - before)


def _probe_greedy(engine: Engine, batch: Batch, members: int) -> Iterator[Step]:
    """Does steps of greedy search. It starts from whole sequences, since NEH may take long."""
    listed = np.tile(np.arange(batch.jobs), (len(batch), members, 1))
    rules = {"removed": 2, "descent": True, "last_iteration": UNLIMITED, "target": -1}
    if not batch.model.has(Property.CLASSIC):
        rules["reach"] = PROBE_REACH
    greedy, rate = GreedyStates.begin(batch, listed, batch.jobs, **rules), StepRate()
    while True:
        greedy.state["evaluations"] = 0
        with rate.stretch(PROBE_STRETCH, 1 << 20) as steps:
            engine.call(iterate, greedy.start_call(PROBE_STRETCH), steps, greedy.no_history)
        yield Step(evaluations=int(greedy.state["evaluations"].sum()))


def _measured_rate(engine: Engine, algorithm: Algorithm, batch: Batch) -> float:
    """Measures evaluations a second, without compilation and, if the probe lasts, its start."""

    def clock() -> float:
        return perf_counter() - engine.compile_seconds

    def rate_over(steps: Iterator[Step], seconds: float) -> float:
        began, evaluations = clock(), 0
        for step in steps:
            evaluations += step.evaluations
            if clock() - began >= seconds:
                break
        return evaluations / max(clock() - began, 1e-9)

    with closing(probe(engine, algorithm, batch)) as steps:
        at_first = rate_over(steps, WARM_UP_SECONDS)
        return rate_over(steps, PROBE_SECONDS) or at_first or NO_RATE
