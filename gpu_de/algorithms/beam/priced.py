"""A pass of the two-ended beam with gpu-de's linear guide, in which each job has a price."""

from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.arrays import Array, to_host
from gpu_de.algorithms.beam.level import Level, Pricing
from gpu_de.algorithms.beam.linear_guide import LinearGuide, Weights
from gpu_de.algorithms.beam.two_ended import Children, Pass, TwoEndedBeam
from gpu_de.algorithms.engine import Engine
from gpu_de.problem.makespan import makespans

TIME_BITS = 15  # Longer times lose their last bits, until a pass has its sequence.


def level_cycles(width: int, machines: int, children: int) -> int:
    """What a level takes on a typical core."""
    by_node, by_child = width * (250 + 11 * machines), children * (machines + 8) // 8
    return children and 3 * 10**5 + by_node + by_child


def priced_pass(
    engine: Engine, times: NDArray[np.int32], width: int, strict: bool = False
) -> Generator[int, None, Pass]:
    """As `beam_pass`, but it prunes nothing, and so always ends with a sequence."""
    dropped = max(0, int(times.max(axis=0).sum()).bit_length() - TIME_BITS)
    short = times >> dropped
    guide, beam = LinearGuide(short, width, strict), TwoEndedBeam(engine, short, width)
    ledger, keys = _Ledger(engine), engine.xp.zeros(1, np.int64)
    for depth in range(len(times)):
        if depth % guide.period == 0:
            beam.drop_placed_jobs()
            best = int(keys.argmin())
            weights = guide.at(depth, to_host(beam.level.nodes[best : best + 1]))
            ledger.reprice(weights, beam.columns, best)
        keys, children = yield from beam.descend(guide.end_at(depth), ledger.appraise)
        ledger.credit(children, guide.end_at(depth))
    _, sequence = beam.best()
    return Pass(int(makespans(times, sequence)), sequence, beam.exhaustive and not dropped)


class _Ledger:
    """The present weights, and each node's credits: the prices that its jobs had when placed."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._credits = engine, engine.xp.zeros(1, np.int32)

    def reprice(self, weights: Weights, columns: NDArray[np.int64], best: int) -> None:
        """Guides now count from that of the best node, which keeps them within 32 bits."""
        xp = self._engine.xp
        self._idle, self._bound = xp.asarray(weights.idle), weights.bound
        self._prices = xp.asarray(weights.prices[:, columns].astype(np.int32, order="C"))
        offset = np.array(weights.offset).astype(np.int32)[()]
        self._credits = self._credits - self._credits[best] + offset

    def appraise(self, piece: Level, nodes: slice, wanted: int) -> Children:
        pricing = Pricing(self._idle, self._bound, self._prices[piece.end], self._credits[nodes])
        return self._engine.appraise(piece, pricing, wanted)

    def credit(self, children: Array, end: int) -> None:
        columns = self._prices.shape[1]
        parent = children // (2 * columns)
        column = children // 2 - parent * columns
        self._credits = self._credits.take(parent) + self._prices[end].take(column)
