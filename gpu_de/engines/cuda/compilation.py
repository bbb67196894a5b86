"""The time that each thread spends on compiling kernels, which is not search time."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from time import perf_counter
from typing import Any

from gpu_de.arrays import Namespace


class _Clock(threading.local):
    seconds = 0.0


_clock = _Clock()


def compile_seconds() -> float:
    """Returns the seconds that this thread has spent on compiling so far."""
    return _clock.seconds


@contextmanager
def compiling() -> Iterator[None]:
    """Counts the time of its block, and only once where such blocks nest."""
    before, began = _clock.seconds, perf_counter()
    try:
        yield
    finally:
        _clock.seconds = before + perf_counter() - began


@cache
def time_cupys_compiler(cupy: Namespace) -> None:
    """CuPy compiles its own kernels on first use, for each type and rank, at any point of a search.

    It has no public hook for that, but all of it passes through one function.
    """
    compiler = cupy.cuda.compiler
    original: Callable[..., Any] | None = getattr(compiler, "_compile_module_with_cache", None)
    if original:
        compiler._compile_module_with_cache = compiling()(original)
