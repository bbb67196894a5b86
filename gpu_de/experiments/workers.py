"""Who computes an experiment's tasks: this machine's GPUs or cores."""

import threading
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue
from typing import Protocol

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.engines.choice import choose_engine, choose_engines
from gpu_de.experiments.task import Finished, Task, execute


class Workers(Protocol):
    width: int  # The runs that one worker advances side by side.

    def count(self) -> int:
        """How many tasks can be under way now."""

    def submit(self, task: Task) -> Future[Finished]: ...

    def close(self) -> None:
        """Abandons what is under way."""


class LocalWorkers:
    """A thread for each GPU or, without one, for each core. The engines release the GIL."""

    def __init__(
        self, algorithms: Sequence[Algorithm], engine: str, device: str, threads: int | None
    ) -> None:
        # One device serves the whole experiment: a GPU if any algorithm can fill one.
        engines = choose_engines(
            engine, device, threads, max(algorithms, key=lambda a: a.fills_a_gpu)
        )
        self._engines = {
            algorithm: [choose_engine(engine, each.device, 1, algorithm) for each in engines]
            for algorithm in algorithms
        }
        self._count, self.width = len(engines), min(each.width for each in engines)
        self._free: SimpleQueue[int] = SimpleQueue()
        for worker in range(self._count):
            self._free.put(worker)
        self._pool = ThreadPoolExecutor(self._count, "gpu-de")
        self._stop = threading.Event()

    def count(self) -> int:
        return self._count

    def submit(self, task: Task) -> Future[Finished]:
        return self._pool.submit(self._execute, task)

    def close(self) -> None:
        self._stop.set()
        self._pool.shutdown(cancel_futures=True)

    def _execute(self, task: Task) -> Finished:
        worker = self._free.get()
        try:
            return execute(task, self._engines[task.algorithm][worker], self._stop)
        finally:
            self._free.put(worker)
