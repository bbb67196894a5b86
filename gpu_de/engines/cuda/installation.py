"""Loads CuPy, and says what to do where it or its driver does not work."""

import os
import re
import tempfile
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from gpu_de.arrays import Namespace
from gpu_de.errors import EngineUnavailableError, log

INSTALL = (
    "in gpu-de's folder, run `pip install '.[cuda13]'`"
    " (`.[cuda12]` for a driver before 580, or a card before compute capability 7.5)"
)
INSTALL_FOR_OLD_CARD = (
    "a card before compute capability 7.5 needs CUDA 12. Uninstall any other CuPy, and then, in"
    " gpu-de's folder, run `pip install '.[cuda12]'`"
)
OLDEST_CUPY = (14, 1)  # Before it, a sort that runs out of memory raises nothing.
# Where CuPy keeps its compiled kernels. Unlike pathlib, os.path does without a home.
KERNEL_CACHE = os.environ.get("CUPY_CACHE_DIR", os.path.expanduser("~/.cupy/kernel_cache"))  # noqa: PTH111


def first_line(error: Exception) -> str:
    return next((line for line in str(error).splitlines() if line.strip(" =")), repr(error))


def load_cupy() -> Namespace:
    if find_spec("cupy"):
        _check_kernel_cache(KERNEL_CACHE)
    try:
        cupy = import_module("cupy")
    except Exception as error:  # A broken installation raises more than ImportError.
        cause = first_line(error)
        raise EngineUnavailableError(f"CuPy cannot be imported ({cause}); {INSTALL}") from None
    if tuple(map(int, re.findall(r"[0-9]+", cupy.__version__)[:2])) < OLDEST_CUPY:
        raise EngineUnavailableError(
            f"CuPy {cupy.__version__} can sort wrongly when memory runs out, so gpu-de needs 14.1"
            f" or later; {INSTALL}"
        )
    return cupy


@cache
def _check_kernel_cache(folder: str) -> None:
    """CuPy fails on import if it cannot create its cache folder, and later if it cannot save a
    kernel there. In both cases, this has it keep its kernels in memory.
    """
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(b"\n")  # An empty file fits on a full disk.
    except OSError as error:
        os.environ["CUPY_CACHE_IN_MEMORY"] = "1"
        # CuPy now only wants its folder to exist.
        os.environ["CUPY_CACHE_DIR"] = str(Path(__file__).parent)
        log.warning(
            f"CuPy cannot write to {folder} ({error.strerror}), so each command compiles its GPU"
            " kernels anew. To keep them, set CUPY_CACHE_DIR to a folder of yours."
        )


def count_cards() -> int:
    """How many devices CUDA shows. Raises, with the cause, rather than return 0."""
    cupy = load_cupy()
    try:
        count, cause = cupy.cuda.runtime.getDeviceCount(), "it reports none"
    except RuntimeError as error:
        count, cause = 0, first_line(error)
    if count:
        return count
    visible = os.environ.get("CUDA_VISIBLE_DEVICES")
    hint = "" if visible is None else f" (CUDA_VISIBLE_DEVICES is {visible!r})"
    raise EngineUnavailableError(
        f"CUDA finds no GPU: {cause}{hint}. Check that `nvidia-smi` lists one; then, {INSTALL}"
    )
