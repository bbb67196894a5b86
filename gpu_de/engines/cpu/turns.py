"""Threads take turns at Python code that makes many small operations on arrays.

NumPy hands the GIL to a waiting thread at each operation, which costs more than a small one takes.
So one thread does all of a generation's Python, while the others are in their kernels.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

LONGEST_WAIT = 1.0  # Seconds. A thread that keeps its turn for longer makes no small operations.

_lock = threading.Lock()


class Turn:
    """One thread's claim to be the one."""

    def __init__(self) -> None:
        self._taken = False

    def __enter__(self) -> None:
        self._taken = _lock.acquire(timeout=LONGEST_WAIT)

    def __exit__(self, *error: object) -> None:
        if self._taken:
            self._taken = False
            _lock.release()

    @contextmanager
    def given_up(self) -> Iterator[None]:
        self.__exit__()
        yield
        self.__enter__()
