"""The blocks of search by insertion: first orders, NEH, and the steps of iterated greedy."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Jobs, Ticks, Values
from gpu_de.engines.engine import Engine
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.greedy import BEST, WORKING, GreedyStates
from gpu_de.primitives.greedy_steps import iterate
from gpu_de.primitives.step import Step
from gpu_de.problem.model import Model

LONGEST_CALL = 0.1  # Seconds.


def neh_order(model: Model) -> NDArray[np.intp]:
    """Sorts the jobs by origin. Then long jobs go first or, for a sum, short and heavy ones."""
    lengths, criterion = model.shop.job_lengths, model.criterion
    rank = lengths / (criterion.weights + 1e-9) if model.objective.summed else -lengths
    return np.lexsort((rank, criterion.origins))


def slope_order(model: Model) -> NDArray[np.intp]:
    return by_slope(model.times)


def by_slope(times: Ticks) -> NDArray[np.intp]:
    """Sorts the jobs by Palmer's rule: those whose times rise most along the machines go first."""
    machines = times.shape[1]
    places = 2 * np.arange(machines, dtype=np.int64) + 1 - machines
    return np.argsort(-(times @ places), kind="stable")


def neh_states(batch: Batch, **settings: Any) -> GreedyStates:
    """Returns a state for each run, which inserts the jobs in NEH's order."""
    order = np.stack([neh_order(model) for model in batch.models])
    return GreedyStates.begin(batch, order[batch.instance, None], placed=1, **settings)


def take_steps(engine: Engine, greedy: GreedyStates, steps: int) -> Iterator[Step]:
    """Advances each state by exactly so many steps, in calls that are short."""
    greedy = greedy.start_call(min(LONGEST_CALL, engine.longest_call))
    yield from engine.submit(iterate, greedy, steps, greedy.no_history)
    while greedy.column("owed").any():
        greedy = replace(greedy, seconds=min(LONGEST_CALL, engine.longest_call))
        yield from engine.submit(iterate, greedy, 0, greedy.no_history)


def cut_short(engine: Engine, greedy: GreedyStates) -> None:
    """A search that is still in iteration 0 keeps its working sequence, if that is its best.

    That sequence holds every job: those that it has not placed yet follow the others.
    """
    state, sequences = greedy.state, greedy.sequences
    if state["iteration"].all():
        return
    values = values_of(engine, greedy, sequences[:, WORKING])
    better = (state["iteration"] == 0) & (values < state["best"])
    state["best"][better] = values[better]
    sequences[better, BEST] = sequences[better, WORKING]


def values_of(engine: Engine, owners: Batch | GreedyStates, sequences: Jobs) -> Values:
    """Returns the value or the point of a sequence for each run or state, on its own instance."""
    found = np.empty((len(sequences), *owners.models[0].value_shape), np.int64)
    for number in set(owners.instance.tolist()):
        own = owners.instance == number
        found[own] = engine.values(owners.models[number], sequences[own])
    return found
