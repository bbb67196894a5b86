"""On parallel machines, each engine decodes, inserts and anneals as NumPy does."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from gpu_de.algorithms.hybrid import portfolio
from gpu_de.algorithms.hybrid.annealing import energy_weights
from gpu_de.engines.array import NumpyEngine
from gpu_de.primitives.chains import CHAIN, Chains, anneal
from gpu_de.primitives.greedy import GreedyStates, temperature_of
from gpu_de.primitives.greedy_steps import iterate
from gpu_de.solving.survey import differences
from tests.engines.test_equality import outcome_of, values_on
from tests.engines.test_problem_equality import CPU
from tests.engines.test_problem_equality import batch_of as two_instances
from tests.problems import PARALLEL

# combination, jobs, stages, the largest time
FOR_ALL = [
    (("makespan", "plain", "parallel"), 35, 4, 99),
    (("weighted-tardiness", "plain", "release skips parallel"), 11, 3, 10**7),
    (("flow-time", "plain", "setups parallel"), 9, 3, 30),
]


def batch_of(case):
    """The second instance has the first's machines in reverse, so that they are of one kind."""
    batch = two_instances(case)
    first, second = batch.models
    shop = replace(second.shop, parallel=first.shop.parallel[::-1])
    return replace(batch, models=[first, replace(second, shop=shop)])


def work(engine, case):
    batch = batch_of(case)
    model, random = batch.models[0], np.random.default_rng(case[1])
    sequences = random.random((2, 35, model.jobs)).argsort().astype(np.int32)
    greedy = GreedyStates.begin(
        batch,
        sequences[:, :1],
        max(1, model.jobs - 2),
        removed=2,
        descent=True,
        idle_ties=True,
        last_iteration=3,
        reach=[[3], [99]],
        swap_reach=[[9], [0]],
    )
    # One chain breaks its record again and again, and the other never does.
    temperature = temperature_of(model, 1) * energy_weights(model)[0, 0]
    state = np.array([(7, 0, 0, temperature, 0, 0, 2**62), (7, 1, 2**32 - 3, 0, 0, 0, 0)], CHAIN)
    orders = sequences[:, :2, None].repeat(model.machines, axis=2)
    with engine.active():
        for steps in (2, 5):
            engine.call(iterate, greedy, steps, np.empty((2, 0), np.int64))
            if not model.objective.early:  # Annealing needs a regular objective.
                chains = Chains(model, 2**40 + 5, energy_weights(model), state, orders)
                engine.call(anneal, chains, 2 * steps)
        return {
            "values": values_on(engine, model, sequences[0]).tolist(),
            "greedy": (greedy.state.tolist(), greedy.sequences.tolist()),
            "chains": (state.tolist(), orders.tolist()),
        }


@cache
def expected(case):
    return work(NumpyEngine(), case)


@pytest.mark.parametrize("engine", CPU, indirect=True)
@pytest.mark.parametrize("part", range(3))
def test_the_cpus_kernels_equal_numpy_on_every_combination(engine, part):
    for number, combination in list(enumerate(PARALLEL))[part::3]:
        random = np.random.default_rng(number)
        sizes = [1, 2, 8, 11, 19, 37], [1, 2, 3, 6], [1, 3, 99, 10**6]
        case = combination, *(int(random.choice(each)) for each in sizes)
        assert work(engine, case) == expected(case), case


@pytest.mark.parametrize("engine", CPU, indirect=True)
@pytest.mark.parametrize(
    ("jobs", "largest"), [(300, 2), (256, 99), (257, 99), (70, 0x7FFF), (300, 10**6)]
)
@pytest.mark.parametrize("words", ["parallel", "skips parallel"])
def test_the_decoder_is_the_same_whatever_fits_a_word_or_a_vector(engine, words, jobs, largest):
    (model, _) = batch_of((("makespan", "plain", words), jobs, 5, largest)).models
    sequences = np.random.default_rng(0).random((40, jobs)).argsort().astype(np.int32)
    with engine.active():
        np.testing.assert_array_equal(values_on(engine, model, sequences), model.values(sequences))


@pytest.mark.parametrize("case", FOR_ALL, ids=str)
def test_every_engines_kernels_equal_numpy(engine, case):
    assert work(engine, case) == expected(case)


@pytest.mark.parametrize(
    ("algorithm", "generations"),
    [
        ("de:population=5", 4),
        ("jade:population=9,init=neh", 6),
        ("sade:population=40", 3),
        ("ig", 1),
        ("hybrid:population=3", 8),
    ],
)
def test_outcomes_equal_numpys(engine, algorithm, generations, monkeypatch):
    monkeypatch.setattr(portfolio, "FIRST_SLICE", 20_000)
    found = outcome_of(engine, algorithm, batch_of(FOR_ALL[1]), generations)
    assert not differences(found, numpy_outcome(algorithm, generations))


@cache
def numpy_outcome(algorithm, generations):
    return outcome_of(NumpyEngine(), algorithm, batch_of(FOR_ALL[1]), generations)
