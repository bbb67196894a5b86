"""One level of the two-ended beam in NumPy: the readable form of kernels/common/beam.h."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.arrays import Array
from gpu_de.algorithms.beam.guides import Guide
from gpu_de.problem.makespan import completions

FRONT, BACK, EITHER = range(3)
NO_KEY = 2**63 - 1
COMPLETION, IDLE = range(2)


@dataclass(frozen=True)
class Level:
    """Nodes that each fix as many jobs, some at the front of the sequence and the rest at its back.

    The first axis of `times` and `totals` is the end, and the back meets the machines in reverse.
    Their columns are the jobs that some node has not placed, and padding. A child is the number
    (node * columns + column) * 2 + end.
    """

    times: Array  # (2, machines, columns) int32
    totals: Array  # (2, machines) int32, of all jobs
    nodes: Array  # (nodes, 2 ends, COMPLETION and IDLE, machines) int32
    placed: Array  # (nodes, columns) uint8
    longest_job: int
    incumbent: int
    guide: Guide
    end: int  # FRONT, BACK, or EITHER for the end at which each node has fewer children.


def expand(level: Level) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """The key and number of every child worth having, by number. A lower key is better."""
    completion, idle = level.nodes[:, :, COMPLETION], level.nodes[:, :, IDLE]
    work, (count, columns) = completion - idle, level.placed.shape
    # After a new job starts on a machine come all open work there, and then the other end.
    ahead = level.totals - work + idle[:, ::-1, ::-1]
    previous, bounds = np.zeros((2, count, 2, columns), np.int64)
    for k in range(level.times.shape[1]):
        start = np.maximum(previous, completion[:, :, k, None])
        bounds = np.maximum(bounds, start + ahead[:, :, k, None])
        previous = start + level.times[:, k]

    # A node grows at the end with fewer children; on a tie, at that with the larger bounds.
    alive = (bounds < level.incumbent) & (level.placed[:, None] == 0)
    front, back = alive.sum(axis=2).T
    front_sum, back_sum = (bounds * alive).sum(axis=2).T
    ends = ((back < front) | ((back == front) & (back_sum > front_sum))).astype(np.int64)
    if level.end != EITHER:
        ends[:] = level.end
    node, column = np.nonzero(alive[np.arange(count), ends])
    end = ends[node]
    bound = bounds[node, end, column]

    # The guides are float32, with each operation in the order in which the kernels do it.
    guide = level.guide
    shares = guide.scale * (_real(idle) - guide.allowance) / (_real(completion) + guide.softening)
    waste = shares.cumsum(axis=2)[node, 1 - end, -1]
    done = np.zeros(len(node), np.float32)
    for k in range(level.times.shape[1]):
        begun = np.maximum(done, _real(completion[node, end, k]))
        done = begun + _real(level.times[end, k, column])
        excused = _real(work[node, end, k]) + guide.allowance[k]
        waste += guide.scale[k] * (begun - excused) / (done + guide.softening)
    if not guide.bound_first:
        bits = (_real(bound) * (guide.bound_weight + guide.waste_weight * waste)).view(np.int32)
        bound = bits ^ (bits >> 31 & 0x7FFFFFFF)  # So that they sort as the floats do.
    keys = bound.astype(np.int64) << 32 | waste.view(np.int32) & 0x7FFFFFFF
    return keys, ((node * columns + column) * 2 + end).astype(np.int32)


def grow(level: Level, children: NDArray[np.int32]) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """The `nodes` and `placed` of these children."""
    end, (parent, column) = children % 2, np.divmod(children // 2, level.placed.shape[1])
    nodes, placed, child = level.nodes[parent], level.placed[parent], np.arange(len(children))
    before, times = nodes[child, end, COMPLETION], level.times[end, :, column]
    after = completions(times, before)
    nodes[child, end, IDLE] += after - times - before
    nodes[child, end, COMPLETION] = after
    placed[child, column] = 1
    return nodes, placed


def _real(values: Array) -> NDArray[np.float32]:
    return values.astype(np.float32)
