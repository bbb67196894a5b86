"""The choice between the CPU and a GPU, on a clock that only the probes move."""

from contextlib import closing
from itertools import islice
from types import SimpleNamespace

import pytest

import gpu_de
from gpu_de.algorithms.hybrid import hybrid
from gpu_de.engines import measurements
from gpu_de.experiments import remote
from gpu_de.experiments.cluster import ClusterWorkers
from gpu_de.formats.benchmarks.samples import Sample
from gpu_de.primitives.step import Step
from gpu_de.report.tables import settings
from gpu_de.search import workload
from gpu_de.search.budget import Budget
from gpu_de.solving import devices
from gpu_de.solving.devices import Work, choose_devices
from gpu_de.solving.engines import choose_engine
from gpu_de.solving.registry import ALGORITHMS, parse_algorithm
from gpu_de.solving.survey import sample_batch


@pytest.fixture
def machine(cupy, monkeypatch):
    """A card whose runs are each half as fast as a core's, but that takes 100 side by side."""
    machine = SimpleNamespace(now=0.0, probes=[], speed={"de": 0.5, "jade": 0.5})

    def probe(engine, algorithm, batch):
        machine.probes.append(engine.device)
        on_gpu = machine.speed[algorithm.name] * min(len(batch), 100)
        rate = 1e6 * (min(len(batch), engine.width) if engine.device == "cpu" else on_gpu)
        machine.now += 5 * (engine.device != "cpu")  # It starts slowly.
        for _ in range(100):
            machine.now += 0.03
            yield Step(evaluations=int(rate * 0.03))

    cupy.properties["multiProcessorCount"] = 50
    monkeypatch.setattr(devices, "probe", probe)
    monkeypatch.setattr(devices, "perf_counter", lambda: machine.now)
    monkeypatch.setattr(devices, "cores", lambda: 4)
    monkeypatch.setattr("gpu_de.solving.engines.cores", lambda: 4)
    return machine


@pytest.fixture
def all_work_is_long(monkeypatch):
    monkeypatch.setattr(devices, "GPU_START_SECONDS", 0)


def work_of(runs, budget=None, algorithm="de", in_tasks=False):
    algorithm, model = parse_algorithm(algorithm), sample_batch(50, 20, 1).models[0]
    return Work(algorithm, budget or algorithm.default_budget(50, 20), model, runs, in_tasks)


def device_for(*work, **more):
    return choose_devices(work_of(*work, **more), "auto", "auto", None).engines[0].device


def test_one_run_of_de_stays_on_the_cpu_and_touches_no_card(machine, cupy):
    assert gpu_de.solve("ta051", "de").device == "cpu"
    assert (machine.probes, cupy.launches) == ([], [])


def test_long_work_goes_to_the_device_that_is_faster_for_so_many_runs(machine):
    assert device_for(1, Budget(evaluations=10**9)) == "cpu"
    assert device_for(5000) == "gpu"
    assert device_for(5000, algorithm="jade") == "gpu"
    machine.speed["de"] = 0.03
    assert device_for(5000, algorithm="de:F=0.7") == "cpu"


def test_a_faster_card_must_repay_its_start(machine):
    machine.speed["de"] = 0.05  # 1.25 times the four cores.
    assert [device_for(runs) for runs in (300, 3000)] == ["cpu", "gpu"]


def test_each_further_shape_adds_to_a_cards_start(machine):
    def device(shapes):
        work = work_of(5000)._replace(shapes=shapes)
        return choose_devices(work, "auto", "auto", None).engines[0].device

    assert [device(1), device(5000)] == ["gpu", "cpu"]


def test_a_shape_that_would_not_repay_its_kernel_stays_on_the_cores(machine, monkeypatch, tmp_path):
    small, large = gpu_de.generate(3, 2, 1), gpu_de.generate(200, 9, 1)
    monkeypatch.setattr(devices, "GPU_START_SECONDS", 2e-5)
    stored = gpu_de.run([small, large], "de:population=5", runs=40, generations=2, out=tmp_path)
    used = {(record["jobs"], record["device"]) for record in stored.records()}
    assert (200, "gpu") in used
    assert (3, "gpu") not in used


def test_a_time_limit_takes_the_higher_rate_unless_it_is_short(machine):
    assert [device_for(500, Budget(time_limit=limit)) for limit in (0.5, 60)] == ["cpu", "gpu"]


def test_rates_are_measured_once_and_a_damaged_cache_costs_only_time(machine, monkeypatch):
    for probes in (2, 2, 4):
        monkeypatch.setattr(measurements, "_of_this_process", {})
        for file in measurements.cache_folder().glob("*") if probes == 4 else ():
            file.write_text('{"figures": {"rate": "')
        assert (device_for(5000), len(machine.probes)) == ("gpu", probes)


def test_a_card_without_memory_for_its_probe_is_passed_over_this_time(machine, monkeypatch):
    probe = devices.probe

    def crowded(engine, algorithm, batch):
        if engine.device == "gpu":
            raise MemoryError
        return probe(engine, algorithm, batch)

    with monkeypatch.context() as patch:
        patch.setattr(devices, "probe", crowded)
        assert device_for(5000) == "cpu"
    assert device_for(5000) == "gpu"


