"""Setup times, kept by family so that many jobs of few kinds stay small."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_de.arrays import Mask, Ticks
from gpu_de.errors import InputError

FIRST = -1  # Stands for the previous job where there is none.
MAX_CELLS = 5 * 10**7


@dataclass(frozen=True, eq=False)
class Setups:
    """Jobs that leave the machines in the same state share a row of the table, and jobs that need
    the same setups share a column. A table that holds for every machine is in memory only once.
    """

    table: Ticks  # (rows, columns, machines) ticks
    row: NDArray[np.int32]  # (jobs + 1,). The last, which FIRST picks, is the state before any job.
    column: NDArray[np.int32]  # (jobs,)
    # In a plan that goes on from an earlier one, machines side by side start in rows of their own.
    unit_rows: tuple[int, ...] = ()
    # The rows of families that an earlier plan has, by their names in the spelling of `key`.
    family_rows: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        jobs: int,
        machines: int,
        setups: Ticks | None,
        first_setups: Ticks | None,
        families: Any,
    ) -> "Setups | None":
        """Builds setups from ticks in the shapes that `Instance.of` takes. None means all are 0."""
        if setups is None and first_setups is None:
            if families is not None:
                raise InputError("families only number the rows of the setups, and none are given")
            return None
        family, count, kind = np.arange(jobs), jobs, "job"
        if families is not None:
            given = first_setups if setups is None else setups
            count, kind = np.atleast_1d(np.asarray(given)).shape[-1], "family"
            family = _checked_families(families, jobs, count)

        later, first = np.zeros((2, 1, 1, count), np.int64)
        if setups is not None:
            _check(setups, "setups", kind, [(machines, count, count), (count, count)])
            later = setups.reshape(-1, count, count)
            later = _without_diagonal(later) if families is None else later
            family_row = family
        else:
            family_row = np.zeros(jobs, np.int64)
        if first_setups is not None:
            _check(first_setups, "first setups", kind, [(machines, count), (count,)])
            first = first_setups.reshape(-1, 1, count)
        if not later.any() and not first.any():
            return None

        later, row = _distinct(later.transpose(1, 2, 0), family_row)
        check_cells(len(later), count, max(later.shape[2], len(first)))
        depth = max(later.shape[2], len(first))
        table = np.concatenate([_deep(later, depth), _deep(first.transpose(1, 2, 0), depth)])
        return cls.compact(table, np.append(row, len(later)), family, machines)

    @classmethod
    def compact(cls, table: Ticks, row: Ticks, column: Ticks, machines: int) -> "Setups":
        """Merges equal rows and equal columns. The table may be one for all machines."""
        table, row = _distinct(table, row)
        by_column, column = _distinct(table.transpose(1, 0, 2), column)
        check_cells(len(table), len(by_column), machines)
        kind = np.result_type(by_column, np.int64)
        layers = np.array(by_column.transpose(1, 0, 2), kind, order="C")
        return cls(_deep(layers, machines), row, column)

    @property
    def layers(self) -> Ticks:
        """The table, with a last axis of 1 where all machines share their setups in memory."""
        return self.table if self.table.strides[2] else self.table[..., :1]

    def converted(self, convert: Callable[[Ticks], Ticks]) -> "Setups":
        """Returns the setups with other ticks. `convert` must treat each entry by itself."""
        return replace(self, table=_deep(convert(self.layers), self.table.shape[2]))

    def first_row(self, unit: int) -> int:
        """Returns the row in which this unit of each stage starts."""
        return self.unit_rows[unit] if self.unit_rows else int(self.row[FIRST])

    def of_unit(self, unit: int) -> "Setups":
        """Returns the setups of the line which this unit of every stage forms."""
        if not self.unit_rows:
            return self
        row = np.append(self.row[:FIRST], self.first_row(unit)).astype(np.int32)
        return replace(self, row=row, unit_rows=())

    @cached_property
    def digest(self) -> str:
        """Identifies the setups. It takes a row at a time, since the table may be large."""
        hashed = hashlib.sha256()
        for part in (self.row, self.column, *self.table):
            is_huge = part.max() >= 2**62
            hashed.update(repr(part.tolist()).encode() if is_huge else part.astype("<i8").tobytes())
        return hashed.hexdigest()

    @property
    def depend_on_sequence(self) -> bool:
        return len(self.table) > 1

    @property
    def by_job(self) -> bool:
        """Whether each job has the row and the column of its own number."""
        return self.table.shape[:2] == (len(self.row), len(self.column))

    @cached_property
    def least_later(self) -> Ticks:
        """The shortest setup that each job can get after another: (jobs, machines)."""
        table, row = self.layers.copy(), self.row[:-1]
        alone = np.bincount(row)[row] == 1  # Such a row never precedes its own job.
        alone &= np.bincount(self.column)[self.column] == 1
        table[row[alone], self.column[alone]] = table.max()
        return _deep(table[: row.max() + 1].min(axis=0)[self.column], self.table.shape[2])

    @cached_property
    def least(self) -> Ticks:
        """The same, for a job that may also be the first."""
        first_rows = list({self.first_row(0), *self.unit_rows})
        return np.minimum(self.least_later, self.table[first_rows].min(axis=0)[self.column])

    @cached_property
    def longest(self) -> Ticks:
        """The longest setup that each job can get: (jobs, machines)."""
        return _deep(self.layers.max(axis=0)[self.column], self.table.shape[2])

    def by_machine(self, jobs: Ticks) -> Ticks:
        """The setups of some jobs, as (rows, machines, jobs)."""
        layers = self._layers_by_machine.take(self.column[jobs], axis=2)
        machines = self.table.shape[2]
        return layers if layers.shape[1] == machines else layers.repeat(machines, axis=1)

    @cached_property
    def _layers_by_machine(self) -> Ticks:
        return np.ascontiguousarray(self.layers.transpose(0, 2, 1))

    @cached_property
    def job_of_row(self) -> NDArray[np.intp]:
        """An index of `row` that leads to each row of the table."""
        return np.unique(self.row, return_index=True)[1]

    def between(self, previous: ArrayLike, following: ArrayLike) -> Ticks:
        """The setup of each machine, along a new last axis."""
        return self.table[self.row[np.asarray(previous)], self.column[np.asarray(following)]]


def skips_changeovers(skips: Mask | None, setups: Setups | None) -> bool:
    """Says whether a setup may follow from another job than the previous one of the sequence."""
    return skips is not None and setups is not None and setups.depend_on_sequence


def _deep(layers: Ticks, machines: int) -> Ticks:
    """A view with an entry for each machine, of an array that may have one for all."""
    return np.broadcast_to(layers, (*layers.shape[:-1], machines))


def _check(ticks: Ticks, what: str, kind: str, shapes: list[tuple[int, ...]]) -> None:
    if ticks.shape not in shapes:
        each, shared = (" x ".join(map(str, shape)) for shape in shapes)
        found = " x ".join(map(str, ticks.shape)) or "a single number"
        raise InputError(
            f"the {what} must be {each} (for each machine, by {kind}) or {shared} (for all"
            f" machines), not {found}"
        )
    if (ticks < 0).any():
        place = (np.argwhere(ticks < 0)[0] + 1).tolist()
        machine = f" on machine {place.pop(0)}" if ticks.shape == shapes[0] else ""
        after = f" after {kind} {place[0]}" if place[1:] else " at the start"
        raise InputError(f"{kind} {place[-1]} has a negative setup{after}{machine}")


def check_cells(rows: int, columns: int, machines: int) -> None:
    if rows * columns * machines > MAX_CELLS:
        raise InputError(
            f"the setups hold {rows:,} x {columns:,} x {machines:,} different times, and the limit"
            f" is {MAX_CELLS:,}. Group the jobs into fewer families"
        )


def _checked_families(families: ArrayLike, jobs: int, count: int) -> NDArray[np.int64]:
    family = np.asarray(families, object)
    if family.shape != (jobs,) or not all(isinstance(f, int | np.integer) for f in family):
        raise InputError(f"the families must be a list of {jobs} whole numbers, one for each job")
    for job, number in enumerate(family, 1):
        if not 0 <= number < count:
            raise InputError(f"the setups know {count} families, and not that of job {job}")
    return family.astype(np.int64)


def _without_diagonal(matrices: Ticks) -> Ticks:
    """No job follows itself. So if only the diagonal makes the rows differ, they are one row."""
    job = np.arange(matrices.shape[1])
    levelled = matrices.copy()
    levelled[:, job, job] = matrices[:, job - 1, job]
    return levelled if (levelled == levelled[:, :1]).all() else matrices


def _distinct(table: Ticks, picks: Ticks) -> tuple[Ticks, NDArray[np.int32]]:
    """The distinct ones of table[picks], in the order in which they come, and where each went."""
    first_with: dict[object, int] = {}
    same_as = {}
    for pick in dict.fromkeys(picks.tolist()):
        content = tuple(table[pick].flat) if table.dtype == object else table[pick].tobytes()
        same_as[pick] = first_with.setdefault(content, pick)
    place = {pick: number for number, pick in enumerate(first_with.values())}
    kept = table if list(place) == list(range(len(table))) else table[list(place)]
    return kept, np.array([place[same_as[p]] for p in picks.tolist()], np.int32)
