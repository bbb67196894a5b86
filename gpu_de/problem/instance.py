"""A flow shop instance: the time of each job on each machine, and the data that go with it."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_de.arrays import Jobs, Mask, Ticks
from gpu_de.errors import InputError
from gpu_de.problem.calendar import SECONDS, Calendar
from gpu_de.problem.machines import factory_count, machine_counts, no_idle_flags
from gpu_de.problem.past import Past
from gpu_de.problem.shops.availability import Availability, Stop
from gpu_de.problem.shops.recurrence import makespan_ceiling
from gpu_de.problem.shops.setups import FIRST, Setups, skips_changeovers
from gpu_de.problem.shops.unit_times import UnitTimes, spread_over_machines
from gpu_de.problem.stops import check_stops, listed_stops
from gpu_de.problem.ticks import (
    Exact,
    as_exact,
    in_units,
    multiplied,
    rescaled,
    spell,
    spell_rounded,
)

MAX_JOBS = 5000
MAX_MACHINES = 500
MAX_MAKESPAN = 2**31 - 2  # The kernels hold a time in 32 bits.
NOISY_DECIMALS, SHOWN_DECIMALS = 10, 6
DATA_BY_JOB = (
    "job_names",
    "release",
    "due",
    "due_dates",
    "weights",
    "earliness_weights",
    "families",
)


def check_size(jobs: int, machines: int) -> None:
    """Refuse a shape outside the limits, before anything of that size is allocated."""
    if not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"an instance has 1 to {MAX_JOBS:,} jobs, not {jobs:,}")
    if not 1 <= machines <= MAX_MACHINES:
        raise InputError(f"an instance has 1 to {MAX_MACHINES} machines, not {machines:,}")


@dataclass(frozen=True, eq=False)
class Instance:
    """The time of each job on each machine, and the data that go with those times.

    Get one from `Instance.of`, `load` or `generate`. All its times are whole numbers of *ticks*,
    and a tick is 10 ** -decimals of the user's unit.

    Attributes:
        ticks: The processing times: (jobs, machines). On unlike machines, the shortest at a stage.
        name: The name, by which an experiment knows the instance.
        decimals: The decimals of the times.
        best_known: A benchmark's best known makespan in the plain flow, or None.
        job_names: The names of the jobs, if they have any.
        machine_names: The names of the machines, if they have any.
        layout: How the times were given, in words.
        durations: Whether the times were written as h:mm:ss. The unit is then the second.
        release: Each job's release date. It is empty if all are 0.
        due: Each job's due date, or None for a job that has none. It is empty if none has.
        weights: Each job's weight, as a whole number of 10 ** -weight_decimals, if there are any.
        weight_decimals: The decimals of the weights.
        setups: The setup times, or None.
        skips: Where a job skips a machine: (jobs, machines), or None.
        file_digest: The digest of the file, for a benchmark that is known by that alone.
        parallel: The machines of each stage. It is empty if all stages have one.
        unit: `s`, `min`, `h` or `d`, where the unit is known.
        calendar: When the plan begins and the line works, or None.
        due_dates: The due dates as real dates, if they were written so.
        roles: The role that each heading of a table was given.
        no_idle: Whether each machine must work without a gap. It is empty if none must.
        earliness_weights: Each job's weight of earliness, in 10 ** -earliness_decimals, if any.
        earliness_decimals: The decimals of those weights.
        factories: The number of identical lines. Each job is made in one of them.
        unit_times: On unlike machines, each job's `ticks` on each machine of each stage, and
            whether that machine is `eligible`. Both are (jobs, all machines). Otherwise None.
        unit_names: The names of all those machines, if they have any.
        stops: The times in which machines stand still. Each has a `stage`, a `unit` or None for
            all, a `start` and an `end`. With no start, the machine is available from that end on.
        families: The name of each job's family, if a table gave any.
        details: The other columns of a table, such as the customer: each heading with its cells.
        past: What an earlier plan has settled, if `load` was given one to replan. Otherwise None.
    """

    ticks: Ticks = field(repr=False)  # They are int64, or Python's integers if those are too few.
    name: str = "instance"
    decimals: int = 0
    best_known: int | None = None
    job_names: tuple[str, ...] = ()
    machine_names: tuple[str, ...] = ()
    layout: str = "array"
    durations: bool = False
    release: tuple[int, ...] = field(default=(), repr=False)
    due: tuple[int | None, ...] = field(default=(), repr=False)
    weights: tuple[int, ...] = field(default=(), repr=False)
    weight_decimals: int = field(default=0, repr=False)
    setups: Setups | None = field(default=None, repr=False)
    skips: Mask | None = field(default=None, repr=False)
    file_digest: str = field(default="", repr=False)
    parallel: tuple[int, ...] = ()
    unit: str = ""
    calendar: Calendar | None = field(default=None, repr=False)
    due_dates: tuple[date | None, ...] = field(default=(), repr=False)
    roles: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    no_idle: tuple[bool, ...] = field(default=(), repr=False)
    earliness_weights: tuple[int, ...] = field(default=(), repr=False)
    earliness_decimals: int = field(default=0, repr=False)
    factories: int = 1
    unit_times: UnitTimes | None = field(default=None, repr=False)
    unit_names: tuple[str, ...] = field(default=(), repr=False)
    stops: tuple[Stop, ...] = field(default=(), repr=False)
    families: tuple[str, ...] = field(default=(), repr=False)
    details: tuple[tuple[str, tuple[str, ...]], ...] = field(default=(), repr=False)
    past: Past | None = field(default=None, repr=False)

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
        no_idle: ArrayLike | None = None,
        earliness_weights: ArrayLike | None = None,
        factories: int = 1,
        available: ArrayLike | None = None,
        downtime: Any = None,
    ) -> "Instance":
        """Returns an instance from arrays of numbers. A float counts as the decimal that it prints
        as.

        Args:
            times: The processing times: (jobs, machines). With None, the job skips that machine.
                An entry may be a list, with a time for each unlike machine of its stage, and None
                where the job cannot use one.
            name: The name of the instance.
            release: Each job's release date.
            due: Each job's due date, or None.
            weights: Each job's weight.
            setups: The setup times: (machines, previous, next), or (previous, next) for all
                machines.
            first_setups: The setup times before the first job: (machines, first), or (first,).
            families: Each job's family, from 0. Both kinds of setups are then by family, not by
                job.
            parallel: The identical machines of each stage, or one number for all.
            no_idle: Whether each machine must work without a gap.
            earliness_weights: What each job counts while it is early.
            factories: The number of identical lines.
            available: When each machine can begin its first work or setup.
            downtime: For each machine, a list of [from, to] in which it stands still. On parallel
                machines, this and `available` have an entry for each stage, or for each machine.
        """
        by_machine, counts = spread_over_machines(times) or (None, ())
        if by_machine is None:
            ticks, decimals, skips = as_exact(_matrix(times), "times")
            instance = cls(ticks, name, decimals, skips=skips if skips.any() else None)
        else:
            ticks, decimals, cannot = as_exact(by_machine, "times")
            fields = stage_fields(UnitTimes(ticks, ~cannot), counts)
            instance = cls(name=name, decimals=decimals, **fields)
        instance = instance.with_factories(factories)
        data = release, due, weights, setups, first_setups, families, earliness_weights
        instance = instance.having(*data)
        instance = instance if no_idle is None else instance.with_no_idle(no_idle)
        instance = instance if parallel is None else instance.with_parallel(parallel)
        return instance._with_listed_stops(available, downtime)

    def having(
        self,
        release: ArrayLike | None = None,
        due: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        setups: ArrayLike | None = None,
        first_setups: ArrayLike | None = None,
        families: ArrayLike | None = None,
        earliness_weights: ArrayLike | None = None,
    ) -> "Instance":
        """Returns an instance with the same times and other data, in place of any that this one
        has.

        It takes `release`, `due`, `weights`, `setups`, `first_setups`, `families` and
        `earliness_weights` as `of` does.
        """
        given = {"release dates": release, "due dates": due}
        given |= {"setups": setups, "first setups": first_setups}
        data = {what: as_exact(array, what) for what, array in given.items() if array is not None}
        decimals = max([self.decimals, *(numbers.decimals for numbers in data.values())])
        data = {what: numbers.with_decimals(decimals) for what, numbers in data.items()}

        def per_job(what: str, default: int | None) -> tuple[Any, ...]:
            return _checked(data[what], what, self.jobs).per_job(default) if what in data else ()

        lengthen = partial(rescaled, digits=decimals - self.decimals)
        fields: dict[str, Any] = {"ticks": lengthen(self.ticks)}
        fields["unit_times"] = self.unit_times and self.unit_times.converted(lengthen)
        fields["stops"] = tuple(stop.times(10 ** (decimals - self.decimals)) for stop in self.stops)
        fields["weights"], fields["weight_decimals"] = _weights(weights, "weight", self.jobs)
        early = _weights(earliness_weights, "earliness weight", self.jobs)
        fields["earliness_weights"], fields["earliness_decimals"] = early
        fields.update(release=per_job("release dates", 0), due=per_job("due dates", None))
        later, first = (data[k].ticks if k in data else None for k in ("setups", "first setups"))
        fields["setups"] = Setups.of(self.jobs, self.machines, later, first, families)
        changed = replace(self, decimals=decimals, due_dates=(), **fields)
        kept = not (self.constrained or changed.constrained) and decimals == self.decimals
        return replace(changed, best_known=self.best_known if kept else None, file_digest="")

    def with_parallel(self, parallel: ArrayLike) -> "Instance":
        """Returns the same with `parallel` machines at each stage. One number is for all stages."""
        counts = machine_counts(parallel, self.machines)
        if counts == self.parallel:
            return self
        table = self.unit_times and self.unit_times.widened(self.parallel, counts)
        machines: dict[str, Any] = {"parallel": counts, "unit_times": table, "unit_names": ()}
        return replace(self, **machines, best_known=None, file_digest="")

    def with_factories(self, factories: int | str) -> "Instance":
        """Returns the same with so many `factories`, which are identical lines."""
        if factory_count(factories) == self.factories:
            return self
        return replace(self, factories=factory_count(factories), best_known=None, file_digest="")

    def with_no_idle(self, no_idle: ArrayLike) -> "Instance":
        """Returns the same with other no-idle machines: `no_idle` has a boolean for each."""
        flags = no_idle_flags(no_idle, self.machines)
        if flags == self.no_idle:
            return self
        return replace(self, no_idle=flags, best_known=None, file_digest="")

    def with_stops(self, stops: Iterable[Stop]) -> "Instance":
        """Returns the same with these `stops` besides its own, but for those that take no time."""
        stops = list(stops)
        check_stops(stops, self.machines)
        if not (added := tuple(stop for stop in stops if stop.end > (stop.start or 0))):
            return self
        return replace(self, stops=self.stops + added, best_known=None, file_digest="")

    def with_only(self, jobs: Jobs) -> "Instance":
        """Returns the instance that has only these `jobs`, in this order."""

        def picked(of_all: tuple[Any, ...]) -> tuple[Any, ...]:
            return tuple(of_all[job] for job in jobs.tolist()) if of_all else ()

        data: dict[str, Any] = {name: picked(getattr(self, name)) for name in DATA_BY_JOB}
        data["details"] = tuple((heading, picked(cells)) for heading, cells in self.details)
        if self.skips is not None:
            data["skips"] = self.skips[jobs]
        if table := self.unit_times:
            data["unit_times"] = UnitTimes(table.ticks[jobs], table.eligible[jobs])
        if setups := self.setups:
            row = setups.row[np.append(jobs, FIRST)]
            data["setups"] = replace(setups, row=row, column=setups.column[jobs])
        return replace(self, ticks=self.ticks[jobs], best_known=None, file_digest="", **data)

    def with_finer_ticks(self, decimals: int, unit: str = "") -> "Instance":
        """Returns the same with at least so many `decimals`, and perhaps in a smaller `unit`."""
        decimals, unit = max(decimals, self.decimals), unit or self.unit
        factor = 10 ** (decimals - self.decimals)
        if unit != self.unit:
            factor *= SECONDS[self.unit] // SECONDS[unit]
        if factor == 1:
            return self
        longer = partial(
            multiplied, factors=np.array(factor, np.int64 if factor < 2**62 else object)
        )
        data: dict[str, Any] = {"ticks": longer(self.ticks), "decimals": decimals, "unit": unit}
        data["setups"] = self.setups and self.setups.converted(longer)
        data["unit_times"] = self.unit_times and self.unit_times.converted(longer)
        data["release"] = tuple(factor * date for date in self.release)
        data["due"] = tuple(None if date is None else factor * date for date in self.due)
        data["stops"] = tuple(stop.times(factor) for stop in self.stops)
        return replace(self, best_known=None, file_digest="", **data)

    @property
    def capacities(self) -> tuple[int, ...]:
        """The number of machines at each stage, in all factories together."""
        return self.parallel or (self.factories,) * self.machines

    @cached_property
    def availability(self) -> Availability:
        """The `stops`, sorted by machine: when each is available, and its downtime."""
        return Availability.of(self.stops, self.capacities)

    @property
    def jobs(self) -> int:
        """The number of jobs."""
        return self.ticks.shape[0]

    @property
    def machines(self) -> int:
        """The number of machines or, with parallel machines, of stages."""
        return self.ticks.shape[1]

    @property
    def shop_data(self) -> list[str]:
        """The names of the data, besides the times, on which this instance's timetables depend."""
        present = {
            "parallel machines": self.parallel,
            "unlike machines": self.unit_times,
            "factories": self.factories > 1,
            "release dates": self.release,
            "setups": self.setups,
            "skipped machines": self.skips is not None,
            "no-idle machines": self.no_idle,
            "skipped changeovers": skips_changeovers(self.skips, self.setups),
            "available times": any(stop.start is None for stop in self.stops),
            "downtimes": any(stop.start is not None for stop in self.stops),
        }
        return [name for name, data in present.items() if data]

    @property
    def constrained(self) -> bool:
        """Whether a timetable depends on more than the times."""
        return bool(self.shop_data)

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
        if self.unit_times:
            text += f" {self.unit_times}"
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def in_units(self, ticks: ArrayLike) -> NDArray[Any]:
        """Converts `ticks` to the user's unit: int64 if all times are whole, and else float64."""
        return in_units(ticks, self.decimals)

    def spell(self, ticks: int) -> str:
        """Writes `ticks` in the user's unit, with every digit."""
        return spell(ticks, self.decimals)

    @cached_property
    def hidden_digits(self) -> int:
        """How many decimals plans and summaries leave out. A time with ten or more is a fraction
        such as a third, which a spreadsheet has cut off, and its last digits are noise.
        """
        is_noisy = self.decimals >= NOISY_DECIMALS and self.ticks.max() >= 10 ** (self.decimals - 1)
        return self.decimals - SHOWN_DECIMALS if is_noisy else 0

    def figure(self, ticks: int) -> str:
        """Writes `ticks` in the user's unit as a plan does, without the `hidden_digits`."""
        return spell_rounded(ticks, self.decimals, self.hidden_digits)

    @property
    def resolution(self) -> int:
        """The fewest ticks by which two times in a written plan can differ."""
        in_a_second = -(-(10**self.decimals) // SECONDS[self.unit]) if self.calendar else 1
        return max(in_a_second, 10**self.hidden_digits)

    def clock_span(self, start: int, end: int) -> tuple[datetime, datetime]:
        """Returns the calendar's times, to the second, of work from tick `start` to tick `end`."""
        assert self.calendar
        noise = 10**self.hidden_digits // 2
        seconds = ((int(ticks) + noise) * SECONDS[self.unit] for ticks in (start, end))
        first, last = (each // 10**self.decimals for each in seconds)
        ending = self.calendar.moment(last, ending=True)
        return self.calendar.moment(first) if first < last else ending, ending

    def ticks_on(self, job: int, stage: int, unit: int) -> int | None:
        """Returns the time of a `job` on a `unit` of a `stage`, or None if that cannot do it."""
        if not self.unit_times:
            return int(self.ticks[job, stage])
        place = job, sum(self.parallel[:stage]) + unit
        return int(self.unit_times.ticks[place]) if self.unit_times.eligible[place] else None

    def job_name(self, job: int) -> str:
        """Returns the name of a `job` that counts from 0, or else its number from 1."""
        return self.job_names[job] if self.job_names else str(job + 1)

    def machine_name(self, machine: int) -> str:
        """Returns the name of a `machine` that counts from 0, or else its number from 1."""
        return self.machine_names[machine] if self.machine_names else str(machine + 1)

    def unit_name(self, stage: int, unit: int) -> str:
        """Returns the name of a `unit` of a `stage` that count from 0, or its number from 1."""
        return (
            self.unit_names[sum(self.parallel[:stage]) + unit] if self.unit_names else str(unit + 1)
        )

    def _with_listed_stops(self, available: Any, downtime: Any) -> "Instance":
        stops = list(listed_stops(available, downtime, self.capacities))
        moments = as_exact([[stop.start or 0, stop.end] for stop in stops], "stops of the machines")
        instance = self.with_finer_ticks(moments.decimals)
        ticks = moments.with_decimals(instance.decimals).ticks.tolist()
        return instance.with_stops(
            stop._replace(start=None if stop.start is None else start, end=end)
            for stop, (start, end) in zip(stops, ticks, strict=True)
        )

    def _check_data(self) -> None:
        object.__setattr__(self, "no_idle", no_idle_flags(self.no_idle, self.machines))
        object.__setattr__(self, "factories", factory_count(self.factories))
        if self.parallel:
            object.__setattr__(self, "parallel", machine_counts(self.parallel, self.machines))
        if self.unit_times and self.unit_times.ticks.shape != (self.jobs, sum(self.parallel)):
            raise InputError("unit_times takes a column for each machine of each stage")
        by_job = {"release date": self.release, "weight": self.weights}
        by_job["earliness weight"] = self.earliness_weights
        for what, numbers in by_job.items():
            for job, number in enumerate(numbers, 1):
                if number < 0:
                    raise InputError(f"job {job} has a negative {what}")
        if {len(self.due), *map(len, by_job.values())} - {0, self.jobs}:
            raise InputError(f"release dates, due dates and weights are for all {self.jobs} jobs")
        if self.skips is not None and (idle := self.skips.all(axis=1)).any():
            raise InputError(f"job {idle.argmax() + 1} has no time on any machine")


def stage_fields(table: UnitTimes, counts: tuple[int, ...]) -> dict[str, Any]:
    """Returns the fields of an instance that has these times, and so many machines at each stage.

    A job that no machine of a stage can do skips that stage.
    """
    check_size(len(table.ticks), len(counts))
    ticks, skips = table.shortest(counts)
    fields = {"ticks": ticks, "skips": skips if skips.any() else None, "parallel": counts}
    return fields | {"unit_times": None if table.are_alike(counts) else table}


def _weights(given: ArrayLike | None, what: str, jobs: int) -> tuple[tuple[int, ...], int]:
    """Returns weights as whole numbers, and their decimals."""
    if given is None:
        return (), 0
    numbers = _checked(as_exact(given, f"{what}s"), f"{what}s", jobs)
    if numbers.missing.any():
        raise InputError(f"job {numbers.missing.argmax() + 1} has no {what}")
    return tuple(numbers.ticks.tolist()), numbers.decimals


def _checked(numbers: Exact, what: str, jobs: int) -> Exact:
    if numbers.ticks.shape != (jobs,):
        rule = f"the {what} must be a list of {jobs}, one for each job"
        raise InputError(f"{rule}, not of shape {numbers.ticks.shape}")
    return numbers


def _matrix(times: ArrayLike) -> NDArray[Any]:
    try:
        matrix = np.asarray(times)
    except (TypeError, ValueError) as error:
        raise InputError(f"the times must form a (jobs, machines) array: {error}") from None
    if matrix.ndim != 2:
        raise InputError(f"the times must form a (jobs, machines) array, not {matrix.shape}")
    check_size(*matrix.shape)
    return matrix
