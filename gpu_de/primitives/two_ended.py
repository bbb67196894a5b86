"""One level of the two-ended beam in NumPy: the readable form of kernels/common/beam.h."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Array, Ints, Values, as_float32
from gpu_de.problem.shops.recurrence import completions

PREFIX, SUFFIX, EITHER = range(3)
COMPLETION, IDLE = range(2)

Children = tuple[Values, Ints]  # Their keys and their numbers.


@dataclass(frozen=True)
class Level:
    """Nodes that each fix a prefix and a suffix of the sequence: its two *ends*.

    The first axis of `times` and `totals` is the end, and a suffix meets the machines in reverse.
    Their columns are the jobs that some node has not placed, and padding. A child is the number
    (node * columns + column) * 2 + end.
    """

    times: Array  # (2, machines, columns) int32
    totals: Array  # (2, machines) int32, of all jobs
    nodes: Array  # (nodes, 2 ends, COMPLETION and IDLE, machines) int32
    placed: Array  # (nodes, columns) uint8
    longest_job: int
    incumbent: int
    end: int = (
        EITHER  # PREFIX, SUFFIX, or EITHER for the end at which each node has fewer children.
    )

    @classmethod
    def root(cls, times: Ints, incumbent: int) -> "Level":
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


class Guide(NamedTuple):
    """A child's guide is `bound * (bound_weight + waste_weight * waste)`, or else its bound first
    and then its waste. The waste sums `scale * (idle - allowance) / (completion + softening)` over
    the machines of both ends.
    """

    bound_first: bool
    bound_weight: np.float32
    waste_weight: np.float32
    softening: np.float32
    scale: NDArray[np.float32]  # (machines,), in the order in which an end meets them
    allowance: NDArray[np.float32]  # (machines,)

    def scaled(self, factor: float) -> "Guide":
        return self._replace(bound_weight=self.bound_weight * np.float32(factor))

    def values(self) -> NDArray[np.float32]:
        """Returns the guide as the kernels read it."""
        return np.concatenate([np.array(self[:4]), self.scale, self.allowance], dtype=np.float32)


class Weights(NamedTuple):
    """A linear guide for some levels, from which each level's `Pricing` follows."""

    idle: Ints  # (2, machines)
    bound: int
    prices: Ints  # (2, jobs), at each end
    offset: int  # The guide of the node that they were chosen for, without its credits.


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
    return totals[PREFIX] + nodes[:, PREFIX, IDLE] + nodes[:, SUFFIX, IDLE, ::-1]


def leaf_makespans(nodes: Array) -> Array:
    """Returns the makespans of nodes that fix every job."""
    return (nodes[:, PREFIX, COMPLETION] + nodes[:, SUFFIX, COMPLETION, ::-1]).max(axis=1)


def sequence_of(steps: Ints) -> Ints:
    """Returns the sequence that steps build. Each is the number 2 * job + end, for one level."""
    jobs, ends = np.divmod(steps, 2)
    return np.concatenate([jobs[ends == PREFIX], jobs[ends == SUFFIX][::-1]])


def survivors(level: Level) -> tuple[Values, ...]:
    """The node, column, end and bound of each child that the incumbent does not prune."""
    count = len(level.nodes)
    bounds = np.stack([_bounds_and_idle(level, end)[0] for end in (PREFIX, SUFFIX)], axis=1)

    # A node grows at the end with fewer children; on a tie, at that with the larger bounds.
    alive = (bounds < level.incumbent) & (level.placed[:, None] == 0)
    by_prefix, by_suffix = alive.sum(axis=2).T
    prefix_sum, suffix_sum = (bounds * alive).sum(axis=2).T
    wins_tie = (by_suffix == by_prefix) & (suffix_sum > prefix_sum)
    ends = np.where((by_suffix < by_prefix) | wins_tie, SUFFIX, PREFIX)
    if level.end != EITHER:
        ends[:] = level.end
    node, column = np.nonzero(alive[np.arange(count), ends])
    return node, column, ends[node], bounds[node, ends[node], column]


