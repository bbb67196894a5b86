"""Takes runs from start to finish on an engine: batches, the clock, Ctrl-C and memory."""

import math
import threading
import traceback
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.hybrid.ties import untied
from gpu_de.engines.engine import Engine
from gpu_de.errors import GpuDeError, InputError, ReclaimedMemoryError, log
from gpu_de.primitives.batch import Batch
from gpu_de.problem.model import NO_VALUE
from gpu_de.problem.points import Points
from gpu_de.problem.shops.stage import WORTH_ARRAYS
from gpu_de.search.budget import Budget
from gpu_de.search.search import Outcome, Search
from gpu_de.solving.clock import SearchClock

STRETCH = 0.2  # Seconds between looks at the keyboard; also well under a display's watchdog.
OPERATION_SECONDS = 1.5e-6  # What Python takes to schedule one operation on parallel machines.


@dataclass
class Driver:
    engine: Engine
    algorithm: Algorithm
    budget: Budget
    stop: threading.Event = field(default_factory=threading.Event)
    on_progress: Callable[[float, int], None] | None = None  # The share done, the best value.
    verifies: bool = True  # If it does not, its caller must `verify` the outcomes.
    seconds: float = 0.0  # Of search so far, without the compilation of kernels.
    # What `complete` has found so far. After a failure, the last may be that of unfinished runs.
    outcomes: list[Outcome] = field(default_factory=list)
    _best: int = NO_VALUE

    def complete(self, batch: Batch) -> list[Outcome]:
        """The outcomes of consecutive parts of the batch: all of it, unless `stop` is set."""
        workload = self.algorithm.workload(batch.model, self.budget)
        with self.engine.active():
            size = 1 if self.budget.cpu_limit else workload.runs_at_once(self.engine, batch)
        done, repeated_size = 0, 0
        while done < len(batch) and not self.stop.is_set():
            # Parts of equal size, so that the last does not leave the hardware half idle.
            left = len(batch) - done
            part = batch[done : done + math.ceil(left / math.ceil(left / size))]
            finished = len(self.outcomes)
            try:
                with self.engine.active():
                    self._search(part, done, len(batch))
                done, repeated_size = done + len(part), 0
            except MemoryError as error:
                if isinstance(error, ReclaimedMemoryError) and len(part) != repeated_size:
                    repeated_size = len(part)
                else:
                    size = _halved(len(part), self.engine, error)
                del self.outcomes[finished:]
        return self.outcomes

    def begun(self, batch: Batch) -> NDArray[np.uint32]:
        """Returns the numbers of the runs that the outcomes hold."""
        return batch.run[: sum(len(outcome.values) for outcome in self.outcomes)]

    def _search(self, part: Batch, done: int, total: int) -> None:
        """Adds the outcome of one part, unless it fails before every run has a sequence."""
        all_left = (self.budget.time_limit or math.inf) - self.seconds
        allowed = max(all_left, 1e-9) * len(part) / (total - done)
        of_later_runs = all_left - allowed if self.budget.time_limit else 0
        for_check = min(_check_seconds(part), allowed / 2)  # The limit covers `verify` too.
        clock = SearchClock(self.engine, allowed - for_check, self.stop, self.budget.cpu_limit)
        with closing(self.algorithm.open_search(self.engine, part, self.budget)) as search:
            search.set_clock(clock)
            try:
                while search.progress < 1 and not self.stop.is_set():
                    # Until it has built a first sequence, a run may take the time of later ones.
                    clock.borrowed = 0 if search.searched else of_later_runs
                    if (left := clock.seconds_left()) <= 0:
                        break
                    # Half of what is left, so that a stretch that runs slow still ends in time.
                    stretch = min(STRETCH, left / 2 + 0.001)
                    self.engine.longest_call = stretch / 2 if self.budget.cpu_limit else math.inf
                    search.advance(stretch)
                    share = min(1, max(search.progress, clock.share()))
                    self._report(search, (done + share * len(part)) / total)
                search.conclude()
            except Exception as error:
                traceback.clear_frames(error.__traceback__)  # They may hold all the memory.
                with suppress(Exception):  # The first error is the one to report.
                    self._keep(search, part, clock)
                raise
            else:
                self._keep(search, part, clock)
            finally:
                self.seconds += clock.wall_seconds()

    def _report(self, search: Search, share: float) -> None:
        if self.on_progress and search.searched:
            self._best = min(self._best, int(search.best.min()))
            self.on_progress(share, self._best)

    def _keep(self, search: Search, part: Batch, clock: SearchClock) -> None:
        if search.ready:
            outcome = self._with_times(search.outcome(), clock)
            if part.model.tied and not self.algorithm.breaks_ties:
                outcome = self._untied(outcome, part)
            if self.verifies:
                verify(outcome, part, self.engine.about)
            self.outcomes.append(_as_reported(outcome, part))

    def _untied(self, outcome: Outcome, part: Batch) -> Outcome:
        """Gives each run a sequence of the same value that is better in the second objective."""
        sequences = [
            untied(self.engine, part[run : run + 1], sequence, self.stop.is_set)
            for run, sequence in enumerate(outcome.sequences)
        ]
        return replace(outcome, orders=np.array(sequences)[:, None])

    def _with_times(self, outcome: Outcome, clock: SearchClock) -> Outcome:
        """Timed runs each have the whole time of their search, and other runs an equal share."""
        runs = len(outcome.values)
        share = 1 if self.budget.seconds else 1 / runs
        is_one_thread = self.engine.device == "cpu" and self.engine.width == 1
        spent = clock.wall_seconds(), clock.cpu_seconds() if is_one_thread else math.nan
        durations = np.full((runs, 2), spent) * share
        return replace(outcome, durations=durations, timeline=outcome.timeline * [share, 1])


