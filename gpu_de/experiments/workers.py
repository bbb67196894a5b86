"""Who computes an experiment's tasks: this machine's GPUs and cores."""

import threading
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue
from typing import NamedTuple, Protocol

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.engine import Engine
from gpu_de.engines.choice import threads_for_timed_runs
from gpu_de.experiments.task import Finished, Task, execute
from gpu_de.solving.devices import Work, choose_devices


class Crew(NamedTuple):
    """Like workers that take one algorithm's tasks."""

    pool: str  # Crews of one pool have the same workers.
    size: int  # How many tasks can be under way now.
    width: int  # How many runs one worker advances side by side.
    processes: int = 1  # How many processes the workers are threads of.
    share: float | None = None  # If it only helps a faster crew: of all runs, what one worker does.


class Workers(Protocol):
    def crews(self) -> dict[str, list[Crew]]:
        """The crews of each algorithm, by its text. The main one comes last."""

    def device(self, algorithm: Algorithm) -> str:
        """That of a timed algorithm: cpu or gpu."""

    def move(self, algorithm: Algorithm, device: str) -> None:
        """Gives an algorithm this device, in place of the one that was chosen."""

    def submit(self, task: Task, crew: Crew) -> Future[Finished]: ...

    def close(self) -> None:
        """Stops what is under way."""


def kind_of_device(device: str) -> str:
    """cpu or gpu"""
    return device.partition(":")[0]


class _Pool:
    """A thread for each GPU, or for each core. The engines release the GIL."""

    def __init__(self, size: int) -> None:
        self.threads = ThreadPoolExecutor(size, "gpu-de")
        self.free: SimpleQueue[int] = SimpleQueue()  # The numbers of the idle GPUs or cores.
        for number in range(size):
            self.free.put(number)


class LocalWorkers:
    def __init__(
        self, works: Sequence[Work], engine: str, device: str, threads: int | None, timed: bool
    ) -> None:
        self._works, self._engine = {str(work.algorithm): work for work in works}, engine
        self._threads = threads_for_timed_runs(threads) if timed else threads
        self._crews: dict[str, dict[Crew, Sequence[Engine]]] = {}
        self._pools: dict[str, _Pool] = {}
        self._stop = threading.Event()
        for work in works:
            self.move(work.algorithm, device)

    def crews(self) -> dict[str, list[Crew]]:
        return {algorithm: list(crews) for algorithm, crews in self._crews.items()}

    def device(self, algorithm: Algorithm) -> str:
        return self.crews()[str(algorithm)][-1].pool

    def move(self, algorithm: Algorithm, device: str) -> None:
        work = self._works[str(algorithm)]
        engines, helpers, share = choose_devices(work, self._engine, device, self._threads)
        crews = self._crews[str(algorithm)] = {}
        if (spare := len(helpers) - len(engines)) > 0:  # Each card takes a core to feed it.
            crews[Crew("cpu", spare, 1, share=share)] = helpers
        width = min(engine.width for engine in engines)
        crews[Crew(kind_of_device(engines[0].device), len(engines), width)] = engines

    def submit(self, task: Task, crew: Crew) -> Future[Finished]:
        engines = self._crews[str(task.algorithm)][crew]
        if crew.pool not in self._pools:
            self._pools[crew.pool] = _Pool(len(engines))
        pool = self._pools[crew.pool]
        return pool.threads.submit(self._execute, task, engines, pool)

    def close(self) -> None:
        self._stop.set()
        for pool in self._pools.values():
            pool.threads.shutdown(cancel_futures=True)

    def _execute(self, task: Task, engines: Sequence[Engine], pool: _Pool) -> Finished:
        number = pool.free.get()
        try:
            return execute(task, engines[number], self._stop)
        finally:
            pool.free.put(number)
