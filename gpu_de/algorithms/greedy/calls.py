"""Two things that searches ask of an engine's trajectories, besides a stretch of work."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.greedy.trajectories import BEST, WORKING, Trajectories

LONGEST_CALL = 0.1  # Seconds.


def take_steps(engine: Engine, trajectories: Trajectories, steps: int) -> Iterator[int]:
    """Each trajectory takes exactly so many, in short calls. It yields as `Engine.jointly` does."""
    short, no_history = trajectories.lasting(LONGEST_CALL), trajectories.no_history
    yield from engine.jointly(partial(engine.iterate, short, steps, no_history))
    while short.state["owed"].any():
        yield from engine.jointly(partial(engine.iterate, short, 0, no_history))


def cut_short(engine: Engine, trajectories: Trajectories) -> None:
    """A trajectory that is still in iteration 0 makes its working sequence its best, if it is.

    That sequence holds every job: those that it has not placed yet follow the others.
    """
    state, sequences = trajectories.state, trajectories.sequences
    for number, model in enumerate(trajectories.models):
        unfinished = np.flatnonzero((state["iteration"] == 0) & (trajectories.instance == number))
        if not len(unfinished):
            continue
        values = engine.values(model, sequences[unfinished, WORKING])
        is_better = values < state["best"][unfinished]
        better = unfinished[is_better]
        state["best"][better] = values[is_better]
        sequences[better, BEST] = sequences[better, WORKING]
