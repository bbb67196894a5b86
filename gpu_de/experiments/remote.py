"""What runs on the workers of a Dask cluster."""

import platform
import threading
import traceback
from collections.abc import Sequence
from typing import NamedTuple

import gpu_de.version as version
from gpu_de.engines.cpu.cores import cores, processors
from gpu_de.errors import GpuDeError
from gpu_de.experiments.task import Abandoned, Finished, Task, execute
from gpu_de.solving.devices import Work, choose_devices
from gpu_de.solving.engines import choose_engine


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
    # For each algorithm, the device and the width of the engine that it would get here.
    engines: dict[str, tuple[str, int]]
    cores: Cores


def offer(expected: str, request: Request, works: Sequence[Work]) -> Offer:
    _check_version(expected)
    engines: dict[str, tuple[str, int]] = {}
    for work in works:
        engine = choose_devices(work._replace(in_tasks=False), *request).engines[0]
        engines |= dict.fromkeys(map(str, work.algorithms), (engine.device, engine.width))
    return Offer(engines, Cores(platform.node(), processors(), cores()))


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
        fault = f"a worker has gpu-de {version.__version__}, not {expected}"
        raise GpuDeError(f"{fault}; install the same version on all")
