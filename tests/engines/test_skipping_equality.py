"""Every engine gives NumPy's results where jobs skip machines that have changeovers."""

import numpy as np
import pytest

from gpu_de.algorithms.hybrid import portfolio
from gpu_de.engines.array import NumpyEngine
from gpu_de.problem.shops.shop import Property
from gpu_de.solving.survey import differences
from tests.engines.test_equality import outcome_of
from tests.engines.test_no_idle_equality import expected, work
from tests.engines.test_problem_equality import CPU, batch_of
from tests.problems import SKIPPING

# combination, jobs, machines, the largest time
FOR_ALL = [
    (("weighted-tardiness", "plain", "release setups skips"), 11, 5, 10**6),
    (("makespan", "plain", "setups skips factories"), 12, 3, 99),  # Both instances draw 3.
]


@pytest.mark.parametrize("engine", CPU, indirect=True)
def test_the_cpus_kernels_equal_numpy_on_every_combination(engine):
    for number, combination in enumerate(SKIPPING):
        random = np.random.default_rng(number)
        sizes = [6, 11, 37], [2, 5, 13], [3, 99, 10**6]
        case = combination, *(int(random.choice(each)) for each in sizes)
        assert not batch_of(case).model.has(Property.APPENDS)
        assert work(engine, case) == expected(case), case


@pytest.mark.parametrize("algorithm", ["jade:population=9,init=neh", "auto"])
@pytest.mark.parametrize("case", FOR_ALL, ids=str)
def test_outcomes_equal_numpys(engine, case, algorithm, monkeypatch):
    monkeypatch.setattr(portfolio, "FIRST_SLICE", 20_000)
    found, wanted = (outcome_of(e, algorithm, batch_of(case), 3) for e in (engine, NumpyEngine()))
    assert not differences(found, wanted)
