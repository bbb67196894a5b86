"""A pass of a beam that grows its sequences from their start, on any problem that appends.

This is the host's form, and gpu_de/engines/cuda/beams.py has the other.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Array, Ints, Jobs, Values, kth_lowest
from gpu_de.primitives.dice import Dice, Draw
from gpu_de.primitives.prefixes import ForwardGuide, OpenJobs, Prefixes, append_jobs, extend
from gpu_de.primitives.step import PAUSE, Step, Steps
from gpu_de.primitives.two_ended import COLUMNS, LEVELS_PER_NARROWING, open_columns, ordered
from gpu_de.primitives.work import forward_level_step, pruning_work
from gpu_de.problem.bounds import least_costs
from gpu_de.problem.model import Model
from gpu_de.problem.shops.shop import Property

PIECE_CELLS = 1 << 26  # The most to extend without a pause.
MEMORY = 1 << 29
# With few jobs, a pass tries for a proof. It takes every child, of which few survive the pruning,
# for as long as they are within a factor of its width.
PROVABLE_JOBS, PROOF_FACTOR, MOST_PROOF_CHILDREN = 16, 32, 1 << 19

BOUNDED_CELLS = 1 << 19  # The most to bound without a pause.
RIVALS = 8  # A node is compared with so many for dominance.

ForwardGuides = Callable[[int], ForwardGuide]  # The guide of each depth.


class Found(NamedTuple):
    """What a pass of either beam has found."""

    value: int  # The incumbent, if no sequence was found.
    sequence: Jobs | None  # It may be worse than the incumbent.
    exhaustive: bool  # The pass dropped no node that could win, so nothing is better than `value`.
    halfway_bound: int = 0  # The lowest bound of a two-ended beam that had placed half the jobs.


def widest_forward(jobs: int, machines: int) -> int:
    """Returns the width at which a pass still fits its memory."""
    return max(1, MEMORY // (8 * machines + 6 * (jobs + COLUMNS) + 150))


def forward_pass(
    call: Callable[..., Any],
    model: Model,
    guides: ForwardGuides,
    width: int,
    incumbent: int,
    by_guide: bool,
) -> Steps[Found]:
    """Keeps the `width` best nodes of each level. `call` runs a primitive, as `Engine.call` does.

    It returns the sequence of least value or, with `by_guide`, the one that the guide puts first.
    """
    jobs, level = model.jobs, Prefixes.root(model)
    duplicates, trail = DuplicateStates(model), []
    exhaustive = jobs <= PROVABLE_JOBS and model.has(Property.REGULAR)
    for depth in range(jobs):
        if depth % LEVELS_PER_NARROWING == 0:
            level = _without_placed_jobs(level)
        ranked = len(level) * (jobs - depth)
        exhaustive = exhaustive and ranked <= min(PROOF_FACTOR * width, MOST_PROOF_CHILDREN)
        wanted = ranked if exhaustive else width
        keys = yield from _best_children(call, level, guides(depth), wanted)
        yield forward_level_step(model, depth, len(level))
        children = (keys & 0xFFFFFFFF).astype(np.int32)
        if not exhaustive:
            children = duplicates.first_of_each(level, children)
        parents, level = level, call(append_jobs, level, children)
        if exhaustive and depth + 1 < jobs:
            kept = yield from _worth_keeping(level, incumbent)
            if not len(kept):
                return Found(incumbent, None, True)
            level, children = level[kept], children[kept]
        if exhaustive:
            duplicates.follow(parents, children)
        trail.append((children, level.open_jobs.jobs))
    node = 0 if by_guide else int(level.costs.argmin())
    return Found(int(level.costs[node]), _sequence(trail, node), exhaustive)


def _best_children(
    call: Callable[..., Any], level: Prefixes, guide: ForwardGuide, wanted: int
) -> Steps[Array]:
    """Returns the lowest keys in order. It takes a piece at a time, so as to keep a time limit."""
    columns = level.placed.shape[1]
    size = max(1, PIECE_CELLS // (columns * (level.model.machines + 8)))
    keys, bar = call(extend, level[:size], guide, wanted, np.inf), np.inf
    for first in range(size, len(level), size):
        yield PAUSE
        if len(keys) > wanted * (1 if bar == np.inf else 2):
            last = kth_lowest(keys, wanted - 1)
            keys = keys[keys <= last]
            bar = ordered(np.array(int(last) >> 32, np.int32)).view(np.float32).item()
        more = call(extend, level[first : first + size], guide, wanted, bar)
        keys = np.concatenate([keys, more + first * columns])
    keys.sort()
    return keys[:wanted]


def hash_words(jobs: int) -> Ints:
    """Returns what a job adds to a node's hash if it is placed, and if it is last: (2, jobs)."""
    words = Dice(np, 0, np.zeros(1, np.uint32), 0, jobs).words(Draw.OWN, 2)[0]
    return np.ascontiguousarray(words.T).view(np.int32) & 0x7FFFFFFF


class DuplicateStates:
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


def _sequence(trail: list[tuple[Array, Values]], node: int) -> Ints:
    backward = []
    for children, jobs in reversed(trail):
        node, column = divmod(int(children[node]), len(jobs))
        backward.append(jobs[column])
    return np.array(backward[::-1], np.int32)


def _worth_keeping(level: Prefixes, incumbent: int) -> Steps[NDArray[np.intp]]:
    """Returns the nodes that no other dominates, and whose bound is below the incumbent."""
    model, kept = level.model, []
    nodes, costs, placed = level.nodes, level.costs, level.placed
    alive, left = np.flatnonzero(~_dominated(nodes, costs, placed)), int((placed[0] == 0).sum())
    for part in np.array_split(alive, 1 + len(alive) * left * model.machines // BOUNDED_CELLS):
        open_jobs = level.open_jobs.jobs[np.nonzero(placed[part] == 0)[1]].reshape(len(part), left)
        rest = least_costs(model, nodes[part, :-1].astype(np.int64), open_jobs)
        kept.append(part[model.objective.combine(costs[part], rest) < incumbent])
        yield Step(work=pruning_work(open_jobs.size * model.machines))
    return np.concatenate(kept)


def _dominated(nodes: Array, costs: Array, placed: Array) -> NDArray[np.bool_]:
    """Whether a node with the same jobs and row of setups is as cheap, and nowhere later.

    Each node is compared with the cheapest few of its kind.
    """
    kinds = np.column_stack([np.packbits(placed, axis=1), nodes[:, -1]])
    order = np.lexsort((nodes.sum(axis=1), costs, *kinds.T))
    kinds, ready, rank = kinds[order], nodes[order], np.arange(len(order))
    begins = np.append(True, (kinds[1:] != kinds[:-1]).any(axis=1))
    leader, beaten = (
        np.maximum.accumulate(np.where(begins, rank, 0)),
        np.zeros(len(order), np.bool_),
    )
    for offset in range(RIVALS):
        rival = np.minimum(leader + offset, rank)
        beaten[order] |= (rival < rank) & (ready[rival] <= ready).all(axis=1)
    return beaten
