"""Ctrl-C and its like, as an event that a search can look at between its steps."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

NAMES = ("SIGINT", "SIGTERM", "SIGHUP")


def stop_signals() -> list[int]:
    """The signals that ask a program to stop; none outside the main thread, which handles them."""
    if threading.current_thread() is not threading.main_thread():
        return []
    return [getattr(signal, name) for name in NAMES if hasattr(signal, name)]


@contextmanager
def catching_interrupt() -> Iterator[threading.Event]:
    """Turns the first KeyboardInterrupt that a signal raises into an event. A second gets through.

    The handlers stay the program's own, so SIGTERM stops a search only where it is made to raise.
    """
    event = threading.Event()
    handlers = {number: h for number in stop_signals() if callable(h := signal.getsignal(number))}

    def handle(number: int, frame: FrameType | None) -> None:
        try:
            handlers[number](number, frame)
        except KeyboardInterrupt:
            if event.is_set():
                raise
            event.set()

    for number in handlers:
        signal.signal(number, handle)
    try:
        yield event
    finally:
        for number, handler in handlers.items():
            if signal.getsignal(number) is handle:
                signal.signal(number, handler)


@contextmanager
def deferring_interrupt() -> Iterator[None]:
    """Lets its block end before the first KeyboardInterrupt is raised. A second gets through."""
    with catching_interrupt() as interrupt:
        yield
    if interrupt.is_set():
        raise KeyboardInterrupt