def _as_reported(outcome: Outcome, batch: Batch) -> Outcome:
    """Puts all solutions in the form that results and stores hold."""
    shops = [batch.models[number].shop for number in batch.instance.tolist()]
    stretches = pairwise(batch.instance_edges)
    orders = [shops[first].as_reported(outcome.orders[first:end]) for first, end in stretches]
    fronts = [
        Points(front.values, shop.as_reported(front.orders).astype(np.int16))
        for front, shop in zip(outcome.fronts, shops, strict=False)
    ]
    return replace(outcome, orders=np.concatenate(orders), fronts=fronts)


def _halved(runs: int, engine: Engine, error: MemoryError) -> int:
    if runs == 1:
        raise GpuDeError(
            f"a single run does not fit the memory of the {engine.device} ({error})."
            " Free some memory, or use a smaller population or budget"
        ) from None
    log.warning("Out of memory on the %s with %d runs at once; trying half.", engine.device, runs)
    return runs // 2


def _check_seconds(batch: Batch) -> float:
    """About how long `verify` takes. That matters only where jobs pass side by side."""
    if not batch.model.shop.capacities:
        return 0
    schedules = WORTH_ARRAYS if batch.model.has_front else min(len(batch), WORTH_ARRAYS)
    return batch.model.times.size * schedules * OPERATION_SECONDS


def verify(outcome: Outcome, batch: Batch, about: dict[str, str]) -> None:
    """No value is reported until NumPy has built its timetable again, and found the same.

    `about` is that of the engine.
    """
    if outcome.fronts:
        points = Points.join(*outcome.fronts)
        run = np.repeat(np.arange(len(batch)), [len(front) for front in outcome.fronts])
        orders, values = points.orders, points.values
        batch = replace(batch, instance=batch.instance[run], run=batch.run[run])
    else:
        orders, values = outcome.orders, outcome.values
    are_sound = all(
        model.shop.are_solutions(orders[batch.instance == number]).all()
        for number, model in enumerate(batch.models)
    )
    if are_sound and np.array_equal(batch.order_values(orders[:, None])[:, 0], values):
        return
    for model in batch.model.singles:
        if model.objective.is_own:
            raise InputError(
                f"the objective {model.objective.name} gave one schedule two different values. A"
                " value must follow from that schedule's ends and the instance alone"
            )
    raise GpuDeError(
        f"the {about['engine']} engine on {about['hardware']} returned a value that its sequence"
        " does not have, so its results are withheld. Run `gpu-de doctor` and report what it prints"
    )
