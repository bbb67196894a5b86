"""A pass of the two-ended beam with gpu-de's linear guide, in which each job has a price."""

from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.beam.linear_guide import LinearGuide
from gpu_de.algorithms.beam.two_ended import Pass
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
    guide, beam = LinearGuide(short, width, strict), engine.descent(short, width)
    node = beam.root.nodes
    for first in range(0, len(times), guide.period):
        weights, depths = guide.at(first, node), range(first, len(times))[: guide.period]
        leader = yield from beam.descend((guide.end_at(depth), weights) for depth in depths)
        assert leader
        node, _, sequence = leader
    assert sequence is not None
    return Pass(int(makespans(times, sequence)), sequence, beam.exhaustive and not dropped)
