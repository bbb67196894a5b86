"""One CUDA device through CuPy: finding it, compiling for it, and launching on it."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from gpu_de.arrays import Array, Namespace
from gpu_de.engines.cuda.compilation import compiling, time_cupys_compiler
from gpu_de.engines.cuda.geometry import Geometry, Limits
from gpu_de.engines.cuda.installation import (
    INSTALL,
    INSTALL_FOR_OLD_CARD,
    count_cards,
    first_line,
    load_cupy,
)
from gpu_de.engines.cuda.source import OPTIONS, source
from gpu_de.errors import EngineUnavailableError, GpuDeError, ReclaimedMemoryError
from gpu_de.problem.model import Model

SHARED_WITHOUT_OPT_IN = 48 * 1024
OLDEST_CAPABILITY = (6, 1)  # The first with dp4a.
OLDEST_FOR_CUDA_13 = (7, 5)
# The statuses of errors, on which the driver and the runtime agree.
OUT_OF_MEMORY = 2
BUSY = (46, 216)  # The device is unavailable; the device or its context is already in use.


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
        self._errors = cupy.cuda.runtime.CUDARuntimeError, cupy.cuda.driver.CUDADriverError
        self._kernels: dict[Geometry, Any] = {}
        self._compilations: dict[Geometry, threading.Lock] = {}
        self._tables: WeakKeyDictionary[Model, dict[object, list[Array]]] = WeakKeyDictionary()

    @staticmethod
    def open(index: int) -> "Card":
        """A card on which a first kernel has been compiled and run."""
        if index >= (count := count_cards()):
            shown = f"CUDA shows gpu:0 to gpu:{count - 1}"
            raise EngineUnavailableError(f"there is no gpu:{index}; {shown}")
        return _proven_card(load_cupy(), index)

    @contextmanager
    def active(self) -> Iterator[None]:
        """Makes this the thread's current device, and turns CUDA's errors into gpu-de's."""
        try:
            with self.selected(), self._reclaiming():
                yield
        except (*self._errors, self.xp.cuda.compiler.CompileException) as error:
            raise GpuDeError(
                f"CUDA failed on {self.name}: {error}\nRun `gpu-de doctor` and report what it"
                " prints. `--device cpu` gives the same results"
            ) from error

    @contextmanager
    def selected(self) -> Iterator[None]:
        """Makes this the thread's current device.

        Selecting a card opens it, and gpu:0 counts as current in a thread that has used none. So
        the previous card is selected again only if the thread had really opened it.
        """
        cuda = self.xp.cuda
        previous = cuda.runtime.getDevice() if cuda.driver.ctxGetCurrent() else self.index
        cuda.Device(self.index).use()
        try:
            yield
        finally:
            if previous != self.index:
                cuda.Device(previous).use()

    @contextmanager
    def _reclaiming(self) -> Iterator[None]:
        """CuPy's pool gives its free blocks back when it runs out itself, but not for the driver,
        which needs memory to load and to launch a kernel.
        """
        try:
            yield
        except self._errors as error:
            if error.status != OUT_OF_MEMORY:
                raise
            self.xp.get_default_memory_pool().free_all_blocks()
            raise ReclaimedMemoryError(str(error)) from None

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

        def attempt() -> None:
            with self._reclaiming():
                kernel = self.compiled(geometry)
                kernel((blocks,), (geometry.threads,), typed, shared_mem=geometry.shared_bytes)

        self.launches += 1
        try:
            attempt()
        except ReclaimedMemoryError:  # The kernel has not started, so no work is lost.
            attempt()

    def compiled(self, geometry: Geometry) -> Any:
        """Compiled once for each process here, and once for each machine by CuPy's disk cache.

        A thread that asks for a kernel which another is compiling waits for that one.
        """
        if geometry not in self._kernels:
            with compiling(), self._compilations.setdefault(geometry, threading.Lock()):
                if geometry not in self._kernels:
                    self._kernels[geometry] = self._compile(geometry)
        return self._kernels[geometry]

    def _compile(self, geometry: Geometry) -> Any:
        text = source(geometry.kernel, geometry.constants)
        kernel = self.xp.RawKernel(text, geometry.kernel, options=OPTIONS)
        kernel.compile()
        if geometry.shared_bytes > SHARED_WITHOUT_OPT_IN:
            kernel.max_dynamic_shared_size_bytes = geometry.shared_bytes
        return kernel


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
            with card.selected():
                # CuPy compiles even this with NVRTC. The sort has the driver load Thrust's code.
                cupy.sort(cupy.arange(2)).get()
            return card
    except Exception as error:  # What a missing library raises differs between CuPy's versions.
        raise EngineUnavailableError(_why_unusable(index, error, remedy)) from None
    need = "gpu-de needs compute capability 6.1"
    raise EngineUnavailableError(f"gpu:{index}, {card.name}, is too old: {need}")


def _why_unusable(index: int, error: Exception, how_to_install: str) -> str:
    status, cause = getattr(error, "status", None), first_line(error)
    elsewhere = "`nvidia-smi` shows what holds it; wait for that, or choose another --device"
    if status in BUSY:
        return f"gpu:{index} is busy, and takes no further program ({cause}). {elsewhere}"
    if status == OUT_OF_MEMORY or isinstance(error, MemoryError):
        return f"gpu:{index} has no free memory ({cause}). {elsewhere}"
    fault = f"gpu:{index} cannot compile and run a kernel, which takes NVRTC ({cause})"
    return f"{fault}; {how_to_install}"


def open_cards() -> Iterator[Card | EngineUnavailableError]:
    """Opens the cards one by one, as they are asked for. One that fails yields its error."""
    for index in range(count_cards()):
        try:
            yield Card.open(index)
        except EngineUnavailableError as error:
            yield error
