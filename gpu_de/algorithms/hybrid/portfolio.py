"""A run that builds a first sequence, and then lets its parts take turns."""

from collections.abc import Iterator
from itertools import chain, repeat
from typing import Protocol

import numpy as np

from gpu_de.algorithms.budget import Budget
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.greedy.calls import take_steps
from gpu_de.algorithms.greedy.sorting import neh_order, slope_order
from gpu_de.algorithms.greedy.trajectories import BEST, neh_trajectories, step_cycles
from gpu_de.algorithms.search import Batch
from gpu_de.algorithms.single_run import SingleRun
from gpu_de.problem.model import Model

# Effort is counted in the cycles of a typical core, by formula: a clock would make runs differ.
FIRST_SLICE, FULL_SLICE = 10**6, 6 * 10**7
# Without tails, NEH is cubic in the jobs. Past this, its order of the jobs stands in for it.
MOST_NEH_CYCLES = 10**9


class Part(Protocol):
    def steps(self) -> Iterator[int | None]:
        """Yields the cycles of each step, 0 for a pause within one, and None to end its slice."""

    def share(self) -> float: ...


def neh_is_slow(model: Model) -> bool:
    cells = model.jobs**3 * model.machines
    if model.parallel:
        return cells > MOST_NEH_CYCLES
    return not model.reversible and cells // 30 > MOST_NEH_CYCLES


def slices() -> Iterator[int]:
    """In cycles. They are short at first, so that every part has its say within any time limit."""
    return chain(range(FIRST_SLICE, FULL_SLICE, FIRST_SLICE), repeat(FULL_SLICE))


class Portfolio(SingleRun):
    """Its generators yield as `work` does."""

    def __init__(self, engine: Engine, batch: Batch, budget: Budget) -> None:
        super().__init__(engine, batch, budget)
        self.slice = self.cycles = 0  # Of the present turn, and of all turns so far.

    def opening(self, sorts: bool, neh: bool) -> Iterator[bool]:
        if sorts:
            yield from self._try(neh_order(self.model), slope_order(self.model))
        if neh and neh_is_slow(self.model):
            yield from self._try(neh_order(self.model))
        elif neh:
            yield from self._neh()

    def turns(self, parts: list[Part], adaptive: bool) -> Iterator[bool]:
        """The next slice goes to the part that is furthest below its share."""
        steps, spent = {part: part.steps() for part in parts}, dict.fromkeys(parts, 0)
        for self.slice in slices():
            if not parts:
                return
            part = min(parts, key=lambda part: spent[part] / (part.share() if adaptive else 1))
            cycles = 0
            for step in steps[part]:
                cycles += step or 0
                if step is None or cycles >= self.slice:
                    break
                yield False
            else:
                parts.remove(part)
            spent[part] += cycles
            self.cycles += cycles
            yield True

    def _try(self, *orders: np.ndarray) -> Iterator[bool]:
        sequences = np.array(orders, np.int32)
        values = self.engine.values(self.model, sequences)
        self.spent += len(values)
        self.offer(values.min(), sequences[values.argmin()])
        yield True

    def _neh(self) -> Iterator[bool]:
        trajectories = neh_trajectories(self.batch, idle_ties=True)
        steps = 1 + FULL_SLICE // step_cycles(self.model)
        while not trajectories.over().all():
            yield from map(bool, take_steps(self.engine, trajectories, steps))
        self.spent += int(trajectories.state["evaluations"][0])
        self.offer(trajectories.state["best"][0], trajectories.sequences[0, BEST])
        yield True
