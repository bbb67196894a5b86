"""A strict stand-in for the module `cupy`. It offers only what the installed CuPy has."""

import threading
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType, SimpleNamespace

import numpy as np

from tests.emulation.arrays import Memory, check_keywords, current, forward, ndarray, real_cupy
from tests.emulation.kernel import Kernel

# A small card, so that a test crosses from few runs to many at 5, and needs the opt-in early.
PROPERTIES = {
    "name": b"Emulated GPU",
    "major": 7,
    "minor": 5,
    "multiProcessorCount": 2,
    "maxThreadsPerMultiProcessor": 1024,
    "sharedMemPerMultiprocessor": 64 * 1024,
    "sharedMemPerBlock": 48 * 1024,
    "sharedMemPerBlockOptin": 64 * 1024,
}
ATOMIC_TYPES = (np.int32, np.uint32, np.int64, np.uint64, np.float32, np.float64)


def only_if_real(real, **members):
    for name in members:
        getattr(real, name)
    return SimpleNamespace(**members)


class Ufunc:
    def __init__(self, name):
        self._real, self._numpy = getattr(real_cupy, name), getattr(np, name)

    def __call__(self, *arguments, **keywords):
        return forward(self._numpy, self._real)(*arguments, **keywords)

    def at(self, array, indices, values):
        if self._numpy.__name__ not in ("add", "subtract", "maximum", "minimum"):
            raise NotImplementedError(f"`{self._real.name}.at` is not supported yet")
        if array.dtype not in ATOMIC_TYPES:
            raise TypeError(f"{self._real.name}.at does not support {array.dtype}")
        forward(self._numpy.at)(array, indices, values)

    def accumulate(self, array, axis=0):
        if self._numpy not in (np.add, np.multiply):
            raise NotImplementedError(f"`{self._real.name}.accumulate` is not supported yet")
        return forward(self._numpy.accumulate)(array, axis)


class DriverError(RuntimeError):
    def __init__(self, message, status=700):
        super().__init__(message)
        self.status = status


class Device:
    def __init__(self, cupy, index):
        self._cupy, self.id = cupy, index

    def use(self):
        self._cupy.set_device(self.id)

    def __enter__(self):
        self._previous = self._cupy.device
        self.use()

    def __exit__(self, *error):
        self._cupy.set_device(self._previous)


class StandIn(ModuleType):
    ndarray = ndarray
    lock = threading.Lock()  # The emulation has one set of fibers.

    def __init__(self, cards=1, order=2):
        super().__init__("cupy")
        self.__spec__ = ModuleSpec("cupy", None)
        self.__version__ = real_cupy.__version__
        self.cards, self.order, self.properties = cards, order, dict(PROPERTIES)
        self.launches, self.compilations = [], 0
        current.device = 0
        self.free_memory = None  # What the driver claims, if not the truth.
        self.RawKernel = partial(Kernel, self)
        real = real_cupy.cuda
        self.DriverError = DriverError
        self.opened = set()  # The cards on which this process has a context.
        self.faults = {}  # By card: the status with which opening it fails.
        self.pooled = 0  # The bytes that the pool holds unused.
        self._thread = threading.local()
        self.cuda = only_if_real(
            real,
            Device=partial(Device, self),
            driver=only_if_real(
                real.driver,
                CUDADriverError=DriverError,
                ctxGetCurrent=lambda: getattr(self._thread, "context", 0),
            ),
            compiler=only_if_real(
                real.compiler,
                CompileException=real.compiler.CompileException,
                _compile_module_with_cache=lambda source: None,
            ),
            runtime=only_if_real(
                real.runtime,
                CUDARuntimeError=real.runtime.CUDARuntimeError,
                deviceSynchronize=lambda: None,
                driverGetVersion=lambda: 13000,
                getDevice=lambda: self.device,
                getDeviceCount=lambda: self.cards,
                getDeviceProperties=lambda index: self.properties,
                memGetInfo=lambda: (
                    self.free_memory or Memory.capacity - Memory.used,
                    Memory.capacity,
                ),
            ),
        )

    @property
    def device(self):
        return getattr(current, "device", 0)

    def set_device(self, index):
        """Since CUDA 12, this opens the card."""
        assert 0 <= index < self.cards
        if index in self.faults:
            raise real_cupy.cuda.runtime.CUDARuntimeError(self.faults[index])
        self.opened.add(index)
        current.device, self._thread.context = index, 1 + index

    def get_default_memory_pool(self):
        return only_if_real(
            real_cupy.cuda.MemoryPool,
            free_bytes=lambda: self.pooled,
            free_all_blocks=lambda: setattr(self, "pooled", 0),
        )

    def asarray(self, source, dtype=None):
        if isinstance(source, ndarray):
            return forward(np.asarray)(source, dtype)
        return ndarray(np.array(source, dtype, order="K"))

    def empty(self, shape, dtype=float):
        poisoned = np.empty(shape, dtype)
        poisoned.reshape(-1).view(np.uint8)[...] = 0x5A
        return ndarray(poisoned)

    def searchsorted(self, table, values, **keywords):
        check_keywords(real_cupy.searchsorted, keywords)
        if not isinstance(values, ndarray):
            raise NotImplementedError("Only int or ndarray are supported for v")
        return forward(np.searchsorted)(table, values, **keywords)

    def __getattr__(self, name):
        real = getattr(real_cupy, name)
        if name.startswith("_"):
            raise AttributeError(name)
        return (
            Ufunc(name) if isinstance(real, real_cupy.ufunc) else forward(getattr(np, name), real)
        )
