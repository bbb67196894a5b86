"""A pass of the plain makespan's beam (Libralesso et al. 2022), which grows from both ends."""

from collections.abc import Generator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.beam.columns import COLUMNS
from gpu_de.algorithms.beam.guides import GUIDES
from gpu_de.algorithms.beam.level import EITHER
from gpu_de.algorithms.engine import Engine

MEMORY = 1 << 29
MAX_LEVEL_CELLS = 1 << 30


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
    """It yields as `Descent.descend` does. `bound_weight` multiplies the guide's own."""
    guide_at, beam = GUIDES[guide](times), engine.descent(times, width, incumbent)
    rules = (
        (depth % 2 if guide == "taper" else EITHER, guide_at(depth).scaled(bound_weight))
        for depth in range(len(times))
    )
    if not (halfway := (yield from beam.descend(islice(rules, len(times) // 2)))):
        return Pass(incumbent, None, beam.exhaustive, incumbent)
    if not (best := (yield from beam.descend(rules))):
        return Pass(incumbent, None, beam.exhaustive, halfway.bound)
    return Pass(best.bound, best.sequence, beam.exhaustive, halfway.bound)
