"""The passes of both beams on a card. kernels/cuda/level.cuh is the other side.

The card chooses each level's nodes itself. So the host asks for many levels at once, and only then
reads how large they were.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Array, Ints
from gpu_de.engines.cuda.calls import Call, Returned, WaitFor
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.geometry import WARP, Geometry, Limits, beam_geometry, selection_geometry
from gpu_de.primitives.forward_pass import ForwardGuides, Found, hash_words
from gpu_de.primitives.prefixes import OpenJobs, Prefixes
from gpu_de.primitives.step import Step, Steps
from gpu_de.primitives.two_ended import Guide, Weights, sequence_of
from gpu_de.primitives.two_ended_pass import BeamPass, Leader, Rule, WorkOf
from gpu_de.primitives.work import forward_level_step
from gpu_de.problem.model import Model
from gpu_de.problem.shops.shop import Property

# The levels between two reads. Wide ones are fewer, so that a time limit is kept.
NARROW_LEVELS, WIDE_LEVELS, WIDE_CELLS = 16, 4, 1 << 24
# One block takes so many in about the time that the launches of several blocks' phases would cost.
KEYS_PER_BLOCK, SORTED_PER_BLOCK = 8192, 2048
MOST_PHASED_BLOCKS = 128
BLOCKS_PER_MULTIPROCESSOR = 16
KEY_BYTES, GUIDE_BYTES = 8, 4  # The high half of a key is its guide.
BAR_WORDS = 4


class _Levels:
    """The arrays of a pass, and the calls that are yet to be made on them."""

    def __init__(self, card: Card, jobs: int, width: int, root: Ints, score: int = 0) -> None:
        self.card, self.jobs, self.width, self.depth = card, jobs, width, 0
        limits = card.limits
        self.counts = np.zeros((jobs + 1, 2), np.int32)  # The nodes and children of each level.
        self.counts[0, 0] = self.most_nodes = 1
        self.score, self.node = np.zeros(1, np.int64), root.copy()  # The leader's, as are `steps`.
        self.steps = np.zeros(jobs, np.int32)
        self._counts = Returned(self.counts)

        self._held: list[Array] = []
        self._own: tuple[Any, ...] = root, np.arange(jobs, dtype=np.int16), np.full(1, score)
        shapes = ((width, len(root)), np.int32), ((width, jobs), np.int16), (width, np.int64)
        self._pair = [tuple(self.room(*each) for each in shapes) for _ in range(2)]
        keys, trail = self.room((width, jobs), np.int64), self.room((jobs, width), np.int32)
        self._shared = keys, self.room(width, np.int32), trail

        self._choose, self._review = (selection_geometry(limits, k) for k in ("choose", "review"))
        most_blocks = _phased_blocks(width * jobs, KEYS_PER_BLOCK)
        self._totals = self.room(MOST_PHASED_BLOCKS, np.int64)
        self._bars = self.room((KEY_BYTES, BAR_WORDS), np.int64)
        self._tallies = self.room((2, most_blocks, self._choose.threads), np.int32)
        self._calls: list[Call] = []

    def hold(self, array: Array) -> int:
        """Keeps an array on the card, and returns its address, which is quicker to pass."""
        self._held.append(array)
        return array.data.ptr

    def room(self, shape: int | tuple[int, ...], dtype: type) -> int:
        return self.hold(self.card.xp.empty(shape, dtype))

    def at_a_time(self, machines: int) -> int:
        return WIDE_LEVELS if self.width * self.jobs * machines > WIDE_CELLS else NARROW_LEVELS

    def rank(self, geometry: Geometry, *own: Any) -> None:
        """A warp for each node writes the keys of its children."""
        self._spread(geometry, self.most_nodes * WARP, own)

    def choose(self, key_bytes: int, samples: bool = False) -> None:
        keys = self.most_nodes * (self.jobs - self.depth)
        own = key_bytes, int(samples), self._bars, self._tallies
        self.in_phases(self._choose, _phased_blocks(keys, KEYS_PER_BLOCK), key_bytes + 2, *own)
        self.most_nodes = min(keys, self.width)

    def in_phases(self, geometry: Geometry, blocks: int, phases: int, *own: Any) -> None:
        """Adds a kernel that works in phases, as kernels/cuda/phases.cuh describes."""
        step = phases if blocks == 1 else 1
        for first in range(0, phases, step):
            self._add(geometry, blocks, (first, first + step, self._totals, *own))

    def grow(self, geometry: Geometry, *own: Any) -> None:
        """A thread for each new node, and for some of its open jobs, makes the next level."""
        self._spread(geometry, self.most_nodes * ceil((self.jobs - self.depth) / WARP), own)
        self._own = self._pair[self.depth % 2]
        self.depth += 1

    def review(self, wait_for: WaitFor, rivals: int) -> Iterator[Step]:
        """Makes the calls. Then `counts` is up to date, and the leader is one of so many nodes."""
        leader = map(Returned, (self.score, self.node, self.steps))
        self._add(self._review, 1, (rivals, len(self.node), *leader))
        calls, self._calls = self._calls, []
        yield from wait_for(calls)
        self.most_nodes = int(self.counts[self.depth, 0])

    def _spread(self, geometry: Geometry, threads: int, own: tuple[Any, ...]) -> None:
        most = BLOCKS_PER_MULTIPROCESSOR * self.card.limits.multiprocessors
        self._add(geometry, min(ceil(threads / geometry.threads), most), own)

    def _add(self, geometry: Geometry, blocks: int, own: tuple[Any, ...]) -> None:
        sizes = self._counts, self.jobs, self.depth, self.width
        level = *sizes, *self._own, *self._pair[self.depth % 2], *self._shared
        self._calls.append(Call(geometry, blocks, level + own))


def beam_geometries(limits: Limits, model: Model) -> list[Geometry]:
    """Returns the kernels of the beam that suits a problem."""
    kernels = ["choose", "review"]
    if model.has(Property.CLASSIC):
        own = [
            beam_geometry(limits, k, model.machines) for k in ("expand", "score_children", "grow")
        ]
    else:
        own = [beam_geometry(limits, k, model.machines, model) for k in ("extend", "append_jobs")]
        kernels.append("thin")
    return own + [selection_geometry(limits, kernel) for kernel in kernels]


def _phased_blocks(items: int, per_block: int) -> int:
    return min(ceil(items / per_block), MOST_PHASED_BLOCKS)


class CudaBeamPass(BeamPass):
    def __init__(
        self, card: Card, wait_for: WaitFor, times: Ints, width: int, incumbent: int, samples: bool
    ) -> None:
        super().__init__(times, width, incumbent, samples)
        xp, limits, root, machines = card.xp, card.limits, self.root, times.shape[1]
        node = np.zeros(root.nodes.size + 1, np.int32)  # Its credits come last.
        self._levels = _Levels(card, self.jobs, width, node, int(root.totals.max()))
        self._at_a_time, self._wait_for = self._levels.at_a_time(machines), wait_for
        self._tables = [self._levels.hold(xp.asarray(each)) for each in (root.times, root.totals)]
        self._ends = self._levels.room(width, np.int32)
        geometry = partial(beam_geometry, limits, machines=machines)
        self._expand, self._score, self._grow = map(geometry, ("expand", "score_children", "grow"))

    def descend(self, rules: Iterable[Rule], work_of: WorkOf) -> Steps[Leader | None]:
        levels, rules = self._levels, iter(rules)
        leaders_credits = int(levels.node[-1])
        while some := list(islice(rules, self._at_a_time)):
            for end, rule in some:
                self._add_level(end, rule, leaders_credits)
            yield from levels.review(self._wait_for, self.width)
            for end, _ in some:
                nodes, found = levels.counts[len(self.found)].tolist()
                yield self.count(nodes, end, found, work_of)
                if not found:
                    return None
        node = levels.node[:-1].reshape(self.root.nodes.shape).copy()
        return self.leader(node, levels.steps if levels.depth == self.jobs else None)

    def _add_level(self, end: int, rule: Guide | Weights, leaders_credits: int) -> None:
        levels, own = self._levels, (*self._tables, end, self._ends)
        if isinstance(rule, Guide):
            levels.rank(self._expand, *own, rule.values(), self.root.incumbent)
            levels.choose(KEY_BYTES, self.samples)
            levels.grow(self._grow, *own, 0)
        else:
            prices, credit = rule.prices[end], rule.offset - leaders_credits
            levels.rank(self._score, *own, rule.idle, rule.bound, prices, credit)
            levels.choose(GUIDE_BYTES)
            levels.grow(self._grow, *own, prices)


def forward_pass(
    card: Card, wait_for: WaitFor, model: Model, guides: ForwardGuides, width: int, by_guide: bool
) -> Steps[Found]:
    """Does a pass of gpu_de/primitives/forward_pass.py that has too many jobs for a proof."""
    limits = card.limits
    root = np.pad(Prefixes.root(model).nodes[0], (0, 1))  # Its hash comes last.
    levels, thin = _Levels(card, model.jobs, width, root), selection_geometry(limits, "thin")
    *tables, hashes = card.tables(model, _forward_tables)
    extend = beam_geometry(limits, "extend", model.machines, model)
    append_jobs = beam_geometry(limits, "append_jobs", model.machines, model)
    rooms = levels.room((2, width), np.int64), levels.room(16 * width, np.int32)

    while depths := range(levels.depth, model.jobs)[: levels.at_a_time(model.machines)]:
        for guide in map(guides, depths):
            levels.rank(extend, *tables, guide.values(), guide.prices)
            levels.choose(GUIDE_BYTES)
            merges = (levels.most_nodes - 1).bit_length()
            blocks = _phased_blocks(levels.most_nodes, SORTED_PER_BLOCK)
            levels.in_phases(thin, blocks, merges + 4, merges, len(root), hashes, *rooms)
            levels.grow(append_jobs, *tables, hashes)
        yield from levels.review(wait_for, 1 if by_guide else width)
        for depth in depths:
            yield forward_level_step(model, depth, int(levels.counts[depth, 0]))
    return Found(int(levels.score[0]), sequence_of(levels.steps), exhaustive=False)


def _forward_tables(model: Model) -> list[NDArray[Any]]:
    return [*OpenJobs.of(model, np.arange(model.jobs))[1:], hash_words(model.jobs)]
