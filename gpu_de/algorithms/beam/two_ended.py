"""A pass of the plain makespan's beam (Libralesso et al. 2022), which grows from both ends."""

from collections.abc import Generator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.arrays import Array, Namespace, kth_lowest
from gpu_de.algorithms.beam.columns import COLUMNS, open_columns
from gpu_de.algorithms.beam.guides import GUIDES
from gpu_de.algorithms.beam.level import COMPLETION, EITHER, IDLE, Level
from gpu_de.algorithms.engine import Engine

PIECE = 1 << 16  # The most nodes to expand without a pause.
MEMORY = 1 << 29
MAX_LEVEL_CELLS = 1 << 30


class Pass(NamedTuple):
    makespan: int  # The incumbent, if no better sequence was found.
    sequence: NDArray[np.int32] | None
    exhaustive: bool  # It dropped no node, so nothing is better than `makespan`.
    halfway_bound: int  # The lowest in the beam, when it had placed half the jobs.


def widest(jobs: int, machines: int) -> int:
    """The width at which a pass still fits its memory, and a level is still short."""
    node_bytes = 32 * machines + 7 * (jobs + COLUMNS) + 100
    return max(1, min(MEMORY // node_bytes, MAX_LEVEL_CELLS // ((jobs + COLUMNS) * machines)))


def beam_pass(
    engine: Engine,
    times: NDArray[np.int32],
    guide: str,
    width: int,
    incumbent: int,
    bound_weight: float = 1,
) -> Generator[int, None, Pass]:
    """Keeps the `width` best nodes of each level. Yields the bounds that each level computed,
    and 0 wherever else a wide level can pause. `bound_weight` multiplies the guide's own.
    """
    xp, (jobs, machines) = engine.xp, times.shape
    guide_at = GUIDES[guide](times)
    both_ways = np.stack([times.T, times.T[::-1]])
    level = Level(
        times=None,
        totals=xp.asarray(np.ascontiguousarray(both_ways.sum(axis=2), np.int32)),
        nodes=xp.zeros((1, 2, 2, machines), np.int32),
        placed=xp.zeros((1, jobs), np.uint8),
        longest_job=int(times.sum(axis=1).max()),
        incumbent=incumbent,
        guide=guide_at(0),
        end=EITHER,
    )
    columns, trail, exhaustive = np.arange(jobs), [], True
    halfway_bound = incumbent
    for depth in range(jobs):
        if depth % 16 == 0:
            level, columns = _without_placed_jobs(xp, level, columns, both_ways)
        if depth == jobs // 2:
            halfway_bound = _lowest_bound(level)
        end = depth % 2 if guide == "taper" else EITHER
        level = replace(level, guide=guide_at(depth).scaled(bound_weight), end=end)
        keys, children = yield from _candidates(engine, level, width + 1)
        yield (1 + (level.end == EITHER)) * len(level.nodes) * (jobs - depth)
        if not len(keys):
            return Pass(incumbent, None, exhaustive, halfway_bound)
        if len(keys) > width:
            children, exhaustive = children[_lowest(keys, width)], False
        trail.append((children, columns))
        if len(children) > PIECE:
            yield 0
        nodes, placed = engine.grow(level, children)
        level = replace(level, nodes=nodes, placed=placed)

    ends = level.nodes[:, :, COMPLETION]
    makespans = (ends[:, 0] + ends[:, 1, ::-1]).max(axis=1)
    sequence = _sequence(trail, int(makespans.argmin()))
    return Pass(int(makespans.min()), sequence, exhaustive, halfway_bound)


def _lowest_bound(level: Level) -> int:
    idle = level.nodes[:, :, IDLE]
    return int((level.totals[0] + idle[:, 0] + idle[:, 1, ::-1]).max(axis=1).min())


def _candidates(
    engine: Engine, level: Level, wanted: int
) -> Generator[int, None, tuple[Array, Array]]:
    """As `Engine.expand`, but a piece at a time, so that a time limit is kept at any width."""
    xp, pieces = engine.xp, []
    for first in range(0, len(level.nodes), PIECE):
        if first:
            yield 0
        piece = replace(
            level,
            nodes=level.nodes[first : first + PIECE],
            placed=level.placed[first : first + PIECE],
        )
        keys, children = engine.expand(piece, wanted)
        if len(level.nodes) <= PIECE:
            return keys, children
        pieces.append((keys, children + 2 * first * level.placed.shape[1]))
        if sum(len(keys) for keys, _ in pieces) > 2 * wanted:
            keys, children = map(xp.concatenate, zip(*pieces, strict=True))
            kept = _lowest(keys, wanted)
            pieces = [(keys[kept], children[kept])]
    keys, children = map(xp.concatenate, zip(*pieces, strict=True))
    return keys, children


def _lowest(keys: Array, count: int) -> Array:
    """Marks the `count` lowest keys; of equal ones, the first."""
    bar = kth_lowest(keys, count - 1)
    below, ties = keys < bar, keys == bar
    return below | (ties & (ties.cumsum() <= count - below.sum()))


def _without_placed_jobs(
    xp: Namespace, level: Level, columns: NDArray[np.int64], both_ways: NDArray[np.int32]
) -> tuple[Level, NDArray[np.int64]]:
    if not (narrowed := open_columns(xp, level.placed, even_if_as_many=level.times is None)):
        return level, columns
    padded, placed = narrowed
    times = xp.asarray(np.ascontiguousarray(both_ways[:, :, columns[padded]]))
    return replace(level, times=times, placed=placed), columns[padded]


def _sequence(trail: list[tuple[Array, NDArray[np.int64]]], node: int) -> NDArray[np.int32]:
    front: list[int] = []
    back: list[int] = []
    for children, columns in reversed(trail):
        child = int(children[node])
        node, column = divmod(child // 2, len(columns))
        (back if child % 2 else front).append(columns[column])
    return np.array(front[::-1] + back, np.int32)
