"""Insertions and swaps on any problem, by evaluating every candidate in full.

kernels/common/insertion.h finds the same with far less work, and so does taillard.py.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.problem.model import Model
from gpu_de.problem.setups import FIRST

Jobs = NDArray[np.int32]
Numbers = NDArray[np.int64]
Evaluate = Callable[[Model, Jobs, Numbers], Numbers]  # As `move_values`.
CELLS, FEWEST_MOVES = 1 << 23, 256  # Moves x positions x machines at a time, and moves.


class Move(NamedTuple):
    source: int
    target: int
    swaps: bool = False  # With the job at the target. Otherwise it is inserted there.

    def applied(self, sequence: Jobs) -> Jobs:
        return neighbours(sequence, np.array([self]))[0]


def move_values(model: Model, sequence: Jobs, moves: Numbers) -> Numbers:
    """The value of the sequence after each of the moves (count, 3)."""
    return np.concatenate(list(move_values_in_parts(model, sequence, moves)))


def move_values_in_parts(model: Model, sequence: Jobs, moves: Numbers) -> Iterator[Numbers]:
    size = max(FEWEST_MOVES, CELLS // (len(sequence) * model.machines))
    for first in range(0, len(moves), size):
        yield model.values(neighbours(sequence, moves[first : first + size]))


def best_position(
    model: Model, sequence: Jobs, job: int, by_idle: bool, evaluate: Evaluate = move_values
) -> int:
    """The first position of least value. `by_idle` breaks ties by the least `_delay`.

    Parallel machines have no front that could be delayed, so it does nothing there.
    """
    moves = np.array([Move(len(sequence), target) for target in range(len(sequence) + 1)])
    values = evaluate(model, np.append(sequence, job), moves)
    tied = np.flatnonzero(values == values.min())
    if model.parallel or not by_idle:
        return int(tied[0])
    return int(tied[_delays(model, sequence, job)[tied].argmin()])


def best_move(
    model: Model,
    sequence: Jobs,
    sources: range,
    reach: int,
    swap_reach: int,
    evaluate: Evaluate = move_values,
) -> tuple[int, Move]:
    """The first move of least value, by at most these distances, and that value."""
    moves, count = [Move(0, 0)], len(sequence)
    for source in sources:
        moves += [Move(source, to) for to in range(source + 1, min(source + reach + 1, count))]
        moves += [Move(source, to) for to in range(source - 1, max(source - reach - 1, -1), -1)]
        moves += [
            Move(source, to, True) for to in range(source + 2, min(source + swap_reach + 1, count))
        ]
    values = evaluate(model, sequence, np.array(moves))
    return int(values.min()), moves[values.argmin()]


def neighbours(sequence: Jobs, moves: NDArray[np.int64]) -> Jobs:
    """The sequence after each of the moves (count, 3), whose columns are the fields of `Move`."""
    source, target, swaps = moves.T[..., None]
    position = np.arange(len(sequence))
    closed_up = (
        position
        + (source <= position) * (position < target)
        - (target < position) * (position <= source)
    )
    others = np.where(swaps, np.where(position == source, target, position), closed_up)
    return sequence[np.where(position == target, source, others)]


def _delays(model: Model, sequence: Jobs, job: int) -> NDArray[np.int64]:
    """For each position: how much later, over all machines, the front is once the new job and the
    one after it have passed.
    """
    old = np.vstack([model.empty_front(), model.schedule(sequence)[1]])
    new = model.append(old, np.append(FIRST, sequence), job)[1]
    new[:-1] = model.append(new[:-1], job, sequence)[1]
    return (new - np.vstack([old[1:], old[-1:]])).sum(axis=1)
