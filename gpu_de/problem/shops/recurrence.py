"""The makespan recurrence, C[i][k] = max(C[i-1][k], C[i][k-1]) + p[s[i]][k], in NumPy."""

import numpy as np

from gpu_de.arrays import Ticks


def makespans(times: Ticks, sequences: Ticks) -> Ticks:
    """Returns the makespans of sequences (..., positions), in the type of the times."""
    flat = sequences.reshape(-1, sequences.shape[-1])
    # Each form spends its Python steps on what there is less of.
    form = _across_sequences if len(flat) >= 256 else _along_sequences
    return form(np.ascontiguousarray(times.T), flat).reshape(sequences.shape[:-1])


def makespan_ceiling(times: Ticks) -> int:
    """Returns a value that the makespan of no sequence exceeds.

    Every step of a critical path enters a new job or a new machine.
    """
    by_path = sum(times.max(axis=1).tolist()) + sum(times.max(axis=0).tolist())
    return min(by_path, int(times.sum(dtype=np.int64 if by_path < 2**40 else object)))


def completions(durations: Ticks, ready: Ticks | int) -> Ticks:
    """Returns when one machine ends each job along the last axis, given when each arrives.

    The recurrence unrolls to the work so far, plus the longest wait that any job has forced.
    """
    work = durations.cumsum(axis=-1, dtype=durations.dtype)
    return work + np.maximum.accumulate(ready - (work - durations), axis=-1)


def _along_sequences(by_machine: Ticks, sequences: Ticks) -> Ticks:
    done = np.zeros(sequences.shape, by_machine.dtype)
    for durations in by_machine:
        done = completions(durations[sequences], done)
    return done[:, -1]


def _across_sequences(by_machine: Ticks, sequences: Ticks) -> Ticks:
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