def expand(level: Level, guide: Guide, wanted: int) -> Children:
    """Returns the key and the number of every child worth having. A lower key is better.

    A kernel may leave out all but the `wanted` best children.
    """
    completion, idle = level.nodes[:, :, COMPLETION], level.nodes[:, :, IDLE]
    work, (node, column, end, bound) = completion - idle, survivors(level)

    # The guides are float32, with each operation in the order in which the kernels do it.
    shares = (
        guide.scale
        * (as_float32(idle) - guide.allowance)
        / (as_float32(completion) + guide.softening)
    )
    waste = shares.cumsum(axis=2)[node, 1 - end, -1]
    done = np.zeros(len(node), np.float32)
    for k in range(level.times.shape[1]):
        begun = np.maximum(done, as_float32(completion[node, end, k]))
        done = begun + as_float32(level.times[end, k, column])
        excused = as_float32(work[node, end, k]) + guide.allowance[k]
        waste += guide.scale[k] * (begun - excused) / (done + guide.softening)
    if not guide.bound_first:
        bits = (as_float32(bound) * (guide.bound_weight + guide.waste_weight * waste)).view(
            np.int32
        )
        bound = ordered(bits)
    keys = bound.astype(np.int64) << 32 | waste.view(np.int32) & 0x7FFFFFFF
    return keys, _numbers(level, node, column, end)


def score_children(level: Level, pricing: Pricing, wanted: int) -> Children:
    """Does what `expand` does, with a linear guide, at one end, and with no pruning."""
    bounds, new_idle = _bounds_and_idle(level, level.end, pricing.weights[level.end])
    old_idle = (level.nodes[:, :, IDLE] * pricing.weights).sum(axis=(1, 2))
    guides = (old_idle - pricing.credits)[:, None] + new_idle - pricing.prices
    guides = (guides + pricing.bound_weight * bounds).astype(np.int32)
    node, column = np.nonzero(level.placed == 0)
    return guides[node, column].astype(np.int64), _numbers(level, node, column, level.end)


def grow(level: Level, children: Ints) -> tuple[Ints, NDArray[np.uint8]]:
    """The `nodes` and `placed` of these children."""
    end, (parent, column) = children % 2, np.divmod(children // 2, level.placed.shape[1])
    nodes, placed, child = level.nodes[parent], level.placed[parent], np.arange(len(children))
    before, times = nodes[child, end, COMPLETION], level.times[end, :, column]
    after = completions(times, before)
    nodes[child, end, IDLE] += after - times - before
    nodes[child, end, COMPLETION] = after
    placed[child, column] = 1
    return nodes, placed


def _bounds_and_idle(level: Level, end: int, weights: Ints | None = None) -> tuple[Values, Values]:
    """Returns the bound of each child at an end, and the weighted idle time before its job."""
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


def _numbers(level: Level, node: Array, column: Array, end: Array | int) -> Ints:
    return ((node * level.placed.shape[1] + column) * 2 + end).astype(np.int32)


def ordered(bits: Array) -> Array:
    """Changes the bits of a float32 so that they sort as the float does. It is its own inverse."""
    return bits ^ (bits >> 31 & 0x7FFFFFFF)


# On the host, the tables of both beams have a column for each job that some node has not placed.
COLUMNS = 32  # Their number is a multiple of this, which fills the widest vector.
LEVELS_PER_NARROWING = 16


def open_columns(
    placed: NDArray[np.uint8], even_if_as_many: bool
) -> tuple[NDArray[np.intp], NDArray[np.uint8]] | None:
    """The columns to keep, with padding, and `placed` for them; or None if they are no fewer.

    Nodes soon share their ancestors, so most placed jobs are placed in all and need no lane.
    """
    kept = np.flatnonzero(placed.min(axis=0) == 0)
    padded = np.pad(kept, (0, -len(kept) % COLUMNS))
    if len(padded) == placed.shape[1] and not even_if_as_many:
        return None
    placed = np.ascontiguousarray(placed.take(padded, axis=1))
    placed[:, len(kept) :] = 1
    return padded, placed
