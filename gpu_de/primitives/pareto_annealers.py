"""Simulated annealing on a weighted sum, which offers all that it meets to a front.

`anneal_front` is the readable definition; kernels/common/pareto_annealer.h is the other form.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Jobs, Values
from gpu_de.primitives.dice import acceptance_thresholds, dice_of
from gpu_de.primitives.fronts import FrontSlots, weighted_sums
from gpu_de.primitives.moves import neighbours
from gpu_de.problem.model import Model
from gpu_de.problem.objectives import MOST_OBJECTIVES

NEIGHBOURS = 32  # Of a step.
SOURCE, SCALE, TARGET, SWAPS, THRESHOLD = range(5)  # The draws.

# `member` and `step` pick the dice, and the temperature is in fixed point. `sum` is the weighted
# sum of the annealer's sequence.
PARETO_ANNEALER = np.dtype(
    [
        ("weights", np.float64, MOST_OBJECTIVES),
        *((name, np.int64) for name in ("run", "member", "step", "temperature", "sum")),
    ]
)


@dataclass(frozen=True)
class ParetoAnnealers:
    """Annealers on the host, each with a front of its own. Their problem has two jobs or more."""

    model: Model
    seed: int
    state: NDArray[Any]  # (annealers,) of PARETO_ANNEALER
    sequences: Jobs  # (annealers, jobs)
    fronts: FrontSlots

    @classmethod
    def at(
        cls, model: Model, seed: int, state: Any, sequences: Jobs, points: Values, slots: int
    ) -> "ParetoAnnealers":
        """Returns annealers whose fronts hold just their sequences, which have these points."""
        state["sum"] = weighted_sums(state["weights"], points)
        fronts = FrontSlots.empty(np, len(state), slots, points.shape[1], model.jobs, NEIGHBOURS)
        fronts.points[:, 0], fronts.rows[:, 0], fronts.notes[:, 0] = points, sequences, 1
        return cls(model, seed, state, sequences, fronts)


def anneal_front(annealers: ParetoAnnealers, steps: int) -> None:
    """Takes so many steps. In each, an annealer moves to the neighbour whose sum less its
    acceptance threshold is least, unless that is above the annealer's own sum.
    """
    state, sequences = annealers.state, annealers.sequences
    each = np.arange(len(state))
    for _ in range(steps):
        drawn = [_draw(annealers.seed, one, annealers.model.jobs) for one in state]
        moves, thresholds = map(np.array, zip(*drawn, strict=True))
        candidates = np.array(list(map(neighbours, sequences, moves)))
        points = annealers.model.values(candidates).reshape(len(state), NEIGHBOURS, -1)
        annealers.fronts.offer(np, points, candidates)

        sums = weighted_sums(state["weights"][:, None], points)
        energies = sums - thresholds
        best = energies.argmin(axis=1)
        accepted = energies[each, best] <= state["sum"]
        sequences[accepted] = candidates[each, best][accepted]
        state["sum"][accepted] = sums[each, best][accepted]
        state["step"] += 1


def _draw(seed: int, annealer: Any, jobs: int) -> tuple[Jobs, Values]:
    """Draws moves and their acceptance thresholds.

    Short moves succeed most often, so each doubling of the reach is equally likely.
    """
    dice = dice_of(seed, annealer, "step", NEIGHBOURS)
    source = dice.below(SOURCE, jobs)
    reach = 4 << dice.below(SCALE, max(1, (jobs - 1).bit_length() - 1))
    low, high = np.maximum(source - reach, 0), np.minimum(source + reach, jobs - 1)
    other = low + dice.below(TARGET, high - low)
    moves = np.stack([source, other + (other >= source), dice.below(SWAPS, 2)], axis=-1)
    return moves[0], acceptance_thresholds(dice, THRESHOLD, annealer["temperature"])
