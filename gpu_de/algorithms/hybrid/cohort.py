"""The runs of revision 2 on the plain makespan, which advance together."""

from collections.abc import Collection, Generator, Iterator
from math import ceil
from time import perf_counter

from gpu_de.algorithms.budget import Budget
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.greedy.trajectories import Trajectories
from gpu_de.algorithms.hybrid.memetic import Memetic
from gpu_de.algorithms.hybrid.scout import Scout
from gpu_de.algorithms.search import Batch, Composite
from gpu_de.algorithms.single_run import SingleRun


class Cohort(Composite):
    """In a generation, the scout of each instance goes first. Each run adopts what its scout has
    found, and then one call of the kernel advances the populations of all.
    """

    def __init__(
        self, engine: Engine, batch: Batch, budget: Budget, size: int, switches: Collection[str]
    ) -> None:
        self._engine, self._size, self._greedy = engine, size, "greedy" in switches
        self.runs: list[_Run] = []
        scouts: dict[int, Scout] = {}
        for number, instance in enumerate(batch.instance.tolist()):
            alone = batch[number : number + 1]
            if instance not in scouts:
                scouts[instance] = Scout(engine, alone, switches)
            self.runs.append(_Run(self, scouts[instance], alone, budget))
        self._work = self.work()
        super().__init__(self.runs)

    def advance(self, seconds: float) -> None:
        deadline = perf_counter() + seconds
        for ended in self._work:
            if ended:
                for run in self._going():
                    run.end_generation()
                self.collect()
            if perf_counter() >= deadline:
                return

    def close(self) -> None:
        self._work.close()

    def work(self) -> Generator[bool, None, None]:
        """As `SingleRun.work`, for all the runs."""
        scouting = {run.scout: run.scout.work() for run in self.runs}
        while runs := self._going():
            for scout in dict.fromkeys(run.scout for run in runs):
                scout.findings.clear()
                while not next(scouting[scout], True):
                    yield False
            for run in runs:
                run.follow_scout()
            if self._greedy and (cycles := runs[0].scout.population_cycles):
                yield from self._evolve([run for run in runs if not run.proved], cycles)
            yield True
            for run in runs:
                if run.scout.finished:
                    run.give_up()

    def _going(self) -> list["_Run"]:
        return [run for run in self.runs if run.progress < 1]

    def _evolve(self, runs: list["_Run"], cycles: int) -> Iterator[bool]:
        """More runs than the engine is wide take several calls, so that a time limit is kept."""
        if not runs:
            return
        populations = [run.population(self._size) for run in runs]
        steps = populations[0].steps_in(cycles)
        at_a_time = ceil(steps / ceil(len(runs) / self._engine.width))
        with Trajectories.joined([each.trajectories for each in populations]) as joined:
            for done in range(0, steps, at_a_time):
                self._engine.iterate(joined, min(at_a_time, steps - done), joined.no_history)
                yield False
        for run, population in zip(runs, populations, strict=True):
            population.take_stock(steps, run)


class _Run(SingleRun):
    """It is charged for all the evaluations of its scout."""

    def __init__(self, cohort: Cohort, scout: Scout, batch: Batch, budget: Budget) -> None:
        super().__init__(scout.engine, batch, budget)
        self._cohort, self.scout, self._charged = cohort, scout, scout.spent
        self._population: Memetic | None = None

    def work(self) -> Iterator[bool]:
        """For a run that is alone in its cohort."""
        return self._cohort.work()

    def follow_scout(self) -> None:
        scout = self.scout
        self.spent += scout.spent - self._charged
        self._charged, self.bound = scout.spent, scout.bound
        self.offer(scout.value, scout.sequence, scout.proved)
        if self._population:
            for finding in scout.findings:
                self._population.adopt(*finding)

    def population(self, size: int) -> Memetic:
        self._population = self._population or self.scout.population(
            self.batch, size, self.sequence
        )
        return self._population
