"""Runs of the hybrid that share a search on each instance, and each have a population."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.hybrid.components import GreedyPopulation
from gpu_de.algorithms.hybrid.memetic import Memetic, temperature_factor
from gpu_de.algorithms.hybrid.portfolio import Recipe
from gpu_de.algorithms.hybrid.shared import Report, SharedSearch
from gpu_de.arrays import Jobs, Mask
from gpu_de.engines.engine import Engine
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.step import END_OF_GENERATION, PAUSE, Step, Steps
from gpu_de.search.budget import MAX_GENERATIONS, Budget
from gpu_de.search.insertion import take_steps
from gpu_de.search.search import Search
from gpu_de.search.single_run import SingleRun, interleave, take_for

# On a GPU, a shared search may be so many generations ahead of its runs. Then the beams of all
# instances share their launches, and the host prepares them while the card does the populations.
LEAD = 64


class SharingRuns:
    """Where the runs stand, in arrays. They know of no budget."""

    def __init__(self, engine: Engine, batch: Batch, recipe: Recipe) -> None:
        self._engine, self._batch, self._recipe = engine, batch, recipe
        firsts = np.unique(batch.instance, return_index=True)
        self._searches = {
            instance: SharedSearch(engine, batch[first : first + 1], recipe)
            for instance, first in zip(*(each.tolist() for each in firsts), strict=True)
        }
        own = [self._searches[instance] for instance in batch.instance.tolist()]
        self.values = np.array([search.value for search in own], np.int64)
        self.sequences = np.array([search.sequence for search in own], np.int32)
        self.spent = np.ones(len(batch), np.int64)  # A run is charged for its shared search too.
        self.is_finished = np.zeros(len(batch), np.bool_)  # Its shared search has no work left.
        self._bounds = np.array([search.bound for search in own], np.int64)
        self._has_proof = np.zeros(len(batch), np.bool_)
        self._population: Memetic | None = None
        self._populated = np.arange(0)  # The runs that `_population` holds.

    @property
    def proved(self) -> Mask:
        return self._has_proof | (self.values == self._bounds)

    def generation(self, going: Mask, lead: int = 0) -> Iterator[Step]:
        """Each run that is going adopts what its shared search has found, and then advances its
        own population. Meanwhile the shared searches may get `lead` generations ahead.
        """
        instances = np.unique(self._batch.instance[going]).tolist()
        searches = [self._searches[instance] for instance in instances]
        ahead = [search.go_ahead(1 + lead) for search in searches]
        yield from self._until(lambda: all(search.reports for search in searches), ahead)
        reports = {instance: self._searches[instance].reports.popleft() for instance in instances}
        for instance, report in reports.items():
            self._take(report, going & (self._batch.instance == instance))

        work, runs = reports[instances[0]].work_of_runs, np.flatnonzero(going & ~self.proved)
        if not work or not len(runs) or GreedyPopulation not in self._recipe.components:
            return
        population = self._population_of(runs, reports)
        steps, ended = population.steps_in(work), []

        def advance() -> Iterator[Step]:
            # A CPU takes a few runs at a time, so that it keeps a time limit.
            at_once = self._engine.width if self._engine.device == "cpu" else len(runs)
            for part in population.greedy.parts(at_once * population.size):
                yield from take_steps(self._engine, part, steps)
            ended.append(True)
            yield PAUSE

        ahead = [search.go_ahead(lead) for search in searches]
        yield from self._until(lambda: bool(ended), [advance(), *ahead])
        evaluations, values = population.take_stock(steps)
        self.spent[runs] += evaluations
        if len(gainers := np.flatnonzero(values < self.values[runs])):
            self.values[runs[gainers]] = values[gainers]
            self.sequences[runs[gainers]] = population.leaders(gainers)

    def close(self) -> None:
        for search in self._searches.values():
            search.close()

    def _until(self, is_done: Callable[[], bool], work: Iterable[Iterator[Step]]) -> Iterator[Step]:
        steps = interleave(self._engine, work)
        while not is_done():
            yield next(steps)

    def _take(self, report: Report, runs: Mask) -> None:
        self.spent[runs] += report.evaluations
        self._bounds[runs], self.is_finished[runs] = report.bound, report.is_last
        self._has_proof[runs] |= report.proved
        beaten = runs & (report.value < self.values)
        self.values[beaten], self.sequences[beaten] = report.value, report.sequence

    def _population_of(self, runs: NDArray[np.intp], reports: dict[int, Report]) -> Memetic:
        """Populations start from their runs' best sequences. Later, they adopt the findings."""
        batch, population, before = self._batch, self._population, self._populated
        self._populated, instance = runs, batch.instance[runs]
        if not population:
            own = Batch(batch.models, instance, batch.run[runs], batch.seed)
            start = self._recipe.population, self.sequences[runs]
            self._population = Memetic(self._engine.xp, own, *start, False, temperature_factor)
            return self._population
        if len(runs) < len(before):
            population.keep(np.searchsorted(before, runs))
        for first, end in pairwise(population.batch.instance_edges):
            for found in reports[int(instance[first])].findings:
                assert found.sequence is not None
                population.adopt(found.sequence, found.value, slice(first, end))
        return population


