"""The searches of several objectives."""

from itertools import permutations

import numpy as np
import pytest

import gpu_de
from gpu_de import InputError, Instance
from gpu_de.algorithms.hybrid import trade_off
from gpu_de.algorithms.pareto.archive import Archive
from gpu_de.algorithms.pareto.blends import Blends
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.fronts import Aggregation, FrontSlots
from gpu_de.problem.points import MOST_POINTS
from gpu_de.problem.problem import Problem
from gpu_de.solving.engines import choose_engine
from tests import plain
from tests.problems import PARALLEL, random_problem, several_objectives
from tests.releases.freeze import SHADE

BOTH = ["makespan", "flow-time"]


def solved(problem, *arguments, **options):
    terms = {"objective": problem.objective, "flow": problem.flow, "threads": 1}
    return gpu_de.solve(problem.instance, *arguments, **terms, **options)


def brute_force(problem):
    sequences = np.array(list(permutations(range(problem.instance.jobs))))
    columns = [single.exact.values(sequences).tolist() for single in problem.singles]
    return plain.front(set(zip(*columns, strict=True)))


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("jobs", range(1, 9))
def test_the_defaults_front_equals_brute_forces(jobs, count):
    for number in range(10 * jobs, 10 * jobs + 4):
        problem, data = random_problem(number, jobs, 3, several_objectives(number, count))
        result = solved(problem)
        assert (result.front.values.tolist(), result.optimal) == (brute_force(problem), True)
        for values, sequence in zip(result.front.rows(), result.front.sequences, strict=True):
            own = [plain.value(data, sequence, name, problem.flow) for name in problem.objectives]
            assert own == values


@pytest.mark.parametrize("count", [2, 3])
def test_the_walks_alone_find_brute_forces_front_too(count, monkeypatch):
    monkeypatch.setattr(trade_off, "FEW_JOBS", 1)
    for number in range(8):
        problem, _ = random_problem(number, 7, 3, several_objectives(number, count))
        assert solved(problem, generations=12).front.values.tolist() == brute_force(problem)


@pytest.mark.parametrize("jobs", [5, 10])
def test_on_parallel_machines_each_point_is_that_of_its_orders(jobs):
    for number in range(4):
        problem, _ = random_problem(number, jobs, 3, several_objectives(number, 2, PARALLEL))
        front = solved(problem, generations=3).front
        assert front.orders.shape == (len(front), 3, jobs)
        for point, values in enumerate(front.rows()):
            assert [front.timetable(point).measures[name] for name in problem.objectives] == values
        for point in brute_force(problem) if jobs == 5 else []:
            assert any(plain.covers(own, point) for own in front.rows())


@pytest.mark.parametrize("flow", ["plain", "blocking", "no-wait"])
def test_the_ends_are_as_good_as_each_objective_alone(flow):
    terms = {"flow": flow, "generations": 6, "seed": 3, "threads": 1}
    ends = gpu_de.solve("ta041", objective=BOTH, **terms).front.values.min(axis=0)
    alone = [gpu_de.solve("ta041", objective=name, **terms).best_value for name in BOTH]
    assert (ends <= alone).all()


def test_blended_beams_fill_the_middle_of_a_front():
    model = Problem(gpu_de.load("ta081"), BOTH, "plain").model
    batch = Batch([model], np.zeros(1, np.int32), np.zeros(1, np.uint32), 0)
    ends = [gpu_de.solve("ta081", "neh", objective=name).best_sequence for name in BOTH]
    with (engine := choose_engine(threads=1)).active():
        archive = Archive(engine, batch, ends[0])
        archive.add_schedule(ends[1])
        middle, steps = archive.front.values.mean(axis=0), Blends(archive).steps()
        for _ in range(500):
            next(steps)
    assert (archive.front.values < middle).all(axis=1).any()


@pytest.mark.parametrize("algorithm", ["hybrid", "jade"])
@pytest.mark.parametrize("seconds", [1e-6, 0.2])
def test_any_time_limit_gives_a_front_that_its_generations_replay(algorithm, seconds):
    timed = gpu_de.solve("ta051", algorithm, objective=BOTH, time_limit=seconds, threads=1)
    again = gpu_de.solve("ta051", algorithm, objective=BOTH, generations=timed.generations[0])
    assert len(timed.front) and timed.front.sequences.tolist() == again.front.sequences.tolist()


