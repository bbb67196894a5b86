"""A flow shop instance: the time of each job on each machine, and the data that go with it."""

import hashlib
import re
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_de.errors import InputError
from gpu_de.problem.calendar import SECONDS, Calendar
from gpu_de.problem.setups import Setups
from gpu_de.problem.ticks import Exact, as_exact, in_units, rescaled, spell

MAX_JOBS = 5000
MAX_MACHINES = 500
MAX_PARALLEL = 500  # The machines of one stage.
MAX_MAKESPAN = 2**31 - 2  # The kernels hold a time in 32 bits.


def check_size(jobs: int, machines: int) -> None:
    """Refuse a shape outside the limits, before anything of that size is allocated."""
    if not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"an instance has 1 to {MAX_JOBS:,} jobs, not {jobs:,}")
    if not 1 <= machines <= MAX_MACHINES:
        raise InputError(f"an instance has 1 to {MAX_MACHINES} machines, not {machines:,}")


def makespan_ceiling(times: NDArray[Any]) -> int:
    """A value that the makespan of no sequence exceeds.

    Every step of a critical path enters a new job or a new machine.
    """
    by_path = sum(times.max(axis=1).tolist()) + sum(times.max(axis=0).tolist())
    return min(by_path, int(times.sum(dtype=np.int64 if by_path < 2**40 else object)))


