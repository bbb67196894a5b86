"""Depth-first searches side by side, on the two-ended beam's nodes (Gmys et al. 2020).

`branch` is the readable definition; kernels/cpu/branch.h and kernels/cuda/branch.cu are the others.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Array, Ints, Namespace, to_host
from gpu_de.primitives.two_ended import Level, grow, leaf_makespans, sequence_of, survivors
from gpu_de.problem.model import Model

CURRENT, BEST = range(2)
DEPTH_SHIFT = 16
# How many nodes it holds, the makespan of its best path, and the nodes that the last call visited.
STACK = np.dtype([("size", np.int32), ("best", np.int32), ("visited", np.int32)])


@dataclass(frozen=True)
class Stacks:
    """Each stack holds the nodes that one search has yet to visit, the deepest last.

    A node is the number `depth << DEPTH_SHIFT | 2 * job + end`: it adds that job to the first
    `depth` nodes of its stack's current path. The root has depth 0, and adds a job of no length.
    """

    model: Model
    ceiling: int  # The first incumbent, above the bound of every node.
    state: NDArray[Any]  # (stacks,) of STACK
    # These two are large, and so they live on the engine's device.
    pending: Array  # (stacks, capacity) int32
    paths: Array  # (stacks, CURRENT and BEST, jobs + 1) int32

    @classmethod
    def begin(cls, xp: Namespace, model: Model, count: int, incumbent: int) -> "Stacks":
        """Returns so many stacks, of which the first holds the root."""
        state, pending = np.zeros(count, STACK), xp.zeros((count, capacity(model.jobs)), np.int32)
        state["best"], state["size"][0], pending[0, 0] = incumbent, 1, 2 * model.jobs
        return cls(model, incumbent, state, pending, xp.zeros((count, 2, model.jobs + 1), np.int32))

    @property
    def times(self) -> Ints:
        """The model's times, and the root's job as the last row."""
        return np.pad(self.model.times, ((0, 1), (0, 0)))

    def root(self, incumbent: int) -> Level:
        """The parent of every path."""
        return Level.root(self.times, incumbent)

    def __getitem__(self, part: slice) -> "Stacks":
        """Returns a view of some stacks. Within a call of `branch`, stacks share nothing."""
        state, pending, paths = self.state[part], self.pending[part], self.paths[part]
        return replace(self, state=state, pending=pending, paths=paths)

    def best_sequence(self, stack: int) -> Ints:
        return sequence_of(_child(to_host(self.paths[stack, BEST, 1:])))


def capacity(jobs: int) -> int:
    """A stack holds at most the children of one node at each depth."""
    return jobs * (jobs + 1) // 2


def branch(stacks: Stacks, incumbent: int, steps: int) -> None:
    """Each stack visits up to `steps` nodes. A visit pops a node and pushes its children."""
    state, path, jobs = stacks.state, stacks.paths[:, CURRENT], stacks.model.jobs
    root = stacks.root(incumbent)
    # The parent of each depth, in each stack.
    nodes = np.zeros((len(state), jobs + 2, *root.nodes.shape[1:]), np.int32)
    placed = np.zeros((len(state), jobs + 2, jobs + 1), np.uint8)

    def go_to(busy: NDArray[np.intp], numbers: Ints) -> Level:
        depth = numbers >> DEPTH_SHIFT
        parents = replace(root, nodes=nodes[busy, depth], placed=placed[busy, depth])
        grown = grow(parents, 2 * (jobs + 1) * np.arange(len(busy)) + _child(numbers))
        nodes[busy, depth + 1], placed[busy, depth + 1] = grown
        path[busy, depth] = numbers
        return replace(root, nodes=grown[0], placed=grown[1])

    busy = np.flatnonzero(state["size"])
    deepest = stacks.pending[busy, state["size"][busy] - 1] >> DEPTH_SHIFT
    for depth in range(deepest.max(initial=0)):
        go_to(busy[deepest > depth], path[busy[deepest > depth], depth])

    state["visited"] = 0
    for _ in range(steps):
        if not len(busy := np.flatnonzero(state["size"])):
            break
        state["size"][busy] -= 1
        state["visited"][busy] += 1
        numbers = stacks.pending[busy, state["size"][busy]]
        level, depth = go_to(busy, numbers), numbers >> DEPTH_SHIFT

        spans = leaf_makespans(level.nodes)
        better = (depth == jobs) & (spans < state["best"][busy])
        state["best"][busy[better]] = spans[better]
        stacks.paths[busy[better], BEST] = path[busy[better]]

        node, job, end, _ = survivors(level)
        place = state["size"][busy[node]] + np.arange(len(node)) - np.searchsorted(node, node)
        stacks.pending[busy[node], place] = (depth[node] + 1) << DEPTH_SHIFT | 2 * job + end
        state["size"][busy] += np.bincount(node, minlength=len(busy))


def _child(numbers: Ints) -> Ints:
    return numbers & (1 << DEPTH_SHIFT) - 1
