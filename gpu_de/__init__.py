"""Batch optimizer for permutation flow shop scheduling.

>>> result = gpu_de.solve(gpu_de.load("ta051"), "jade", runs=50, seed=0)
>>> result.makespans, result.best_sequence
"""

from importlib import import_module
from typing import TYPE_CHECKING

from gpu_de.errors import EngineUnavailableError as EngineUnavailableError
from gpu_de.errors import GpuDeError as GpuDeError
from gpu_de.errors import InputError as InputError
from gpu_de.version import __version__ as __version__

if TYPE_CHECKING:
    from gpu_de.api import *  # noqa: F403
else:
    # The rest loads on first use, so that `gpu-de --help` does not wait for NumPy.
    def __getattr__(name: str) -> object:
        api = import_module("gpu_de.api") if name == "__all__" or name[0] != "_" else None
        if api and (name == "__all__" or name in api.__all__):
            return getattr(api, name)
        raise AttributeError(f"module 'gpu_de' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*globals(), *import_module("gpu_de.api").__all__]
