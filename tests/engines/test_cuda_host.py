"""The launcher's own behaviour, through the stand-in for CuPy."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest

import gpu_de
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.engine import CudaEngine
from gpu_de.engines.cuda.populations import CudaPopulations
from gpu_de.formats.output.text_files import instance_text
from gpu_de.solving.survey import sample_batch
from tests.emulation.arrays import Memory, real_cupy


def solve(device="gpu", **options):
    return gpu_de.solve("ta001", "de", **{"runs": 12, "generations": 3, **options}, device=device)


@pytest.mark.parametrize("engine", ["fused", "array"])
def test_a_batch_that_runs_out_of_memory_is_halved_and_gives_the_same(cupy, engine, caplog):
    cupy.free_memory = 1 << 30
    solve(engine=engine)  # The tables of the dice then lie on the card.
    Memory.leave(100_000 if engine == "array" else 38_000)
    found = solve(engine=engine)
    assert "Out of memory" in caplog.text
    assert max(blocks for _, blocks, *_ in cupy.launches[-3:]) < 12
    np.testing.assert_array_equal(found.sequences, solve("cpu").sequences)


def test_batches_are_sized_from_the_free_memory(cupy, caplog):
    cupy.free_memory = 60_000
    assert len(solve().makespans) == 12
    assert max(blocks for _, blocks, *_ in cupy.launches) == 3
    assert not caplog.text


def test_a_run_that_cannot_fit_is_a_clear_failure(cupy, cli):
    Memory.leave(1000)
    done = cli("solve", "ta001", "-a", "de", "--runs", 4, "--device", "gpu")
    assert done.code == 1
    assert "a single run does not fit" in done.err


def test_a_wrong_makespan_from_the_gpu_is_withheld(cupy, monkeypatch, tmp_path):
    evolve = CudaPopulations.evolve

    def faulty(self, history):
        evolve(self, history)
        history -= 1

    monkeypatch.setattr(CudaPopulations, "evolve", faulty)
    with pytest.raises(gpu_de.GpuDeError, match="withheld"):
        solve()
    # In `run`, the check comes after the card has been given back.
    with pytest.raises(gpu_de.GpuDeError, match="withheld"):
        gpu_de.run("car1", "de:population=6", runs=1, generations=1, device="gpu", out=tmp_path)
    assert not list(gpu_de.Experiment(tmp_path).records())


def test_a_cuda_error_is_reported_and_not_worked_around(cupy, cli, monkeypatch):
    def broken(*arguments):
        raise cupy.DriverError("CUDA_ERROR_ILLEGAL_ADDRESS")

    monkeypatch.setattr(Card, "launch", broken)
    done = cli("solve", "ta001", "-a", "de", "--device", "gpu")
    assert (done.code, done.out) == (1, "")
    assert "CUDA_ERROR_ILLEGAL_ADDRESS" in done.err


def test_a_launch_holds_many_generations_and_a_kernel_compiles_once(cupy):
    solve(runs=1, generations=40), solve(runs=1, generations=40, seed=5)
    assert cupy.compilations == 1
    assert len(cupy.launches) < 30


def test_one_launch_holds_several_instances_and_few_runs_get_more_threads(cupy):
    engine = CudaEngine(Card.open(0))
    for runs in (3, 9):
        engine.populate(gpu_de.DE(), sample_batch(20, 5, runs, instances=3))
    (_, few, wide, _), (_, many, narrow, _) = cupy.launches
    assert (few, many) == (3, 9)
    assert wide > narrow


def test_large_shapes_opt_in_to_more_shared_memory(cupy):
    gpu_de.solve("ta111", "de", generations=0, device="gpu")
    assert cupy.launches[0][3] > 48 * 1024


@pytest.mark.parametrize("engine", ["fused", "array"])
def test_a_second_card_can_be_chosen(cupy, engine):
    cupy.cards = 2
    for device in ("gpu", "gpu:1"):
        assert (
            gpu_de.solve("car1", "jade", generations=2, engine=engine, device=device).device
            == device
        )
    with pytest.raises(gpu_de.EngineUnavailableError, match="no gpu:2; CUDA shows gpu:0 to gpu:1"):
        solve("gpu:2")


def test_without_cupy_gpu_is_refused_and_auto_is_quiet(cli):
    done = cli("solve", "car1", "-a", "de", "--device", "gpu")
    assert done.code == 2
    assert "CuPy cannot be imported" in done.err
    assert "pip install '.[cuda13]'" in done.err
    assert cli("solve", "car1", "-a", "de").err == ""


def test_hidden_cards_are_named_as_the_cause(cupy, cli, monkeypatch):
    cupy.cards = 0
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    assert "CUDA_VISIBLE_DEVICES is ''" in cli("solve", "car1", "--device", "gpu").err
    monkeypatch.setattr("gpu_de.solving.devices.GPU_START_SECONDS", 0)
    done = cli("solve", "car1", "-a", "de", "--json")
    assert done.json()["device"] == "cpu"
    assert done.err.startswith("Using the CPU: CUDA finds no GPU")
    assert done.err.count("\n") == 1


def test_missing_nvrtc_is_named_as_the_cause(cupy, cli):
    def arange(count):
        raise RuntimeError("CuPy failed to load libnvrtc.so.13")

    cupy.arange = arange
    done = cli("solve", "car1", "--device", "gpu")
    assert done.code == 2
    assert "libnvrtc" in done.err
    assert "pip install" in done.err


def test_the_real_cupy_either_works_or_says_why_not(cupy, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", real_cupy)
    done = cli("solve", "car1", "-a", "de", "--device", "gpu")
    assert (done.code, "pip install" in done.err) in [(0, False), (2, True)]


def test_makespans_of_a_device_batch_stay_on_its_device(cupy):
    cupy.cards = 2
    host = np.random.default_rng(0).permuted(np.tile(np.arange(20), (2, 7, 1)), axis=-1)
    with cupy.cuda.Device(1):
        batch = cupy.asarray(host)[:, ::2]
    found = gpu_de.makespans("ta001", batch)
    assert found.device.id == 1
    np.testing.assert_array_equal(found.get(), gpu_de.makespans("ta001", host[:, ::2]))
    with pytest.raises(gpu_de.InputError, match="each job"):
        gpu_de.makespans("ta001", cupy.asarray(host + 1))


@pytest.mark.parametrize("form", ["name", "instance", "array", "file"])
def test_later_calls_of_values_upload_nothing_and_sort_nothing(cupy, form, tmp_path):
    instance = gpu_de.load("ta001")
    (file := tmp_path / "times.txt").write_text(instance_text(instance))
    source = {"name": "ta001", "instance": instance, "array": instance.times / 4, "file": file}[
        form
    ]
    host = np.random.default_rng(0).random((70, 20)).argsort()
    batch = cupy.asarray(host)
    gpu_de.values(source, batch, "flow-time")
    cupy.launches.clear()
    cupy.asarray = cupy.sort = cupy.argsort = None
    found = gpu_de.values(source, batch[:60], "flow-time")
    assert [name for name, *_ in cupy.launches] == ["check", "values"]
    np.testing.assert_array_equal(found.get(), gpu_de.values(source, host[:60], "flow-time"))


def test_values_follow_times_that_change_between_calls(cupy):
    times, batch = np.array([[1, 2], [3, 4]]), cupy.arange(2)
    assert int(gpu_de.makespans(times, batch)) == 8
    times[1, 1] = 5
    assert int(gpu_de.makespans(times, batch)) == 9
    assert int(gpu_de.values(times, batch, "flow-time")) == 12
    late = gpu_de.Instance.of(times, release=[7, 0])
    assert int(gpu_de.makespans(late, batch)) == 16


def test_cupys_own_compilation_is_not_search_time(cupy, set_clock):
    def compile_slowly(source):
        now.append(now[-1] + 0.5)

    def copyto(*arguments, **keywords):
        if not compiled:
            compiled.append(cupy.cuda.compiler._compile_module_with_cache("cupy_copy"))
        original(*arguments, **keywords)

    compiled, original = [], cupy.copyto
    cupy.cuda.compiler._compile_module_with_cache, cupy.copyto = compile_slowly, copyto
    # A clock that only the compilation moves, so that nothing depends on this machine's speed.
    now = [0.0]
    set_clock(lambda: now[-1])
    result = solve(engine="array", runs=1)
    assert (now, result.seconds) == ([0, 0.5], 0)


def test_a_beam_never_calls_cupys_partition(cupy):
    with pytest.raises(AssertionError, match="lockstep"):
        cupy.partition(cupy.arange(3), 1)
    gpu, cpu = (gpu_de.solve("ta011", "beam", generations=3, device=d) for d in ("gpu", "cpu"))
    np.testing.assert_array_equal(gpu.sequences, cpu.sequences)


def test_a_cupy_whose_sort_hides_a_lack_of_memory_is_refused(cupy, cli):
    cupy.__version__ = "14.0.1"
    done = cli("solve", "car1", "-a", "de", "--device", "gpu")
    assert (done.code, "CuPy 14.0.1" in done.err, "needs 14.1" in done.err) == (2, True, True)
    project = (Path(__file__).parents[2] / "pyproject.toml").read_text()
    assert set(re.findall(r"cupy-cuda\S+>=([0-9.]+)", project)) == {"14.1"}


def test_an_old_card_is_sent_to_cuda_12(cupy, cli):
    def arange(count):
        raise RuntimeError("nvrtc: error: invalid value for --gpu-architecture (-arch)")

    cupy.arange, cupy.properties["minor"] = arange, 0
    done = cli("solve", "car1", "--device", "gpu")
    assert (done.code, "'.[cuda12]'" in done.err, "cuda13" in done.err) == (2, True, False)
