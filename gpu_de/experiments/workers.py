"""Who computes an experiment's tasks: this machine's GPUs and cores."""

import threading
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from queue import SimpleQueue
from typing import NamedTuple, Protocol

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.engines.cpu.cores import cores
from gpu_de.engines.engine import Engine
from gpu_de.experiments.task import Finished, Task, execute, search, verified
from gpu_de.solving.devices import Work, choose_devices, shape_seconds
from gpu_de.solving.engines import choose_engine, threads_for_timed_runs
from gpu_de.solving.processes import Processes, Report


class WorkerPool(NamedTuple):
    """Like workers that take one algorithm's tasks."""

    name: str  # Pools of one name have the same workers.
    size: int  # How many tasks can be under way now.
    width: int  # How many runs one worker advances side by side.
    processes: int = 1  # How many processes the workers are threads of.
    share: float | None = None  # If it only helps a faster pool: of all runs, what one worker does.
    # Where cores help cards, they get all of a shape that takes a core less than so many seconds.
    small_seconds: float = 0


class Workers(Protocol):
    def pools(self) -> dict[str, list[WorkerPool]]:
        """Returns the pools of each algorithm, by its text. The main one comes last."""

    def device(self, algorithm: Algorithm) -> str:
        """Returns the device of a timed algorithm: cpu or gpu."""

    def move(self, algorithm: Algorithm, device: str) -> None:
        """Gives an algorithm this device, in place of the one that was chosen."""

    def expect(self, task: Task, pool: WorkerPool) -> None:
        """Says that such a task is to come, so that its kernels can be compiled meanwhile."""

    def submit(self, task: Task, pool: WorkerPool) -> Future[Finished]: ...

    def close(self) -> None:
        """Stops what is under way."""


def kind_of_device(device: str) -> str:
    """Returns cpu or gpu."""
    return device.partition(":")[0]


class _Threads:
    """A thread for each GPU, or for each core. The engines release the GIL.

    A task whose rules are in Python does not, so its thread may hand it to another process.
    """

    def __init__(self, size: int, spare: int) -> None:
        """The spare threads check results, while others have the GPUs."""
        self.executor = ThreadPoolExecutor(size + spare, "gpu-de")
        self.free: SimpleQueue[int] = SimpleQueue()  # The numbers of the idle GPUs or cores.
        for number in range(size):
            self.free.put(number)


class LocalWorkers:
    def __init__(self, works: list[Work], engine: str, device: str, threads: int | None) -> None:
        timed = any(work.budget.seconds for work in works)
        self._works = {str(algorithm): work for work in works for algorithm in work.algorithms}
        self._engine, self._compilers = engine, ThreadPoolExecutor(cores(), "gpu-de")
        self._threads = threads_for_timed_runs(threads) if timed else threads
        self._engines: dict[str, dict[WorkerPool, Sequence[Engine]]] = {}
        self._threads_of: dict[str, _Threads] = {}  # By the name of their pool.
        self._stop = threading.Event()
        self._processes = Processes(self._stop)
        for work in works:
            self.move(work.algorithm, device)

    def pools(self) -> dict[str, list[WorkerPool]]:
        return {algorithm: list(pools) for algorithm, pools in self._engines.items()}

    def device(self, algorithm: Algorithm) -> str:
        return self.pools()[str(algorithm)][-1].name

    def move(self, algorithm: Algorithm, device: str) -> None:
        work = self._works[str(algorithm)]
        engines, helpers, share = choose_devices(work, self._engine, device, self._threads)
        pools: dict[WorkerPool, Sequence[Engine]] = {}
        self._engines.update(dict.fromkeys(map(str, work.algorithms), pools))
        spare, small = len(helpers) - len(engines), 0.0  # Each card takes a core to feed it.
        if spare > 0:
            small = shape_seconds()
            pools[WorkerPool("cpu", spare, 1, share=share, small_seconds=small)] = helpers
        width = min(engine.width for engine in engines)
        name = kind_of_device(engines[0].device)
        processes = work.processes(len(engines)) if name == "cpu" else 1
        pools[WorkerPool(name, len(engines), width, processes, small_seconds=small)] = engines

    def expect(self, task: Task, pool: WorkerPool) -> None:
        """A compilation that fails here fails again in its task, which reports it."""
        if pool.name == "cpu" or task.budget.seconds:  # Timed runs need the cores themselves.
            return

        def compile_for_all() -> None:
            batch = task.batch()
            for engine in self._engines[str(task.algorithm)][pool]:
                task.algorithm.workload(batch.model, task.budget).compile(engine, batch)

        self._compilers.submit(compile_for_all)

    def submit(self, task: Task, pool: WorkerPool) -> Future[Finished]:
        engines = self._engines[str(task.algorithm)][pool]
        if pool.name not in self._threads_of:
            spare = len(engines) if pool.name == "gpu" and not task.budget.seconds else 0
            self._threads_of[pool.name] = _Threads(len(engines), spare)
        threads = self._threads_of[pool.name]
        if pool.processes > 1:
            call = partial(self._processes.call, str(task.algorithm), _execute_on_a_core, print)
            return threads.executor.submit(call, task, engines[0].name)
        return threads.executor.submit(self._execute, task, engines, threads.free)

    def close(self) -> None:
        self._stop.set()
        self._processes.close()
        self._compilers.shutdown(cancel_futures=True)
        for threads in self._threads_of.values():
            threads.executor.shutdown(cancel_futures=True)

    def _execute(self, task: Task, engines: Sequence[Engine], free: SimpleQueue[int]) -> Finished:
        number = free.get()
        try:
            finished = search(task, engines[number], self._stop)
        finally:
            free.put(number)
        return verified(task, finished)


def _execute_on_a_core(stop: threading.Event, _: Report, task: Task, engine: str) -> Finished:
    return execute(task, choose_engine(engine, "cpu", 1), stop)
