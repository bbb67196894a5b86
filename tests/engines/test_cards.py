"""Cards that are busy, old or full, and a CuPy that has no cache folder."""

import os
import subprocess
import sys
import weakref

import pytest

import gpu_de
from gpu_de.engines.cuda import installation
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.engine import CudaEngine
from gpu_de.engines.engine import Engine
from gpu_de.search.budget import Budget
from gpu_de.solving import survey
from tests.emulation.arrays import Memory, real_cupy
from tests.emulation.kernel import Kernel

SOLVE = ("solve", "car1", "-a", "de", "--generations", 2, "--json")
RUN = ("run", "car1", "-a", "de", "--generations", 2, "--runs", 4, "--out", "study")
BUSY, FULL = 46, 2


@pytest.mark.parametrize("command", [SOLVE, RUN], ids=["solve", "run"])
def test_a_chosen_card_is_the_only_one_that_is_opened(cupy, cli, command):
    cupy.cards, cupy.faults = 2, {0: BUSY}
    done = cli(*command, "--device", "gpu:1")
    assert (done.code, cupy.opened, "gpu:0" in done.err) == (0, {1}, False)


def test_a_program_that_uses_another_card_finds_that_selected_again(cupy):
    cupy.cards = 2
    cupy.cuda.Device(0).use()
    gpu_de.solve("car1", "de", generations=2, device="gpu:1")
    assert cupy.device == 0


@pytest.mark.parametrize(("status", "cause"), [(BUSY, "is busy"), (FULL, "has no free memory")])
def test_a_card_that_others_hold_is_not_blamed_on_the_installation(cupy, cli, status, cause):
    cupy.faults = {0: status}
    done = cli(*SOLVE, "--device", "gpu")
    assert (done.code, f"gpu:0 {cause}" in done.err, "install" in done.err) == (2, True, False)


@pytest.mark.parametrize("device", ["auto", "gpu"])
@pytest.mark.parametrize("fault", ["busy", "old"])
@pytest.mark.parametrize("bad", [0, 1])
def test_one_bad_card_leaves_the_work_to_the_other(cupy, cli, monkeypatch, device, fault, bad):
    monkeypatch.setattr("gpu_de.solving.devices.GPU_START_SECONDS", 0)
    monkeypatch.setattr(
        "gpu_de.solving.devices._measured_rate", lambda e, *_: 1 if e.device == "cpu" else 1e9
    )
    cupy.cards, working = 2, "gpu" if bad else "gpu:1"
    if fault == "busy":
        cupy.faults = {bad: BUSY}
    else:
        old = cupy.properties | {"major": 5}
        cupy.cuda.runtime.getDeviceProperties = lambda k: old if k == bad else cupy.properties
    done = cli(*RUN, "--device", device)
    assert (done.code, f"without one GPU: gpu:{bad}" in done.err) == (0, True)
    assert {record["device"] for record in gpu_de.Experiment("study").records()} == {working}
    assert cli(*SOLVE, "--device", device).json()["device"] == working
    engines, absent = survey.available_engines()
    assert (engines[-1].device, len(absent)) == (working, 1)


@pytest.mark.parametrize("place", ["compile", "__call__", "a kernel of CuPy's"])
def test_the_pool_gives_its_memory_to_a_driver_that_has_none(cupy, monkeypatch, caplog, place):
    Card.open(0)
    owner, name = (Kernel, place) if hasattr(Kernel, place) else (cupy, "zeros")
    original, cupy.pooled = getattr(owner, name), 1 << 20

    def needing_memory(*arguments, **keywords):
        if cupy.pooled:
            raise cupy.DriverError("CUDA_ERROR_OUT_OF_MEMORY", FULL)
        return original(*arguments, **keywords)

    monkeypatch.setattr(owner, name, needing_memory)
    gpu, cpu = (gpu_de.solve("car1", "de", generations=2, device=d) for d in ("gpu", "cpu"))
    assert (gpu.sequences.tolist(), cupy.pooled, caplog.text) == (cpu.sequences.tolist(), 0, "")


def test_a_driver_that_still_has_none_gets_smaller_batches(cupy, cli, monkeypatch):
    launch, most = Kernel.__call__, [3]

    def needing_memory(kernel, grid, *arguments, **keywords):
        if grid[0] > most[0]:
            raise cupy.DriverError("CUDA_ERROR_OUT_OF_MEMORY", FULL)
        launch(kernel, grid, *arguments, **keywords)

    monkeypatch.setattr(Kernel, "__call__", needing_memory)
    done = cli(*SOLVE, "--runs", 12, "--device", "gpu")
    assert (done.code, len(done.json()["runs"]), "trying half" in done.err) == (0, 12, True)
    most[0] = 0
    assert "a single run does not fit" in cli(*SOLVE, "--device", "gpu").err


def test_the_formula_covers_what_the_shared_search_holds_on_a_card(cupy, monkeypatch):
    """The CPU searches, and each of its passes holds the arrays of the same pass on a card."""
    card, beam_pass, peak = CudaEngine(Card.open(0)), Engine.beam_pass, [0]
    held, before = weakref.WeakKeyDictionary(), Memory.used

    def with_arrays(engine, *arguments, **keywords):
        on_host = beam_pass(engine, *arguments, **keywords)
        held[on_host] = card.beam_pass(*arguments, **keywords)
        peak[0] = max(peak[0], Memory.used - before)
        return on_host

    monkeypatch.setattr(Engine, "beam_pass", with_arrays)
    result = gpu_de.solve("ta051", generations=150, device="cpu")
    formula = result.algorithm.workload(result.problem.model, Budget(150)).run_bytes
    assert formula / 3 < peak[0] <= formula


def test_a_small_card_takes_no_more_shared_searches_than_fit(cupy):
    hybrid, batch = gpu_de.Hybrid(revision=2), survey.sample_batch(50, 20, 40, instances=10)
    cupy.free_memory = 2 << 30
    engine = CudaEngine(Card.open(0))
    workload = hybrid.workload(batch.model, hybrid.default_budget(50, 20))
    assert workload.runs_at_once(engine, batch) == 2 * 4


@pytest.mark.skipif(real_cupy is None, reason="it imports the installed CuPy")
def test_a_cache_folder_that_cannot_be_created_stops_nothing(tmp_path):
    (tmp_path / "file").touch()  # Permissions would not stop the superuser.
    environment = os.environ | {"HOME": str(tmp_path / "file"), "CUDA_VISIBLE_DEVICES": ""}
    environment.pop("CUPY_CACHE_DIR", None)
    code = "from gpu_de.solving import survey; print(*survey.available_engines()[1])"
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert (done.returncode, b"CUDA finds no GPU" in done.stdout) == (0, True)
    assert b"set CUPY_CACHE_DIR" in done.stderr


def test_any_failure_to_import_cupy_leaves_the_cpu(cupy, cli, monkeypatch):
    def broken(name):
        raise OSError("libcudart.so.13: cannot open shared object file")

    monkeypatch.setattr(installation, "import_module", broken)
    monkeypatch.setattr("gpu_de.solving.devices.GPU_START_SECONDS", 0)
    done = cli(*SOLVE)
    assert (done.json()["device"], "libcudart" in done.err) == ("cpu", True)
