"""Who computes an experiment's tasks: a Dask cluster. Tasks carry their instances with them."""

import logging
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager

import gpu_de.version as version
from gpu_de.engines.choice import check_request, choose_engine
from gpu_de.errors import GpuDeError, InputError
from gpu_de.experiments.task import Finished, Task, execute

CONNECT_SECONDS = 15
Request = tuple[str, str, int]  # engine, device, threads

log = logging.getLogger("gpu_de")


class ClusterWorkers:
    def __init__(self, address: str, engine: str, device: str, threads: int | None) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "--scheduler needs Dask; in gpu-de's folder, run `pip install '.[cluster]'`"
            ) from None
        check_request(engine, device, threads)
        self._address, self._request = address, (engine, device, threads or 1)
        try:
            self._client = distributed.Client(
                address, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address} ({error}); start one with `dask scheduler`"
            ) from None
        self._executor = self._client.get_executor(pure=False)
        self._widths: dict[str, int] = {}
        self._said_waiting = False
        self.width = 1

    def count(self) -> int:
        """Workers come and go. Each is checked when it is first seen, and again by each task."""
        with self._reporting_loss():
            threads = self._client.nthreads()
            if new := [worker for worker in threads if worker not in self._widths]:
                answers = self._client.run(
                    _greet, version.__version__, self._request, workers=new, on_error="return"
                )
                for worker, answer in answers.items():
                    if isinstance(answer, int):
                        self._widths[worker] = answer
                    elif not isinstance(answer, OSError):  # That one has only just left.
                        raise GpuDeError(f"the worker at {worker} is refused: {answer}")
        self.width = min((self._widths[w] for w in threads if w in self._widths), default=1)
        if not threads and not self._said_waiting:
            log.warning("Waiting for a worker; start one with `dask worker %s`.", self._address)
            self._said_waiting = True
        return sum(threads.values())

    def submit(self, task: Task) -> Future[Finished]:
        result: Future[Finished] = Future()
        self._attempt(task, result, attempts=5)
        return result

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()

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
            self._executor.submit(
                _execute, task, version.__version__, self._request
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


def _check_version(expected: str) -> None:
    if version.__version__ != expected:
        raise GpuDeError(
            f"a worker has gpu-de {version.__version__}, not {expected}; install the same version"
            " on all"
        )


def _greet(expected: str, request: Request) -> int:
    _check_version(expected)
    return choose_engine(*request).width


def _execute(task: Task, expected: str, request: Request) -> Finished:
    _check_version(expected)
    return execute(task, choose_engine(*request, task.algorithm), threading.Event())
