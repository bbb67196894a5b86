"""One level of the two-ended beam in NumPy: the readable form of kernels/common/beam.h."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.arrays import Array
from gpu_de.algorithms.beam.guides import Guide
from gpu_de.problem.makespan import completions

FRONT, BACK, EITHER = range(3)
NO_KEY = 2**63 - 1
COMPLETION, IDLE = range(2)

Children = tuple[NDArray[np.int64], NDArray[np.int32]]  # Their keys and their numbers.


@dataclass(frozen=True)
class Level:
    """Nodes that each fix some jobs at the front of the sequence, and some at its back.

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
    end: int = EITHER  # FRONT, BACK, or EITHER for the end at which each node has fewer children.

    @classmethod
    def root(cls, times: NDArray[np.int32], incumbent: int) -> "Level":
        """The node that fixes nothing, with a column for each job."""
        jobs, machines = times.shape
        both_ways = np.stack([times.T, times.T[::-1]]).astype(np.int32, order="C")
        return cls(
            times=both_ways,
            totals=both_ways.sum(axis=2, dtype=np.int32),
            nodes=np.zeros((1, 2, 2, machines), np.int32),
            placed=np.zeros((1, jobs), np.uint8),
            longest_job=int(times.sum(axis=1).max()),
            incumbent=incumbent,
        )


class Pricing(NamedTuple):
    """A guide that is linear, and so needs no division. A child's is the sum of

    the idle times of both ends by their `weights`, and its bound by `bound_weight`,
    less the price of its new job, and less the `credits` for the jobs of its parent.

    The sum wraps at 32 bits. Each weight fits 15, as do the machines' longest times together.
    """

    weights: Array  # (2, machines) int32
    bound_weight: int
    prices: Array  # (columns,) int32
    credits: Array  # (nodes,) int32


def machine_bounds(totals: Array, nodes: Array) -> Array:
    """Each machine's work and its idle time at both ends: (nodes, machines)."""
    return totals[FRONT] + nodes[:, FRONT, IDLE] + nodes[:, BACK, IDLE, ::-1]


def makespans(nodes: Array) -> Array:
    """Of nodes that fix every job."""
    return (nodes[:, FRONT, COMPLETION] + nodes[:, BACK, COMPLETION, ::-1]).max(axis=1)


def sequence_of(steps: NDArray[np.int32]) -> NDArray[np.int32]:
    """Of the number 2 * job + end for each level, from the first on."""
    jobs, ends = np.divmod(steps, 2)
    return np.concatenate([jobs[ends == FRONT], jobs[ends == BACK][::-1]])


def survivors(level: Level) -> tuple[NDArray[np.int64], ...]:
    """The node, column, end and bound of each child that the incumbent does not prune."""
    count = len(level.nodes)
    bounds = np.stack([_bounds_and_idle(level, end)[0] for end in (FRONT, BACK)], axis=1)

    # A node grows at the end with fewer children; on a tie, at that with the larger bounds.
    alive = (bounds < level.incumbent) & (level.placed[:, None] == 0)
    front, back = alive.sum(axis=2).T
    front_sum, back_sum = (bounds * alive).sum(axis=2).T
    ends = ((back < front) | ((back == front) & (back_sum > front_sum))).astype(np.int64)
    if level.end != EITHER:
        ends[:] = level.end
    node, column = np.nonzero(alive[np.arange(count), ends])
    return node, column, ends[node], bounds[node, ends[node], column]


def expand(level: Level, guide: Guide) -> Children:
    """The key and number of every child worth having, by number. A lower key is better."""
    completion, idle = level.nodes[:, :, COMPLETION], level.nodes[:, :, IDLE]
    work, (node, column, end, bound) = completion - idle, survivors(level)

    # The guides are float32, with each operation in the order in which the kernels do it.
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
    return keys, _numbers(level, node, column, end)


def appraise(level: Level, pricing: Pricing) -> Children:
    """As `expand` at one end, with no pruning."""
    bounds, new_idle = _bounds_and_idle(level, level.end, pricing.weights[level.end])
    old_idle = (level.nodes[:, :, IDLE] * pricing.weights).sum(axis=(1, 2))
    guides = (old_idle - pricing.credits)[:, None] + new_idle - pricing.prices
    guides = (guides + pricing.bound_weight * bounds).astype(np.int32)
    node, column = np.nonzero(level.placed == 0)
    return guides[node, column].astype(np.int64), _numbers(level, node, column, level.end)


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


def _bounds_and_idle(
    level: Level, end: int, weights: NDArray[np.int32] | None = None
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Of each child at an end: its bound, and the weighted idle time before its job."""
    completion, idle = level.nodes[:, end, COMPLETION], level.nodes[:, :, IDLE]
    # After a new job starts on a machine come all open work there, and then the other end.
    ahead = level.totals[end] - (completion - idle[:, end]) + idle[:, 1 - end, ::-1]
    previous, bounds, waited = np.zeros((3, *level.placed.shape), np.int64)
    for k, times in enumerate(level.times[end]):
        start = np.maximum(previous, completion[:, k, None])
        bounds = np.maximum(bounds, start + ahead[:, k, None])
        if weights is not None:
            waited += weights[k] * (start - completion[:, k, None])
        previous = start + times
    return bounds, waited


def _numbers(level: Level, node: Array, column: Array, end: Array | int) -> NDArray[np.int32]:
    return ((node * level.placed.shape[1] + column) * 2 + end).astype(np.int32)


def _real(values: Array) -> NDArray[np.float32]:
    return values.astype(np.float32)
