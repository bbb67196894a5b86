"""A pass of a beam that grows its sequences from the front, on any problem.

This is the host's form, and gpu_de/engines/cuda/beams.py has the other.
"""

from collections.abc import Callable, Generator
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.arrays import Array, kth_lowest
from gpu_de.algorithms.beam.columns import COLUMNS, LEVELS_PER_NARROWING, open_columns
from gpu_de.algorithms.beam.prefixes import ForwardGuide, OpenJobs, Prefixes, ordered
from gpu_de.algorithms.beam.pruning import worth_keeping
from gpu_de.algorithms.dice import Dice, Draw
from gpu_de.problem.model import Model

PIECE_CELLS = 1 << 26  # The most to extend without a pause.
MEMORY = 1 << 29
# With few jobs, a pass tries for a proof. It takes every child, of which few survive the pruning,
# for as long as they are within a factor of its width.
PROVABLE_JOBS, PROOF_FACTOR, MOST_PROOF_CHILDREN = 16, 32, 1 << 19

GuideAt = Callable[[int], ForwardGuide]  # For each depth.


class Effort(NamedTuple):
    evaluations: int = 0
    cycles: int = 0  # Of a typical core, by formula.

    @classmethod
    def of_level(cls, model: Model, depth: int, nodes: int) -> "Effort":
        ranked = nodes * (model.jobs - depth)
        return cls(ranked, 3 * 10**5 + 600 * nodes + ranked * (model.machines + 4))


class ForwardPass(NamedTuple):
    value: int  # The incumbent, if no sequence was found.
    sequence: NDArray[np.int32] | None  # It may be worse than the incumbent.
    exhaustive: bool  # It dropped no node that could win, so nothing is better than `value`.


class PrefixKernels(Protocol):
    def extend(self, level: Prefixes, guide: ForwardGuide, wanted: int, bar: float) -> Array:
        """As `prefixes.extend`, in any order. It may leave out the children whose guide is above
        `bar`, and all but the `wanted` best.
        """

    def append_jobs(self, level: Prefixes, children: Array) -> Prefixes:
        """As `prefixes.append_jobs`."""


def widest(jobs: int, machines: int) -> int:
    """The width at which a pass still fits its memory."""
    return max(1, MEMORY // (8 * machines + 6 * (jobs + COLUMNS) + 150))


def forward_pass(
    kernels: PrefixKernels,
    model: Model,
    guide_at: GuideAt,
    width: int,
    incumbent: int,
    by_guide: bool = False,
) -> Generator[Effort, None, ForwardPass]:
    """Keeps the `width` best nodes of each level. It yields wherever it can pause.

    It returns the sequence of least value or, with `by_guide`, the one that the guide puts first.
    """
    jobs, level = model.jobs, Prefixes.root(model)
    twins, trail, exhaustive = _Twins(model), [], jobs <= PROVABLE_JOBS
    for depth in range(jobs):
        if depth % LEVELS_PER_NARROWING == 0:
            level = _without_placed_jobs(level)
        ranked = len(level) * (jobs - depth)
        exhaustive = exhaustive and ranked <= min(PROOF_FACTOR * width, MOST_PROOF_CHILDREN)
        wanted = ranked if exhaustive else width
        keys = yield from _best_children(kernels, level, guide_at(depth), wanted)
        yield Effort.of_level(model, depth, len(level))
        children = (keys & 0xFFFFFFFF).astype(np.int32)
        if not exhaustive:
            children = twins.first_of_each(level, children)
        parents, level = level, kernels.append_jobs(level, children)
        if exhaustive and depth + 1 < jobs:
            parts = []
            for part, cells in worth_keeping(level, incumbent):
                parts.append(part)
                yield Effort(cycles=10**6 + 200 * cells)
            kept = np.concatenate(parts)
            if not len(kept):
                return ForwardPass(incumbent, None, True)
            level, children = level[kept], children[kept]
        if exhaustive:
            twins.follow(parents, children)
        trail.append((children, level.open_jobs.jobs))
    node = 0 if by_guide else int(level.costs.argmin())
    return ForwardPass(int(level.costs[node]), _sequence(trail, node), exhaustive)


def _best_children(
    kernels: PrefixKernels, level: Prefixes, guide: ForwardGuide, wanted: int
) -> Generator[Effort, None, Array]:
    """The lowest keys in order, a piece at a time, so that a time limit is kept at any width."""
    columns = level.placed.shape[1]
    size = max(1, PIECE_CELLS // (columns * (level.model.machines + 8)))
    keys, bar = kernels.extend(level[:size], guide, wanted, np.inf), np.inf
    for first in range(size, len(level), size):
        yield Effort()
        if len(keys) > wanted * (1 if bar == np.inf else 2):
            keys = keys[keys <= (last := kth_lowest(keys, wanted - 1))]
            bar = ordered(np.array(int(last) >> 32, np.int32)).view(np.float32).item()
        more = kernels.extend(level[first : first + size], guide, wanted, bar)
        keys = np.concatenate([keys, more + first * columns])
    keys.sort()
    return keys[:wanted]


def hash_words(jobs: int) -> NDArray[np.int32]:
    """(2, jobs): what a job adds to a node's hash if it is placed, and if it is the last."""
    words = Dice(np, 0, np.zeros(1, np.uint32), 0, jobs).words(Draw.OWN, 2)[0]
    return np.ascontiguousarray(words.T).view(np.int32) & 0x7FFFFFFF


class _Twins:
    """Nodes that hold the same jobs and end on the same one differ little, and would crowd out the
    others. A hash finds them. Its rare collisions drop a node too, which no proof relies on.
    """

    def __init__(self, model: Model) -> None:
        self._words = hash_words(model.jobs)
        self._hashes = np.zeros(1, np.int32)  # Of each node's jobs.

    def follow(self, level: Prefixes, children: Array) -> Array:
        """Moves on to these children, and returns their hashes with the last job in them."""
        columns = level.placed.shape[1]
        if_placed, if_last = self._words[:, level.open_jobs.jobs]
        parent = children // columns
        column = children - parent * columns
        self._hashes = self._hashes.take(parent) ^ if_placed.take(column)
        return self._hashes ^ if_last.take(column)

    def first_of_each(self, level: Prefixes, children: Array) -> Array:
        slots = 8 << len(children).bit_length()
        slot = self.follow(level, children) & (slots - 1)
        first = np.full(slots, len(children), np.int32)
        rank = np.arange(len(children), dtype=np.int32)
        np.minimum.at(first, slot, rank)
        kept = np.flatnonzero(first.take(slot) == rank)
        self._hashes = self._hashes.take(kept)
        return children.take(kept)


def _without_placed_jobs(level: Prefixes) -> Prefixes:
    if not (narrowed := open_columns(level.placed, level.open_jobs.facts is None)):
        return level
    open_jobs = OpenJobs.of(level.model, level.open_jobs.jobs[narrowed[0]])
    return replace(level, open_jobs=open_jobs, placed=narrowed[1])


def _sequence(trail: list[tuple[Array, NDArray[np.int64]]], node: int) -> NDArray[np.int32]:
    backward = []
    for children, jobs in reversed(trail):
        node, column = divmod(int(children[node]), len(jobs))
        backward.append(jobs[column])
    return np.array(backward[::-1], np.int32)
