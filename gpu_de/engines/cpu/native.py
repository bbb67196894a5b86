"""Finds and loads the compiled CPU library; kernels/cpu/library.cpp defines its functions."""

import ctypes
import os
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import gpu_de.resources as resources
from gpu_de.errors import EngineUnavailableError

VECTOR_BYTES = {"avx512": 64, "avx2": 32, "portable": 16}
_BYTES = ctypes.c_char * 0


class Library:
    """One build of the library. ctypes releases the GIL for the length of each call."""

    def __init__(self, path: Path) -> None:
        self.name = path.stem
        self._functions = ctypes.CDLL(str(path))

    def widest_vector(self) -> int:
        return self._functions.widest_vector()

    def call(self, function: str, *arguments: int | bytes | NDArray[Any]) -> None:
        """Whole numbers go as `int`, and bytes and arrays as pointers."""
        if getattr(self._functions, function)(*map(_as_c, arguments)):
            raise MemoryError(f"the {function} kernel could not allocate its workspace")


def _as_c(argument: int | bytes | NDArray[Any]) -> object:
    if isinstance(argument, (int, bytes)):
        return argument
    if not isinstance(argument, np.ndarray):
        return int(argument)
    if argument.flags.writeable:  # This takes a quarter of the time, and refuses gaps too.
        return _BYTES.from_buffer(argument)  # type: ignore[arg-type]
    assert argument.flags.c_contiguous
    return ctypes.c_void_p(argument.ctypes.data)


@cache
def usable_libraries() -> dict[str, Library]:
    """The builds that exist and that this processor can run, widest first."""
    paths = {name: resources.LIBRARIES / f"{name}.so" for name in VECTOR_BYTES}
    try:
        widest = Library(paths["portable"]).widest_vector()
        return {
            name: Library(path)
            for name, path in paths.items()
            if VECTOR_BYTES[name] <= widest and path.exists()
        }
    except OSError as error:
        note = resources.LIBRARIES / "failure.txt"
        cause = note.read_text(encoding="utf-8").partition("\n")[0] if note.exists() else ""
        raise EngineUnavailableError(
            f"the fused CPU engine is not built: {cause or error}."
            " Install g++ or clang++, then install gpu-de again"
        ) from None


def best_library() -> Library:
    """The widest usable build, or the one that GPU_DE_VECTOR names."""
    libraries = usable_libraries()
    name = os.environ.get("GPU_DE_VECTOR", "").lower() or next(iter(libraries))
    if name not in libraries:
        usable = ", ".join(libraries)
        raise EngineUnavailableError(f"GPU_DE_VECTOR is {name!r}, but this machine runs {usable}")
    return libraries[name]


def has_cpu_kernels() -> bool:
    try:
        best_library()
    except EngineUnavailableError:
        return False
    return True


def aligned_zeros(shape: tuple[int, ...], dtype: type) -> NDArray[Any]:
    """An array that starts on a cache line."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    skip = -raw.ctypes.data % 64
    return raw[skip : skip + size].view(dtype).reshape(shape)
