"""A batch of independent runs, on its way from start to outcome."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from functools import cached_property
from time import perf_counter

import numpy as np
from numpy.typing import NDArray

from gpu_de.problem.makespan import makespans
from gpu_de.problem.model import NO_VALUE, Model
from gpu_de.problem.points import Points

HISTORY_CELLS = 1 << 20  # A stretch returns a value for each of its runs and generations.


@dataclass(frozen=True, eq=False)
class Batch:
    """Runs on one or more instances, which have one shape and one kind of problem."""

    models: Sequence[Model]
    instance: NDArray[np.int32]  # (runs,) which instance each run solves
    run: NDArray[np.uint32]  # (runs,) the runs' numbers
    seed: int
    start: NDArray[np.int32] | None = None  # A sequence, or orders, that no result is worse than.

    @cached_property
    def times(self) -> NDArray[np.int32]:
        """(instances, jobs, machines)"""
        return np.stack([model.times for model in self.models])

    @property
    def plain(self) -> bool:
        return self.models[0].plain

    @property
    def jobs(self) -> int:
        return self.models[0].jobs

    @property
    def machines(self) -> int:
        return self.models[0].machines

    @property
    def has_front(self) -> bool:
        return bool(self.models[0].further)

    @property
    def instance_edges(self) -> list[int]:
        """Where each stretch of runs on one instance starts, and where the last ends."""
        return [0, *(1 + np.flatnonzero(np.diff(self.instance))).tolist(), len(self)]

    @property
    def singles(self) -> list["Batch"]:
        """The same runs on each objective alone."""
        by_objective = zip(*(model.singles for model in self.models), strict=True)
        return [replace(self, models=models) for models in by_objective]

    def __len__(self) -> int:
        return len(self.run)

    def __getitem__(self, runs: slice) -> "Batch":
        used, instance = np.unique(self.instance[runs], return_inverse=True)
        models = [self.models[number] for number in used]
        return replace(self, models=models, instance=instance.astype(np.int32), run=self.run[runs])

    def values(self, sequences: NDArray[np.int32]) -> NDArray[np.int64]:
        """In NumPy, of each run's sequences: (runs, count, positions) to (runs, count)."""
        if self.plain:
            # One tall table serves all instances: job j of instance k is its row k * jobs + j.
            rows = sequences + self.instance[:, None, None] * self.jobs
            return makespans(self._tall_times, rows).astype(np.int64)
        return self.order_values(sequences[..., None, :])

    def order_values(self, orders: NDArray[np.int32]) -> NDArray[np.int64]:
        """The same of orders: (runs, count, given, positions) to (runs, count)."""
        if self.plain:
            return self.values(orders[..., 0, :])
        found = np.empty(orders.shape[:2] + self.models[0].value_shape, np.int64)
        for number, model in enumerate(self.models):
            found[self.instance == number] = model.order_values(orders[self.instance == number])
        return found

    @cached_property
    def _tall_times(self) -> NDArray[np.signedinteger]:
        narrow = max(model.horizon for model in self.models) < 1 << 15
        return self.times.reshape(-1, self.machines).astype(np.int16 if narrow else np.int32)


@dataclass(frozen=True, eq=False)
class Outcome:
    """Where the runs of a batch stand, in the units of its models.

    With several objectives, a run's value and orders are those of its front's first point, and
    `optimal` says that the front is complete.
    """

    values: NDArray[np.int64]  # (runs,)
    orders: NDArray[np.int32]  # (runs, 1, jobs) for a sequence alone, or (runs, stages, jobs)
    generations: NDArray[np.int64]  # (runs,)
    evaluations: NDArray[np.int64]  # (runs,)
    optimal: NDArray[np.bool_]  # (runs,) the search itself has proved the value
    improvement_counts: NDArray[np.int64]  # (runs,)
    improvements: NDArray[np.int64]  # (all, 2) generation and new best value, run after run
    cut_short: NDArray[np.bool_]  # (runs,) it was stopped in generation 0, so no budget replays it
    fronts: Sequence[Points] = ()  # Of each run, with several objectives.

    @classmethod
    def join(cls, parts: Sequence["Outcome"]) -> "Outcome":
        names = [field.name for field in fields(cls) if field.name != "fronts"]
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return cls(**arrays, fronts=[front for part in parts for front in part.fronts])

    @property
    def sequences(self) -> NDArray[np.int32]:
        return self.orders[:, 0]

    @property
    def unsearched(self) -> int:
        """How many runs have evaluated nothing but the sequence that they were given."""
        if self.sequences.shape[1] == 1:  # There is no other.
            return 0
        return int(((self.evaluations <= 1) & ~self.optimal & ~self.cut_short).sum())

    def convergence(self) -> list[NDArray[np.int64]]:
        """The improvements of each run."""
        return np.split(self.improvements, self.improvement_counts.cumsum()[:-1])


