"""The runs of revision 2 on the plain makespan, which share a scout for each instance."""

from collections.abc import Collection, Generator, Iterator
from itertools import takewhile
from operator import not_

from gpu_de.algorithms.budget import Budget
from gpu_de.algorithms.cohort import Cohort, together
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.greedy.calls import take_steps
from gpu_de.algorithms.greedy.trajectories import Trajectories
from gpu_de.algorithms.hybrid.memetic import Memetic
from gpu_de.algorithms.hybrid.scout import Scout
from gpu_de.algorithms.search import Batch
from gpu_de.algorithms.single_run import SingleRun


class ScoutedCohort(Cohort):
    """In a generation, the scouts go first. Each run adopts what its scout has found, and then the
    populations of all advance.
    """

    def __init__(
        self, engine: Engine, batch: Batch, budget: Budget, size: int, switches: Collection[str]
    ) -> None:
        self._size, self._greedy = size, "greedy" in switches
        self.runs: list[_Run] = []
        scouts: dict[int, Scout] = {}
        for number, instance in enumerate(batch.instance.tolist()):
            alone = batch[number : number + 1]
            if instance not in scouts:
                scouts[instance] = Scout(engine, alone, switches)
            self.runs.append(_Run(self, scouts[instance], alone, budget))
        super().__init__(engine, self.runs)

    def steps(self) -> Generator[bool, None, None]:
        for ended in self.work():
            if ended:
                for run in self._going():
                    run.end_generation()
            yield ended

    def work(self) -> Iterator[bool]:
        """As `SingleRun.work`, for all the runs."""
        scouting, width = {run.scout: run.scout.work() for run in self.runs}, self.engine.width
        while runs := self._going():
            scouts = dict.fromkeys(run.scout for run in runs)
            for scout in scouts:
                scout.findings.clear()
            yield from together(self.engine, (takewhile(not_, scouting[each]) for each in scouts))
            # A group at a time keeps a time limit, and a GPU works while the next one gets ready.
            groups = (runs[first : first + width] for first in range(0, len(runs), width))
            yield from together(self.engine, map(self._follow, groups))
            yield True
            for run in runs:
                if run.scout.finished:
                    run.give_up()

    def _going(self) -> list["_Run"]:
        return [run for run in self.runs if run.progress < 1]

    def _follow(self, runs: list["_Run"]) -> Iterator[bool]:
        for run in runs:
            run.follow_scout()
        runs = [run for run in runs if run.scout.population_cycles and not run.proved]
        if not (runs and self._greedy):
            return
        populations = [run.population(self._size) for run in runs]
        steps = populations[0].steps_in(runs[0].scout.population_cycles)
        with Trajectories.joined([each.trajectories for each in populations]) as joined:
            yield from map(bool, take_steps(self.engine, joined, steps))
        for run, population in zip(runs, populations, strict=True):
            population.take_stock(steps, run)


class _Run(SingleRun):
    """It is charged for all the evaluations of its scout."""

    def __init__(self, cohort: ScoutedCohort, scout: Scout, batch: Batch, budget: Budget) -> None:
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
