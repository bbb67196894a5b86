import gc
import json
import logging
import math
import sys
import time
from functools import partial
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest

from gpu_de import EngineUnavailableError, InputError
from gpu_de.cli import main
from gpu_de.engines.cuda.card import Card
from gpu_de.formats.loading import reading
from tests.emulation.arrays import Memory, real_cupy
from tests.emulation.cupy import StandIn
from tests.formats.advice import dead_ends

SAMPLES = Path(__file__).parents[2] / "shared" / "samples"


def already_imported(name):
    if name not in sys.modules:
        raise ModuleNotFoundError(f"No module named {name!r}")
    return sys.modules[name]


def pytest_runtest_setup(item):
    if item.get_closest_marker("posix") and sys.platform == "win32":
        pytest.skip("it needs POSIX")
    # A collection that visits what all earlier tests left can outlast a test's time limit.
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch, request):
    """A data folder of the test's own, and no real GPU unless the test is marked for one."""
    monkeypatch.setenv("GPU_DE_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("GPU_DE_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("GPU_DE_VECTOR", raising=False)
    monkeypatch.delenv("GPU_DE_MIRROR", raising=False)
    monkeypatch.setattr(logging.getLogger("gpu_de"), "handlers", [])
    # The tests share the cores, so any timed run may have to wait for one.
    monkeypatch.setattr("gpu_de.solving.clock.LOST_SECONDS", math.inf)
    if request.node.get_closest_marker("gpu"):
        try:
            Card.open(0)
        except EngineUnavailableError as error:
            pytest.skip(f"no usable GPU: {str(error).partition('. ')[0]}")
    else:
        monkeypatch.delitem(sys.modules, "cupy", raising=False)
        monkeypatch.setattr("gpu_de.solving.engines.find_spec", sys.modules.get)
        monkeypatch.setattr("gpu_de.engines.cuda.installation.import_module", already_imported)


@pytest.fixture(autouse=True)
def advice_is_followed(monkeypatch):
    """Whenever any test has a file refused with a flag as the remedy, that flag is tried too."""
    parse, failures = reading._parse, []

    def parse_and_follow(data, options):
        try:
            return parse(data, options)
        except InputError as error:
            if ends := dead_ends(partial(parse, data), options, str(error)):
                failures.append((data[:200], str(error), ends))
            raise

    monkeypatch.setattr(reading, "_parse", parse_and_follow)
    yield
    assert not failures


@pytest.fixture
def cupy(monkeypatch, isolated):
    """The stand-in, installed as `cupy`."""
    if real_cupy is None:
        pytest.skip("the stand-in checks each call against the installed CuPy, and there is none")
    monkeypatch.setitem(sys.modules, "cupy", stand_in := StandIn())
    monkeypatch.setattr(Memory, "capacity", 1 << 30)
    monkeypatch.setattr(Memory, "reads", [])
    return stand_in


@pytest.fixture
def set_clock(monkeypatch):
    """Makes the whole package read its seconds from the given function."""
    import_module("gpu_de.solving.solve")  # It brings every module that reads a clock.

    def set_to(clock):
        for name, module in list(sys.modules.items()):
            if name.startswith("gpu_de.") and hasattr(module, "perf_counter"):
                monkeypatch.setattr(module, "perf_counter", clock)

    return set_to


@pytest.fixture
def processor_time(set_clock):
    """Time limits count processor time, so that a busy machine does not cut a run's work."""
    set_clock(time.process_time)


@pytest.fixture
def samples():
    if not SAMPLES.is_dir():
        pytest.skip("other people's instance files are not beside the checkout")
    return SAMPLES


@pytest.fixture
def problem_samples(samples):
    if not (folder := samples.with_name("problem_samples")).is_dir():
        pytest.skip("other people's files of other problems are not beside the checkout")
    return folder


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Runs a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["gpu-de", *map(str, arguments)])
        with pytest.raises(SystemExit) as exited:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(
            code=exited.value.code, out=out, err=err, json=lambda: json.loads(out)
        )

    return run
