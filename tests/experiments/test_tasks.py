"""How much work a task holds, and how many tasks share the cores."""

import os
from pathlib import Path

import pytest

import gpu_de
from gpu_de.engines.cpu import cores
from gpu_de.experiments.backlog import Backlog
from gpu_de.experiments.plan import Cell
from gpu_de.experiments.store import Store
from gpu_de.experiments.workers import LocalWorkers, WorkerPool
from gpu_de.problem.problem import Problem
from gpu_de.search.budget import Budget
from gpu_de.solving import engines as choice

V2 = "0::/jobs/7\n", "cgroup2 cgroup2 rw"
V1 = "5:memory:/other\n3:cpu,cpuacct:/jobs/7\n", "cgroup cgroup rw,cpu,cpuacct"


@pytest.mark.parametrize(("limit", "size"), [(60, 1), (0.5, 4)])
def test_a_timed_task_is_sized_by_the_limit_however_quick_the_last_was(limit, size):
    cell = Cell(Problem(gpu_de.load("ta001")), gpu_de.Hybrid(), Budget(time_limit=limit))
    backlog = Backlog(0, [(1, cell, range(500))])
    pool = WorkerPool("cpu", 1, 1)
    backlog.finish(backlog.take(cell.algorithm, pool), pool, seconds=0.001)
    assert len(backlog.take(cell.algorithm, pool)) == size


@pytest.mark.parametrize(
    ("algorithm", "workers", "processes", "sizes"),
    [
        (gpu_de.GA(), 2, 1, [100, 100]),
        (gpu_de.GA(), 32, 1, [100, 100]),
        (gpu_de.GA(), 32, 4, [50] * 4),
        (gpu_de.GA(), 8, 8, [25] * 8),
        (gpu_de.JADE(), 2, 1, [8] * 24 + [4, 2, 1, 1]),
    ],
)
def test_tasks_in_python_stay_large_unless_a_process_would_idle(
    algorithm, workers, processes, sizes
):
    cell = Cell(Problem(gpu_de.load("ta051")), algorithm, Budget(generations=10))
    backlog = Backlog(0, [(1, cell, range(200))])
    pool = WorkerPool("cpu", workers, 1, processes)
    assert [len(backlog.take(algorithm, pool)) for _ in sizes] == sizes
    assert not backlog.waiting


@pytest.mark.parametrize(("algorithm", "unit"), [("hybrid", 1), ("beam", 1), ("ig", 8)])
def test_runs_that_end_on_a_proof_do_not_make_tasks_larger(tmp_path, monkeypatch, algorithm, unit):
    add, sizes = Store.add, []

    def add_and_count(store, task, finished):
        sizes.append(len(task))
        add(store, task, finished)

    monkeypatch.setattr(Store, "add", add_and_count)
    gpu_de.run(
        gpu_de.Instance.of([[1, 9], [2, 9], [3, 9]]), algorithm, runs=40, out=tmp_path, threads=1
    )
    assert set(sizes) == {unit}


def test_timed_runs_never_get_more_threads_than_cores(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: {0}, raising=False)
    submit, under_way = LocalWorkers.submit, []

    def submit_and_count(workers, task, pool):
        under_way.append(pool.size)
        return submit(workers, task, pool)

    assert gpu_de.solve("car1", "de", time_limit=0.01, threads=8).hardware.endswith("1 thread")
    assert "not 8: this process has no more cores" in caplog.text
    assert gpu_de.solve("car1", "de", generations=1, threads=8).hardware.endswith("8 threads")
    monkeypatch.setattr(LocalWorkers, "submit", submit_and_count)
    gpu_de.run("car1", "de", runs=3, time_limit=0.01, threads=8, out=tmp_path)
    assert set(under_way) == {1}


@pytest.mark.posix
@pytest.mark.parametrize(
    ("version", "root", "files", "expected"),
    [
        (V2, "/", {"jobs/7/cpu.max": "250000 100000"}, 2),
        (V2, "/", {"jobs/7/cpu.max": "max 100000", "jobs/cpu.max": "300000 100000"}, 3),
        (V2, "/", {"jobs/7/cpu.max": "max 100000", "jobs/8/cpu.max": "100000 100000"}, 16),
        (V2, "/jobs/7", {"cpu.max": "50000 100000"}, 1),
        (V1, "/jobs/7", {"cpu.cfs_quota_us": "400000", "cpu.cfs_period_us": "100000"}, 4),
        (V1, "/", {"jobs/7/cpu.cfs_quota_us": "-1", "jobs/7/cpu.cfs_period_us": "100000"}, 16),
    ],
)
def test_a_cgroups_quota_limits_the_cores(tmp_path, monkeypatch, version, root, files, expected):
    groups, kind = version
    mount = f"33 32 0:30 {root} {tmp_path / 'groups'} rw shared:1 - {kind}\n"
    proc = {"/proc/self/cgroup": groups, "/proc/self/mountinfo": mount}
    for name, text in files.items():
        (path := tmp_path / "groups" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{text}\n")
    monkeypatch.setattr(cores, "_quota", cores._quota.__wrapped__)
    read = Path.read_text
    monkeypatch.setattr(Path, "read_text", lambda p, **k: proc.get(str(p)) or read(p, **k))
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: set(range(16)), raising=False)
    assert choice.choose_engine(device="cpu").width == expected
