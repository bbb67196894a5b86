"""The work of the hybrid that depends on neither the seed nor the run's number."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpu_de.algorithms.hybrid.memetic import Memetic, temperature_factor
from gpu_de.algorithms.hybrid.portfolio import MOST_SHARE, Portfolio, Recipe, slices
from gpu_de.arrays import Jobs
from gpu_de.engines.engine import Engine
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.forward_pass import Found
from gpu_de.primitives.step import END_OF_GENERATION, PAUSE, Step, Steps, until_end
from gpu_de.problem.bounds import best_bound
from gpu_de.problem.model import Model
from gpu_de.problem.shops.shop import Property
from gpu_de.search.budget import Budget

REFERENCE_SIZE, REFERENCE_RUN = 2, 2**32 - 1


class Report(NamedTuple):
    """Where a shared search stands after one of its generations."""

    evaluations: int  # Those of this generation.
    value: int
    sequence: Jobs
    bound: int
    proved: bool
    findings: list[Found]  # What this generation has found for the runs' populations.
    work_of_runs: int  # What each run's own population may do in this generation.
    is_last: bool


class SharedSearch(Portfolio):
    """The search that all runs on an instance share. It learns nothing from them, so no run depends
    on another, and it may go ahead of them.

    Its *reference population* is small and has fixed dice. It shows how far ahead the beams are.
    """

    population_share = 0.3

    def __init__(self, engine: Engine, batch: Batch, recipe: Recipe) -> None:
        fixed_dice = replace(batch, seed=0, run=np.array([REFERENCE_RUN], np.uint32))
        super().__init__(engine, fixed_dice, Budget(), recipe)
        self.population_engine = engine.for_few_searches
        self.reports: deque[Report] = deque()  # Those that the runs have not taken yet.
        self._is_finished, self._work_of_runs = False, 0
        self._findings: list[Found] = []
        self._reporting = self._report()

    @staticmethod
    def supports(model: Model) -> bool:
        return model.has(Property.CLASSIC)

    def go_ahead(self, reports: int) -> Iterator[Step]:
        """Works until so many reports wait. The caller may leave off at any pause."""
        while len(self.reports) < reports and next(self._reporting, None):
            yield PAUSE

    def close(self) -> None:
        self._reporting.close()

    def work(self) -> Iterator[Step]:
        """A generation is one slice, which the runs' populations and the components divide."""
        yield from self.open()
        self.bound, first = best_bound(self.model), self.sequence[None]
        self.population = Memetic(np, self.batch, REFERENCE_SIZE, first, False, temperature_factor)
        searches, allowed = self.start_components(), 0.0
        # With more jobs or few machines, a population adds less to the beams.
        share_of_runs = min(0.5, max(0.15, min(self.model.machines, 25) / self.model.jobs))
        for work in slices():
            self._work_of_runs = int(work * share_of_runs)
            merit = max(map(self.share_of, self.components)) / MOST_SHARE
            allowed += merit * (work - self._work_of_runs)
            while self.components and self.work_done < allowed and not self.proved:
                yield from self.take_turn(searches)
            if not self.components:
                self._is_finished = True
                return
            yield END_OF_GENERATION

    def adopt(self, found: Found) -> None:
        super().adopt(found)
        if found.sequence is not None:
            self._findings.append(found)

    def _report(self) -> Steps[None]:
        work = self.counted_work()
        while not self._is_finished:
            spent, self._findings = self.spent, []
            yield from until_end(work)
            best = self.value, self.sequence, self.bound, self.proved
            for_runs = self._findings, self._work_of_runs, self._is_finished
            self.reports.append(Report(self.spent - spent, *best, *for_runs))
            yield PAUSE
