"""A search of one run that spreads each of its steps over all threads."""

from abc import abstractmethod
from collections.abc import Callable, Generator, Iterator
from time import perf_counter
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.budget import Budget
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.search import Batch, Search
from gpu_de.problem.bounds import lower_bound

T = TypeVar("T")
Y = TypeVar("Y")


class SingleRun(Search):
    """Generation 0 is the user's start or, without one, the jobs as they are listed.

    Only whole generations count, so wherever the clock stops a run, its generations replay it.
    On parallel machines, `sequence` may hold an order for each stage.
    """

    def __init__(self, engine: Engine, batch: Batch, budget: Budget) -> None:
        super().__init__(1)
        self.engine, self.batch, self.model, self._budget = engine, batch, batch.models[0], budget
        self.bound = lower_bound(self.model)
        self.sequence = (
            np.arange(batch.jobs, dtype=np.int32) if batch.start is None else batch.start
        )
        if self.sequence.ndim > 1:
            self.value = int(self.model.order_values(self.sequence))
        else:
            self.value = int(engine.values(self.model, self.sequence[None])[0])
        self.spent, self._proved, self._exhausted = 1, False, False
        self._steps: Iterator[bool] | None = None
        self._publish()

    @abstractmethod
    def work(self) -> Iterator[bool]:
        """The search. It yields often: True at the end of a generation, and False within one."""

    def offer(self, value: int, sequence: NDArray[np.int32] | None, proved: bool = False) -> None:
        if sequence is not None and value < self.value:
            self.value, self.sequence = int(value), sequence.copy()
        self._proved |= proved

    def counting(
        self, steps: Generator[int, None, T], pause: Callable[[int], Y]
    ) -> Generator[Y, None, T]:
        """Runs steps that yield their evaluations: counts those, and yields `pause` of them."""
        while True:
            try:
                evaluations = next(steps)
            except StopIteration as end:
                return end.value
            self.spent += evaluations
            yield pause(evaluations)

    @property
    def proved(self) -> bool:
        return self._proved or self.value == self.bound

    @property
    def progress(self) -> float:
        if self._exhausted or self.optimal[0]:
            return 1
        return self._budget.share(int(self.generations[0]), int(self.evaluations[0]))

    def advance(self, seconds: float) -> None:
        self._steps, deadline = self._steps or self.steps(), perf_counter() + seconds
        for _ in self._steps:
            if perf_counter() >= deadline:
                return

    def steps(self) -> Iterator[bool]:
        """Its work, within its budget."""
        work = self.work()
        while self.progress < 1:
            self.engine.turns.generation = int(self.generations[0])
            if (ended := next(work, None)) is None:
                return self.give_up()
            if ended:
                self.end_generation()
            yield ended

    def end_generation(self) -> None:
        self.generations += 1
        self._publish()

    def give_up(self) -> None:
        """It has nothing left to try."""
        self._exhausted = True

    def close(self) -> None:
        self._steps = None

    def orders(self) -> NDArray[np.int32]:
        if self.model.parallel:
            return self.model.all_orders(self._published)[None]
        return self._published[None, None]

    def _publish(self) -> None:
        if self.value < self.best[0]:
            self.record(np.array([[self.value]], np.int64), self.generations)
        self._published, self.evaluations[0] = self.sequence, self.spent
        self.optimal[0] = self.proved