class SharingGroup(Search):
    """A search by such runs. As in a `SingleRun`, only whole generations count."""

    def __init__(self, engine: Engine, batch: Batch, budget: Budget, recipe: Recipe) -> None:
        super().__init__(len(batch))
        self._runs, self._budget = SharingRuns(engine, batch, recipe), budget
        # Under a time limit, work that is done ahead would be lost.
        self._lead = 0 if engine.device == "cpu" or budget.seconds else LEAD
        self._targets = np.array(list(map(budget.target_ticks, batch.models)))[batch.instance]
        self._going = np.ones(len(batch), np.bool_)
        self._steps = self._work()
        self._publish()

    @property
    def progress(self) -> float:
        if not self._going.any():
            return 1
        least = (int(each[self._going].min()) for each in (self.generations, self.evaluations))
        return self._budget.share(*least)

    def advance(self, seconds: float) -> None:
        take_for(self._steps, seconds)

    def orders(self) -> Jobs:
        return self._published[:, None]

    def close(self) -> None:
        self._steps.close()
        self._runs.close()

    def _work(self) -> Steps[None]:
        while self._going.any():
            left = self._last_generation - int(self.generations.max()) - 1
            yield from self._runs.generation(self._going, min(self._lead, left))
            self.generations[self._going] += 1
            self._publish()
            yield PAUSE

    @property
    def _last_generation(self) -> int:
        return MAX_GENERATIONS if self._budget.generations is None else self._budget.generations

    def _publish(self) -> None:
        runs, budget = self._runs, self._budget
        self._published, self.evaluations = runs.sequences.copy(), runs.spent.copy()
        if (runs.values < self.best).any():
            spent = self.evaluations[:, None]
            self.record(runs.values[:, None].copy(), self.generations, spent)
        self.optimal = runs.proved
        has_ended = self.optimal | runs.is_finished | (self.generations >= self._last_generation)
        if budget.evaluations:
            has_ended |= self.evaluations >= budget.evaluations
        if budget.ends_early:
            self.catch_up()
            has_ended |= self.generations - self.last_gain >= budget.idle_generations
            has_ended |= self.best <= self._targets
        self._going &= ~has_ended


class SharingRun(SingleRun):
    """One such run, as a part of a larger search."""

    def __init__(self, engine: Engine, batch: Batch, budget: Budget, recipe: Recipe) -> None:
        super().__init__(engine, batch, budget)
        self._runs = SharingRuns(engine, batch, recipe)

    def work(self) -> Iterator[Step]:
        runs = self._runs
        while self.progress < 1 and not runs.is_finished[0]:
            yield from runs.generation(np.ones(1, np.bool_))
            self.spent = int(runs.spent[0])
            self.offer(runs.values[0], runs.sequences[0], bool(runs.proved[0]))
            yield END_OF_GENERATION