class Search(ABC):
    """Runs that advance in short stretches, so that the caller keeps the clock and the keyboard.

    Where the stretches end has no effect on any result.
    """

    def __init__(self, runs: int) -> None:
        self.best = np.full(runs, NO_VALUE, np.int64)
        self.generations = np.zeros(runs, np.int64)
        self.evaluations = np.zeros(runs, np.int64)
        self.optimal = np.zeros(runs, np.bool_)
        self.cut_short = np.zeros(runs, np.bool_)
        self._improvements = [np.empty((0, 3), np.int64)]  # run, generation, value
        self._unlisted: tuple[NDArray[np.int64], ...] | None = None

    @property
    def ready(self) -> bool:
        """Whether every run has a sequence to show."""
        return bool((self.best < NO_VALUE).all())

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
    def orders(self) -> NDArray[np.int32]:
        """The best of each run, as in `Outcome`."""

    def fronts(self) -> list[Points]:
        """That of each run, with several objectives."""
        return []

    def conclude(self) -> None:  # noqa: B027
        """No more work will follow. A run that is still in generation 0 takes the best it has."""

    def close(self) -> None:  # noqa: B027
        """Break any cycle of references, which would hold a GPU's memory until a collection."""

    def record(self, history: NDArray[np.int64], first: int | NDArray[np.int64]) -> None:
        """Note the values (runs, count) that the generations from `first` on have reached."""
        self.catch_up()
        self._unlisted = self.best, history, np.full_like(self.best, first)
        self.best = np.minimum(self.best, history.min(axis=1))

    def catch_up(self) -> None:
        """List the improvements of the last record. A search does it while its GPU is at work."""
        if not self._unlisted:
            return
        (before, history, first), self._unlisted = self._unlisted, None
        runs = np.flatnonzero(self.best < before)
        best = np.minimum.accumulate(np.column_stack([before[runs], history[runs]]), axis=1)
        row, step = np.nonzero(best[:, 1:] < best[:, :-1])
        if len(row):
            found = np.column_stack([runs[row], first[runs[row]] + step, best[row, step + 1]])
            self._improvements.append(found)

    def outcome(self) -> Outcome:
        self.catch_up()
        found = np.concatenate(self._improvements)
        if fronts := self.fronts():
            values = np.array([front.values[0, 0] for front in fronts])
            orders = np.array([front.orders[0] for front in fronts], np.int32)
        else:
            values, orders = self.best, self.orders()
        return Outcome(
            values,
            orders,
            self.generations,
            self.evaluations,
            self.optimal,
            np.bincount(found[:, 0], minlength=len(self.best)),
            found[np.argsort(found[:, 0], kind="stable"), 1:],
            self.cut_short,
            fronts,
        )


class Composite(Search):
    """A batch that consists of smaller searches, in the order of their runs."""

    def __init__(self, parts: Sequence[Search]) -> None:
        super().__init__(sum(len(part.best) for part in parts))
        self.parts = parts
        self.collect()

    @property
    def progress(self) -> float:
        return min(part.progress for part in self.parts)

    def collect(self) -> None:
        """Takes over what the parts have reached."""
        self.best = np.concatenate([part.best for part in self.parts])
        self.evaluations = np.concatenate([part.evaluations for part in self.parts])

    def orders(self) -> NDArray[np.int32]:
        return self.outcome().orders

    def outcome(self) -> Outcome:
        return Outcome.join([part.outcome() for part in self.parts])

    def conclude(self) -> None:
        for part in self.parts:
            part.conclude()
        self.collect()

    def close(self) -> None:
        for part in self.parts:
            part.close()


class StepRate:
    """Learns how many steps of some work fit in a given time."""

    def __init__(self, first: int = 1) -> None:
        self._ceiling, self._rate = first, float("inf")

    @contextmanager
    def stretch(
        self, seconds: float, most: int, undone: Callable[[], int] = lambda: 0
    ) -> Iterator[int]:
        """Yields the number of steps to take, and times those that are not left `undone`."""
        steps = max(1, int(min(most, self._ceiling, self._rate * seconds)))
        began = perf_counter()
        yield steps
        taken = max(1, steps - undone())
        self._rate = taken / max(perf_counter() - began, 1e-9)
        self._ceiling = max(self._ceiling, 8 * taken)
