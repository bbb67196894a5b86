"""The times on unlike machines: each machine of a stage has its own, and may refuse a job."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from gpu_de.arrays import Mask, Ticks, is_list
from gpu_de.errors import InputError

CANNOT = -1  # In marked times, it stands for a machine that cannot do the job.


@dataclass(frozen=True, eq=False)
class UnitTimes:
    """A table with a column for each machine, stage after stage."""

    ticks: Ticks  # (jobs, all machines). It holds 0 where a machine cannot do the job.
    eligible: Mask  # (jobs, all machines)

    @property
    def marked(self) -> Ticks:
        return np.where(self.eligible, self.ticks, CANNOT)

    def converted(self, convert: Callable[[Ticks], Ticks]) -> "UnitTimes":
        """Returns the table with other ticks. `convert` must treat each entry by itself."""
        return replace(self, ticks=convert(self.ticks))

    def shortest(self, counts: Sequence[int]) -> tuple[Ticks, Mask]:
        """Returns each job's shortest time at each stage, and whether no machine there can do it.

        `counts` has the number of machines at each stage.
        """
        times = np.where(self.eligible, self.ticks, self.ticks.max())
        shortest = np.column_stack([stage.min(axis=1) for stage in by_stage(times, counts)])
        visits = np.column_stack([stage.any(axis=1) for stage in by_stage(self.eligible, counts)])
        return shortest * visits, ~visits

    def longest(self, counts: Sequence[int]) -> Ticks:
        """Returns each job's longest time at each stage."""
        return np.column_stack([stage.max(axis=1) for stage in by_stage(self.ticks, counts)])

    def widened(self, counts: Sequence[int], wanted: Sequence[int]) -> "UnitTimes":
        """Returns the table with so many machines at each stage. Only a lone one can be copied."""
        copies = []
        for stage, (count, new) in enumerate(zip(counts, wanted or [1] * len(counts), strict=True)):
            if count not in (1, new):
                raise InputError(f"stage {stage + 1} has times for {count} machines, not for {new}")
            copies += [new // count] * count
        return UnitTimes(self.ticks.repeat(copies, axis=1), self.eligible.repeat(copies, axis=1))

    def are_alike(self, counts: Sequence[int]) -> bool:
        """Says whether the machines of every stage are identical after all."""
        return all((stage == stage[:, :1]).all() for stage in by_stage(self.marked, counts))

    def __repr__(self) -> str:
        """The text identifies the table, so a digest can hold it."""
        return f"UnitTimes({hashlib.sha256(repr(self.marked.tolist()).encode()).hexdigest()})"


def by_stage(table: Any, counts: Sequence[int]) -> list[Any]:
    """Cuts the last axis of a table, which has all machines, into a part for each stage."""
    return [table[..., first:end] for first, end in pairwise(np.cumsum([0, *counts]).tolist())]


def spread_over_machines(times: Any) -> tuple[list[list[Any]], tuple[int, ...]] | None:
    """Takes rows in which an entry may be a list, with a time for each machine of its stage.

    Returns rows with an entry for each machine, and the number of machines at each stage. A single
    time holds for all machines of its stage. If no entry is a list, it returns None.
    """
    times = np.asarray(times) if hasattr(times, "__array__") else times
    if isinstance(times, np.ndarray) and times.ndim == 2 and times.dtype != object:
        return None
    if not is_list(times) or not all(map(is_list, times)):
        return None
    by_type = (dict(zip(map(type, row), row, strict=True)) for row in times)  # It is quick.
    if not any(is_list(entry) for samples in by_type for entry in samples.values()):
        return None
    for job, row in enumerate(times, 1):
        if len(row) != len(times[0]):
            raise InputError(f"job {job} has {len(row)} stages, and job 1 has {len(times[0])}")
    counts = []
    for stage, column in enumerate(zip(*times, strict=True), 1):
        lengths = {len(entry) for entry in column if is_list(entry)} or {1}
        if len(lengths) > 1 or 0 in lengths:
            found = " and ".join(map(str, sorted(lengths)[:2]))
            raise InputError(
                f"stage {stage} has lists of {found} times. Each list takes a time for every"
                " machine of its stage, with null or None where the job cannot use one"
            )
        counts.append(lengths.pop())
    rows = []
    for row in times:
        pairs = zip(row, counts, strict=True)
        lists = [entry if is_list(entry) else [entry] * count for entry, count in pairs]
        rows.append([time for of_stage in lists for time in of_stage])
    if any(is_list(time) for row in rows for time in row):
        raise InputError("the times have lists within the list of a stage's machines")
    return rows, tuple(counts)
