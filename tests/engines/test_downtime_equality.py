"""Every engine gives NumPy's results on a line that is not free, and when it breaks ties."""

from dataclasses import replace

import numpy as np
import pytest

from gpu_de.algorithms.hybrid import portfolio
from gpu_de.engines.array import NumpyEngine
from gpu_de.primitives.batch import Batch
from gpu_de.problem.past import Operation, Past
from gpu_de.problem.problem import Problem
from gpu_de.problem.timetable import timetable
from gpu_de.solving.survey import differences
from tests.engines.test_equality import outcome_of, values_on
from tests.engines.test_no_idle_equality import expected, work
from tests.engines.test_problem_equality import CPU
from tests.problems import NOT_FREE, random_problem

# combination, jobs, machines, the largest time
FOR_ALL = [
    (("tardiness", "plain", "available downtime release setups"), 11, 3, 99),
    (("makespan", "plain", "available downtime setups parallel"), 9, 2, 10**6),
]


def one_run(problem):
    return Batch([problem.model], np.zeros(1, np.int32), np.zeros(1, np.uint32), seed=5)


@pytest.mark.parametrize("engine", CPU, indirect=True)
def test_the_cpus_kernels_equal_numpy_on_every_combination(engine):
    for number, combination in enumerate(NOT_FREE):
        random = np.random.default_rng(number)
        sizes = (
            [2, 6, 11] if "parallel" in combination[2] else [6, 11, 37],
            [1, 2, 5],
            [3, 99, 10**6],
        )
        case = combination, *(int(random.choice(each)) for each in sizes)
        assert work(engine, case) == expected(case), case


@pytest.mark.parametrize("engine", CPU, indirect=True)
def test_the_cpus_beams_equal_numpys(engine):
    for number, words in enumerate(["available", "downtime", "downtime own-setups skips release"]):
        batch = one_run(random_problem(number, 21, 4, ("flow-time", "plain", words), 99)[0])
        assert not differences(*(outcome_of(e, "beam", batch, 4) for e in (engine, NumpyEngine())))


@pytest.mark.parametrize("algorithm", ["jade:population=9,init=neh", "auto"])
@pytest.mark.parametrize("case", FOR_ALL, ids=str)
def test_outcomes_with_ties_equal_numpys(engine, case, algorithm, monkeypatch):
    monkeypatch.setattr(portfolio, "FIRST_SLICE", 20_000)
    monkeypatch.setattr("gpu_de.algorithms.hybrid.ties.STEPS_AFTER_A_RUN", 1)
    problem, _ = random_problem(1, *case[1:3], case[0], case[3])
    batch = one_run(Problem(problem.instance, problem.rule, then="flow-time"))
    found, wanted = (outcome_of(e, algorithm, batch, 7) for e in (engine, NumpyEngine()))
    assert not differences(found, wanted)


@pytest.mark.parametrize("words", ["parallel", "factories", "skips factories", "skips"])
def test_machines_start_with_the_setups_that_an_earlier_plan_has_left(engine, words, monkeypatch):
    monkeypatch.setattr(portfolio, "FIRST_SLICE", 20_000)
    problem, _ = random_problem(2, 14, 3, ("makespan", "plain", f"setups downtime pairs {words}"))
    table = timetable(problem.instance, np.arange(14))
    columns = table.places, table.start_ticks, table.end_ticks, table.setup_ticks
    now = table.makespan_ticks // 4
    operations = [
        Operation(int(table.sequence[at]), stage, *(int(each[at, stage]) for each in columns))
        for at, stage in np.argwhere(table.visits).tolist()
    ]
    started = tuple(dict.fromkeys(each.job for each in operations if each.start < now))
    operations = sorted((op for op in operations if op.job in started), key=lambda op: op.start)
    past = Past(now, started, tuple(operations), {})
    model = Problem(replace(problem.instance, past=past), "flow-time").rest.model
    assert words == "skips" or len(set(model.shop.setups.unit_rows)) > 1
    sequences = np.random.default_rng(0).random((35, model.jobs)).argsort().astype(np.int32)
    with engine.active():
        assert values_on(engine, model, sequences).tolist() == model.values(sequences).tolist()
    if words != "skips":
        batch = Batch([model], np.zeros(1, np.int32), np.zeros(1, np.uint32), seed=5)
        assert not differences(*(outcome_of(e, "auto", batch, 4) for e in (engine, NumpyEngine())))