@dataclass(frozen=True, eq=False)
class Instance:
    """Processing times, with what is known about them.

    Times are whole numbers of ticks, and a tick is 10**-decimals of the user's unit.
    Build one from any array of numbers with `Instance.of`.
    """

    ticks: NDArray[Any] = field(repr=False)  # (jobs, machines) int64, or object if that is too few
    name: str = "instance"
    decimals: int = 0
    best_known: int | None = None  # The makespan, where jobs may wait between machines.
    job_names: tuple[str, ...] = ()
    machine_names: tuple[str, ...] = ()
    layout: str = "array"  # How the times were given, in words, for the summary.
    durations: bool = False  # The times were written as h:mm:ss, and the unit is the second.
    release: tuple[int, ...] = field(default=(), repr=False)  # Ticks. Empty if all are 0.
    due: tuple[int | None, ...] = field(default=(), repr=False)  # Ticks. None is never late.
    weights: tuple[int, ...] = field(default=(), repr=False)  # In 10**-weight_decimals.
    weight_decimals: int = field(default=0, repr=False)
    setups: Setups | None = field(default=None, repr=False)
    skips: NDArray[np.bool_] | None = field(default=None, repr=False)  # (jobs, machines)
    file_digest: str = field(default="", repr=False)  # Some benchmarks are known by this alone.
    parallel: tuple[int, ...] = ()  # The machines of each stage. Empty if all have one.
    unit: str = ""  # s, min, h or d, where that is known.
    calendar: Calendar | None = field(default=None, repr=False)  # It needs the unit.
    due_dates: tuple[date | None, ...] = field(default=(), repr=False)  # `due`, as it was written.
    roles: tuple[tuple[str, str], ...] = field(default=(), repr=False)  # Of a table's headings.

    def __post_init__(self) -> None:
        ticks = _matrix(self.ticks)
        if ticks.dtype.kind not in "iuO":
            raise InputError("ticks are whole numbers; Instance.of takes decimal times")
        if (ticks < 0).any():
            job, machine = np.argwhere(ticks < 0)[0] + 1
            raise InputError(f"job {job} has a negative time on machine {machine}")
        for names, count in zip((self.job_names, self.machine_names), ticks.shape, strict=True):
            if len(names) not in (0, count):
                raise InputError(f"{len(names)} names were given for {count} jobs or machines")
        ceiling = makespan_ceiling(ticks)
        if ceiling // 10**self.decimals > MAX_MAKESPAN:
            raise InputError(
                f"the times are too large: a makespan could reach {ceiling // 10**self.decimals:,}"
                f" and the limit is {MAX_MAKESPAN:,}. Give them in a larger unit"
            )
        ticks = ticks.astype(np.int64 if ceiling < 2**62 else object, order="C")
        ticks.flags.writeable = False
        object.__setattr__(self, "ticks", ticks)
        self._check_data()

    @classmethod
    def of(
        cls,
        times: ArrayLike,
        name: str = "instance",
        *,
        release: ArrayLike | None = None,
        due: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        setups: ArrayLike | None = None,
        first_setups: ArrayLike | None = None,
        families: ArrayLike | None = None,
        parallel: ArrayLike | None = None,
    ) -> "Instance":
        """An instance from a (jobs, machines) array, in which None skips a machine.

        `release`, `due` and `weights` have a number for each job; a due date may be None.
        `setups` is [machine][previous][next], or [previous][next] for all machines, and
        `first_setups` is [machine][first]. They count jobs or, with `families`, the family that
        this gives each job, from 0. `parallel` makes each column a stage of so many identical
        machines. A float counts as the decimal that it prints as.
        """
        ticks, decimals, skips = as_exact(_matrix(times), "times")
        instance = cls(ticks, name, decimals, skips=skips if skips.any() else None)
        instance = instance.having(release, due, weights, setups, first_setups, families)
        return instance if parallel is None else instance.with_parallel(parallel)

    def having(
        self,
        release: ArrayLike | None = None,
        due: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        setups: ArrayLike | None = None,
        first_setups: ArrayLike | None = None,
        families: ArrayLike | None = None,
    ) -> "Instance":
        """The same times with these data, as `of` takes them, in place of any that it has."""
        given = {
            "release dates": release,
            "due dates": due,
            "setups": setups,
            "first setups": first_setups,
        }
        data = {what: as_exact(array, what) for what, array in given.items() if array is not None}
        decimals = max([self.decimals, *(numbers.decimals for numbers in data.values())])
        ticks = {what: rescaled(n.ticks, decimals - n.decimals) for what, n in data.items()}

        def per_job(what: str, default: int | None) -> tuple[Any, ...]:
            if what not in data:
                return ()
            _per_job(data[what], what, self.jobs)
            found = np.where(data[what].missing, np.array(default), ticks[what]).tolist()
            return () if found.count(default) == self.jobs else tuple(found)

        weighed = Exact(np.empty(0), 0, np.empty(0, np.bool_))
        if weights is not None:
            weighed = as_exact(weights, "weights")
            _per_job(weighed, "weights", self.jobs)
            if weighed.missing.any():
                raise InputError(f"job {weighed.missing.argmax() + 1} has no weight")
        changed = replace(
            self,
            ticks=rescaled(self.ticks, decimals - self.decimals),
            decimals=decimals,
            release=per_job("release dates", 0),
            due=per_job("due dates", None),
            due_dates=(),
            weights=tuple(weighed.ticks.tolist()),
            weight_decimals=weighed.decimals,
            setups=Setups.of(
                self.jobs, self.machines, ticks.get("setups"), ticks.get("first setups"), families
            ),
        )
        kept = not (self.constrained or changed.constrained) and decimals == self.decimals
        return replace(changed, best_known=self.best_known if kept else None, file_digest="")

    def with_parallel(self, parallel: ArrayLike) -> "Instance":
        """The same with so many machines at each stage. A single number is for every stage."""
        counts = _machine_counts(parallel, self.machines)
        if counts == self.parallel:
            return self
        return replace(self, parallel=counts, best_known=None, file_digest="")

    @property
    def jobs(self) -> int:
        return self.ticks.shape[0]

    @property
    def machines(self) -> int:
        return self.ticks.shape[1]

    @property
    def constrained(self) -> bool:
        """Whether a timetable depends on more than the times."""
        return bool(self.release or self.setups or self.skips is not None or self.parallel)

    @cached_property
    def dropped_digits(self) -> int:
        """How many decimals the search must do without, to stay within 32 bits."""
        dropped = 0
        while dropped < self.decimals:
            if makespan_ceiling(rescaled(self.ticks, -dropped)) <= MAX_MAKESPAN:
                break
            dropped += 1
        return dropped

    @cached_property
    def times(self) -> NDArray[np.int32]:
        """What the search runs on, (jobs, machines): the ticks, less any dropped digits."""
        rounded = rescaled(self.ticks, -self.dropped_digits)
        if makespan_ceiling(rounded) > MAX_MAKESPAN:
            rounded = self.ticks // 10**self.dropped_digits
        times = rounded.astype(np.int32, order="C")
        times.flags.writeable = False
        return times

    @cached_property
    def digest(self) -> str:
        """Identifies the times, whatever file they came in."""
        text = " ".join(map(str, (self.jobs, self.machines, *self.ticks.ravel().tolist())))
        if self.decimals:
            text += f" e-{self.decimals}"
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def in_units(self, ticks: ArrayLike) -> NDArray[Any]:
        """Ticks in the user's unit: int64 where all times are whole, and float64 otherwise."""
        return in_units(ticks, self.decimals)

    def spell(self, ticks: int) -> str:
        """Ticks in the user's unit, with every digit."""
        return spell(ticks, self.decimals)

    def clock_span(self, start: int, end: int) -> tuple[datetime, datetime]:
        """When work from tick to tick starts and ends on the calendar, to the second."""
        assert self.calendar
        first, last = (t * SECONDS[self.unit] // 10**self.decimals for t in (int(start), int(end)))
        ending = self.calendar.moment(last, ending=True)
        return self.calendar.moment(first) if first < last else ending, ending

    def job_name(self, job: int) -> str:
        return self.job_names[job] if self.job_names else str(job + 1)

    def machine_name(self, machine: int) -> str:
        return self.machine_names[machine] if self.machine_names else str(machine + 1)

    def _check_data(self) -> None:
        if self.parallel:
            object.__setattr__(self, "parallel", _machine_counts(self.parallel, self.machines))
        for what, numbers in (("release date", self.release), ("weight", self.weights)):
            for job, number in enumerate(numbers, 1):
                if number < 0:
                    raise InputError(f"job {job} has a negative {what}")
        if {len(self.release), len(self.due), len(self.weights)} - {0, self.jobs}:
            raise InputError(f"release dates, due dates and weights are for all {self.jobs} jobs")
        if self.skips is not None and (idle := self.skips.all(axis=1)).any():
            raise InputError(f"job {idle.argmax() + 1} has no time on any machine")


def _machine_counts(parallel: ArrayLike, stages: int) -> tuple[int, ...]:
    """As `Instance.parallel` holds them."""
    given = np.asarray(parallel, object)
    if given.shape not in ((), (stages,)):
        found = len(given) if given.ndim == 1 else f"of shape {given.shape}"
        raise InputError(
            f"parallel machines take a number for each of the {stages} stages, or one for all,"
            f" not {found}"
        )
    counts = []
    for stage, count in enumerate(np.broadcast_to(given, stages), 1):
        whole = re.fullmatch(r"\s*([0-9]{1,9})(\.0*)?\s*", str(count))
        if not whole or not 1 <= int(whole[1]) <= MAX_PARALLEL:
            raise InputError(
                f"stage {stage} must have a whole number of parallel machines from 1 to"
                f" {MAX_PARALLEL}, not {str(count)[:40]!r}"
            )
        counts.append(int(whole[1]))
    return tuple(counts) if max(counts) > 1 else ()


def _per_job(numbers: Exact, what: str, jobs: int) -> None:
    if numbers.ticks.shape != (jobs,):
        raise InputError(
            f"the {what} must be a list of {jobs}, one for each job, not of shape"
            f" {numbers.ticks.shape}"
        )


def _matrix(times: ArrayLike) -> NDArray[Any]:
    try:
        matrix = np.asarray(times)
    except (TypeError, ValueError) as error:
        raise InputError(f"the times must form a (jobs, machines) array: {error}") from None
    if matrix.ndim != 2:
        raise InputError(f"the times must form a (jobs, machines) array, not {matrix.shape}")
    check_size(*matrix.shape)
    return matrix
