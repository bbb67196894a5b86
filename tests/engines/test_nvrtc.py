"""NVRTC takes the kernels at the edges of the limits. scripts/inspect_kernels.py does the usual."""

import sys
from dataclasses import replace

import pytest

from scripts import inspect_kernels
from tests.emulation.arrays import real_cupy


@pytest.mark.parametrize("shape", ["1x1", "5000x500"])
def test_every_kernel_compiles_and_fits_a_small_card(cupy, monkeypatch, shape):
    monkeypatch.setitem(sys.modules, "cupy", real_cupy)
    problems = [
        p for p in inspect_kernels.PROBLEMS if p.data != "parallel"
    ]  # Another has them too.
    for case in inspect_kernels.cases("sm_75", shape, problems):
        cubin, _ = inspect_kernels.compile_kernel(case.geometry, "sm_75")
        assert cubin.startswith(b"\x7fELF")
        assert case.geometry.shared_bytes <= 64 * 1024


def test_a_large_block_with_few_threads_on_makespans_is_a_fault():
    case = next(
        c for c in inspect_kernels.cases("sm_86", "500x20") if c.geometry.kernel == "evolve"
    )
    sound = inspect_kernels.Finding(40, 0, 0, 0.5, 3.0)
    assert inspect_kernels.faults(case, sound) == []
    crowded = case._replace(geometry=replace(case.geometry, threads=1024))
    assert inspect_kernels.faults(crowded, sound) == ["idle threads"]


def test_spills_local_memory_and_slow_loops_are_faults():
    case = next(inspect_kernels.cases("sm_86", "20x5"))
    assert inspect_kernels.faults(case, inspect_kernels.Finding(40, 0, 0, 0.5, 4.0)) == []
    assert len(inspect_kernels.faults(case, inspect_kernels.Finding(40, 4, 8, 0.4, 4.1))) == 4
