"""What the host does to keep a card busy changes no result."""

import threading

import numpy as np
import pytest

import gpu_de
from gpu_de.algorithms.evolution.variant import kin_of
from gpu_de.engines.cuda.card import Card
from gpu_de.experiments import task, workers
from gpu_de.search.budget import Budget
from gpu_de.solving.registry import parse_algorithm
from tests.emulation.arrays import ndarray

SMALL = [gpu_de.generate(9, 3, seed) for seed in (1, 2)]
GRID = "de:population=6,F=0.3|1|1.7,CR=0.2|0.9"


def results(experiment):
    fields = "instance", "algorithm", "run", "sequence", "generations", "evaluations"
    return sorted(
        [*(each[name] for name in fields), each["convergence"]]
        for each in experiment.records(convergence=True)
    )


def alone(folder, instances, algorithms, **terms):
    """Each algorithm gets an experiment of its own, on the array engine."""
    options = {"engine": "array", "device": "cpu", **terms}
    own = (
        gpu_de.run(instances, each, out=folder / str(k), **options)
        for k, each in enumerate(algorithms)
    )
    return sorted(row for experiment in own for row in results(experiment))


@pytest.mark.parametrize("engine", ["fused", "array"])
@pytest.mark.parametrize("device", ["cpu", "gpu"])
@pytest.mark.parametrize("grid", [GRID, "jade:population=6,init=neh,c=0.1|0.9,p=0.1|0.9"])
def test_each_setting_of_a_grid_gives_what_it_gives_alone(cupy, tmp_path, grid, device, engine):
    terms = {"runs": 3, "generations": 6, "patience": 4}
    joint = gpu_de.run(SMALL, grid, out=tmp_path / "grid", device=device, engine=engine, **terms)
    settings = sorted({row[1] for row in results(joint)})
    assert len(settings) >= 4
    assert results(joint) == alone(tmp_path, SMALL, settings, **terms)


def test_a_grid_shares_its_kernel_and_its_launches(cupy, tmp_path):
    cupy.properties["multiProcessorCount"] = 82
    terms = {"runs": 2, "generations": 1, "device": "gpu"}
    gpu_de.run(SMALL[0], "de:population=6", out=tmp_path / "one", **terms)
    of_one, compilations = len(cupy.launches), cupy.compilations
    gpu_de.run(SMALL[0], GRID, out=tmp_path / "grid", **terms)
    assert [blocks for _, blocks, *_ in cupy.launches[of_one:]] == [12] * of_one
    assert cupy.compilations == compilations == 1


@pytest.mark.parametrize(
    "other",
    [
        "de:population=51",
        "de:strategy=best/1/bin",
        "de:strategy=rand/1/exp",
        "de:repair=random",
        "de:init=neh",
        "de:local_search=insertion",
        "jade",
    ],
)
def test_only_settings_that_differ_in_numbers_are_kin(other):
    def kin(text, budget=Budget(5)):  # noqa: B008
        return kin_of(parse_algorithm(text), budget)

    assert kin("de") == kin("de:F=0.9,CR=0.1") != kin(other)
    assert kin("de", Budget(time_limit=1)) != kin("de:F=0.9", Budget(time_limit=1))


@pytest.mark.parametrize("algorithm", ["jade:population=6", "ig", "beam"])
def test_a_later_shape_is_compiled_while_the_first_runs(cupy, tmp_path, monkeypatch, algorithm):
    compile_, search, compiled = Card._compile, workers.search, []
    has_second_shape = threading.Event()

    def noting(card, geometry):
        kernel = compile_(card, geometry)
        compiled.append(geometry)
        if geometry.constants["MACHINES"] == 4:
            has_second_shape.set()
        return kernel

    def after_that(*arguments):
        assert has_second_shape.wait(60)
        return search(*arguments)

    monkeypatch.setattr(Card, "_compile", noting)
    monkeypatch.setattr(workers, "search", after_that)
    instances = [SMALL[0], gpu_de.generate(9, 4, 1)]
    gpu_de.run(instances, algorithm, runs=2, generations=1, device="gpu", out=tmp_path)
    assert len(compiled) == len(set(compiled))
    evolves = [geometry for geometry in compiled if geometry.kernel in ("evolve", "iterate")]
    assert len(evolves) == (0 if algorithm == "beam" else 2)


