"""Simulated annealing on a weighted sum, which offers all that it meets to a front.

`explore` is the readable definition; kernels/common/explore.h is the other form.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.dice import Dice
from gpu_de.algorithms.fixed_point import FRACTION_BITS, QUANTILES
from gpu_de.algorithms.greedy.moves import neighbours
from gpu_de.algorithms.greedy.trajectories import exponential_quantiles
from gpu_de.algorithms.pareto.fronts import Fronts
from gpu_de.algorithms.pareto.weights import weighted_sums
from gpu_de.problem.model import Model
from gpu_de.problem.objectives import MOST_OBJECTIVES

NEIGHBOURS = 32  # Of a step.
SOURCE, SCALE, TARGET, SWAPS, LUCK = range(5)  # The draws.

# `member` and `step` pick the dice, and the temperature is in fixed point. `sum` is the weighted
# sum of the explorer's sequence.
EXPLORER = np.dtype(
    [
        ("weights", np.float64, MOST_OBJECTIVES),
        *((name, np.int64) for name in ("run", "member", "step", "temperature", "sum")),
    ]
)


@dataclass(frozen=True)
class Explorers:
    """They live on the host, and each has a front of its own. There are at least two jobs."""

    model: Model
    seed: int
    state: NDArray[Any]  # (explorers,) of EXPLORER
    sequences: NDArray[np.int32]  # (explorers, jobs)
    fronts: Fronts


def explore(explorers: Explorers, steps: int) -> None:
    """A step takes the neighbour of least sum less its luck, unless that is above its own sum.

    Luck is an exponential draw times the temperature.
    """
    state, sequences = explorers.state, explorers.sequences
    each = np.arange(len(state))
    for _ in range(steps):
        drawn = [_draw(explorers.seed, one, explorers.model.jobs) for one in state]
        moves, luck = map(np.array, zip(*drawn, strict=True))
        candidates = np.array(list(map(neighbours, sequences, moves)))
        points = explorers.model.values(candidates)
        explorers.fronts.offer(np, points, candidates)

        sums = weighted_sums(state["weights"][:, None], points)
        energies = sums - (luck * state["temperature"][:, None] >> 2 * FRACTION_BITS)
        best = energies.argmin(axis=1)
        accepted = energies[each, best] <= state["sum"]
        sequences[accepted] = candidates[each, best][accepted]
        state["sum"][accepted] = sums[each, best][accepted]
        state["step"] += 1


def _draw(seed: int, explorer: Any, jobs: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Moves and their luck. Short moves succeed most often, so each doubling of the reach is
    equally likely.
    """
    step, first = int(explorer["step"]) % 2**32, int(explorer["member"]) * NEIGHBOURS
    dice = Dice(np, seed, np.array([explorer["run"]]), step, NEIGHBOURS, first)
    source = dice.below(SOURCE, jobs)
    reach = 4 << dice.below(SCALE, max(1, (jobs - 1).bit_length() - 1))
    low, high = np.maximum(source - reach, 0), np.minimum(source + reach, jobs - 1)
    other = low + dice.below(TARGET, high - low)
    moves = np.stack([source, other + (other >= source), dice.below(SWAPS, 2)], axis=-1)
    return moves[0], exponential_quantiles()[dice.below(LUCK, QUANTILES)[0]]
