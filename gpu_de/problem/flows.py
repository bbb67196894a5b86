"""The flow rules: how a job passes the machines. The C++ form is kernels/common/problem.h.

A rule gets the job's `times` and the time from which each machine is `free` for it, both
(..., machines). It returns when the job ends on each machine, and when it leaves it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.problem.makespan import completions

Times = NDArray[Any]


def plain(times: Times, free: Times) -> tuple[Times, Times]:
    """The job waits between machines."""
    ends = completions(times, free)
    return ends, ends


def blocking(times: Times, free: Times) -> tuple[Times, Times]:
    """There are no buffers: the job holds its machine until it starts on the next."""
    ends = completions(times, free)
    return ends, np.concatenate([(ends - times)[..., 1:], ends[..., -1:]], axis=-1)


def no_wait(times: Times, free: Times) -> tuple[Times, Times]:
    """The job starts late enough to find every machine free."""
    work = times.cumsum(axis=-1)
    ends = (free - (work - times)).max(axis=-1, keepdims=True) + work
    return ends, ends


FLOWS: dict[str, Callable[[Times, Times], tuple[Times, Times]]] = {
    "plain": plain,
    "blocking": blocking,
    "no-wait": no_wait,
}
