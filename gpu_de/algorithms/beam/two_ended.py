"""A pass of the plain makespan's beam (Libralesso et al. 2022), which grows from both ends."""

from collections.abc import Callable, Generator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.arrays import Array, kth_lowest
from gpu_de.algorithms.beam.columns import COLUMNS, open_columns
from gpu_de.algorithms.beam.guides import GUIDES, Guide
from gpu_de.algorithms.beam.level import EITHER, Level, machine_bounds, makespans
from gpu_de.algorithms.engine import Engine

PIECE = 1 << 16  # The most nodes to expand without a pause.
MEMORY = 1 << 29
MAX_LEVEL_CELLS = 1 << 30

Children = tuple[Array, Array]  # Their keys and their numbers.
Expand = Callable[[Level, slice, int], Children]  # Of a piece, whose nodes these are in its level.


class Pass(NamedTuple):
    makespan: int  # The incumbent, if no better sequence was found.
    sequence: NDArray[np.int32] | None
    exhaustive: bool  # It dropped no node, so nothing is better than `makespan`.
    halfway_bound: int = 0  # The lowest in the beam, when it had placed half the jobs.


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

    def by(its_guide: Guide) -> Expand:
        return lambda piece, _, wanted: engine.expand(piece, its_guide, wanted)

    guide_at, beam = GUIDES[guide](times), TwoEndedBeam(engine, times, width, incumbent)
    jobs, halfway_bound = len(times), incumbent
    for depth in range(jobs):
        if depth % 16 == 0:
            beam.drop_placed_jobs()
        if depth == jobs // 2:
            bounds = machine_bounds(beam.level.totals, beam.level.nodes)
            halfway_bound = int(bounds.max(axis=1).min())
        end = depth % 2 if guide == "taper" else EITHER
        keys, _ = yield from beam.descend(end, by(guide_at(depth).scaled(bound_weight)))
        if not len(keys):
            return Pass(incumbent, None, beam.exhaustive, halfway_bound)
    return Pass(*beam.best(), beam.exhaustive, halfway_bound)


class TwoEndedBeam:
    """The levels of one pass, whatever its guide."""

    def __init__(
        self, engine: Engine, times: NDArray[np.int32], width: int, incumbent: int = 0
    ) -> None:
        self._engine, self._jobs, self._width = engine, len(times), width
        self.level = Level.root(engine.xp, times, incumbent)
        self.columns = np.arange(len(times))  # The job of each.
        self.exhaustive = True
        self._trail: list[tuple[Array, NDArray[np.int64]]] = []

    def drop_placed_jobs(self) -> None:
        """The first level needs it too, since it pads the columns."""
        xp = self._engine.xp
        if narrowed := open_columns(xp, self.level.placed, even_if_as_many=not self._trail):
            kept, placed = narrowed
            times = xp.ascontiguousarray(self.level.times.take(xp.asarray(kept), axis=2))
            self.level = replace(self.level, times=times, placed=placed)
            self.columns = self.columns[kept]

    def descend(self, end: int, expand: Expand) -> Generator[int, None, Children]:
        """Moves on to the best children, and returns them. It yields as `beam_pass` does."""
        level = replace(self.level, end=end)
        keys, children = yield from self._candidates(level, expand, self._width + 1)
        yield (1 + (end == EITHER)) * len(level.nodes) * (self._jobs - len(self._trail))
        if len(keys) > self._width:
            keys, children = _lowest(keys, children, self._width)
            self.exhaustive = False
        if len(children) > PIECE:
            yield 0
        if len(children):
            self._trail.append((children, self.columns))
            nodes, placed = self._engine.grow(level, children)
            self.level = replace(level, nodes=nodes, placed=placed)
        return keys, children

    def best(self) -> tuple[int, NDArray[np.int32]]:
        """The makespan and the sequence of the best node, once all jobs are placed."""
        spans = makespans(self.level.nodes)
        node = int(spans.argmin())
        front: list[int] = []
        back: list[int] = []
        for children, columns in reversed(self._trail):
            child = int(children[node])
            node, column = divmod(child // 2, len(columns))
            (back if child % 2 else front).append(columns[column])
        return int(spans.min()), np.array(front[::-1] + back, np.int32)

    def _candidates(
        self, level: Level, expand: Expand, wanted: int
    ) -> Generator[int, None, Children]:
        """A piece at a time, so that a time limit is kept at any width."""
        if len(level.nodes) <= PIECE:
            return expand(level, slice(None), wanted)
        xp, pieces = self._engine.xp, []
        for first in range(0, len(level.nodes), PIECE):
            if first:
                yield 0
            nodes = slice(first, first + PIECE)
            piece = replace(level, nodes=level.nodes[nodes], placed=level.placed[nodes])
            keys, children = expand(piece, nodes, wanted)
            pieces.append((keys, children + 2 * first * len(self.columns)))
            if sum(len(keys) for keys, _ in pieces) > 2 * wanted:
                keys, children = map(xp.concatenate, zip(*pieces, strict=True))
                pieces = [_lowest(keys, children, wanted)]
        keys, children = map(xp.concatenate, zip(*pieces, strict=True))
        return keys, children


def _lowest(keys: Array, children: Array, count: int) -> Children:
    """Those of the `count` lowest keys; of equal ones, the first."""
    bar = kth_lowest(keys, count - 1)
    kept = (keys <= bar).nonzero()[0]
    if surplus := len(kept) - count:
        wanted = keys.take(kept) < bar
        wanted[(~wanted).nonzero()[0][:-surplus]] = True
        kept = kept[wanted]
    return keys.take(kept), children.take(kept)
