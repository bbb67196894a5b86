"""A batch of independent runs, on its way from start to outcome."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from time import perf_counter

import numpy as np
from numpy.typing import NDArray

NO_MAKESPAN = 2**31 - 1
HISTORY_CELLS = 1 << 20  # A stretch returns a makespan for each of its runs and generations.


@dataclass(frozen=True, eq=False)
class Batch:
    """Runs on one or more instances of one shape."""

    times: NDArray[np.int32]  # (instances, jobs, machines)
    instance: NDArray[np.int32]  # (runs,) which instance each run solves
    run: NDArray[np.uint32]  # (runs,) the runs' numbers
    seed: int
    start: NDArray[np.int32] | None = None  # (jobs,) a sequence that no result is worse than

    def __post_init__(self) -> None:
        object.__setattr__(self, "times", np.ascontiguousarray(self.times, np.int32))

    @property
    def jobs(self) -> int:
        return self.times.shape[1]

    @property
    def machines(self) -> int:
        return self.times.shape[2]

    def __len__(self) -> int:
        return len(self.run)

    def __getitem__(self, runs: slice) -> "Batch":
        used, instance = np.unique(self.instance[runs], return_inverse=True)
        return replace(
            self, times=self.times[used], instance=instance.astype(np.int32), run=self.run[runs]
        )


@dataclass(frozen=True, eq=False)
class Outcome:
    """Where the runs of a batch stand, in the units of its times."""

    makespans: NDArray[np.int32]  # (runs,)
    sequences: NDArray[np.int32]  # (runs, jobs)
    generations: NDArray[np.int64]  # (runs,)
    evaluations: NDArray[np.int64]  # (runs,)
    optimal: NDArray[np.bool_]  # (runs,) the search itself has proved the makespan
    improvement_counts: NDArray[np.int64]  # (runs,)
    improvements: NDArray[np.int32]  # (all, 2) generation and new best makespan, run after run

    @classmethod
    def join(cls, parts: Sequence["Outcome"]) -> "Outcome":
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    @property
    def unsearched(self) -> int:
        """How many runs have evaluated nothing but the sequence that they were given."""
        if self.sequences.shape[1] == 1:  # There is no other.
            return 0
        return int(((self.evaluations <= 1) & ~self.optimal).sum())

    def convergence(self) -> list[NDArray[np.int32]]:
        """The improvements of each run."""
        return np.split(self.improvements, self.improvement_counts.cumsum()[:-1])


class Search(ABC):
    """Runs that advance in short stretches, so that the caller keeps the clock and the keyboard.

    Where the stretches end has no effect on any result.
    """

    def __init__(self, runs: int) -> None:
        self.best = np.full(runs, NO_MAKESPAN, np.int32)
        self.generations = np.zeros(runs, np.int64)
        self.evaluations = np.zeros(runs, np.int64)
        self.optimal = np.zeros(runs, np.bool_)
        self._improvements = [np.empty((0, 3), np.int32)]  # run, generation, makespan

    @property
    def ready(self) -> bool:
        """Whether every run has a sequence to show."""
        return bool((self.best < NO_MAKESPAN).all())

    @property
    def searched(self) -> bool:
        """Whether every run has a sequence of its own making, and not just the one it was given."""
        return self.ready and bool((self.evaluations > 1).all())

    @property
    @abstractmethod
    def progress(self) -> float:
        """The share of the budget that is spent; 1 when all runs are over."""

    @abstractmethod
    def advance(self, seconds: float) -> None:
        """Work for about this long, or less."""

    @abstractmethod
    def sequences(self) -> NDArray[np.int32]:
        """The best sequence of each run: (runs, jobs)."""

    def close(self) -> None:  # noqa: B027
        """Break any cycle of references, which would hold a GPU's memory until a collection."""

    def record(self, history: NDArray[np.int32], first: int | NDArray[np.int64]) -> None:
        """Note the makespans (runs, count) that the generations from `first` on have reached."""
        best = np.minimum.accumulate(np.column_stack([self.best, history]), axis=1)
        run, step = np.nonzero(best[:, 1:] < best[:, :-1])
        if len(run):
            generation = np.broadcast_to(first, self.best.shape)[run] + step
            found = np.column_stack([run, generation, best[run, step + 1]])
            self._improvements.append(found.astype(np.int32))
        self.best = best[:, -1].astype(np.int32)

    def outcome(self) -> Outcome:
        found = np.concatenate(self._improvements)
        return Outcome(
            self.best,
            self.sequences(),
            self.generations,
            self.evaluations,
            self.optimal,
            np.bincount(found[:, 0], minlength=len(self.best)),
            found[np.argsort(found[:, 0], kind="stable"), 1:],
        )


class StepRate:
    """Learns how many steps of some work fit in a given time."""

    def __init__(self, first: int = 1) -> None:
        self._ceiling, self._rate = first, float("inf")

    @contextmanager
    def stretch(self, seconds: float, most: int) -> Iterator[int]:
        """Yields the number of steps to take, and times them."""
        steps = max(1, int(min(most, self._ceiling, self._rate * seconds)))
        began = perf_counter()
        yield steps
        self._rate = steps / max(perf_counter() - began, 1e-9)
        self._ceiling = max(self._ceiling, 8 * steps)