@pytest.mark.parametrize(("algorithm", "generations"), [("hybrid", 3), ("sade", 1500)])
def test_a_front_stays_bounded(algorithm, generations):
    """On one machine, flow time puts short jobs first, and these weights put them last."""
    times = np.random.default_rng(0).integers(1, 1000, 30)
    instance = Instance.of(times[:, None], weights=times**2 // 100 + 1)
    result = gpu_de.solve(
        instance, algorithm, objective="flow-time,weighted-flow-time", generations=generations
    )
    assert MOST_POINTS // 2 < len(result.front) <= MOST_POINTS
    assert result.front.values[0, 0] == result.convergence[0][-1, 1] == result.best_value


@pytest.mark.parametrize("algorithm", ["de", "jade", "sade", f"{SHADE}:population=20"])
def test_a_variants_front_is_that_of_all_its_trials(algorithm, monkeypatch):
    met, accept = [], Aggregation.accept

    def noting(self, xp, values, points, trials):
        met.append(points)
        return accept(self, xp, values, points, trials)

    monkeypatch.setattr(Aggregation, "accept", noting)
    result = gpu_de.solve(
        "ta011", algorithm, objective=BOTH, runs=2, generations=60, engine="array"
    )
    for run, front in enumerate(result.fronts):
        assert front.rows() == plain.front(np.hstack(met)[run].tolist())
    assert result.front.rows() == plain.front(np.hstack(met).reshape(-1, 2).tolist())
    assert (met[-1].mean(axis=(0, 1)) < met[0].mean(axis=(0, 1))).all()


def test_a_run_does_not_depend_on_its_batch():
    terms = {"objective": BOTH, "generations": 300}
    together = gpu_de.solve("ta011", "sade", runs=7, **terms).fronts[5]
    alone = gpu_de.solve("ta011", "sade", first_run=5, threads=1, **terms).front
    assert together.sequences.tolist() == alone.sequences.tolist()


@pytest.mark.parametrize("algorithm", ["hybrid", "de"])
def test_the_front_covers_the_start(algorithm):
    start = gpu_de.solve("ta031", objective=BOTH, generations=3).front.sequences[-1]
    front = gpu_de.solve("ta031", algorithm, objective=BOTH, start=start, generations=0).front
    assert (front.values <= gpu_de.values("ta031", start, BOTH)).all(axis=1).any()


def test_init_neh_plants_nehs_sequence_of_each_objective():
    front = gpu_de.solve("ta031", "de:init=neh", objective=BOTH, generations=0).front
    alone = [gpu_de.solve("ta031", "neh", objective=name).best_value for name in BOTH]
    assert front.values.min(axis=0).tolist() == alone


def test_a_search_that_rounds_reports_a_front_of_exact_values():
    instance = Instance.of(np.random.default_rng(0).random((6, 3)).round(14) * 100)
    result = gpu_de.solve(instance, objective=BOTH)
    assert result.problem.rounded and not result.optimal
    assert result.front.points.values.tolist() == brute_force(result.problem)


def test_a_full_front_takes_the_first_newcomers_for_which_it_has_room():
    fronts = FrontSlots.empty(np, 1, slots=3, objectives=2, stride=1, offers=4)
    for offered in ([[5, 5], [5, 5], [1, 9], [6, 6]], [[9, 1], [4, 4], [8, 2], [1, 9]]):
        fronts.offer(np, np.array([offered]), np.arange(4).reshape(1, 4, 1))
    assert fronts.points[0].tolist() == [[9, 1], [1, 9], [4, 4]]
    assert fronts.rows.ravel().tolist() == [0, 2, 1]


@pytest.mark.parametrize("algorithm", ["neh", "ig", "beam", "jade:local_search=insertion"])
def test_an_algorithm_of_one_objective_says_which_take_several(algorithm):
    with pytest.raises(InputError, match=f"{algorithm} takes one .* hybrid, pso or ga, or de,"):
        gpu_de.solve("ta001", algorithm, objective=BOTH)


def test_one_objective_has_no_front():
    with pytest.raises(InputError, match="a front needs several objectives"):
        len(gpu_de.solve("ta001", "neh", objective=["makespan"]).front)
