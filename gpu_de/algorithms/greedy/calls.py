"""What searches ask of an engine for their trajectories, besides a stretch of work."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.greedy.trajectories import BEST, WORKING, Trajectories
from gpu_de.algorithms.search import Batch

LONGEST_CALL = 0.1  # Seconds.


def take_steps(engine: Engine, trajectories: Trajectories, steps: int) -> Iterator[int]:
    """Each trajectory takes exactly so many, in short calls. It yields as `Engine.jointly` does."""
    short, no_history = trajectories.lasting(LONGEST_CALL), trajectories.no_history
    yield from engine.jointly(partial(engine.iterate, short, steps, no_history))
    while short.state["owed"].any():
        yield from engine.jointly(partial(engine.iterate, short, 0, no_history))


def cut_short(engine: Engine, trajectories: Trajectories) -> None:
    """A trajectory that is still in iteration 0 keeps its working sequence, if that is its best.

    That sequence holds every job: those that it has not placed yet follow the others.
    """
    state, sequences = trajectories.state, trajectories.sequences
    if state["iteration"].all():
        return
    values = values_of(engine, trajectories, sequences[:, WORKING])
    better = (state["iteration"] == 0) & (values < state["best"])
    state["best"][better] = values[better]
    sequences[better, BEST] = sequences[better, WORKING]


def values_of(
    engine: Engine, owners: Batch | Trajectories, sequences: NDArray[np.int32]
) -> NDArray[np.int64]:
    """The value or the point of a sequence for each run or trajectory, on its own instance."""
    found = np.empty((len(sequences), *owners.models[0].value_shape), np.int64)
    for number in np.unique(owners.instance):
        own = owners.instance == number
        found[own] = engine.values(owners.models[number], sequences[own])
    return found
