"""Runs that share all the work that depends on neither the seed nor the run's number."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpu_de.algorithms.hybrid.components import GreedyPopulation
from gpu_de.algorithms.hybrid.memetic import Memetic, temperature_factor
from gpu_de.algorithms.hybrid.portfolio import MOST_SHARE, Portfolio, Recipe, slices
from gpu_de.arrays import Jobs
from gpu_de.engines.engine import Engine
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.forward_pass import Found
from gpu_de.primitives.greedy import GreedyStates
from gpu_de.primitives.step import END_OF_GENERATION, Step, Steps, until_end
from gpu_de.problem.bounds import best_bound
from gpu_de.problem.model import Model
from gpu_de.problem.shops.shop import Property
from gpu_de.search.budget import Budget
from gpu_de.search.insertion import take_steps
from gpu_de.search.single_run import RunGroup, SingleRun, interleave

REFERENCE_SIZE, REFERENCE_RUN = 2, 2**32 - 1


class SharedSearch(Portfolio):
    """The search that all runs on an instance share. It learns nothing from them, so no run depends
    on another.

    Its *reference population* is small and has fixed dice. It shows how far ahead the beams are.
    """

    population_share = 0.3

    def __init__(self, engine: Engine, batch: Batch, recipe: Recipe) -> None:
        fixed_dice = replace(batch, seed=0, run=np.array([REFERENCE_RUN], np.uint32))
        super().__init__(engine, fixed_dice, Budget(), recipe)
        self.is_finished = False
        self.findings: list[Found] = []  # What this generation has found for the runs.
        self.work_of_runs = 0  # What each run's own population may do in this generation.

    @staticmethod
    def supports(model: Model) -> bool:
        return model.has(Property.CLASSIC)

    def work(self) -> Iterator[Step]:
        """A generation is one slice, which the runs' populations and the components divide."""
        yield from self.open()
        self.bound, self._factor = best_bound(self.model), temperature_factor(self.model)
        self.population = self.new_population(self.batch, REFERENCE_SIZE, self.sequence)
        searches, allowed = self.start_components(), 0.0
        # With more jobs or few machines, a population adds less to the beams.
        share_of_runs = min(0.5, max(0.15, min(self.model.machines, 25) / self.model.jobs))
        for work in slices():
            self.work_of_runs = int(work * share_of_runs)
            merit = max(map(self.share_of, self.components)) / MOST_SHARE
            allowed += merit * (work - self.work_of_runs)
            while self.components and self.work_done < allowed and not self.proved:
                yield from self.take_turn(searches)
            if not self.components:
                self.is_finished = True
                return
            yield END_OF_GENERATION

    def new_population(self, batch: Batch, size: int, first: Jobs) -> Memetic:
        return Memetic(batch, size, first, recombines=False, factor=self._factor)

    def adopt(self, found: Found) -> None:
        super().adopt(found)
        self.findings.append(found)


class SharingGroup(RunGroup):
    """Runs that share their searches. In a generation the shared searches go first. Then each run
    adopts what its shared search has found, and advances its own population.
    """

    def __init__(self, engine: Engine, batch: Batch, budget: Budget, recipe: Recipe) -> None:
        self.runs: list[_SharingRun] = []
        self._has_populations = GreedyPopulation in recipe.components
        by_instance: dict[int, SharedSearch] = {}
        for number, instance in enumerate(batch.instance.tolist()):
            alone = batch[number : number + 1]
            if instance not in by_instance:
                by_instance[instance] = SharedSearch(engine, alone, recipe)
            self.runs.append(_SharingRun(self, by_instance[instance], alone, budget))
        super().__init__(engine, self.runs)

    def steps(self) -> Steps[None]:
        for step in self.work():
            if step.ends:
                for run in self._going():
                    run.end_generation()
            yield step

    def work(self) -> Iterator[Step]:
        """Does the work of all runs. Each run counts its own evaluations, so no step holds any."""
        engine, searches = self.engine, {run.shared: run.shared.counted_work() for run in self.runs}
        while runs := self._going():
            needed = list(dict.fromkeys(run.shared for run in runs))
            for shared in needed:
                shared.findings.clear()
            yield from interleave(engine, [until_end(searches[shared]) for shared in needed])
            # A few runs at a time keep a time limit, and a GPU works while the next ones get ready.
            parts = [runs[k : k + engine.width] for k in range(0, len(runs), engine.width)]
            yield from interleave(engine, map(self._advance, parts))
            yield END_OF_GENERATION
            for run in runs:
                if run.shared.is_finished:
                    run.give_up()

    def _going(self) -> list["_SharingRun"]:
        return [run for run in self.runs if run.progress < 1]

    def _advance(self, runs: list["_SharingRun"]) -> Iterator[Step]:
        """Advances the populations of these runs, all in the same calls."""
        for run in runs:
            run.adopt_findings()
        runs = [run for run in runs if run.shared.work_of_runs and not run.proved]
        if not runs or not self._has_populations:
            return
        populations = [run.population() for run in runs]
        steps = populations[0].steps_in(runs[0].shared.work_of_runs)
        with GreedyStates.joined([population.greedy for population in populations]) as joined:
            yield from take_steps(self.engine, joined, steps)
        for run, population in zip(runs, populations, strict=True):
            run.spent += population.take_stock(steps, run)


class _SharingRun(SingleRun):
    """A run that is charged for all the evaluations of its shared search."""

    def __init__(
        self, group: SharingGroup, shared: SharedSearch, batch: Batch, budget: Budget
    ) -> None:
        super().__init__(shared.engine, batch, budget)
        self._group, self.shared, self._charged = group, shared, shared.spent
        self._population: Memetic | None = None

    def work(self) -> Iterator[Step]:
        """This serves a run that is alone in its group."""
        return self._group.work()

    def adopt_findings(self) -> None:
        shared = self.shared
        self.spent += shared.spent - self._charged
        self._charged, self.bound = shared.spent, shared.bound
        self.offer(shared.value, shared.sequence, shared.proved)
        for found in shared.findings:
            if self._population and found.sequence is not None:
                self._population.adopt(found.sequence, found.value)

    def population(self) -> Memetic:
        """Returns the run's own population, which starts from the best sequence so far."""
        if not self._population:
            size = self.shared.recipe.population
            self._population = self.shared.new_population(self.batch, size, self.sequence)
        return self._population
