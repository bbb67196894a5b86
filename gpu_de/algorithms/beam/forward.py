"""A pass of a beam that grows its sequences from the front, on any problem."""

from collections.abc import Callable, Generator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.arrays import Array, Namespace, kth_lowest, to_host
from gpu_de.algorithms.beam.prefixes import COLUMNS, ForwardGuide, OpenJobs, Prefixes, ordered
from gpu_de.algorithms.dice import Dice, Draw
from gpu_de.algorithms.engine import Engine
from gpu_de.problem.bounds import least_costs
from gpu_de.problem.model import Model
from gpu_de.problem.setups import FIRST

PIECE_CELLS = 1 << 26  # The most to extend without a pause.
PROOF_CELLS = 1 << 21  # The most to bound at a time.
MEMORY = 1 << 29
DROP_TWINS = True


class ForwardPass(NamedTuple):
    value: int  # The incumbent, if no sequence was found.
    sequence: NDArray[np.int32] | None  # It may be worse than the incumbent.
    exhaustive: bool  # It dropped no node that could win, so nothing is better than `value`.


def widest(jobs: int, machines: int) -> int:
    """The width at which a pass still fits its memory."""
    return max(1, MEMORY // (8 * machines + 6 * (jobs + COLUMNS) + 150))


def forward_pass(
    engine: Engine,
    model: Model,
    guide_at: Callable[[int], ForwardGuide],
    width: int,
    incumbent: int,
) -> Generator[int, None, ForwardPass]:
    """Keeps the `width` best nodes of each level. Yields the children that each level ranked, and
    0 wherever else a wide level can pause.
    """
    xp, jobs = engine.xp, model.jobs
    root = np.zeros((1, model.machines + 1), np.int32)
    root[0, -1] = model.setups.row[FIRST] if model.setups else 0
    level = Prefixes(
        model,
        OpenJobs(np.arange(jobs), None, None, None),
        xp.asarray(root),
        xp.zeros(1, np.int64),
        xp.zeros((1, jobs), np.uint8),
    )
    twins, trail, exhaustive = _Twins(xp, model), [], True
    for depth in range(jobs):
        if depth % 16 == 0:
            level = _without_placed_jobs(xp, level)
        keys = yield from _best_children(engine, level, guide_at(depth), width)
        ranked = len(level) * (jobs - depth)
        yield ranked
        children = (keys & 0xFFFFFFFF).astype(np.int32)
        exhaustive = exhaustive and ranked <= width
        if not exhaustive:
            children = twins.first_of_each(level, children)
        parents, level = level, engine.append_jobs(level, children)
        if exhaustive and depth + 1 < jobs:
            kept = xp.asarray((yield from _worth_keeping(level, incumbent)))
            if not len(kept):
                return ForwardPass(incumbent, None, True)
            level, children = level[kept], children[kept]
        if exhaustive:
            twins.follow(parents, children)
        trail.append((children, level.open_jobs.jobs))
    return ForwardPass(
        int(level.costs.min()), _sequence(trail, int(level.costs.argmin())), exhaustive
    )


def _best_children(
    engine: Engine, level: Prefixes, guide: ForwardGuide, wanted: int
) -> Generator[int, None, Array]:
    """The lowest keys in order, a piece at a time, so that a time limit is kept at any width."""
    xp, columns = engine.xp, level.placed.shape[1]
    size = max(1, PIECE_CELLS // (columns * (level.model.machines + 8)))
    keys, bar = engine.extend(level[:size], guide, wanted, np.inf), np.inf
    for first in range(size, len(level), size):
        yield 0
        if len(keys) > wanted * (1 if bar == np.inf else 2):
            keys = keys[keys <= (last := kth_lowest(keys, wanted - 1))]
            bar = ordered(np.array(int(last) >> 32, np.int32)).view(np.float32).item()
        more = engine.extend(level[first : first + size], guide, wanted, bar)
        keys = xp.concatenate([keys, more + first * columns])
    keys.sort()
    return keys[:wanted]


class _Twins:
    """Nodes that hold the same jobs and end on the same one differ little, and would crowd out the
    others. A hash finds them. Its rare collisions drop a node too, which no proof relies on.
    """

    def __init__(self, xp: Namespace, model: Model) -> None:
        words = Dice(np, 0, np.zeros(1, np.uint32), 0, model.jobs).words(Draw.OWN, 2)[0]
        self._xp, self._words = xp, words.T.view(np.int32) & 0x7FFFFFFF
        self._hashes = xp.zeros(1, np.int32)  # Of each node's jobs.

    def follow(self, level: Prefixes, children: Array) -> Array:
        """Moves on to these children, and returns their hashes with the last job in them."""
        xp, columns = self._xp, level.placed.shape[1]
        if_placed, if_last = xp.asarray(self._words[:, level.open_jobs.jobs])
        parent = children // columns
        column = children - parent * columns
        self._hashes = self._hashes.take(parent) ^ if_placed.take(column)
        return self._hashes ^ if_last.take(column)

    def first_of_each(self, level: Prefixes, children: Array) -> Array:
        xp, slots = self._xp, 8 << len(children).bit_length()
        slot = self.follow(level, children) & (slots - 1)
        if not DROP_TWINS:
            return children
        first, rank = (
            xp.full(slots, len(children), np.int32),
            xp.arange(len(children), dtype=np.int32),
        )
        xp.minimum.at(first, slot, rank)
        kept = xp.flatnonzero(first.take(slot) == rank)
        self._hashes = self._hashes.take(kept)
        return children.take(kept)


def _worth_keeping(level: Prefixes, incumbent: int) -> Generator[int, None, NDArray[np.intp]]:
    """The nodes that no other dominates, and whose bound is below the incumbent."""
    model = level.model
    nodes, costs, placed = map(to_host, (level.nodes, level.costs, level.placed))
    alive = np.flatnonzero(~_dominated(nodes, costs, placed))
    kept = []
    left = int((placed[0] == 0).sum())
    for part in np.array_split(alive, 1 + len(alive) * left * model.machines // PROOF_CELLS):
        open_jobs = level.open_jobs.jobs[np.nonzero(placed[part] == 0)[1]].reshape(len(part), left)
        rest = least_costs(model, nodes[part, :-1].astype(np.int64), open_jobs)
        kept.append(part[model.objective.combine(costs[part], rest) < incumbent])
        yield 0
    return np.concatenate(kept)


def _dominated(nodes: Array, costs: Array, placed: Array) -> NDArray[np.bool_]:
    """Whether a node with the same jobs and row of setups is as cheap, and nowhere later.

    Each node is compared with the cheapest few of its kind.
    """
    kinds = np.column_stack([np.packbits(placed, axis=1), nodes[:, -1]])
    order = np.lexsort((nodes.sum(axis=1), costs, *kinds.T))
    kinds, fronts, rank = kinds[order], nodes[order], np.arange(len(order))
    begins = np.append(True, (kinds[1:] != kinds[:-1]).any(axis=1))
    leader, beaten = np.maximum.accumulate(rank * begins), np.zeros(len(order), np.bool_)
    for offset in range(8):
        rival = np.minimum(leader + offset, rank)
        beaten[order] |= (rival < rank) & (fronts[rival] <= fronts).all(axis=1)
    return beaten


def _without_placed_jobs(xp: Namespace, level: Prefixes) -> Prefixes:
    """Nodes soon share their ancestors, so most placed jobs are placed in all and need no lane."""
    kept = np.flatnonzero(to_host(level.placed.min(axis=0)) == 0)
    padded = np.pad(kept, (0, -len(kept) % COLUMNS))
    if level.open_jobs.facts is not None and len(padded) == level.placed.shape[1]:
        return level
    placed = xp.ascontiguousarray(level.placed.take(xp.asarray(padded), axis=1))
    placed[:, len(kept) :] = 1
    open_jobs = OpenJobs.of(xp, level.model, level.open_jobs.jobs[padded])
    return replace(level, open_jobs=open_jobs, placed=placed)


def _sequence(trail: list[tuple[Array, NDArray[np.int64]]], node: int) -> NDArray[np.int32]:
    backward = []
    for children, jobs in reversed(trail):
        node, column = divmod(int(children[node]), len(jobs))
        backward.append(jobs[column])
    return np.array(backward[::-1], np.int32)