def test_the_card_takes_the_next_task_while_the_last_is_checked(cupy, tmp_path, monkeypatch):
    searches, search, verify = threading.Semaphore(0), workers.search, task.verify
    is_first = iter([True])

    def counted(*arguments):
        searches.release()
        return search(*arguments)

    def after_the_second_search(*arguments):
        if next(is_first, False):
            assert all(searches.acquire(timeout=60) for _ in range(2))
        verify(*arguments)

    monkeypatch.setattr(workers, "search", counted)
    monkeypatch.setattr(task, "verify", after_the_second_search)
    algorithms = ["de:population=6", "jade:population=6"]
    stored = gpu_de.run(SMALL, algorithms, runs=1, generations=1, device="gpu", out=tmp_path)
    assert len(results(stored)) == 4


@pytest.mark.parametrize(
    "limits", [{"generations": 5}, {"evaluations": 30_000}, {"generations": 9, "patience": 3}]
)
def test_runs_of_the_default_that_end_apart_equal_single_runs(cupy, tmp_path, limits):
    instances = [gpu_de.generate(22, 8, seed) for seed in (1, 2)]
    algorithm = "hybrid:revision=2,population=3,exact=false"
    joint = gpu_de.run(instances, algorithm, runs=3, device="gpu", out=tmp_path / "gpu", **limits)
    singles = []
    for run in range(3):
        terms = {"runs": 1, "first_run": run, "device": "cpu", **limits}
        for instance in instances:
            out = tmp_path / f"{instance.name}-{run}"
            singles += results(gpu_de.run(instance, algorithm, out=out, **terms))
    assert results(joint) == sorted(singles)


def test_the_defaults_populations_and_stacks_are_not_uploaded_again(cupy, monkeypatch):
    upload, sizes = ndarray.set, []
    monkeypatch.setattr(
        ndarray, "set", lambda own, host: sizes.append(host.nbytes) or upload(own, host)
    )
    runs, members, jobs = 20, 8, 12
    instance = gpu_de.generate(jobs, 9, 1)
    gpu_de.solve(instance, "hybrid:revision=2", runs=runs, generations=3, device="gpu")
    assert ("iterate", runs * members) in {launch[:2] for launch in cupy.launches}
    assert max(sizes) < runs * members * 200  # A state alone has more bytes.

    sizes.clear()
    gpu_de.solve("ta011", "exact", generations=3, device="gpu")
    assert "branch" in {launch[0] for launch in cupy.launches}
    assert max(sizes) < 2048 * 4 * 20  # The paths alone have more.


@pytest.mark.parametrize("repair", ["clip", "midpoint", "random"])
@pytest.mark.parametrize("dtype", [np.int16, np.float32])
def test_a_swarm_flies_alike_with_keys_that_a_subclass_gives(cupy, repair, dtype):
    class Wide(gpu_de.PSO):
        def begin(self, generation, members):
            return (2 * members).astype(np.int16)  # Differences of these wrap.

        def remember(self, generation, members, values):
            swarm = super().remember(generation, members, values)
            swarm.velocities = swarm.velocities.astype(dtype)
            return swarm

    method = Wide(population=7, c1=3, c2=3, repair=repair)
    on_cpu, on_gpu = (
        gpu_de.solve(SMALL[0], method, runs=2, generations=5, device=each)
        for each in ("cpu", "gpu")
    )
    assert "fly" in {launch[0] for launch in cupy.launches}
    np.testing.assert_array_equal(on_gpu.sequences, on_cpu.sequences)
