"""One CUDA device through CuPy: finding it, compiling for it, and launching on it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from time import perf_counter
from typing import Any

import numpy as np

from gpu_de.algorithms.arrays import Array, Namespace
from gpu_de.engines.cuda.geometry import Geometry, Limits
from gpu_de.engines.cuda.source import OPTIONS, source
from gpu_de.errors import EngineUnavailableError, GpuDeError

INSTALL = "in gpu-de's folder, run `pip install '.[cuda13]'` (`.[cuda12]` for drivers before 580)"
SHARED_WITHOUT_OPT_IN = 48 * 1024
OLDEST_CAPABILITY = (6, 1)  # The first with __dp4a.


def _first_line(error: Exception) -> str:
    return next((line for line in str(error).splitlines() if line.strip(" =")), repr(error))


def _cupy() -> Namespace:
    try:
        return import_module("cupy")
    except ImportError as error:
        raise EngineUnavailableError(
            f"CuPy cannot be imported ({_first_line(error)}); {INSTALL}"
        ) from None


def count_cards() -> int:
    """How many devices CUDA shows. Raises, with the cause, rather than return 0."""
    cupy = _cupy()
    try:
        count, cause = cupy.cuda.runtime.getDeviceCount(), "it reports none"
    except RuntimeError as error:
        count, cause = 0, _first_line(error)
    if count:
        return count
    visible = os.environ.get("CUDA_VISIBLE_DEVICES")
    hint = "" if visible is None else f" (CUDA_VISIBLE_DEVICES is {visible!r})"
    raise EngineUnavailableError(
        f"CUDA finds no GPU: {cause}{hint}. Check that `nvidia-smi` lists one; then, {INSTALL}"
    )


class Card:
    def __init__(self, cupy: Namespace, index: int) -> None:
        properties = cupy.cuda.runtime.getDeviceProperties(index)
        self.xp, self.index = cupy, index
        self.name = properties["name"].decode()
        self.capability = (properties["major"], properties["minor"])
        self.limits = Limits(
            properties["multiProcessorCount"],
            properties["maxThreadsPerMultiProcessor"],
            properties["sharedMemPerMultiprocessor"],
            max(properties["sharedMemPerBlockOptin"], properties["sharedMemPerBlock"]),
        )
        self.compile_seconds = 0.0
        self._kernels: dict[str, Any] = {}

    @staticmethod
    def open(index: int) -> "Card":
        """A card on which a first kernel has been compiled and run."""
        if index >= (count := count_cards()):
            raise EngineUnavailableError(
                f"there is no gpu:{index}; CUDA shows gpu:0 to gpu:{count - 1}"
            )
        return _proven_card(_cupy(), index)

    @contextmanager
    def active(self) -> Iterator[None]:
        """Makes this the thread's current device, and turns CUDA's errors into gpu-de's."""
        cuda = self.xp.cuda
        try:
            with cuda.Device(self.index):
                yield
        except (
            cuda.runtime.CUDARuntimeError,
            cuda.driver.CUDADriverError,
            cuda.compiler.CompileException,
        ) as error:
            raise GpuDeError(
                f"CUDA failed on {self.name}: {error}\nRun `gpu-de doctor` and report what it"
                " prints. `--device cpu` gives the same results"
            ) from error

    def free_bytes(self) -> int:
        """What the driver has free, and what CuPy's pool holds unused."""
        return self.xp.cuda.runtime.memGetInfo()[0] + self.xp.get_default_memory_pool().free_bytes()

    def launch(self, geometry: Geometry, blocks: int, *arguments: Array | int) -> None:
        """Whole numbers go as `int`; CuPy would pass a Python int as `long long`."""
        typed = tuple(np.int32(a) if isinstance(a, int) else a for a in arguments)
        kernel = self._compiled(geometry)
        kernel((blocks,), (geometry.threads,), typed, shared_mem=geometry.shared_bytes)

    def _compiled(self, geometry: Geometry) -> Any:
        """Compiled once for each process here, and once for each machine by CuPy's disk cache."""
        key = repr(geometry)
        if key not in self._kernels:
            began = perf_counter()
            text = source(geometry.kernel, geometry.constants)
            kernel = self.xp.RawKernel(text, geometry.kernel, options=OPTIONS)
            kernel.compile()
            if geometry.shared_bytes > SHARED_WITHOUT_OPT_IN:
                kernel.max_dynamic_shared_size_bytes = geometry.shared_bytes
            self._kernels[key] = kernel
            self.compile_seconds += perf_counter() - began
        return self._kernels[key]


@cache
def _proven_card(cupy: Namespace, index: int) -> Card:
    try:
        card = Card(cupy, index)
        if card.capability >= OLDEST_CAPABILITY:
            with cupy.cuda.Device(index):
                cupy.arange(2).get()  # CuPy compiles even this with NVRTC and the CUDA headers.
            return card
    except Exception as error:  # What a missing library raises differs between CuPy's versions.
        raise EngineUnavailableError(
            f"gpu:{index} cannot compile and run a kernel, which takes NVRTC and free memory"
            f" ({_first_line(error)}); {INSTALL}"
        ) from None
    raise EngineUnavailableError(f"{card.name} is too old: gpu-de needs compute capability 6.1")
