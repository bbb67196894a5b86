"""A flow shop instance: the time of each job on each machine."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_de.errors import InputError

MAX_JOBS = 5000
MAX_MACHINES = 500
MAX_MAKESPAN = 2**31 - 2  # The kernels keep the largest 32-bit integer for "none yet".
MAX_DECIMALS = 30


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
    best_known: int | None = None
    job_names: tuple[str, ...] = ()
    machine_names: tuple[str, ...] = ()
    layout: str = "array"  # How the times were given, in words, for the summary.
    durations: bool = False  # The times were written as h:mm:ss, and the unit is the second.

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

    @classmethod
    def of(cls, times: ArrayLike, name: str = "instance") -> "Instance":
        """An instance from a (jobs, machines) array. A float counts as the decimal it prints as."""
        matrix = _matrix(times)
        if matrix.dtype.kind in "iu":
            return cls(matrix, name)
        try:
            numbers = [Decimal(str(time)) for time in matrix.flat]
        except ArithmeticError:
            raise InputError("the times must all be numbers") from None
        ticks, decimals = to_ticks(numbers)
        return cls(ticks.reshape(matrix.shape), name, decimals)

    @property
    def jobs(self) -> int:
        return self.ticks.shape[0]

    @property
    def machines(self) -> int:
        return self.ticks.shape[1]

    @cached_property
    def dropped_digits(self) -> int:
        """How many decimals the search must do without, to stay within 32 bits."""
        dropped = 0
        while dropped < self.decimals and makespan_ceiling(self._rounded(dropped)) > MAX_MAKESPAN:
            dropped += 1
        return dropped

    @cached_property
    def times(self) -> NDArray[np.int32]:
        """What the search runs on, (jobs, machines): the ticks, less any dropped digits."""
        rounded = self._rounded(self.dropped_digits)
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
        if not self.decimals:
            return np.asarray(ticks, np.int64)
        return np.asarray(np.asarray(ticks, object) / 10**self.decimals, np.float64)

    def spell(self, ticks: int) -> str:
        """Ticks in the user's unit, with every digit."""
        whole, part = divmod(int(ticks), 10**self.decimals)
        return f"{whole}.{part:0{self.decimals}}".rstrip("0") if part else str(whole)

    def job_name(self, job: int) -> str:
        return self.job_names[job] if self.job_names else str(job + 1)

    def machine_name(self, machine: int) -> str:
        return self.machine_names[machine] if self.machine_names else str(machine + 1)

    def _rounded(self, dropped: int) -> NDArray[Any]:
        ticks = self.ticks.astype(object) if dropped > 17 else self.ticks
        return (ticks + 10**dropped // 2) // 10**dropped


def to_ticks(numbers: Sequence[Decimal]) -> tuple[NDArray[Any], int]:
    """Scale decimals exactly to whole numbers; returns them and the power of ten it took."""
    ratios = {}
    for number in numbers:
        if not number.is_finite():
            raise InputError(f"a time must be a finite number, not {number}")
        if number not in ratios:
            if number and not -MAX_DECIMALS <= number.adjusted() <= 18:
                raise InputError(f"the time {number:.3g} is out of range; give it in another unit")
            ratios[number] = number.as_integer_ratio()
    denominators = {denominator for _, denominator in ratios.values()}
    for decimals in range(MAX_DECIMALS + 1):
        if all(10**decimals % denominator == 0 for denominator in denominators):
            scaled = {number: a * 10**decimals // b for number, (a, b) in ratios.items()}
            kind = np.int64 if max(map(abs, scaled.values())) < 2**62 else object
            return np.array([scaled[number] for number in numbers], kind), decimals
    raise InputError(f"a time has more than {MAX_DECIMALS} decimals; round the times")


def _matrix(times: ArrayLike) -> NDArray[Any]:
    try:
        matrix = np.asarray(times)
    except (TypeError, ValueError) as error:
        raise InputError(f"the times must form a (jobs, machines) array: {error}") from None
    if matrix.ndim != 2:
        raise InputError(f"the times must form a (jobs, machines) array, not {matrix.shape}")
    check_size(*matrix.shape)
    return matrix
