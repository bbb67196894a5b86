"""Whether an algorithm's runs go to the CPU or to a GPU, by the work and by measured rates."""

from collections.abc import Callable, Sequence
from contextlib import closing
from math import ceil
from time import perf_counter
from typing import NamedTuple

import numpy as np

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.budget import Budget
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.search import Batch
from gpu_de.engines import measurements
from gpu_de.engines.choice import check_request, choose_engine, choose_engines
from gpu_de.engines.cpu.cores import cores
from gpu_de.engines.cpu.native import has_cpu_kernels
from gpu_de.engines.packing import Kind
from gpu_de.problem.model import Model
from gpu_de.solving.survey import processor

GPU_START_SECONDS = 2.0  # About what it takes to load CuPy and to compile for a shape.
CYCLES_PER_SECOND = 3 * 10**9  # Of a typical core.
NUMPY_SLOWDOWN = 30
NO_RATE = 1.0  # That of a probe that achieves nothing.
WARM_UP_SECONDS, PROBE_SECONDS = 0.1, 0.3


class Work(NamedTuple):
    """All runs of one algorithm, as if they were on the model that takes most of their time."""

    algorithm: Algorithm
    budget: Budget
    model: Model
    runs: int
    # As in `run`: an engine for each core or card, and a time limit for each run.
    in_tasks: bool = False

    def seconds_on_cpu(self, threads: int) -> float:
        """By formula, and so only roughly."""
        threads = min(threads, self.runs * self.algorithm.threads_of_a_run(threads))
        if limit := self.budget.time_limit:
            return limit * ceil(self.runs / threads) if self.in_tasks else limit
        cycles = self.runs * self.algorithm.estimated_cycles(self.model, self.budget)
        return cycles / CYCLES_PER_SECOND / threads


class Choice(NamedTuple):
    engines: Sequence[Engine]  # The cards, or else the cores.
    helpers: Sequence[Engine] = ()  # Cores that may work beside the cards.
    share: float = 0  # Of all work, that one helper does.


def choose_devices(work: Work, engine: str, device: str, threads: int | None) -> Choice:
    def engines_on(device: str) -> list[Engine]:
        if not work.in_tasks:
            return [choose_engine(engine, device, threads, work.algorithm)]
        first, *others = choose_engines(engine, device, threads, work.algorithm)
        # Timed runs compare only on equal hardware.
        timed = work.budget.time_limit
        return [first, *(each for each in others if each.hardware == first.hardware or not timed)]

    check_request(engine, device, threads)
    if device != "auto" or not (engine == "array" or has_cpu_kernels()):
        return Choice(engines_on(device))
    seconds = work.seconds_on_cpu(int(threads or cores()))
    if engine == "array" and not work.budget.time_limit:
        seconds *= NUMPY_SLOWDOWN
    return _faster(work, engines_on, seconds)


def _faster(work: Work, engines_on: Callable[[str], list[Engine]], seconds: float) -> Choice:
    """`seconds` are those on the CPU."""
    if seconds < GPU_START_SECONDS:
        return Choice(engines_on("cpu"))
    cards = engines_on("auto")
    if cards[0].device == "cpu":
        return Choice(cards)
    threads = engines_on("cpu")
    on_cpu, on_gpu = (_rate_of_all(work, engines) for engines in (threads, cards))
    start = 0 if work.budget.time_limit else GPU_START_SECONDS
    if start + seconds * on_cpu / on_gpu >= seconds:
        return Choice(threads)
    if work.budget.time_limit or not work.in_tasks or work.algorithm.in_python:
        # Python code on other threads would hold up the thread that feeds a card.
        return Choice(cards)
    return Choice(cards, threads, on_cpu / min(len(threads), work.runs) / (on_cpu + on_gpu))


def _rate_of_all(work: Work, engines: Sequence[Engine]) -> float:
    """The first engine stands for all."""
    busy = min(len(engines), work.runs)
    try:
        with engines[0].active():
            return busy * _rate_of_one(work, engines[0], ceil(work.runs / busy))
    except MemoryError:  # Others may hold it only for now, so this is not kept.
        return NO_RATE


def _rate_of_one(work: Work, engine: Engine, runs: int) -> float:
    algorithm = work.algorithm
    runs = min(runs, algorithm.runs_at_once(engine, _batch(work, 1), work.budget))
    if work.in_tasks and work.budget.time_limit:
        runs = min(runs, algorithm.side_by_side(engine.width))
    runs = 1 << (runs.bit_length() - 1)  # So that similar work finds the same measurement.
    where = f"{engine.name} on {engine.hardware}, {processor()}"
    subject = f"{where}: {runs} x {algorithm}, {work.model.jobs} jobs, {Kind.of(work.model)}"
    if not (known := measurements.recall(subject, ["rate"])):
        known = {"rate": _measured_rate(engine, algorithm, _batch(work, runs))}
        measurements.keep(subject, known)
    return known["rate"]


def _batch(work: Work, runs: int) -> Batch:
    return Batch([work.model], np.zeros(runs, np.int32), np.arange(runs, dtype=np.uint32), seed=0)


def _measured_rate(engine: Engine, algorithm: Algorithm, batch: Batch) -> float:
    """Evaluations a second, without compilation and, if the probe lasts, without its start."""

    def clock() -> float:
        return perf_counter() - engine.compile_seconds

    with closing(algorithm.probe_speed(engine, batch)) as probe:

        def rate_over(seconds: float, before: int) -> tuple[float, int]:
            began, evaluations = clock(), before
            while clock() - began < seconds and (reached := next(probe, None)) is not None:
                evaluations = reached
            return (evaluations - before) / max(clock() - began, 1e-9), evaluations

        at_first, evaluations = rate_over(WARM_UP_SECONDS, 0)
        return rate_over(PROBE_SECONDS, evaluations)[0] or at_first or NO_RATE
