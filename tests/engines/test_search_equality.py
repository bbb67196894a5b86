"""Every engine gives the trajectories and beams of the NumPy engine, and so its outcomes."""

from functools import cache

import numpy as np
import pytest

from gpu_de.algorithms.beam import two_ended
from gpu_de.algorithms.beam.two_ended import beam_pass
from gpu_de.algorithms.greedy.trajectories import Trajectories, temperature_of
from gpu_de.algorithms.hybrid import hybrid
from gpu_de.engines.array.engine import NumpyEngine
from gpu_de.problem.model import Model
from gpu_de.solving.survey import differences
from tests.engines.test_equality import batch_of, outcome_of

EVERYTHING = {"descent": 1, "partial_descent": 1, "idle_ties": 1}
# jobs, machines, the largest time, the jobs placed at first, steps, settings
SEARCHES = [
    (1, 1, 9, 1, 6, "descent"),
    (9, 3, 3, 1, 60, " ".join(EVERYTHING)),
    (37, 7, 99, 30, 70, "descent"),
    (37, 7, 6000, 1, 60, "idle_ties descent"),  # It outgrows 16 bits on the way.
    (70, 35, 10**7, 68, 8, " ".join(EVERYTHING)),
    (300, 2, 99, 297, 25, "descent idle_ties"),
    (5, 70, 99, 1, 20, " ".join(EVERYTHING)),
]


def iterated(engine, case, calls):
    jobs, machines, largest, placed, steps, flags = case
    batch = batch_of(jobs, machines, largest, 2)
    sequences = np.random.default_rng(0).random((2, 1 + 2 * (jobs < 10), jobs)).argsort()
    settings = dict.fromkeys(flags.split(), 1) | {"temperature": temperature_of(batch.models[0], 2)}
    trajectories = Trajectories.begin(
        batch, sequences, placed, removed=3, last_iteration=5, **settings
    )
    history = np.zeros((len(trajectories.state), steps), np.int64)
    with engine.active():
        for part in np.array_split(history, calls, axis=1):
            own = np.zeros(part.shape, np.int64)
            engine.iterate(trajectories, part.shape[1], own)
            part[...] = own
    return (
        trajectories.state.tolist(),
        trajectories.sequences.tolist(),
        [row[row > 0].tolist() for row in history],
    )


@cache
def expected_trajectories(case):
    return iterated(NumpyEngine(), case, calls=1)


@pytest.mark.parametrize("case", SEARCHES, ids=str)
def test_trajectories_equal_numpys_wherever_a_call_ends(engine, case):
    assert iterated(engine, case, calls=3) == expected_trajectories(case)


def passed(engine, jobs, machines, largest, guide, width, slack):
    times = batch_of(jobs, machines, largest, 1).times[0]
    incumbent = int(NumpyEngine().values(Model.of_times(times), np.arange(jobs)[None])[0] * slack)
    steps, levels = beam_pass(engine, times, guide, width, incumbent), []
    with engine.active():
        while True:
            try:
                levels.append(next(steps))
            except StopIteration as end:
                return levels, end.value._replace(sequence=np.asarray(end.value.sequence).tolist())


@pytest.mark.parametrize("guide", ["walpha", "gap", "taper"])
@pytest.mark.parametrize(
    "case",
    [
        (1, 1, 9, 1, 2),
        (7, 5, 2, 200, 1),
        (37, 7, 99, 9, 0.93),
        (37, 7, 10**7, 5, 1),
        (70, 35, 99, 3, 1),
    ],
    ids=str,
)
def test_a_pass_of_the_beam_equals_numpys(engine, guide, case):
    arguments = (*case[:3], guide, *case[3:])
    assert passed(engine, *arguments) == passed(NumpyEngine(), *arguments)


def test_a_level_in_pieces_gives_the_same_pass(engine, monkeypatch):
    arguments = (12, 5, 9, "walpha", 20, 1)
    whole = passed(NumpyEngine(), *arguments)
    monkeypatch.setattr(two_ended, "PIECE", 7)
    levels, *found = passed(engine, *arguments)
    assert 0 in levels
    assert (list(filter(None, levels)), *found) == whole


@pytest.mark.parametrize(
    ("algorithm", "generations"),
    [
        ("neh", 0),
        ("ig", 6),
        ("beam", 4),
        ("hybrid:population=3", 8),
        ("jade:population=3,init=neh,local_search=insertion,local_search_period=2", 3),
    ],
)
def test_outcomes_equal_numpys(engine, algorithm, generations, monkeypatch):
    monkeypatch.setattr(hybrid, "FIRST_SLICE", 20_000)
    batch = batch_of(9, 7, 99, 2)
    found = outcome_of(engine, algorithm, batch, generations)
    assert not differences(found, outcome_of(NumpyEngine(), algorithm, batch, generations))
