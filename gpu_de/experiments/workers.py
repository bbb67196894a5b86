"""Who computes an experiment's tasks: this machine's GPUs or cores."""

import threading
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue
from typing import Protocol

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.engines.choice import choose_engines, threads_for_timed_runs
from gpu_de.experiments.task import Finished, Task, execute


class Workers(Protocol):
    def count(self, algorithm: Algorithm) -> int:
        """How many tasks of this algorithm can be under way now."""

    def width(self, algorithm: Algorithm) -> int:
        """How many of its runs one worker advances side by side."""

    def processes(self) -> int:
        """How many processes the workers are threads of."""

    def submit(self, task: Task) -> Future[Finished]: ...

    def close(self) -> None:
        """Stops what is under way."""


class _Pool:
    """A thread for each GPU, or for each core. The engines release the GIL."""

    def __init__(self, size: int) -> None:
        self.threads = ThreadPoolExecutor(size, "gpu-de")
        self.free: SimpleQueue[int] = SimpleQueue()  # The numbers of the idle GPUs or cores.
        for number in range(size):
            self.free.put(number)


class LocalWorkers:
    """Each algorithm gets the kind of device that `solve` would give it."""

    def __init__(
        self,
        algorithms: Sequence[Algorithm],
        engine: str,
        device: str,
        threads: int | None,
        timed: bool,
    ) -> None:
        threads = threads_for_timed_runs(threads) if timed else threads
        self._engines = {each: choose_engines(engine, device, threads, each) for each in algorithms}
        # By the device of the first engine: one pool for the cores, and one for the GPUs.
        self._pools = {engines[0].device: _Pool(len(engines)) for engines in self._engines.values()}
        self._stop = threading.Event()

    def count(self, algorithm: Algorithm) -> int:
        return len(self._engines[algorithm])

    def width(self, algorithm: Algorithm) -> int:
        return min(engine.width for engine in self._engines[algorithm])

    def processes(self) -> int:
        return 1

    def submit(self, task: Task) -> Future[Finished]:
        pool = self._pools[self._engines[task.algorithm][0].device]
        return pool.threads.submit(self._execute, task, pool)

    def close(self) -> None:
        self._stop.set()
        for pool in self._pools.values():
            pool.threads.shutdown(cancel_futures=True)

    def _execute(self, task: Task, pool: _Pool) -> Finished:
        number = pool.free.get()
        try:
            return execute(task, self._engines[task.algorithm][number], self._stop)
        finally:
            pool.free.put(number)
