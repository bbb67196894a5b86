"""A real Dask scheduler and real worker processes, on loopback."""

import subprocess
import sys
from types import SimpleNamespace

import pytest
from distributed import Client, LocalCluster

import gpu_de
from gpu_de.experiments import backlog, remote
from tests.experiments.study import LONG, done, results, wait_for


@pytest.fixture
def dask(tmp_path):
    processes = []
    local = LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )
    with local, Client(local, set_as_default=False) as client:

        def add_workers(count, *options):
            for _ in range(count):
                folder = tmp_path / f"worker{len(processes)}"
                folder.mkdir()
                flags = "--nthreads 1 --no-nanny --no-dashboard"
                flags += " --host 127.0.0.1 --dashboard-address 127.0.0.1:0"
                command = [
                    sys.executable,
                    "-m",
                    "dask",
                    "worker",
                    local.scheduler_address,
                    *flags.split(),
                ]
                processes.append(subprocess.Popen([*command, *options], cwd=folder))
            wait_for(lambda: len(client.nthreads()) == len(processes))

        yield SimpleNamespace(
            address=local.scheduler_address, add_workers=add_workers, processes=processes
        )
        for process in processes:
            process.kill()
            process.wait()


def test_a_lost_worker_costs_only_time(dask, tmp_path, undisturbed, monkeypatch):
    monkeypatch.setattr(backlog, "TASK_SECONDS", 0)
    dask.add_workers(2)
    killed_at = []

    def kill_one(share, finished, total):
        if finished >= 40 and not killed_at:
            dask.processes[0].kill()
            killed_at.append(finished)

    found = gpu_de.run(
        **LONG, out=tmp_path / "study", scheduler=dask.address, device="cpu", on_progress=kill_one
    )
    assert killed_at[0] < len(undisturbed) / 2
    assert results(found) == undisturbed


def test_a_worker_with_another_version_is_refused(dask, cli):
    dask.add_workers(1, "--preload", "import gpu_de.version as v; v.__version__ = '0.0.1'")
    refused = cli("run", "car1", "-a", "de", "--out", "study", "--scheduler", dask.address)
    assert (refused.code, done("study")) == (1, 0)
    assert f"has gpu-de 0.0.1, not {gpu_de.__version__}" in refused.err


def test_a_task_checks_the_version_of_a_worker_that_came_later():
    with pytest.raises(gpu_de.GpuDeError, match="not 9.9"):
        remote.execute_task(None, "9.9", ("auto", "cpu", 1))


def test_without_dask_the_install_command_is_given(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    refused = cli("run", "car1", "-a", "de", "--out", "study", "--scheduler", "tcp://127.0.0.1:1")
    assert (refused.code, ".[cluster]" in refused.err) == (2, True)
