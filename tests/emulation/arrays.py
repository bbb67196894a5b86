"""Device arrays for the stand-in: NumPy inside, and CuPy's refusals outside."""

import gc
import inspect
import re
import threading
import weakref
from types import SimpleNamespace
from typing import ClassVar

import numpy as np

try:
    import cupy as real_cupy
except ImportError:
    real_cupy = None

current = threading.local()  # .device, as CUDA keeps it for each thread


class OutOfMemoryError(MemoryError):
    pass


class Memory:
    """The allocations of all emulated devices."""

    capacity, used = 1 << 30, 0
    reads: ClassVar[list[int]] = []  # The bytes of each copy to the host, which blocks it.

    @classmethod
    def leave(cls, size):
        gc.collect()
        cls.capacity = cls.used + size

    @classmethod
    def take(cls, array):
        if cls.used + array.nbytes > cls.capacity:
            raise OutOfMemoryError(f"Out of memory allocating {array.nbytes:,} bytes")
        cls.used += array.nbytes
        weakref.finalize(array, cls.give_back, array.nbytes)

    @classmethod
    def give_back(cls, size):
        cls.used -= size


def check_keywords(real, keywords):
    """Compiled functions have no signature, but the first line of their docstring is one."""
    if real.__name__ in ("partition", "median"):
        raise AssertionError(f"CuPy's {real.__name__} is wrong unless a warp runs in lockstep")
    if isinstance(real, real_cupy.ufunc):
        allowed = {"out", "dtype", "casting"}
    elif inspect.isfunction(real):
        allowed = set(inspect.signature(real).parameters)
    else:
        allowed = set(re.findall(r"\w+", real.__doc__.strip().partition("\n")[0]))
    if unknown := set(keywords) - allowed:
        raise TypeError(f"CuPy's {real.__name__} has no keyword {unknown.pop()!r}")


def unwrap(value):
    if isinstance(value, ndarray):
        return value.on_current_device()
    if isinstance(value, np.ndarray):
        raise TypeError("Unsupported type <class 'numpy.ndarray'>")
    return type(value)(map(unwrap, value)) if type(value) in (tuple, list) else value


def wrap(value):
    """CuPy has no scalars of its own: a reduction gives an array with no axes."""
    if isinstance(value, np.ndarray | np.generic):
        return ndarray(np.asarray(value))
    return tuple(map(wrap, value)) if type(value) is tuple else value


def forward(function, real=None):
    def call(*arguments, **keywords):
        if real is not None:
            check_keywords(real, keywords)
        return wrap(function(*unwrap(arguments), **{k: unwrap(v) for k, v in keywords.items()}))

    return call


class ndarray:
    __array_ufunc__ = None
    __hash__ = None

    def __init__(self, data):
        if data.dtype.kind not in "biuf":
            raise ValueError(f"Unsupported dtype {data.dtype}")
        if data.base is None:
            Memory.take(data)
        self._data, self.device = data, SimpleNamespace(id=getattr(current, "device", 0))

    def on_current_device(self):
        if self.device.id != getattr(current, "device", 0):
            raise ValueError(f"The array is on device {self.device.id}, not the current one")
        return self._data

    def __array__(self, *arguments, **keywords):
        raise TypeError("Implicit conversion to a NumPy array is not allowed. Please use `.get()`")

    def get(self):
        Memory.reads.append(self._data.nbytes)
        return self._data.copy()

    def set(self, host):
        if (host.dtype, host.shape) != (self._data.dtype, self._data.shape):
            raise ValueError("Shape or type mismatch")
        self.on_current_device()[...] = host

    @property
    def data(self):
        return SimpleNamespace(ptr=self.on_current_device().ctypes.data)

    def sort(self, axis=-1):
        if not self._data.flags.c_contiguous:
            raise NotImplementedError("Sorting non-contiguous array is not supported.")
        self.on_current_device().sort(axis)

    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        real, value = getattr(real_cupy.ndarray, name), getattr(self._data, name)
        if not callable(value):
            return wrap(value) if name == "T" else value
        return forward(getattr(self.on_current_device(), name), real)

    def __len__(self):
        return len(self._data)


def _operator(name):
    def method(self, *arguments):
        if name in ("__bool__", "__int__", "__float__"):
            Memory.reads.append(self._data.nbytes)
        result = getattr(self.on_current_device(), name)(*unwrap(arguments))
        return self if result is self._data and name.startswith("__i") else wrap(result)

    return method


_BINARY = "add sub mul truediv floordiv mod lshift rshift and or xor"
_OTHERS = "lt le gt ge eq ne neg invert bool int float getitem setitem"
for _name in [p + name for name in _BINARY.split() for p in ("", "r", "i")] + _OTHERS.split():
    setattr(ndarray, f"__{_name}__", _operator(f"__{_name}__"))
