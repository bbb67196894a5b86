"""What a variant proposes for each individual."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gpu_de.algorithms.arrays import Array


class Difference(NamedTuple):
    """The term `weight * (x[plus] - x[minus])` of a donor. Weights are fixed point, within ±2."""

    weight: Array | int
    plus: Array
    minus: Array


@dataclass(frozen=True)
class Proposal:
    """How each trial is to be made. Arrays are int32, and broadcast to (runs, population).

    Members are rows of `Population.pool`.
    """

    base: Array
    differences: Sequence[Difference]
    rate: Array | int  # CR, in fixed point
    exponential: bool = False
    note: Array | None = None  # Anything that `learn` wants to know again.
