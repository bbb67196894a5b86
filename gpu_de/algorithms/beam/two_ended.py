"""Passes of the classic problem's beam (Libralesso et al. 2022), which grows from both ends."""

from collections.abc import Iterator
from functools import partial

from gpu_de.algorithms.beam.guides import GUIDES
from gpu_de.algorithms.beam.linear_guide import LinearGuide
from gpu_de.arrays import Ints
from gpu_de.engines.engine import Engine
from gpu_de.primitives.forward_pass import Found
from gpu_de.primitives.step import Steps
from gpu_de.primitives.two_ended import COLUMNS, EITHER
from gpu_de.primitives.two_ended_pass import Rule
from gpu_de.primitives.work import bounding_level_work, priced_level_work
from gpu_de.problem.shops.recurrence import makespans

MEMORY = 1 << 29
MAX_LEVEL_CELLS = 1 << 30
TIME_BITS = 15  # In a priced pass, longer times lose their last bits until it has its sequence.


def widest_two_ended(jobs: int, machines: int) -> int:
    """Returns the width at which a pass still fits its memory, and a level is still short."""
    node_bytes = 32 * machines + 7 * (jobs + COLUMNS) + 100
    return max(1, min(MEMORY // node_bytes, MAX_LEVEL_CELLS // ((jobs + COLUMNS) * machines)))


def bounded_pass(
    engine: Engine, times: Ints, guide: str, width: int, incumbent: int, bound_weight: float = 1
) -> Steps[Found]:
    """Does a pass that prunes by the incumbent. `bound_weight` multiplies the guide's own."""
    (jobs, machines), guide_at = times.shape, GUIDES[guide](times)
    in_turn = guide == "taper"  # It grows its two ends in turn.
    work_of = partial(bounding_level_work, machines, 3 if in_turn else 2)

    def rules(depths: range) -> Iterator[Rule]:
        for depth in depths:
            yield depth % 2 if in_turn else EITHER, guide_at(depth).scaled(bound_weight)

    beam = engine.beam_pass(times, width, incumbent)
    halfway = yield from beam.descend(rules(range(jobs // 2)), work_of)
    if not halfway:
        return Found(incumbent, None, beam.exhaustive, incumbent)
    best = yield from beam.descend(rules(range(jobs // 2, jobs)), work_of)
    if not best:
        return Found(incumbent, None, beam.exhaustive, halfway.bound)
    return Found(best.bound, best.sequence, beam.exhaustive, halfway.bound)


def priced_pass(
    engine: Engine, times: Ints, width: int, strict: bool = False, turn_factor: float = 1
) -> Steps[Found]:
    """Does a pass with the linear guide. It prunes nothing, and so always ends with a sequence."""
    dropped = max(0, int(times.max(axis=0).sum()).bit_length() - TIME_BITS)
    short = times >> dropped
    guide, beam = LinearGuide(short, width, strict, turn_factor), engine.beam_pass(short, width)
    node, work_of = beam.root.nodes, partial(priced_level_work, times.shape[1], width)
    for first in range(0, len(times), guide.period):
        weights, depths = guide.at(first, node), range(first, len(times))[: guide.period]
        rules = [(guide.end_at(depth), weights) for depth in depths]
        leader = yield from beam.descend(rules, work_of)
        assert leader
        node, _, sequence = leader
    assert sequence is not None
    return Found(int(makespans(times, sequence)), sequence, beam.exhaustive and not dropped)
