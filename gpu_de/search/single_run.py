"""Runs that are each written as a loop of their own, and groups in which such runs take turns."""

from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from time import perf_counter

import numpy as np

from gpu_de.arrays import Jobs, Values
from gpu_de.engines.engine import Engine
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.step import PAUSE, Step, Steps
from gpu_de.problem.bounds import lower_bound
from gpu_de.problem.model import Model
from gpu_de.search.budget import Budget
from gpu_de.search.search import Composite, Search


class SingleRun(Search):
    """A search of one run, which spreads each of its steps over all threads.

    Generation 0 is the user's start or, without one, the jobs as they are listed. Only whole
    generations count, so wherever the clock stops a run, its generations replay it.
    """

    def __init__(self, engine: Engine, batch: Batch, budget: Budget) -> None:
        super().__init__(1)
        self.engine, self.batch, self.model, self._budget = engine, batch, batch.model, budget
        self.bound = lower_bound(self.model)
        # The best so far: a sequence or, on parallel machines, perhaps an order for each stage.
        listed = np.arange(batch.jobs, dtype=np.int32)
        self.sequence = listed if batch.start is None else batch.start
        self.value = int(value_of(engine, self.model, self.sequence))
        self.spent = 1  # Evaluations, with those of the generation that is under way.
        self._proved = self._exhausted = False
        self._steps: Iterator[Step] | None = None
        self._publish()

    @abstractmethod
    def work(self) -> Iterator[Step]:
        """Does the search, with no regard for the budget. It yields wherever it can pause."""

    def counted_work(self) -> Iterator[Step]:
        """Does `work`, and adds the evaluations of its steps to `spent`."""
        for step in self.work():
            self.spent += step.evaluations
            yield step

    def steps(self) -> Iterator[Step]:
        """Does `counted_work` for as long as the budget lasts."""
        work = self.counted_work()
        while self.progress < 1:
            self.engine.generation = int(self.generations[0])
            step = next(work, None)
            if step is None:
                return self.give_up()
            if step.ends == "generation":
                self.end_generation()
            yield step

    def offer(self, value: int, sequence: Jobs | None, proved: bool = False) -> None:
        """Keeps a sequence that beats the best. `proved` says that nothing is better now."""
        if sequence is not None and value < self.value:
            self.value, self.sequence = int(value), sequence.copy()
        self._proved |= proved

    @property
    def proved(self) -> bool:
        return self._proved or self.value == self.bound

    @property
    def is_over(self) -> bool:
        """Whether the run has ended before its budget."""
        return bool(self._exhausted or self.optimal[0])

    @property
    def progress(self) -> float:
        if self.is_over:
            return 1
        return self._budget.share(int(self.generations[0]), int(self.evaluations[0]))

    def advance(self, seconds: float) -> None:
        self._steps = self._steps or self.steps()
        take_for(self._steps, seconds)

    def end_generation(self) -> None:
        self.generations += 1
        self._publish()

    def give_up(self) -> None:
        """Ends a run that has nothing left to try, or no reason to try it."""
        self._exhausted = True

    def close(self) -> None:
        self._steps = None

    def orders(self) -> Jobs:
        return self.model.shop.all_orders(np.atleast_2d(self._published)[None]).astype(np.int32)

    def _publish(self) -> None:
        self._published, self.evaluations[0] = self.sequence, self.spent
        if self.value < self.best[0]:
            self.record(np.array([[self.value]], np.int64), self.generations, self.evaluations)
        self.optimal[0] = self.proved
        if self._budget.ends_early:
            self.catch_up()
            is_idle = self.generations[0] - self.last_gain[0] >= self._budget.idle_generations
            if is_idle or self.value <= self._budget.target_ticks(self.model):
                self.give_up()


class RunGroup(Composite):
    """Runs that take turns, so that a GPU can serve their calls in one launch."""

    def __init__(self, engine: Engine, runs: Sequence[SingleRun]) -> None:
        super().__init__(runs)
        self.engine, self._runs = engine, runs
        self._steps = self.steps()

    def steps(self) -> Steps[None]:
        yield from interleave(self.engine, (run.steps() for run in self._runs))

    def advance(self, seconds: float) -> None:
        take_for(self._steps, seconds)
        self.collect()

    def close(self) -> None:
        self._steps.close()


def group_of(engine: Engine, batch: Batch, start: Callable[[Batch], SingleRun]) -> Search:
    """Returns the search of a batch, of which `start` begins each run."""
    runs = [start(batch[number : number + 1]) for number in range(len(batch))]
    return RunGroup(engine, runs) if len(runs) > 1 else runs[0]


def interleave(engine: Engine, searches: Iterable[Iterator[Step]]) -> Iterator[Step]:
    """Takes several searches to their ends, and pauses after each of their steps.

    A search keeps its turn until it waits for the engine, or has done a whole generation.
    """
    going = deque(searches)
    while going:
        waits, generations = engine.waits, 0
        for step in going[0]:
            if step.ends == "generation":
                generations += 1
            yield PAUSE
            if engine.waits > waits or generations > 1:
                going.rotate(-1)
                break
        else:
            going.popleft()


def value_of(engine: Engine, model: Model, given: Jobs) -> Values:
    """Returns the value or the point of one sequence, or of an order for each stage."""
    return model.order_values(given) if given.ndim > 1 else engine.values(model, given[None])[0]


def take_for(steps: Iterator[Step], seconds: float) -> None:
    """Takes at least one step, and more until the time is up."""
    deadline = perf_counter() + seconds
    for _ in steps:
        if perf_counter() >= deadline:
            return
