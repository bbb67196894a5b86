"""The makespan recurrence, C[i][k] = max(C[i-1][k], C[i][k-1]) + p[s[i]][k], in NumPy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def makespans(times: NDArray[Any], sequences: NDArray[Any]) -> NDArray[Any]:
    """The makespans of sequences (..., positions) under times (jobs, machines), in their type."""
    flat = sequences.reshape(-1, sequences.shape[-1])
    # Each form spends its Python steps on what there is less of.
    form = _across_sequences if len(flat) >= 256 else _along_sequences
    return form(np.ascontiguousarray(times.T), flat).reshape(sequences.shape[:-1])


def completions(durations: NDArray[Any], ready: NDArray[Any] | int) -> NDArray[Any]:
    """When one machine ends each job along the last axis, given when each is ready for it.

    The recurrence unrolls to the work so far, plus the longest wait that any job has forced.
    """
    work = durations.cumsum(axis=-1, dtype=durations.dtype)
    return work + np.maximum.accumulate(ready - (work - durations), axis=-1)


def _along_sequences(by_machine: NDArray[Any], sequences: NDArray[Any]) -> NDArray[Any]:
    done = np.zeros(sequences.shape, by_machine.dtype)
    for durations in by_machine:
        done = completions(durations[sequences], done)
    return done[:, -1]


def _across_sequences(by_machine: NDArray[Any], sequences: NDArray[Any]) -> NDArray[Any]:
    times = np.ascontiguousarray(by_machine.T)
    done = np.zeros((len(by_machine), len(sequences)), times.dtype)
    machines = list(done)
    for jobs in sequences.T:
        previous = machines[0]
        for machine, durations in zip(machines, times.take(jobs, axis=0).T, strict=True):
            np.maximum(machine, previous, out=machine)
            machine += durations
            previous = machine
    return done[-1]