def test_a_method_that_needs_numpy_never_gets_a_card(machine, caplog):
    class Own(gpu_de.JADE):
        fills_a_gpu = False

    assert device_for(5000, algorithm=Own()) == "cpu"
    assert "does not suit a GPU" in caplog.text


def devices_of(experiment):
    return {(record["algorithm"], record["device"]) for record in experiment.records()}


def test_an_experiment_keeps_the_cores_busy_beside_the_card(machine, all_work_is_long, tmp_path):
    machine.speed["jade"] = 0.01
    terms = {"algorithms": ["de:population=5", "jade:population=5"], "runs": 40, "generations": 2}
    mixed = gpu_de.run("car1", **terms, out=tmp_path / "mixed")
    de, jade = terms["algorithms"]
    assert devices_of(mixed) == {(de, "gpu"), (de, "cpu"), (jade, "cpu")}
    alone = gpu_de.run("car1", **terms, out=tmp_path / "cpu", device="cpu")
    assert [r["sequence"] for r in mixed.records()] == [r["sequence"] for r in alone.records()]


def test_timed_runs_keep_to_one_device_when_resumed_too(machine, all_work_is_long, cupy, tmp_path):
    de, jade = "de:population=5", "jade:population=5"
    machine.speed["jade"] = 0.01

    def run(runs, **more):
        return gpu_de.run("car1", [de, jade], runs=runs, time_limit=0.01, out=tmp_path, **more)

    assert devices_of(run(16)) == {(de, "gpu"), (jade, "cpu")}
    machine.speed.update(de=0.01, jade=0.5)
    resumed = run(32)
    assert devices_of(resumed) == {(de, "gpu"), (jade, "cpu")}
    rows = dict(settings(resumed, resumed.cells()).rows)
    assert "gpu (Emulated GPU)" in rows[f"devices of {de}"]
    assert "gpu" not in rows[f"devices of {jade}"]

    with pytest.raises(gpu_de.InputError, match=r"on the GPU.*--device cpu"):
        run(33, device="cpu")
    cupy.cards = 0
    with pytest.raises(gpu_de.InputError, match=r"on the GPU.*finds no GPU"):
        run(33)
    assert {(cell.done, cell.planned) for cell in run(32).cells()} == {(32, 32)}


def test_a_worker_offers_its_cards_width_only_for_work_that_goes_to_the_card(machine):
    works = [work_of(5000), work_of(1, algorithm="jade")]
    offer = remote.offer(gpu_de.__version__, remote.Request("auto", "auto", 1), works)
    assert offer.engines == {"de": ("gpu", 50), "jade": ("cpu", 1)}


@pytest.mark.parametrize(
    ("offered", "timed", "device"),
    [("gpu gpu", True, "gpu"), ("gpu cpu", True, "cpu"), ("gpu cpu", False, "auto")],
)
def test_a_cluster_mixes_devices_only_without_a_time_limit(offered, timed, device):
    cluster = ClusterWorkers.__new__(ClusterWorkers)
    cluster._request, cluster._timed, cluster._devices = (
        remote.Request("auto", "auto", 1),
        timed,
        {},
    )
    cluster._offers = {
        number: remote.Offer({"de": (own, 1)}, None) for number, own in enumerate(offered.split())
    }
    assert cluster._device_for(gpu_de.DE()) == device


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        *((name, Sample()) for name in ALGORITHMS),
        ("auto", Sample("makespan,flow-time", data="parallel")),
    ],
    ids=str,
)
def test_every_algorithm_has_a_probe_that_works_and_a_cost_that_grows(name, problem):
    algorithm, batch = parse_algorithm(name), sample_batch(30, 15, 1, problem=problem)
    engine = choose_engine(device="cpu")
    with engine.active(), closing(devices.probe(engine, algorithm, batch)) as probe:
        evaluations = sum(step.evaluations for step in islice(probe, 20))
    assert evaluations == 1 if name in ("lr", "palmer") else evaluations > 1
    larger = sample_batch(60, 15, 1, problem=problem).model
    short, long = (algorithm.workload(batch.model, Budget(count)).seconds for count in (2, 9))
    if name == "neh":  # It has no generations, so only its instance makes it longer.
        assert long == short
        long = algorithm.workload(larger, Budget(2)).seconds
    assert 0 < short < long


def test_the_estimates_that_pick_a_device_change_no_result(monkeypatch):
    expected = gpu_de.solve("ta051", generations=12).convergence[0]
    before = work_of(1, algorithm="auto").seconds_on_cpu(1)
    monkeypatch.setattr(hybrid, "FIRST_GENERATION_SECONDS", 1e-6)
    monkeypatch.setattr(workload, "CYCLES_PER_SECOND", 10**6)
    assert work_of(1, algorithm="auto").seconds_on_cpu(1) != before
    assert gpu_de.solve("ta051", generations=12).convergence[0].tolist() == expected.tolist()
