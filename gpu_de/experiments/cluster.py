"""Who computes an experiment's tasks: a Dask cluster. Tasks carry their instances with them."""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager

import gpu_de.version as version
from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.errors import GpuDeError, InputError, log
from gpu_de.experiments import remote
from gpu_de.experiments.task import Finished, Task
from gpu_de.experiments.workers import WorkerPool, kind_of_device
from gpu_de.shell import quoted
from gpu_de.solving.devices import Work, check_cpu_limit
from gpu_de.solving.engines import check_request

CONNECT_SECONDS = 15


class ClusterWorkers:
    def __init__(
        self, address: str, works: list[Work], engine: str, device: str, threads: int | None
    ) -> None:
        try:
            from distributed import Client
        except ImportError:
            remedy = "in gpu-de's folder, run `pip install '.[cluster]'`"
            raise InputError(f"--scheduler needs Dask; {remedy}") from None
        check_request(engine, device, threads)
        if any(work.budget.cpu_limit for work in works):
            check_cpu_limit(device)
            device, threads = "cpu", 1
        self._address, self._request = address, remote.Request(engine, device, int(threads or 1))
        self._works, self._timed = works, any(work.budget.seconds for work in works)
        # What each one's tasks ask for.
        self._devices = {str(work.algorithm): "cpu" for work in works if work.algorithm.is_program}
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address} ({error}); start one with `dask scheduler`"
            ) from None
        self._executor = self._client.get_executor(pure=False)
        self._offers: dict[str, remote.Offer] = {}  # By the address of each present worker.
        self._said_waiting = False

    def pools(self) -> dict[str, list[WorkerPool]]:
        """Workers come and go. Each is checked when it is first seen, and again by each task."""
        with self._reporting_loss():
            slots = self._client.nthreads()
            self._offers = {w: offer for w, offer in self._offers.items() if w in slots}
            if new := [worker for worker in slots if worker not in self._offers]:
                self._greet(new)
                if self._timed:
                    self._warn_if_crowded(slots)
        if not slots and not self._said_waiting:
            command = f"dask worker {quoted(self._address)}"
            log.warning("Waiting for a worker; start one with `%s`.", command)
            self._said_waiting = True
        size = sum(slots.values())
        algorithms = (algorithm for work in self._works for algorithm in work.algorithms)
        return {str(algorithm): [self._pool(algorithm, size)] for algorithm in algorithms}

    def device(self, algorithm: Algorithm) -> str:
        self.pools()  # It greets the workers.
        return kind_of_device(self._device_for(algorithm))

    def move(self, algorithm: Algorithm, device: str) -> None:
        self._devices[str(algorithm)] = device

    def expect(self, task: Task, pool: WorkerPool) -> None:
        """It is not known which worker will get the task, so each compiles when it must."""

    def submit(self, task: Task, pool: WorkerPool) -> Future[Finished]:
        result: Future[Finished] = Future()
        self._attempt(task, result, attempts=5)
        return result

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()

    def _pool(self, algorithm: Algorithm, size: int) -> WorkerPool:
        widths = [offer.engines[str(algorithm)][1] for offer in self._offers.values()]
        width = min(widths, default=1)
        if self._device_for(algorithm) == "cpu":
            width = min(width, self._request.threads)
        return WorkerPool("cluster", size, width, max(1, len(widths)))

    def _device_for(self, algorithm: Algorithm) -> str:
        """The first workers decide it. Timed runs take GPUs only if all of those would."""
        if self._request.device != "auto" or str(algorithm) in self._devices:
            return self._devices.get(str(algorithm), self._request.device)
        on_gpu = [offer.engines[str(algorithm)][0] != "cpu" for offer in self._offers.values()]
        if not on_gpu:
            return "auto"
        if self._timed:
            self.move(algorithm, "gpu" if all(on_gpu) else "cpu")
        else:
            self.move(algorithm, "auto" if any(on_gpu) else "cpu")
        return self._devices[str(algorithm)]

    def _greet(self, workers: list[str]) -> None:
        question = version.__version__, self._request, self._works
        answers = self._client.run(remote.offer, *question, workers=workers, on_error="return")
        for worker, answer in answers.items():
            if isinstance(answer, remote.Offer):
                self._offers[worker] = answer
            elif isinstance(answer, ImportError):
                raise GpuDeError(
                    f"the worker at {worker} is refused: {answer}. Install gpu-de"
                    f" {version.__version__} there, and whatever your own variants import"
                )
            elif not isinstance(answer, OSError):  # That one has only just left.
                raise GpuDeError(f"the worker at {worker} is refused: {answer}")

    def _warn_if_crowded(self, slots: dict[str, int]) -> None:
        threads: Counter[remote.Cores] = Counter()
        for worker, offer in self._offers.items():
            threads[offer.cores] += slots[worker] * self._request.threads
        for cores, count in threads.items():
            if count > cores.usable:
                log.warning(
                    f"On {cores.host}, {count} threads share {cores.usable} cores, so timed runs"
                    " lose time waiting for one. Start its workers with fewer --nthreads."
                )

    def _attempt(self, task: Task, result: Future[Finished], attempts: int) -> None:
        """Dask itself gives up on a task whose worker is lost three times."""
        from distributed import KilledWorker

        def settle(done: Future[Finished]) -> None:
            if done.cancelled():
                result.set_exception(self._lost("it cancelled a task"))
            elif (error := done.exception()) is None:
                result.set_result(done.result())
            elif isinstance(error, KilledWorker) and attempts > 1:
                self._attempt(task, result, attempts - 1)
            else:
                is_ours = isinstance(error, GpuDeError)
                result.set_exception(error if is_ours else self._lost(repr(error)))

        with self._reporting_loss():
            request = self._request._replace(device=self._device_for(task.algorithm))
            future = self._executor.submit(remote.execute_task, task, version.__version__, request)
            future.add_done_callback(settle)

    @contextmanager
    def _reporting_loss(self) -> Iterator[None]:
        try:
            yield
        except GpuDeError:
            raise
        except Exception as error:  # A client without its scheduler fails in many ways.
            raise self._lost(repr(error)) from error

    def _lost(self, why: str) -> GpuDeError:
        return GpuDeError(f"the cluster at {self._address} failed: {why}. The same command resumes")
