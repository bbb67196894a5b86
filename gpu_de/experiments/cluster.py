"""Who computes an experiment's tasks: a Dask cluster. Tasks carry their instances with them."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager

import gpu_de.version as version
from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.engines.choice import check_request
from gpu_de.errors import GpuDeError, InputError
from gpu_de.experiments import remote
from gpu_de.experiments.task import Finished, Task
from gpu_de.experiments.workers import Crew, kind_of_device
from gpu_de.shell import quoted
from gpu_de.solving.devices import Work

CONNECT_SECONDS = 15

log = logging.getLogger("gpu_de")


class ClusterWorkers:
    def __init__(
        self,
        address: str,
        works: Sequence[Work],
        engine: str,
        device: str,
        threads: int | None,
        timed: bool,
    ) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "--scheduler needs Dask; in gpu-de's folder, run `pip install '.[cluster]'`"
            ) from None
        check_request(engine, device, threads)
        self._address, self._request = address, remote.Request(engine, device, int(threads or 1))
        self._works, self._timed = list(works), timed
        self._devices: dict[str, str] = {}  # What each one's tasks ask for.
        try:
            self._client = distributed.Client(
                address, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address} ({error}); start one with `dask scheduler`"
            ) from None
        self._executor = self._client.get_executor(pure=False)
        self._offers: dict[str, remote.Offer] = {}  # By the address of each present worker.
        self._said_waiting = False

    def crews(self) -> dict[str, list[Crew]]:
        """Workers come and go. Each is checked when it is first seen, and again by each task."""
        with self._reporting_loss():
            slots = self._client.nthreads()
            self._offers = {w: offer for w, offer in self._offers.items() if w in slots}
            if new := [worker for worker in slots if worker not in self._offers]:
                self._greet(new)
                if self._timed:
                    self._warn_if_crowded(slots)
        if not slots and not self._said_waiting:
            log.warning(
                "Waiting for a worker; start one with `dask worker %s`.", quoted(self._address)
            )
            self._said_waiting = True
        size = sum(slots.values())
        return {str(work.algorithm): [self._crew(work.algorithm, size)] for work in self._works}

    def device(self, algorithm: Algorithm) -> str:
        self.crews()  # It greets the workers.
        return kind_of_device(self._device_for(algorithm))

    def move(self, algorithm: Algorithm, device: str) -> None:
        self._devices[str(algorithm)] = device

    def submit(self, task: Task, crew: Crew) -> Future[Finished]:
        result: Future[Finished] = Future()
        self._attempt(task, result, attempts=5)
        return result

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()

    def _crew(self, algorithm: Algorithm, size: int) -> Crew:
        widths = [offer.engines[str(algorithm)][1] for offer in self._offers.values()]
        width = min(widths, default=1)
        if self._device_for(algorithm) == "cpu":
            width = min(width, self._request.threads)
        return Crew("cluster", size, width, max(1, len(widths)))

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
                    "On %s, %d threads share %d cores, so timed runs lose time waiting for one."
                    " Start its workers with fewer --nthreads.",
                    cores.host,
                    count,
                    cores.usable,
                )

    def _attempt(self, task: Task, result: Future[Finished], attempts: int) -> None:
        """Dask itself gives up on a task whose worker is lost three times."""
        from distributed import KilledWorker

        def settle(done: Future[Finished]) -> None:
            error = (
                GpuDeError(self._lost("it cancelled a task"))
                if done.cancelled()
                else done.exception()
            )
            if error is None:
                result.set_result(done.result())
            elif isinstance(error, KilledWorker) and attempts > 1:
                self._attempt(task, result, attempts - 1)
            else:
                result.set_exception(
                    error if isinstance(error, GpuDeError) else GpuDeError(self._lost(repr(error)))
                )

        with self._reporting_loss():
            request = self._request._replace(device=self._device_for(task.algorithm))
            self._executor.submit(
                remote.execute_task, task, version.__version__, request
            ).add_done_callback(settle)

    @contextmanager
    def _reporting_loss(self) -> Iterator[None]:
        try:
            yield
        except GpuDeError:
            raise
        except Exception as error:  # A client without its scheduler fails in many ways.
            raise GpuDeError(self._lost(repr(error))) from error

    def _lost(self, cause: str) -> str:
        return f"the cluster at {self._address} failed: {cause}. The same command resumes"
