"""Tables with jobs down or across: which way they lie, and what in them is a total.

Rules are written for columns, and applied to rows by turning the grid.
"""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.errors import InputError
from gpu_de.formats.benchmarks.catalogue import entry_of
from gpu_de.formats.numbers import read_times
from gpu_de.formats.options import ReadOptions
from gpu_de.formats.tables.grid import Grid
from gpu_de.formats.tables.headings import CONVINCING, counts_up, split_headings
from gpu_de.formats.tables.long_form import long_form_of, read_long_form
from gpu_de.formats.tables.vocabulary import as_name, numbers_one, route_order, says
from gpu_de.problem.instance import MAX_JOBS, MAX_MACHINES, Instance

log = logging.getLogger("gpu_de")


@dataclass(frozen=True)
class _Table:
    grid: Grid  # Only the times.
    row_names: NDArray[np.object_]  # Empty strings where there are none.
    column_names: NDArray[np.object_]
    dropped: tuple[str, ...] = ()  # The places of totals.

    @property
    def turned(self) -> "_Table":
        return _Table(self.grid.turned, self.column_names, self.row_names, self.dropped)

    def without_totals(self, totals: NDArray[np.bool_]) -> "_Table":
        places = map(self.grid.column_place, np.flatnonzero(totals).tolist())
        grid, names = self.grid.columns(~totals), self.column_names[~totals]
        return _Table(grid, self.row_names, names, (*self.dropped, *places))


def read_table(grid: Grid, options: ReadOptions) -> Instance:
    if long_form := long_form_of(grid, options):
        return read_long_form(long_form, options)

    times_only, row_names, column_names, corner = split_headings(grid, options)
    table = _Table(times_only, row_names, column_names)
    for side in ("column", "row"):
        table = table.without_totals(_named_totals(table, side, options)).turned
    cells = table.grid.cells
    if not cells.size:
        raise InputError("it holds no times")
    times = read_times(
        cells.ravel().tolist(), lambda k: table.grid.place(*divmod(k, cells.shape[1])), options
    )
    ticks = times.ticks.reshape(cells.shape)
    for _ in range(2 if options.totals is None else 0):
        totals = _summed_totals(table, ticks, times.decimals)
        table, ticks = table.without_totals(totals).turned, ticks[:, ~totals].T

    rows = options.rows or _orientation(table, corner, ticks)
    if rows == "machines":
        table, ticks = table.turned, ticks.T
    _check_machines(table)
    route = route_order(table.column_names.tolist(), options.route)
    left_out = f", without the totals in {' and '.join(table.dropped)}" if table.dropped else ""
    return Instance(
        ticks[:, route],
        decimals=times.decimals,
        job_names=_names(table.row_names),
        machine_names=_names(table.column_names[route]),
        layout=f"a row per {rows[:-1]}{left_out}",
        durations=times.durations,
    )


def _named_totals(table: _Table, side: str, options: ReadOptions) -> NDArray[np.bool_]:
    """The columns that their heading, or the user, calls totals."""
    totals = np.array(
        [options.totals != "none" and says(name, "total") for name in table.column_names], bool
    )
    if options.totals in (side, "both") and not totals.any():
        totals[-1:] = True
    return totals


def _summed_totals(table: _Table, ticks: NDArray[Any], decimals: int) -> NDArray[np.bool_]:
    """The last or first column, if it is the sum of the others."""
    totals = np.zeros(ticks.shape[1], bool)
    for column in (-1, 0) if ticks.shape[1] > 2 and len(ticks) > 1 else ():
        name = table.column_names[column]
        if numbers_one(name, "machine") or numbers_one(name, "job") or not ticks[:, column].any():
            continue
        error = abs(ticks.sum(axis=1) - 2 * ticks[:, column])
        if not error.any() and len(ticks) >= CONVINCING - 1:
            totals[column] = True
            break
        # Sums of rounded decimals are a little off, and a stale sheet has a few wrong ones.
        rounded = (
            decimals
            and (error <= ticks.shape[1] / 2).all()
            and (100 * error <= ticks[:, column]).all()
        )
        exact = np.count_nonzero((error == 0) & (ticks[:, column] > 0))
        if rounded or not error.any() or exact >= max(CONVINCING - 1, 0.6 * len(ticks)):
            side = "column" if table.grid.column_word == "column" else "row"
            raise InputError(
                f"{table.grid.column_place(column)} may hold totals; give --totals {side} or"
                " --totals none"
            )
    return totals


def _orientation(table: _Table, corner: list[str], ticks: NDArray[Any]) -> str:
    def mostly(names: NDArray[np.object_], kind: str) -> bool:
        return 2 * sum(numbers_one(name, kind) for name in names[:20]) > len(names[:20])

    def evidence(down: str, across: str) -> int:
        headed = any(says(cell.replace("\\", "/").split("/")[0], down) for cell in corner)
        return 2 * mostly(table.row_names, down) + 2 * mostly(table.column_names, across) + headed

    lead = evidence("job", "machine") - evidence("machine", "job")
    if lead:
        return "jobs" if lead > 0 else "machines"
    rows, columns = ticks.shape
    for name, times in (("jobs", ticks), ("machines", ticks.T)):
        if (
            times.shape[0] <= MAX_JOBS
            and times.shape[1] <= MAX_MACHINES
            and entry_of(Instance(times))
        ):
            return name
    if columns > MAX_MACHINES >= rows > 1:
        return "machines"
    if rows > columns or ticks.size == 1:
        if rows <= MAX_MACHINES and ticks.size > 1:
            log.warning(
                "Nothing in the table says what its %d rows are; taking them as jobs."
                " If they are machines, give --rows machines.",
                rows,
            )
        return "jobs"
    raise InputError(
        f"nothing says whether its {rows} rows of {columns} times are jobs or machines;"
        " give --rows jobs or --rows machines"
    )


def _check_machines(table: _Table) -> None:
    """A column of due dates, or of anything else that stands out, must not become a machine."""
    names = table.column_names
    numbered = sum(numbers_one(name, "machine") for name in names)
    for k, name in enumerate(names):
        stands_out = (
            numbered == len(names) - 1 > 1
            and k in (0, numbered)
            and not numbers_one(name, "machine")
        )
        if says(name, "other") or stands_out:
            raise InputError(
                f"{table.grid.column_place(k)} ({name[:40]!r}) does not look like a machine."
                f" Remove it, or head it `Machine {k + 1}`"
            )


def _names(cells: NDArray[np.object_]) -> tuple[str, ...]:
    """Counting from 0 or 1 names nothing, and would only clash with job numbers from 1."""
    if not cells.any() or (cells[0] in ("0", "1") and counts_up(cells)):
        return ()
    return tuple(as_name(cell) or str(k + 1) for k, cell in enumerate(cells))
