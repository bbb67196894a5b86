"""The default: its name, its first answer, its priced beam, and its runs that advance together."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import gpu_de
from gpu_de.algorithms.hybrid.memetic import temperature_factor
from gpu_de.engines.cpu.engine import CpuEngine
from gpu_de.primitives import two_ended as beam_level
from gpu_de.primitives.two_ended import PREFIX, SUFFIX, Level, Pricing
from gpu_de.problem.model import Model
from gpu_de.search.budget import Budget
from gpu_de.search.search import Outcome
from gpu_de.solving.driver import Driver
from gpu_de.solving.engines import choose_engine
from gpu_de.solving.registry import parse_algorithm
from gpu_de.solving.survey import differences, sample_batch
from tests.algorithms.test_exact import ends

NO_BEAMS = "hybrid:revision=2,gap=false,walpha=false,taper=false,priced=false"


@pytest.fixture
def calls(monkeypatch):
    """How often each of the CPU engine's searches is called."""
    counts = Counter()

    def counted(name):
        method = getattr(CpuEngine, name)
        return lambda *arguments: counts.update([name]) or method(*arguments)

    # On a busy machine a call would pause by the clock, and its rest would count as another.
    monkeypatch.setattr("gpu_de.search.insertion.LONGEST_CALL", float("inf"))
    for name in ("iterate", "expand", "score_children", "branch"):
        monkeypatch.setattr(CpuEngine, name, counted(name))
    return counts


def test_the_output_and_the_store_name_what_auto_stands_for(cli):
    assert cli("solve", "car7", "--json").json()["algorithm"] == "hybrid:revision=3"
    assert "Replay       -a hybrid:revision=3 " in cli("solve", "ta051", "--time-limit", 0.05).out
    stored = gpu_de.run("car7", ["AUTO", "hybrid:revision=3", "hybrid"], runs=1, out="study")
    assert [record["algorithm"] for record in stored.records()] == ["hybrid:revision=3", "hybrid"]


@pytest.mark.parametrize(
    ("algorithm", "cause"),
    [
        ("auto:population=4", "give them to hybrid:revision=3"),
        ("hybrid:revision=4", "revision must be a whole number from 1 to 3"),
        (f"{NO_BEAMS},greedy=false", "taper, priced and greedy"),
    ],
)
def test_a_wrong_parameter_is_refused_with_its_cause(algorithm, cause):
    with pytest.raises(gpu_de.InputError, match=cause):
        parse_algorithm(algorithm)


@pytest.mark.parametrize("problem", [{}, {"flow": "blocking"}, {"objective": "flow-time"}], ids=str)
def test_the_first_generation_beats_the_input_order_without_neh(problem, calls):
    instance = gpu_de.generate(400, 40, 1)
    listed, first = (gpu_de.solve(instance, generations=g, device="cpu", **problem) for g in (0, 1))
    assert first.best_value < listed.best_value
    assert not calls


@pytest.mark.parametrize("budget", [Budget(generations=30), Budget(evaluations=3 * 10**7)], ids=str)
@pytest.mark.parametrize("shape", [(40, 15), (25, 6)], ids=str)
def test_a_run_in_a_batch_is_the_run_alone(budget, shape):
    batch, engine = sample_batch(*shape, runs=7, instances=3), choose_engine("auto", "cpu", 2)
    together, *alone = (
        Outcome.join(Driver(engine, parse_algorithm("auto"), budget).complete(runs))
        for runs in (batch, *(batch[run : run + 1] for run in range(7)))
    )
    assert not differences(together, Outcome.join(alone))


def test_runs_differ_by_their_numbers_and_by_the_seed():
    found = [gpu_de.solve("ta051", runs=3, seed=seed, generations=25) for seed in (0, 1)]
    assert len({tuple(steps.ravel()) for result in found for steps in result.convergence}) > 3


def test_six_runs_take_the_calls_of_one(calls):
    counts = []
    for runs in (1, 6):
        gpu_de.solve("ta051", runs=runs, generations=25, device="cpu", threads=6)
        counts.append(calls.copy())
        calls.clear()
    assert counts[0] == counts[1] and counts[0]["score_children"] and counts[0]["iterate"]


