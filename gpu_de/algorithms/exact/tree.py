"""How the stacks of one branch and bound share its tree."""

from functools import partial
from math import ceil

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.beam.guides import GUIDES
from gpu_de.arrays import Ints, slices_of
from gpu_de.engines.engine import Engine
from gpu_de.primitives.stacks import CURRENT, Stacks, branch, capacity
from gpu_de.primitives.step import PAUSE, Step, Steps
from gpu_de.primitives.two_ended import EITHER
from gpu_de.primitives.work import LEVEL_WORK, bounding_level_work, node_work
from gpu_de.problem.model import Model
from gpu_de.search.single_run import SingleRun

MOST_STACKS = 2048  # They fill 64 threads, or a GPU. No result depends on either.
MEMORY = 1 << 27
ROUND_CELLS = 1 << 30  # The most work between two looks at the incumbent: 0.1 s of one core.
SHORT_CALL, FEW_STACKS = 0.05, 64  # A call that must take under so many seconds has so many stacks.
MOST_STEPS, FEWEST_STEPS = 1024, 4
SAMPLE_CELLS, LEAST_SAMPLE, MOST_NODES = 1 << 18, 64, 10**15


def estimated_nodes(engine: Engine, times: Ints, incumbent: int) -> Steps[float]:
    """Estimates the size of the tree, from an even sample of each level (after Knuth 1975)."""
    size = min(max(SAMPLE_CELLS // times.size, LEAST_SAMPLE), MOST_STACKS)
    beam, rule = engine.beam_pass(times, size, incumbent, samples=True), GUIDES["gap"](times)(0)
    nodes, weight = 1.0, 1.0  # Each node of the sample stands for `weight`.
    work_of = partial(bounding_level_work, times.shape[1], 2)
    for step in beam.descend([(EITHER, rule)] * len(times), work_of):
        yield step
        if step.evaluations:  # The step was a level, and no mere pause.
            nodes += weight * beam.found[-1]
            weight *= max(1, ceil(beam.found[-1] / size))
        if nodes > MOST_NODES:
            break
    return nodes


class Tree:
    """The search goes in rounds. After each, empty stacks take work from the fullest."""

    def __init__(self, engine: Engine, model: Model, incumbent: int) -> None:
        jobs, machines = model.times.shape
        stack_bytes = 4 * capacity(jobs) + (jobs + 2) * (16 * machines + jobs)
        count = max(1, min(MOST_STACKS, MEMORY // stack_bytes))
        self._engine, self._stacks = engine, Stacks.begin(engine.xp, model, count, incumbent)
        self._most_steps = min(MOST_STEPS, ROUND_CELLS // (max(count, 32) * jobs * machines))
        self._steps = self.visited = 0  # The steps of the last round, and the nodes of all rounds.

    def advance(self, run: SingleRun) -> Steps[Step]:
        """Does a round against the run's value, and offers the run what it finds.

        It returns the round's step, in which each visit is an evaluation, for the caller to yield.
        """
        state = self._stacks.state
        # While stacks wait for work, a short round soon makes some.
        steps = min(2 * self._steps, self._most_steps) if state["size"].all() else self._steps // 2
        self._steps = max(steps, FEWEST_STEPS)
        incumbent = run.value
        for piece in self._pieces(len(state)):
            yield from self._engine.submit(branch, self._stacks[piece], incumbent, self._steps)
        leader, visited = int(state["best"].argmin()), int(state["visited"].sum())
        if state["best"][leader] < run.value:
            run.offer(state["best"][leader], self._stacks.best_sequence(leader))
        run.offer(run.value, None, proved=not state["size"].any())
        self.visited += visited
        yield from self._share_work()
        return Step(visited, LEVEL_WORK + visited * node_work(run.model))

    def _pieces(self, count: int) -> list[slice]:
        """Cuts so many stacks into pieces if calls must be short. No result depends on that."""
        size = FEW_STACKS if self._engine.longest_call < SHORT_CALL else count
        return slices_of(count, size)

    def _share_work(self) -> Steps[None]:
        """Each empty stack takes every other node of a full one, for as long as any can."""
        size = self._stacks.state["size"]
        while True:
            empty, full = np.flatnonzero(size == 0), np.flatnonzero(size > 1)
            full = full[np.argsort(-size[full], kind="stable")[: len(empty)]]
            if not len(full):
                return
            empty, pieces = empty[: len(full)], self._pieces(len(full))
            for piece in pieces:
                self._halve(full[piece], empty[piece])
                if len(pieces) > 1:
                    yield PAUSE

    def _halve(self, full: NDArray[np.intp], empty: NDArray[np.intp]) -> None:
        """The first of the full stacks is the fullest."""
        stacks, size = self._stacks, self._stacks.state["size"]
        givers, takers = map(self._engine.xp.asarray, (full, empty))
        most = int(size[full[0]])
        nodes, half = stacks.pending[givers, :most], most // 2
        stacks.pending[takers, :half] = nodes[:, 1::2]
        stacks.pending[givers, : most - half] = nodes[:, ::2]
        stacks.paths[takers, CURRENT] = stacks.paths[givers, CURRENT]
        size[empty] = size[full] // 2
        size[full] -= size[empty]
