"""What all algorithms share that evaluate one population in each generation."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.arrays import Array, to_host
from gpu_de.algorithms.budget import MAX_GENERATIONS, Budget, check_whole
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.search import HISTORY_CELLS, Batch, Search, StepRate
from gpu_de.errors import InputError
from gpu_de.problem.model import Model

MAX_POPULATION = 4096
NEVER = MAX_GENERATIONS + 2  # A generation that no search reaches.
FILLING_RUNS = 8  # So many populations fill a CPU's vector lanes, and hide a GPU's latencies.
WORTH_A_CALL = 250_000  # Keys whose generation takes much longer than its calls from Python.


@dataclass(frozen=True, kw_only=True)
class Generational(Algorithm):
    population: int = 50

    def __post_init__(self) -> None:
        super().__post_init__()
        check_whole("population", self.population, 1, MAX_POPULATION)

    @property
    def in_python(self) -> bool:
        return True

    @property
    def archive_size(self) -> int:
        """How many members a run keeps besides its population."""
        return 0

    def memory_words(self) -> int:
        """About how many 32-bit words the memory of one run takes."""
        return 0

    def generations(self, budget: Budget) -> int:
        """How many generations a budget pays for, after the first population."""
        if budget.evaluations is None:
            return MAX_GENERATIONS if budget.generations is None else budget.generations
        return min(budget.evaluations // self.population - 1, MAX_GENERATIONS)

    def budget(self, asked: Budget, jobs: int, machines: int) -> Budget:
        if asked.evaluations and asked.evaluations < self.population:
            raise InputError(
                f"{asked} do not pay for the first population: give at least {self.population}"
            )
        return super().budget(asked, jobs, machines)

    def default_budget(self, jobs: int, machines: int) -> Budget:
        return Budget(evaluations=max(10_000 * jobs, self.population))

    def evaluation_cycles(self, model: Model) -> float:
        cells = model.jobs * (model.machines + 16)
        per_cell = 0.25 if model.plain else 2 if model.parallel else 0.5
        return cells * per_cell * (4 if self.in_python else 1)

    def generation_cycles(self, model: Model, generations: int) -> float:
        return (generations + 1) * self.population * self.evaluation_cycles(model)

    def oversubscription(self, jobs: int) -> int:
        return max(FILLING_RUNS, self.fewest_runs(jobs))

    def fewest_runs(self, jobs: int) -> int:
        return max(1, WORTH_A_CALL // (self.population * jobs)) if self.in_python else 1

    def batch_size(self, engine: Engine, jobs: int, machines: int) -> int:
        return engine.capacity(self, jobs, machines)

    def search(self, engine: Engine, batch: Batch, budget: Budget) -> Search:
        start = partial(self._search, generations=self.generations(budget))
        return engine.spread(self, batch, start) if self.in_python else start(engine, batch)

    @abstractmethod
    def _search(self, engine: Engine, batch: Batch, generations: int) -> Search: ...


class GenerationalSearch(Search):
    """All its runs are at the same generation."""

    def __init__(self, runs: int, population: int, generations: int) -> None:
        super().__init__(runs)
        self._population = population
        self._done, self._total = 0, generations + 1  # Generation 0 counts.
        self._seconds, self._rate, self._work = 0.0, StepRate(), self._stretches()
        self._must_end = False  # Generation 0 is to do no more than it takes to have a result.

    @property
    def progress(self) -> float:
        return self._done / self._total

    def advance(self, seconds: float) -> None:
        self._seconds = seconds
        next(self._work)

    def conclude(self) -> None:
        self._must_end = True
        while not self._done:
            self.advance(0)

    def close(self) -> None:
        del self._work

    @abstractmethod
    def _stretches(self) -> Iterator[None]:
        """The whole search, which yields after each stretch, the last too."""

    def _until(self, end: int, advance: Callable[[int], Array]) -> Iterator[None]:
        """Do the generations before `end`, yielding first. `advance` is that of `Populations`."""
        while self._done < end:
            yield
            most = min(min(end, self._total) - self._done, HISTORY_CELLS // len(self.best))
            with self._rate.stretch(self._seconds, most) as generations:
                under_way = advance(generations)
                self.catch_up()
                history = to_host(under_way)
            self._note(history)

    def _note(self, history: NDArray[np.int64]) -> None:
        self.record(history, self._done)
        self._done += history.shape[1]
        self.generations[:] = self._done - 1
        self.evaluations[:] = self._population * self._done
