"""The work of revision 2 that depends on neither the seed nor the run's number."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.beam.guides import GUIDES
from gpu_de.algorithms.beam.priced import level_cycles, priced_pass
from gpu_de.algorithms.beam.two_ended import widest
from gpu_de.algorithms.budget import Budget
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.exact.tree import Tree, estimated_nodes, node_cycles
from gpu_de.algorithms.hybrid.memetic import Memetic, heat_for
from gpu_de.algorithms.hybrid.parts import (
    LEVEL_CYCLES,
    MOST_SHARE,
    PopulationPart,
    TwoEndedPart,
    beam_share,
    bounding_cycles,
)
from gpu_de.algorithms.hybrid.portfolio import Part, Portfolio, slices
from gpu_de.algorithms.search import Batch
from gpu_de.problem.bounds import best_bound
from gpu_de.problem.model import NO_VALUE

# Narrow passes take as long as their calls, so they widen faster.
FIRST_WIDTH, NARROW, NARROW_WIDENING, WIDENING = 16, 500, 6, 2.5
FIRST_PASS_CELLS = 10**6  # Width x jobs x machines.
PILOT_SIZE, PILOT_SHARE, PILOT_RUN = 2, 0.3, 2**32 - 1
# With few jobs the other parts soon have the optimum, and a proof may take nearly all the work.
FEW_JOBS, PROOF_SHARE, LEAST_SHARE, NO_SHARE = 20, 1200, 0.1, 1e-9
SHARE_CYCLES = 5 * 10**7  # Its share grows by 1 with so much of the scout's work.
OVERRUN = 16  # Its share is halved at so many times the estimate.
REACH = 4  # A proof may take so many times its share, times the scout's work so far.


class Scout(Portfolio):
    """All runs on an instance share it. It learns nothing from them, so none depends on another.

    Its pilot is a small population with fixed dice, which shows how far ahead the beams are.
    """

    def __init__(self, engine: Engine, batch: Batch, switches: Collection[str]) -> None:
        fixed_dice = replace(batch, seed=0, run=np.array([PILOT_RUN], np.uint32))
        super().__init__(engine, fixed_dice, Budget())
        self._switches, self.parts = switches, list[Part]()
        self.finished = False
        # Of this generation: the sequences and makespans for the runs, and their own work.
        self.findings: list[tuple[NDArray[np.int32], int]] = []
        self.population_cycles = 0

    def work(self) -> Iterator[bool]:
        yield from self.opening(sorts=True, neh="neh" in self._switches)
        self.bound, self._heat = best_bound(self.model), heat_for(self.model)
        self._pilot = self.population(self.batch, PILOT_SIZE, self.sequence)
        parts: list[tuple[str, Part]] = [
            ("priced", _PricedPart(self, strict=False)),
            ("priced", _PricedPart(self, strict=True)),
            *((guide, TwoEndedPart(self, self.report, guide)) for guide in GUIDES),
            ("greedy", PopulationPart(self, self._pilot, PILOT_SHARE)),
            ("exact", _ExactPart(self)),
        ]
        self.parts += [part for switch, part in parts if switch in self._switches]
        adaptive = "adaptive" in self._switches
        turns, allowed = self.turns(self.parts, adaptive), 0.0

        for cycles in slices():
            self.population_cycles = int(cycles * population_share(*self.model.times.shape))
            merit = max(part.share() for part in self.parts) / MOST_SHARE if adaptive else 1
            allowed += merit * (cycles - self.population_cycles)
            while self.parts and self.cycles < allowed and not self.proved:
                while not next(turns):
                    yield False
            if not self.parts:
                self.finished = True
                return
            yield True

    def population(self, batch: Batch, size: int, first: NDArray[np.int32]) -> Memetic:
        return Memetic(batch, size, first, heat=self._heat)

    def report(self, sequence: NDArray[np.int32], makespan: int) -> None:
        self.findings.append((sequence, makespan))
        self._pilot.adopt(sequence, makespan)


def population_share(jobs: int, machines: int) -> float:
    """Of a slice. With more jobs or few machines, a population adds less to the beams."""
    return min(0.5, max(0.15, min(machines, 25) / jobs))


class _PricedPart:
    """Ever wider passes of the beam with the linear guide."""

    def __init__(self, scout: Scout, strict: bool) -> None:
        self._scout, self._strict, self._makespan = scout, strict, scout.value
        self._width = max(1, min(FIRST_WIDTH, FIRST_PASS_CELLS // scout.model.times.size))

    def steps(self) -> Iterator[int | None]:
        scout, times = self._scout, self._scout.model.times
        while self._width <= widest(*times.shape):
            found = yield from scout.counting(
                priced_pass(scout.engine, times, self._width, self._strict),
                partial(level_cycles, self._width, scout.model.machines),
            )
            assert found.sequence is not None
            scout.report(found.sequence, found.makespan)
            scout.offer(found.makespan, found.sequence, proved=found.exhaustive)
            self._makespan = min(self._makespan, found.makespan)
            self._width = int(self._width * (WIDENING if self._width > NARROW else NARROW_WIDENING))
            yield None

    def share(self) -> float:
        best = self._scout.value
        return beam_share("priced", self._makespan - best, best, self._width)


class _ExactPart:
    """Estimates the size of the tree whenever the incumbent improves, and searches a small one."""

    def __init__(self, scout: Scout) -> None:
        self._scout, self._visited = scout, 0
        self._estimate, self._estimated_for = float("inf"), NO_VALUE
        falling = PROOF_SHARE * FEW_JOBS**5 // max(scout.model.jobs, FEW_JOBS) ** 5
        self._proof_share = max(MOST_SHARE, falling)

    def steps(self) -> Iterator[int | None]:
        scout, model = self._scout, self._scout.model
        while not self._in_reach():
            if (incumbent := scout.value) == self._estimated_for:
                yield scout.slice
                continue
            self._estimate = yield from scout.counting(
                estimated_nodes(scout.engine, model.times, incumbent),
                partial(bounding_cycles, "gap", model.machines),
            )
            self._estimated_for = incumbent
            yield None
        tree = Tree(scout.engine, model, scout.value)
        while not scout.proved:
            before = scout.value
            visited = yield from tree.advance(scout)
            self._visited += visited
            if scout.value < before:
                scout.report(scout.sequence, scout.value)
            yield LEVEL_CYCLES + visited * node_cycles(model)

    def share(self) -> float:
        if self._in_reach():
            # It grows while the other parts find the optimum, and falls if the estimate was low.
            share = min(self._proof_share, MOST_SHARE + self._scout.cycles / SHARE_CYCLES)
            overrun = self._visited / self._estimate / OVERRUN
            return max(LEAST_SHARE, share / (1 + overrun * overrun))
        if self._estimated_for == self._scout.value:
            return NO_SHARE
        return min(MOST_SHARE, LEAST_SHARE * self._proof_share / MOST_SHARE)

    def _in_reach(self) -> bool:
        scout = self._scout
        cycles = self._estimate * node_cycles(scout.model)
        return cycles <= REACH * self._proof_share * scout.cycles or scout.parts == [self]
