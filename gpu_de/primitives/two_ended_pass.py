"""The levels of one pass of the two-ended beam, whatever its guide.

`HostBeamPass` is the readable form, and gpu_de/engines/cuda/beams.py has the other.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from gpu_de.arrays import Ints, Jobs, Values, kth_lowest
from gpu_de.primitives.step import PAUSE, Step, Steps
from gpu_de.primitives.two_ended import (
    EITHER,
    LEVELS_PER_NARROWING,
    Children,
    Guide,
    Level,
    Pricing,
    Weights,
    expand,
    grow,
    machine_bounds,
    open_columns,
    score_children,
    sequence_of,
)

PIECE = 1 << 16  # The most nodes to expand without a pause.

Rule = tuple[int, Guide | Weights]  # The end at which a level grows, and what ranks its children.


WorkOf = Callable[[int], int]  # From the bounds of a level to its work.


class Leader(NamedTuple):
    """The first node of least bound or, while `Weights` rank an unfinished pass, of least guide."""

    node: Ints  # (1, 2, 2, machines)
    bound: int  # It is the makespan once all jobs are placed.
    sequence: Jobs | None  # Only then.


class BeamPass(ABC):
    """A pass keeps the `width` best nodes of each level or, if it `samples`, an even sample."""

    def __init__(self, times: Ints, width: int, incumbent: int, samples: bool) -> None:
        self.jobs, self.width, self.samples = len(times), width, samples
        self.root = Level.root(times, incumbent)
        # The children of each level so far. Unless it samples, it may stop counting past `width`.
        self.found: list[int] = []

    @property
    def exhaustive(self) -> bool:
        return max(self.found) <= self.width

    @abstractmethod
    def descend(self, rules: Iterable[Rule], work_of: WorkOf) -> Steps[Leader | None]:
        """Grows a level for each rule. Returns the last leader, or None if all nodes are pruned."""

    def count(self, nodes: int, end: int, found: int, work_of: WorkOf) -> Step:
        """Notes the children of so many nodes. Each bound that they took is an evaluation."""
        bounds = (2 if end == EITHER else 1) * nodes * (self.jobs - len(self.found))
        self.found.append(found)
        return Step(bounds, work_of(bounds))

    def leader(self, node: Ints, steps: Ints | None) -> Leader:
        """`steps` are as `sequence_of` takes them, once all jobs are placed."""
        bound = int(machine_bounds(self.root.totals, node).max())
        return Leader(node, bound, None if steps is None else sequence_of(steps))


class HostBeamPass(BeamPass):
    """`call` runs a primitive, as `Engine.call` does."""

    def __init__(
        self, call: Callable[..., Any], times: Ints, width: int, incumbent: int, samples: bool
    ) -> None:
        super().__init__(times, width, incumbent, samples)
        self._call, self._level = call, self.root
        self._columns = np.arange(self.jobs)  # The job of each.
        self._trail: list[tuple[Ints, Values]] = []
        # For each node, the prices that its jobs had when they were placed.
        self._credits, self._leader = np.zeros(1, np.int32), 0

    def descend(self, rules: Iterable[Rule], work_of: WorkOf) -> Steps[Leader | None]:
        guides = None
        for step, (end, rule) in enumerate(rules):
            if step % LEVELS_PER_NARROWING == 0:
                self._drop_placed_jobs()
            if step == 0 and isinstance(rule, Weights):
                # Guides now count from that of the leader, which keeps them within 32 bits.
                offset = np.array(rule.offset).astype(np.int32)
                self._credits = self._credits - self._credits[self._leader] + offset
            self._level = replace(self._level, end=end)
            keys, children = yield from self._candidates(rule)
            yield self.count(len(self._level.nodes), end, len(keys), work_of)
            if not len(keys):
                return None
            keys, children = self._kept(keys, children)
            if len(children) > PIECE:
                yield PAUSE
            self._grow(children, rule)
            guides = keys if isinstance(rule, Weights) else None
        return self._find_leader(guides)

    def _drop_placed_jobs(self) -> None:
        """The first level needs it too, since it pads the columns."""
        if narrowed := open_columns(self._level.placed, even_if_as_many=not self._trail):
            kept, placed = narrowed
            times = np.ascontiguousarray(self._level.times.take(kept, axis=2))
            self._level = replace(self._level, times=times, placed=placed)
            self._columns = self._columns[kept]

    def _candidates(self, rule: Guide | Weights) -> Steps[Children]:
        """Ranks a piece at a time, so that a time limit is kept at any width."""
        level, pieces = self._level, []
        wanted = level.placed.size if self.samples else self.width + 1
        if len(level.nodes) <= PIECE:
            return self._children(level, slice(None), rule, wanted)
        for first in range(0, len(level.nodes), PIECE):
            if first:
                yield PAUSE
            nodes = slice(first, first + PIECE)
            piece = replace(level, nodes=level.nodes[nodes], placed=level.placed[nodes])
            keys, children = self._children(piece, nodes, rule, wanted)
            pieces.append((keys, children + 2 * first * len(self._columns)))
            if sum(len(keys) for keys, _ in pieces) > 2 * wanted:
                keys, children = map(np.concatenate, zip(*pieces, strict=True))
                pieces = [_lowest(keys, children, wanted)]
        keys, children = map(np.concatenate, zip(*pieces, strict=True))
        return keys, children

    def _children(self, piece: Level, nodes: slice, rule: Guide | Weights, wanted: int) -> Children:
        if isinstance(rule, Guide):
            return self._call(expand, piece, rule, wanted)
        pricing = Pricing(rule.idle, rule.bound, self._prices(rule), self._credits[nodes])
        return self._call(score_children, piece, pricing, wanted)

    def _prices(self, weights: Weights) -> Ints:
        return weights.prices[self._level.end].take(self._columns)

    def _kept(self, keys: Values, children: Ints) -> Children:
        if len(keys) <= self.width:
            return keys, children
        if not self.samples:
            return _lowest(keys, children, self.width)
        step = ceil(len(keys) / self.width)
        return keys[step // 2 :: step], children[step // 2 :: step].copy()

    def _grow(self, children: Ints, rule: Guide | Weights) -> None:
        self._trail.append((children, self._columns))
        nodes, placed = self._call(grow, self._level, children)
        self._level = replace(self._level, nodes=nodes, placed=placed)
        if isinstance(rule, Weights):
            parent = children // (2 * len(self._columns))
            column = children // 2 - parent * len(self._columns)
            self._credits = self._credits.take(parent) + self._prices(rule).take(column)

    def _find_leader(self, scores: Values | None) -> Leader:
        nodes, finished = self._level.nodes, len(self.found) == self.jobs
        if scores is None or finished:
            scores = machine_bounds(self.root.totals, nodes).max(axis=1)
        self._leader = int(np.argmin(scores))
        steps = np.fromiter(self._steps_back(), np.int32)[::-1] if finished else None
        return self.leader(nodes[self._leader, None], steps)

    def _steps_back(self) -> Iterator[int]:
        node = self._leader
        for children, columns in reversed(self._trail):
            child = int(children[node])
            node, column = divmod(child // 2, len(columns))
            yield 2 * columns[column] + child % 2


def _lowest(keys: Values, children: Ints, count: int) -> Children:
    """Returns the children with the `count` lowest keys. Among equal keys, the first win."""
    bar = kth_lowest(keys, count - 1)
    kept = (keys <= bar).nonzero()[0]
    if surplus := len(kept) - count:
        wanted = keys.take(kept) < bar
        wanted[(~wanted).nonzero()[0][:-surplus]] = True
        kept = kept[wanted]
    return keys.take(kept), children.take(kept)
