"""Self-tuning, on a clock that only the launches move."""

import json
from pathlib import Path
from types import SimpleNamespace

import pytest

from gpu_de.engines import measurements
from gpu_de.engines.cuda import tuning
from gpu_de.engines.cuda.geometry import Geometry, Limits
from gpu_de.engines.cuda.tuning import PATIENCE, ROUNDS, Tuner

GEOMETRIES = [Geometry("evolve", {"THREADS": n}, n, 0) for n in (128, 64, 256)]
STEP_SECONDS = {128: 2.1e-3, 64: 3e-3, 256: 1e-3}


@pytest.fixture
def process(monkeypatch):
    """Starts a new process, which makes so many launches. Returns the threads of each."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(tuning, "perf_counter", lambda: clock.now)

    def compile_slowly(geometry):
        clock.now += geometry.threads / 10

    def run(launches, steps=100, card="A", blocks=100):
        monkeypatch.setattr(measurements, "_of_this_process", {})
        limits, used = Limits(10, 1024, 1, 1), []
        tuner = Tuner(
            SimpleNamespace(name=card, limits=limits, compiled=compile_slowly, synchronize=str)
        )

        def launch(geometry):
            used.append(geometry.threads)
            clock.now += size * STEP_SECONDS[geometry.threads]

        for number in range(launches):
            size = steps * (1 + number % 3)  # The fastest geometry gets the longest launches.
            tuner.launch(GEOMETRIES, blocks, size, launch)
        return used

    return run


def test_short_work_is_not_tuned(process):
    assert set(process(int(PATIENCE / 0.6))) == {128}
    assert not measurements.cache_folder().exists()


def test_short_launches_are_not_tuned_however_many(process):
    assert set(process(10_000, steps=0.5)) == {128}


def test_long_work_tries_each_geometry_and_keeps_the_fastest(process):
    used = process(40)
    assert used[0] == 128 and used.count(64) == ROUNDS
    assert set(used[-20:]) == {256}


def test_the_choice_is_cached_by_card_and_load(process):
    process(40)
    assert process(1) == process(1, blocks=110) == [256]
    assert process(1, card="B") == process(1, blocks=5) == [128]


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: b"",
        lambda text: text[:50],
        lambda text: b"\xff\xfe\x00",
        lambda text: b"[" * 100_000,
        lambda text: b"[]",
        lambda text: b'{"figures": 3}',
        lambda text: text.replace(b"THREADS=64", b"THREADS=32"),
        *(
            lambda text, figure=figure: json.dumps(
                {"figures": dict.fromkeys(json.loads(text)["figures"], figure)}
            ).encode()
            for figure in (0, -1, None, "quick", float("nan"), 10**400)
        ),
    ],
)
def test_a_damaged_cache_costs_only_time_and_is_mended(process, damage):
    first = process(40)
    (file,) = measurements.cache_folder().iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert process(40) == first
    assert process(1) == [256]


def test_a_read_only_cache_costs_only_time(process, monkeypatch):
    def refuse(*arguments):
        raise PermissionError("Read-only file system")

    monkeypatch.setattr(Path, "write_text", refuse)
    first = process(40)
    assert first[-1] == 256 and process(40) == first


def test_a_cache_folder_that_is_a_file_costs_only_time(process):
    measurements.cache_folder().write_text("mine")
    assert process(40)[-1] == 256
    assert measurements.cache_folder().read_text() == "mine"
