"""Every engine gives the greedy and beams of the NumPy engine, and so its outcomes."""

from functools import cache

import numpy as np
import pytest

from gpu_de.algorithms.beam.two_ended import bounded_pass, priced_pass
from gpu_de.algorithms.exact import tree
from gpu_de.algorithms.exact.exact import Exact
from gpu_de.algorithms.hybrid import portfolio
from gpu_de.arrays import to_host
from gpu_de.engines.array import NumpyEngine
from gpu_de.engines.cpu import engine as cpu
from gpu_de.primitives import two_ended_pass
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.greedy import GreedyStates, temperature_of
from gpu_de.primitives.greedy_steps import iterate
from gpu_de.primitives.step import PAUSE
from gpu_de.problem.model import Model
from gpu_de.search.budget import Budget
from gpu_de.solving.engines import choose_engine
from gpu_de.solving.survey import differences
from tests.engines.test_equality import batch_of, on_fused_engines, outcome_of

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
    greedy = GreedyStates.begin(batch, sequences, placed, removed=3, last_iteration=5, **settings)
    history = np.zeros((len(greedy.state), steps, 2), np.int64)
    with engine.active():
        for part in np.array_split(history, calls, axis=1):
            own = np.zeros(part.shape, np.int64)
            engine.call(iterate, greedy, part.shape[1], own)
            part[...] = own
    return (
        greedy.state.tolist(),
        greedy.sequences.tolist(),
        [row[row > 0].tolist() for row in history],
    )


@cache
def expected_states(case):
    return iterated(NumpyEngine(), case, calls=1)


@pytest.mark.parametrize("case", SEARCHES, ids=str)
@on_fused_engines
def test_greedy_equal_numpys_wherever_a_call_ends(engine, case):
    assert iterated(engine, case, calls=3) == expected_states(case)


def passed(engine, *case):
    """The bounds of each level and the result. Where a pass pauses is up to its engine."""
    levels, found = with_pauses(engine, *case)
    return [level for level in levels if level != PAUSE], found


def with_pauses(engine, jobs, machines, largest, guide, width, slack):
    times = batch_of(jobs, machines, largest, 1).model.times
    incumbent = int(NumpyEngine().values(Model.of_times(times), np.arange(jobs)[None])[0] * slack)
    steps, levels = bounded_pass(engine, times, guide, width, incumbent), []
    if guide == "priced":
        steps = priced_pass(engine, times, width)
    with engine.active():
        while True:
            try:
                levels.append(next(steps))
            except StopIteration as end:
                return levels, end.value._replace(sequence=np.asarray(end.value.sequence).tolist())


@pytest.mark.parametrize("guide", ["walpha", "gap", "taper", "priced"])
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
@on_fused_engines
def test_a_pass_of_the_beam_equals_numpys(engine, guide, case):
    arguments = (*case[:3], guide, *case[3:])
    assert passed(engine, *arguments) == passed(NumpyEngine(), *arguments)


@pytest.mark.parametrize("guide", ["walpha", "priced"])
@pytest.mark.parametrize("step", [2, 7, 1000], ids="every {}th node".format)
def test_a_bar_from_a_sample_gives_the_same_pass(guide, step, monkeypatch):
    monkeypatch.setattr(cpu, "SAMPLED_LEVEL", 2)
    monkeypatch.setattr(cpu, "SAMPLE_STEP", step)
    arguments = (40, 6, 9, guide, 300, 1)
    assert passed(choose_engine("fused", "cpu"), *arguments) == passed(NumpyEngine(), *arguments)


@on_fused_engines
def test_a_priced_pass_equals_numpys_where_times_take_all_15_bits(engine):
    times = np.random.default_rng(0).integers(0, 2, (70, 7), np.int32) * (2**15 // 7)
    found, expected = (
        outcome_of(e, "beam:guide=priced", batch_from(times), 3) for e in (engine, NumpyEngine())
    )
    assert not differences(found, expected)


@pytest.mark.parametrize("size", [1, 7, 64])
@on_fused_engines
def test_the_estimate_of_a_tree_equals_numpys(engine, size, monkeypatch):
    def estimated(engine):
        steps, levels = tree.estimated_nodes(engine, times, incumbent), []
        with engine.active(), pytest.raises(StopIteration) as end:
            while True:
                levels.append(next(steps))
        return [level for level in levels if level != PAUSE], end.value.value

    monkeypatch.setattr(tree, "MOST_STACKS", size)
    times = batch_of(18, 7, 99, 1).model.times
    incumbent = int(Model.of_times(times).values(np.arange(18)) * 0.9)
    assert estimated(engine) == estimated(NumpyEngine())


def batch_from(times):
    return Batch([Model.of_times(times)], np.zeros(1, np.int32), np.zeros(1, np.uint32), seed=0)


def branched(engine, jobs, machines, largest):
    """The stacks after each of some rounds, from a poor incumbent."""
    batch = batch_of(jobs, machines, largest, 1)
    with engine.active():
        run = Exact().open_search(engine, batch, Budget())
        search, seen = tree.Tree(engine, run.model, run.value), []
        for _ in range(5):
            list(search.advance(run))
            state, pending = search._stacks.state, to_host(search._stacks.pending)
            nodes = [row[:size].tolist() for row, size in zip(pending, state["size"], strict=True)]
            seen.append((state.tolist(), nodes, run.value, run.sequence.tolist(), run.proved))
    return seen


@pytest.mark.parametrize(
    "case",
    [
        (1, 1, 9, 2),
        (2, 3, 9, 2),
        (7, 5, 2, 70),
        (12, 9, 99, 40),
        (9, 4, 10**7, 19),
        (37, 35, 99, 3),
        (70, 2, 1500, 2),
    ],
    ids=str,
)
@on_fused_engines
def test_rounds_of_the_branch_and_bound_equal_numpys(engine, case, monkeypatch):
    monkeypatch.setattr(tree, "MOST_STACKS", case[-1])
    monkeypatch.setattr(tree, "MOST_STEPS", 20)
    assert branched(engine, *case[:-1]) == branched(NumpyEngine(), *case[:-1])


@pytest.mark.parametrize("guide", ["walpha", "priced"])
def test_a_level_in_pieces_gives_the_same_pass(engine, guide, monkeypatch):
    arguments = (12, 5, 9, guide, 20, 1)
    whole = passed(NumpyEngine(), *arguments)
    monkeypatch.setattr(two_ended_pass, "PIECE", 7)
    levels, *found = with_pauses(engine, *arguments)
    assert PAUSE in levels
    assert ([step for step in levels if step != PAUSE], *found) == whole


@pytest.mark.parametrize(
    ("algorithm", "generations"),
    [
        ("neh", 0),
        ("ig", 6),
        ("beam", 4),
        ("hybrid:population=3", 8),
        ("hybrid:revision=2,population=3", 8),
        ("jade:population=3,init=neh,local_search=insertion,local_search_period=2", 3),
    ],
)
def test_outcomes_equal_numpys(engine, algorithm, generations, monkeypatch):
    monkeypatch.setattr(portfolio, "FIRST_SLICE", 20_000)
    batch = batch_of(9, 7, 99, 2)
    found = outcome_of(engine, algorithm, batch, generations)
    assert not differences(found, outcome_of(NumpyEngine(), algorithm, batch, generations))
