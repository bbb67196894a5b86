"""What runs on the workers of a Dask cluster."""

import platform
import threading
import traceback
from collections.abc import Sequence
from typing import NamedTuple

import gpu_de.version as version
from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.engines.choice import choose_engine
from gpu_de.engines.cpu.cores import cores, processors
from gpu_de.errors import GpuDeError
from gpu_de.experiments.task import Abandoned, Finished, Task, execute


class Request(NamedTuple):
    engine: str
    device: str
    threads: int  # For each task.


class Cores(NamedTuple):
    """Equal for workers that compete for the same cores."""

    host: str
    processors: frozenset[int]
    usable: int


class Offer(NamedTuple):
    widths: dict[str, int]  # For each algorithm, that of the engine that it gets here.
    cores: Cores


def offer(expected: str, request: Request, algorithms: Sequence[Algorithm]) -> Offer:
    _check_version(expected)
    widths = {str(each): choose_engine(*request, each).width for each in algorithms}
    return Offer(widths, Cores(platform.node(), processors(), cores()))


def execute_task(task: Task, expected: str, request: Request) -> Finished:
    _check_version(expected)
    try:
        return execute(task, choose_engine(*request, task.algorithm), _Cancellation())
    except (GpuDeError, Abandoned):
        raise
    except Exception:  # It travels as text, since the client may lack its class.
        raise GpuDeError(
            f"{task.algorithm} raised an error of its own, on {platform.node()}:\n"
            + traceback.format_exc().rstrip()
        ) from None


class _Cancellation(threading.Event):
    """Set once no client wants the running task. Dask marks such a task, but cannot stop it."""

    def __init__(self) -> None:
        from distributed import get_worker

        super().__init__()
        worker = get_worker()
        self._task = worker.state.tasks[worker.get_current_task()]

    def is_set(self) -> bool:
        if self._task.state == "cancelled":
            self.set()
        return super().is_set()


def _check_version(expected: str) -> None:
    if version.__version__ != expected:
        raise GpuDeError(
            f"a worker has gpu-de {version.__version__}, not {expected}; install the same version"
            " on all"
        )
