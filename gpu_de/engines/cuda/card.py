"""One CUDA device through CuPy: finding it, compiling for it, and launching on it."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from gpu_de.algorithms.arrays import Array, Namespace
from gpu_de.engines.cuda.compilation import compiling, time_cupys_compiler
from gpu_de.engines.cuda.geometry import Geometry, Limits
from gpu_de.engines.cuda.source import OPTIONS, source
from gpu_de.errors import EngineUnavailableError, GpuDeError
from gpu_de.problem.model import Model

INSTALL = (
    "in gpu-de's folder, run `pip install '.[cuda13]'`"
    " (`.[cuda12]` for a driver before 580, or a card before compute capability 7.5)"
)
INSTALL_FOR_OLD_CARD = (
    "a card before compute capability 7.5 needs CUDA 12. Uninstall any other CuPy, and then, in"
    " gpu-de's folder, run `pip install '.[cuda12]'`"
)
OLDEST_CUPY = (14, 1)  # Before it, a sort that runs out of memory raises nothing.
SHARED_WITHOUT_OPT_IN = 48 * 1024
OLDEST_CAPABILITY = (6, 1)  # The first with __dp4a.
OLDEST_FOR_CUDA_13 = (7, 5)


def _first_line(error: Exception) -> str:
    return next((line for line in str(error).splitlines() if line.strip(" =")), repr(error))


def _cupy() -> Namespace:
    try:
        cupy = import_module("cupy")
    except ImportError as error:
        raise EngineUnavailableError(
            f"CuPy cannot be imported ({_first_line(error)}); {INSTALL}"
        ) from None
    if tuple(map(int, re.findall(r"[0-9]+", cupy.__version__)[:2])) < OLDEST_CUPY:
        raise EngineUnavailableError(
            f"CuPy {cupy.__version__} can sort wrongly when memory runs out, so gpu-de needs 14.1"
            f" or later; {INSTALL}"
        )
    return cupy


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
        self.xp, self.index, self.launches = cupy, index, 0
        self.name = properties["name"].decode()
        self.capability = (properties["major"], properties["minor"])
        self.limits = Limits(
            properties["multiProcessorCount"],
            properties["maxThreadsPerMultiProcessor"],
            properties["sharedMemPerMultiprocessor"],
            max(properties["sharedMemPerBlockOptin"], properties["sharedMemPerBlock"]),
        )
        self._kernels: dict[Geometry, Any] = {}
        self._tables: WeakKeyDictionary[Model, dict[object, list[Array]]] = WeakKeyDictionary()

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

    def tables(self, model: Model, make: Callable[[Model], Sequence[Array]]) -> list[Array]:
        """Copies of `make(model)`, which stay on the card while the model lives."""
        known = self._tables.setdefault(model, {})
        if make not in known:
            known[make] = [self.xp.asarray(np.ascontiguousarray(each)) for each in make(model)]
        return known[make]

    def synchronize(self) -> None:
        self.xp.cuda.runtime.deviceSynchronize()

    def launch(self, geometry: Geometry, blocks: int, *arguments: Array | int | bytes) -> None:
        typed = tuple(map(_as_argument, arguments))
        kernel = self.compiled(geometry)
        self.launches += 1
        kernel((blocks,), (geometry.threads,), typed, shared_mem=geometry.shared_bytes)

    def compiled(self, geometry: Geometry) -> Any:
        """Compiled once for each process here, and once for each machine by CuPy's disk cache."""
        if geometry not in self._kernels:
            with compiling():
                text = source(geometry.kernel, geometry.constants)
                kernel = self.xp.RawKernel(text, geometry.kernel, options=OPTIONS)
                kernel.compile()
            if geometry.shared_bytes > SHARED_WITHOUT_OPT_IN:
                kernel.max_dynamic_shared_size_bytes = geometry.shared_bytes
            self._kernels[geometry] = kernel
        return self._kernels[geometry]


def _as_argument(given: Array | int | bytes) -> Array:
    """CuPy would pass a Python int as `long long`. It passes a host array of one item by value."""
    if isinstance(given, bytes):
        return np.frombuffer(given, f"V{len(given)}")
    return np.int32(given) if isinstance(given, int) else given


@cache
def _proven_card(cupy: Namespace, index: int) -> Card:
    time_cupys_compiler(cupy)
    remedy = INSTALL
    try:
        card = Card(cupy, index)
        if card.capability < OLDEST_FOR_CUDA_13:
            remedy = INSTALL_FOR_OLD_CARD
        if card.capability >= OLDEST_CAPABILITY:
            with cupy.cuda.Device(index):
                # CuPy compiles even this with NVRTC. The sort has the driver load Thrust's code.
                cupy.sort(cupy.arange(2)).get()
            return card
    except Exception as error:  # What a missing library raises differs between CuPy's versions.
        raise EngineUnavailableError(
            f"gpu:{index} cannot compile and run a kernel, which takes NVRTC and free memory"
            f" ({_first_line(error)}); {remedy}"
        ) from None
    raise EngineUnavailableError(f"{card.name} is too old: gpu-de needs compute capability 6.1")
