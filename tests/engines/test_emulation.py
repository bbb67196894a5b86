"""The stand-in and the emulation catch the mistakes that they are there to catch."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest

from gpu_de.resources import KERNELS
from tests.emulation.compiler import COMPILER, HERE

REVERSE = """
#define THREADS 64
extern __shared__ int4 shared_memory[];
extern "C" __global__ void reverse(int* values, int barrier) {
  int* staged = reinterpret_cast<int*>(shared_memory);
  staged[threadIdx.x] = values[threadIdx.x];
  if (int(threadIdx.x) < barrier) __syncthreads();
  values[threadIdx.x] = staged[63 - threadIdx.x];
}
"""


def reverse(cupy, values, barrier, threads=64, shared=256):
    cupy.RawKernel(REVERSE, "reverse")((1,), (threads,), (values, *barrier), shared_mem=shared)
    return values.get()


@pytest.mark.parametrize("order", [0, 1, 2])
def test_a_dropped_barrier_reads_poison(cupy, order):
    cupy.order = order
    assert reverse(cupy, cupy.arange(64, dtype=np.int32), [np.int32(64)])[0] == 63
    assert 0x5A5A5A5A in reverse(cupy, cupy.arange(64, dtype=np.int32), [np.int32(0)])


def test_a_barrier_that_some_threads_skip_is_caught(cupy):
    with pytest.raises(AssertionError, match="different barriers"):
        reverse(cupy, cupy.arange(64, dtype=np.int32), [np.int32(32)])


def test_arguments_are_checked_against_the_signature(cupy):
    good, barrier = cupy.zeros(128, np.int32), [np.int32(64)]
    for values, rest, message in [
        (good, [64], "barrier is int, but got int"),
        (good, [], "takes 2 arguments"),
        (good.get(), barrier, "device pointer"),
        (good.astype(np.int64), barrier, "points to int"),
        (good[::2], barrier, "not contiguous"),
    ]:
        with pytest.raises(TypeError, match=message):
            reverse(cupy, values, rest)
    for limits in ({"threads": 128}, {"shared": 48 * 1024 + 1}):
        with pytest.raises(cupy.DriverError):
            reverse(cupy, good, barrier, **limits)


@pytest.mark.parametrize(
    "mistake",
    [
        lambda xp, a: a + np.ones(3),
        lambda xp, a: np.ones(3) + a,
        lambda xp, a: np.asarray(a),
        lambda xp, a: xp.where(a > 0, np.ones(3), a),
        lambda xp, a: xp.maximum.accumulate(a),
        lambda xp, a: xp.maximum(a, a, where=True),
        lambda xp, a: xp.sort(a, order=None),
        lambda xp, a: a.sum(initial=0),
        lambda xp, a: a[::2].sort(),
        lambda xp, a: xp.add.at(a.astype(np.int16), a, 1),
        lambda xp, a: xp.datetime_data,
        lambda xp, a: a.setflags(False),
    ],
)
def test_the_stand_in_refuses_what_cupy_refuses(cupy, mistake):
    with pytest.raises((TypeError, NotImplementedError, AttributeError)):
        mistake(cupy, cupy.arange(3))


@pytest.mark.skipif(sys.platform != "linux", reason="preloads GCC's AddressSanitizer")
def test_the_kernels_pass_under_address_sanitizer(cupy):
    runtimes = [
        subprocess.check_output([*COMPILER, f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    environment = os.environ | {
        "LD_PRELOAD": " ".join(runtimes),
        "ASAN_OPTIONS": "detect_leaks=0",
        "EMULATION_SANITIZE": "1",
    }
    done = subprocess.run(
        [sys.executable, "-m", "tests.emulation.sanitized"],
        cwd=HERE.parent.parent,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-3000:]
    assert done.stdout.split() == sorted(path.stem for path in KERNELS.glob("cuda/*.cu"))


def test_each_avx512_intrinsic_has_a_plain_form():
    """A processor with AVX-512 never compiles those forms, and would not miss one."""
    used, emulated = (
        set(re.findall(r"_mm512_\w+", path.read_text()))
        for path in (
            HERE.parents[1] / "kernels" / "cpu" / "lanes.h",
            HERE / "avx512" / "immintrin.h",
        )
    )
    assert used == emulated