def test_each_timed_run_of_an_experiment_does_all_of_its_work(tmp_path, calls):
    gpu_de.solve("ta011", device="cpu")
    one = calls.copy()
    calls.clear()
    gpu_de.run("ta011", "auto", runs=3, time_limit=60, out=tmp_path, device="cpu", threads=1)
    assert calls == one + one + one


@pytest.mark.parametrize(
    "part", ["neh", "gap", "walpha", "taper", "priced", "exact", "greedy", "adaptive"]
)
def test_each_switch_changes_the_run(part):
    whole, without = (
        gpu_de.solve("ta051", name, generations=40).evaluations
        for name in ("auto", f"hybrid:revision=2,{part}=false")
    )
    assert whole != without


def test_the_population_runs_cooler_where_times_follow_from_the_job():
    uniform, correlated, equal = (
        temperature_factor(Model.of_times(times))
        for times in (
            gpu_de.generate(100, 20, 1).ticks,
            gpu_de.generate(100, 20, 1, "job-correlated").ticks,
            np.zeros((3, 3), int),
        )
    )
    assert (uniform, correlated, equal) == pytest.approx((1, 1 / 3, 0), abs=0.05)


def test_beams_alone_end_when_they_can_widen_no_more(monkeypatch):
    monkeypatch.setattr("gpu_de.algorithms.beam.two_ended.MEMORY", 10**5)
    only_beams = "hybrid:revision=2,greedy=false,exact=false"
    result = gpu_de.solve("ta021", only_beams, runs=2, evaluations=10**15)
    assert not result.optimal and result.best_makespan < gpu_de.solve("ta021", "neh").best_makespan


@pytest.mark.parametrize("end", [PREFIX, SUFFIX])
def test_a_childs_guide_is_its_weighted_idle_time_and_bound_less_its_prices(end):
    random = np.random.default_rng(end)
    times, weights = random.integers(0, 99, (7, 4)), random.integers(0, 999, (2, 4))
    level = Level.root(times, 0)
    for child in (2 * 5 + PREFIX, 2 * 0 + SUFFIX, 2 * 3 + PREFIX):
        nodes, placed = beam_level.grow(level, np.array([child]))
        level = replace(level, nodes=nodes, placed=placed, end=end)
    keys, children = beam_level.score_children(
        level, Pricing(weights, 7, 10 * np.arange(7), np.array([3])), wanted=99
    )

    def guide(job):
        jobs = [[5, 3], [0]]
        jobs[end].append(job)
        front, back = (
            ends(its.tolist(), side) - its[side].sum(axis=0)
            for its, side in zip((times, times[:, ::-1]), jobs, strict=True)
        )
        bound = (times.sum(axis=0) + front + back[::-1]).max()
        return (weights * [front, back]).sum() + 7 * bound - 10 * job - 3

    assert dict(zip(children, keys, strict=True)) == {2 * j + end: guide(j) for j in (1, 2, 4, 6)}


@pytest.mark.parametrize("shape", [(50, 20), (100, 60), (300, 40)], ids=str)
def test_the_priced_beam_beats_the_other_guides_at_equal_width(shape):
    instances = [gpu_de.generate(*shape, 1_000_003 * seed) for seed in (1, 2, 3)]
    priced, *others = (
        sum(gpu_de.solve(i, f"beam:guide={guide}", generations=6).best_makespan for i in instances)
        for guide in ("priced", "walpha", "gap", "taper")
    )
    assert priced < min(others)


def test_the_priced_beam_does_as_well_on_times_that_it_must_round():
    times = gpu_de.generate(100, 20, 5).ticks
    small, large = (
        gpu_de.solve(factor * times, "beam:guide=priced", generations=8).best_makespan / factor
        for factor in (1, 100_003)
    )
    assert large == pytest.approx(small, rel=0.005)


@pytest.mark.parametrize(
    ("problem", "named"),
    [
        ({}, []),
        ({"objective": "flow-time"}, ["flow-time"]),
        ({"flow": "blocking"}, ["makespan"]),
        ({"objective": "makespan,flow-time"}, ["flow-time"]),
    ],
)
def test_switches_that_leave_no_component_get_a_warning(caplog, problem, named):
    bare = "hybrid:revision=2,gap=false,walpha=false,taper=false,greedy=false"
    gpu_de.solve("ta011", bare, generations=3, **problem)
    assert [re.search(r"searches (\S+)", each.message)[1] for each in caplog.records] == named
    assert all("has no component" in record.message for record in caplog.records)
