import subprocess
import sys
import threading

import numpy as np
import pytest

import gpu_de
import gpu_de.resources as resources
from gpu_de.engines import array
from gpu_de.engines.cpu import engine as cpu
from gpu_de.engines.cpu import native
from gpu_de.engines.cuda.network import stages
from scripts import build_kernels
from tests import plain


def test_a_run_is_the_same_alone_and_among_others():
    together = gpu_de.solve("ta011", "sade", runs=9, seed=7, generations=80)
    alone = gpu_de.solve("ta011", "sade", first_run=5, seed=7, generations=80, engine="array")
    np.testing.assert_array_equal(alone.sequences[0], together.sequences[5])
    np.testing.assert_array_equal(alone.convergence[0], together.convergence[5])
    assert len(set(map(tuple, together.sequences))) == 9


@pytest.mark.parametrize(
    ("algorithm", "makespans"),
    [
        ("de", [4225, 4217, 4245, 4227]),
        ("jade", [4119, 4091, 4098, 4115]),
        ("sade", [4190, 4181, 4190, 4222]),
    ],
)
def test_published_runs_stay_what_they_were(algorithm, makespans):
    assert gpu_de.solve("ta051", algorithm, runs=4, generations=300).makespans.tolist() == makespans


@pytest.mark.parametrize(
    ("budget", "generations"),
    [({}, 1399), ({"generations": 0}, 0), ({"evaluations": 149}, 1), ({"evaluations": 150}, 2)],
)
def test_g_generations_cost_a_population_more_than_g(budget, generations):
    result = gpu_de.solve("car7", "de", runs=2, **budget)
    assert result.generations.tolist() == [generations] * 2
    assert result.evaluations == 2 * 50 * (generations + 1)


def test_convergence_says_when_the_best_improved_and_to_what():
    improvements = gpu_de.solve("ta011", "jade", generations=60).convergence[0].tolist()
    best = [gpu_de.solve("ta011", "jade", generations=g).best_makespan for g in range(61)]
    assert improvements == [[g, b] for g, b in enumerate(best) if g == 0 or b < best[g - 1]]


def test_a_timed_run_replays_from_its_generations():
    timed = gpu_de.solve("ta051", "jade", time_limit=0.05)
    replayed = gpu_de.solve("ta051", "jade", generations=timed.generations[0])
    np.testing.assert_array_equal(timed.sequences, replayed.sequences)


@pytest.mark.parametrize(("engine", "module"), [("fused", cpu), ("array", array)])
def test_batches_follow_the_memory_budget_and_change_nothing(monkeypatch, engine, module):
    sizes, search = [], gpu_de.JADE.open_search

    def counted(self, chosen, batch, budget):
        sizes.append(len(batch))
        return search(self, chosen, batch, budget)

    def solve():
        result = gpu_de.solve("ta001", "jade", runs=12, generations=1, engine=engine, threads=1)
        return result.sequences.tolist()

    monkeypatch.setattr(gpu_de.JADE, "open_search", counted)
    whole = solve()
    monkeypatch.setattr(module, "MEMORY_BUDGET", 1)
    assert solve() == whole
    assert sizes == [12] + [1] * 12


@pytest.mark.parametrize("engine", ["fused", "array"])
@pytest.mark.parametrize(
    "times", [[[5]], [[1, 2, 3]], [[4], [0], [2]], [[0, 0], [0, 0]], [[70_000, 3], [9, 10**9]]]
)
def test_degenerate_instances_are_solved(times, engine):
    assert gpu_de.solve(times, "sade", generations=5, engine=engine).best_makespan == plain.optimum(
        times
    )


def test_no_run_ends_worse_than_its_start():
    good = gpu_de.solve("ta051", "jade")
    result = gpu_de.solve("ta051", "de", runs=3, generations=2, start=good.best_sequence)
    assert result.makespans.max() <= good.best_makespan


def test_solve_works_from_other_threads():
    results = []
    threads = [
        threading.Thread(target=lambda: results.append(gpu_de.solve("car1", "de", runs=4)))
        for _ in range(3)
    ]
    for action in ("start", "join"):
        for thread in threads:
            getattr(thread, action)()
    assert [result.best_makespan for result in results] == [7038] * 3


def test_makespans_keeps_the_shape_of_a_batch_and_checks_it():
    instance = gpu_de.load("car1")
    sequences = np.random.default_rng(0).random((2, 3, 11)).argsort()
    assert gpu_de.makespans(instance, sequences)[1, 2] == plain.makespan(
        instance.times, sequences[1, 2]
    )
    assert gpu_de.makespans(instance, sequences[:0]).shape == (0, 3)
    for wrong in (sequences + 1, sequences[..., 1:], sequences * 1.0, sequences + 2**32):
        with pytest.raises(gpu_de.InputError):
            gpu_de.makespans(instance, wrong)


def test_without_a_compiler_the_array_engine_serves_and_says_why(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("CXX", "no-such-compiler")
    monkeypatch.setattr(resources, "LIBRARIES", tmp_path / "native")
    monkeypatch.setattr(native, "usable_libraries", native.usable_libraries.__wrapped__)
    assert "no C++ compiler" in build_kernels.build(tmp_path / "native")
    done = cli("solve", "car1", "-a", "de", "--generations", 5, "--json")
    assert done.json()["engine"] == "array"
    assert "no C++ compiler was found" in done.err
    assert cli("solve", "car1", "--engine", "fused").code == 2


def test_a_vector_width_can_be_forced(monkeypatch):
    monkeypatch.setenv("GPU_DE_VECTOR", "portable")
    assert gpu_de.solve("car1", "de", generations=1).hardware.startswith("portable")
    monkeypatch.setenv("GPU_DE_VECTOR", "mmx")
    with pytest.raises(gpu_de.EngineUnavailableError, match="this machine runs"):
        gpu_de.solve("car1", "de")


@pytest.mark.parametrize("count", range(1, 13))
def test_the_network_sorts_every_input_of_zeros_and_ones(count):
    wires = [np.arange(2**count) >> bit & 1 for bit in range(count)]
    for stage in stages(count):
        assert len({wire for pair in stage for wire in pair}) == 2 * len(stage)
        for a, b in stage:
            wires[a], wires[b] = wires[a] & wires[b], wires[a] | wires[b]
    assert (np.diff(wires, axis=0) >= 0).all()


def test_importing_the_command_line_loads_nothing_heavy():
    """An old Typer itself loads rich."""
    code = (
        "import sys, typer; before = set(sys.modules); import gpu_de.cli;"
        " print(*{'numpy', 'rich', 'scipy'} & set(sys.modules) - before)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
