"""Every engine gives NumPy's results on no-idle machines."""

from functools import cache
from itertools import product

import numpy as np
import pytest

import gpu_de
from gpu_de.algorithms.hybrid import portfolio
from gpu_de.engines.array import NumpyEngine
from gpu_de.primitives.greedy import GreedyStates
from gpu_de.primitives.greedy_steps import iterate
from gpu_de.problem.problem import Problem
from gpu_de.problem.shops.shop import Property
from gpu_de.solving.survey import differences
from tests.engines.test_equality import outcome_of, values_on
from tests.engines.test_problem_equality import CPU, batch_of
from tests.problems import NO_IDLE

# combination, jobs, machines, the largest time
FOR_ALL = [
    (("weighted-tardiness", "plain", "release no-idle"), 11, 5, 10**6),
    (("makespan", "plain", "no-idle"), 11, 5, 99),
]


def work(engine, case):
    batch = batch_of(case)
    model, random = batch.models[0], np.random.default_rng(case[1])
    sequences = random.random((2, 35, model.jobs)).argsort().astype(np.int32)
    rules = {"removed": 2, "descent": True, "partial_descent": True, "idle_ties": True}
    rules |= {"last_iteration": 3, "reach": [[3], [99]], "swap_reach": [[9], [0]]}
    greedy = GreedyStates.begin(batch, sequences[:, :1], max(1, model.jobs - 3), **rules)
    with engine.active():
        for steps in (2, 9):
            engine.call(iterate, greedy, steps, greedy.no_history)
        values = values_on(engine, model, sequences[0])
    return values.tolist(), greedy.state.tolist(), greedy.sequences.tolist()


@cache
def expected(case):
    return work(NumpyEngine(), case)


@pytest.mark.parametrize("engine", CPU, indirect=True)
def test_the_cpus_kernels_equal_numpy_on_every_combination(engine):
    for number, combination in enumerate(NO_IDLE):
        random = np.random.default_rng(number)
        sizes = [1, 2, 6, 11, 37], [1, 2, 5, 13], [3, 99, 10**6]
        case = combination, *(int(random.choice(each)) for each in sizes)
        assert work(engine, case) == expected(case), case


@pytest.mark.parametrize("engine", CPU, indirect=True)
def test_the_gaps_give_numpys_makespans_at_any_size_of_time(engine):
    for number, sizes in enumerate(product([2, 37], [1, 6, 13], [3, 127, 128, 2000, 10**7])):
        case = ("makespan", *[("no-idle", ""), ("plain", "no-idle")][number % 2]), *sizes
        assert batch_of(case).model.has(Property.APPENDS | Property.REVERSIBLE)
        assert work(engine, case) == expected(case), case


@pytest.mark.parametrize("no_idle", list(product([False, True], repeat=4))[1:], ids=str)
def test_the_gaps_give_each_prefix_its_own_ends(no_idle):
    problem = Problem(gpu_de.generate(7, 4, 1).with_no_idle(no_idle))
    sequence = np.array([3, 0, 6, 1, 5, 2, 4])
    as_last = [problem.exact.shop.ends(sequence[:count]) for count in range(1, 8)]
    assert problem.model.shop.ends(sequence).tolist() == [ends[-1].tolist() for ends in as_last]


@pytest.mark.parametrize("longest", [2**15 - 1, 2**15, 2**30 - 2, 2**30])
def test_a_time_that_is_too_long_to_mark_is_still_right(longest):
    result = gpu_de.solve([[1, longest], [2, 1]], "ig", flow="no-idle", generations=1)
    assert result.best_makespan == longest + 2


@pytest.mark.parametrize("case", FOR_ALL, ids=str)
def test_every_engines_kernels_equal_numpy(engine, case):
    assert work(engine, case) == expected(case)


@pytest.mark.parametrize("algorithm", ["jade:population=9,init=neh", "hybrid:population=3"])
@pytest.mark.parametrize("case", FOR_ALL, ids=str)
def test_outcomes_equal_numpys(engine, case, algorithm, monkeypatch):
    monkeypatch.setattr(portfolio, "FIRST_SLICE", 20_000)
    found, wanted = (outcome_of(e, algorithm, batch_of(case), 5) for e in (engine, NumpyEngine()))
    assert not differences(found, wanted)
