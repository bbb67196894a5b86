"""With factories and unlike machines, each engine decodes and anneals as NumPy does."""

from functools import cache

import numpy as np
import pytest

from gpu_de.algorithms.hybrid.placing import exchange_plan, reinsertion_plan
from gpu_de.engines.array import NumpyEngine
from gpu_de.primitives.chains import CHAIN, Chains
from gpu_de.primitives.exchanges import STEPS_OF_A_DEAL
from gpu_de.problem.shops.shop import Property
from tests.engines.test_equality import values_on
from tests.engines.test_problem_equality import CPU
from tests.problems import FACTORIES, NOT_FREE, PARALLEL, UNLIKE, random_problem

WITH_SETUPS = [each for each in PARALLEL if "setups" in each[2]]
STOPPED = [each for each in NOT_FREE if each[2].endswith(("parallel", "unlike", "factories"))]
# combination, jobs, machines, the largest time
FOR_ALL = [
    (("makespan", "plain", "factories"), 14, 4, 99),
    (("weighted-tardiness", "blocking", "release setups factories"), 9, 3, 10**6),
    (("flow-time", "plain", "release no-idle factories"), 8, 3, 30),
    (("max-tardiness", "plain", "release skips parallel unlike"), 45, 2, 99),
    (("tardy-jobs", "plain", "setups parallel"), 9, 3, 30),
    (("makespan", "plain", "available downtime setups parallel"), 9, 2, 30),
    (("flow-time", "plain", "available downtime setups skips factories"), 9, 2, 30),
]


def work(engine, case):
    combination, jobs, machines, largest = case
    model = random_problem(jobs, jobs, machines, combination, largest)[0].model
    sequences = np.random.default_rng(jobs).random((35, jobs)).argsort().astype(np.int32)
    found = {}
    with engine.active():
        found["values"] = values_on(engine, model, sequences).tolist()
        if model.has(Property.FACTORY_CHOICE):
            plan, steps = exchange_plan(model, 2), 45
            rows = model.shop.as_reported(sequences[:2, None])
        elif model.has(Property.MACHINE_CHOICE):
            plan, steps = reinsertion_plan(model, 2), 1
            rows = np.stack(list(model.shop.each_named_row(sequences[:2, None])), axis=1)
        else:
            return found
        # One chain breaks its record again and again, and the other is hot and never does.
        hot = 7, 1, 2**32 * STEPS_OF_A_DEAL - 20, 4 * plan.hot, 0, 0, 0
        state = np.array([(7, 0, 0, plan.hot // 8, 0, 0, 2**62), hot], CHAIN)
        rows = rows[:, None].repeat(2, axis=1).astype(np.int32, order="C")
        for _ in range(2):
            engine.call(
                plan.primitive, Chains(model, 2**40 + 5, plan.constants, state, rows), steps
            )
    assert model.order_values(rows[:, 0]).tolist() == state["value"].tolist()
    assert model.order_values(rows[0, 1]) == state["best"][0]
    return found | {"chains": (state.tolist(), rows.tolist())}


@cache
def expected(case):
    return work(NumpyEngine(), case)


@pytest.mark.parametrize("engine", CPU, indirect=True)
@pytest.mark.parametrize(
    "combinations",
    [FACTORIES[::3], UNLIKE[::2], WITH_SETUPS[::3], STOPPED],
    ids=["factories", "unlike", "setups", "downtime"],
)
def test_the_cpus_kernels_equal_numpy_on_many_combinations(engine, combinations):
    for number, combination in enumerate(combinations):
        random = np.random.default_rng(number)
        sizes = [2, 5, 11, 19, 47], [1, 2, 3, 5], [1, 3, 99, 10**6]
        case = combination, *(int(random.choice(each)) for each in sizes)
        assert work(engine, case) == expected(case), case


@pytest.mark.parametrize("case", FOR_ALL, ids=str)
def test_every_engines_kernels_equal_numpy(engine, case):
    assert work(engine, case) == expected(case)
