"""Tables with jobs down or across: telling times from headers, labels and totals.

Rules are written for columns, and applied to rows by turning the grid.
"""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.errors import InputError
from gpu_de.formats.catalogue import entry_of
from gpu_de.formats.grid import Grid
from gpu_de.formats.long_form import long_form_of, read_long_form
from gpu_de.formats.numbers import is_number, read_times
from gpu_de.formats.options import ReadOptions
from gpu_de.formats.vocabulary import as_name, numbers_one, route_order, says
from gpu_de.problem.instance import MAX_JOBS, MAX_MACHINES, Instance

CONVINCING = 4  # Fewer numbers than this may count up, or add up, by chance.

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

    table, corner = _split(grid, options)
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


def _split(grid: Grid, options: ReadOptions) -> tuple[_Table, list[str]]:
    """Parts the times from the header and the labels; also returns the labels' own headings."""
    has_header = options.header
    if has_header is None:
        has_header = _first_row_is_header(grid)
    head = grid.cells[0] if has_header else np.full(grid.cells.shape[1], "", object)
    body = grid.rows(slice(int(has_header), None))
    if not len(body.cells):
        raise InputError("it holds no times below its header")
    if (
        has_header
        and not head[-1]
        and head[0]
        and not any(map(is_number, body.cells[:, 0]))
        and not _names_rows(head[0])
    ):
        head = np.roll(head, 1)  # The header has no cell above the labels.

    labels = np.array([bool(cell) and _names_rows(cell) for cell in head])
    for column in range(min(3, len(head) - 1)):
        if column == 0 and options.labels is not None:
            labels[0] = options.labels
        elif not labels[column]:
            cells = body.cells[:, column]
            if column and labels[column - 1] and all(map(is_number, cells)) and head[column]:
                break
            unheaded = has_header and not head[column] and column == 0
            labels[column] = unheaded or _are_labels(
                body, column, head[column], "labels", first=column == 0
            )
        if not labels[column]:
            break

    labels[-1] |= len(head) > 1 and _are_remarks(head[-1], body.cells[:, -1])

    # Of an index and a column of names, the names say more.
    columns = sorted(
        np.flatnonzero(labels),
        key=lambda k: (k == len(head) - 1, is_number(body.cells[0, k]), not head[k]),
    )
    names = body.cells[:, columns[0]] if columns else np.full(len(body.cells), "", object)
    names = np.where(
        [any(says(c, "total") for c in row) for row in body.cells[:, labels]], "total", names
    )
    return _Table(body.columns(~labels), names, head[~labels]), head[labels].tolist()


def _are_remarks(heading: str, cells: NDArray[np.object_]) -> bool:
    """Whether a column holds words and not one time, so that it cannot be a job or a machine."""
    numbered = numbers_one(heading, "machine") or numbers_one(heading, "job")
    return len(cells) > 1 and not numbered and bool(cells.any()) and not any(map(is_number, cells))


def _names_rows(heading: str) -> bool:
    """As `Job` does, or `Job / Machine`."""
    parts = heading.replace("\\", "/").split("/")
    return all(any(says(part, kind) for kind in ("job", "machine", "label")) for part in parts)


def _first_row_is_header(grid: Grid) -> bool:
    first, *below = grid.cells[:3]
    if not below:
        return False
    # Above text or a label's heading stands no time, so judge by the other columns.
    timed = np.array([is_number(cell) or not cell for cell in below[0]])
    corner = not first[0] or _names_rows(first[0])
    timed[0] &= not corner
    if not timed.any():
        return corner
    if first[0] and corner and not timed[0]:
        return True
    turned = grid.columns(timed).turned
    counted = _counts_up(turned.cells[:, 0]) and corner
    heading = "" if timed[0] or corner else first[0]
    if heading and not (numbers_one(heading, "job") or numbers_one(heading, "machine")):
        heading = ""
    return counted or _are_labels(turned, 0, heading, "header", first=True)


def _counts_up(cells: NDArray[np.object_]) -> bool:
    numbers = _whole_numbers(cells)
    return numbers is not None and bool((np.diff(numbers) == 1).all())


def _whole_numbers(cells: NDArray[np.object_]) -> NDArray[np.int64] | None:
    """The cells as numbers, but for a last one that stands by the totals."""
    cells = cells[:-1] if len(cells) > 1 and (not cells[-1] or says(cells[-1], "total")) else cells
    whole = all(cell.isascii() and cell.isdigit() and len(cell) < 18 for cell in cells)
    return cells.astype(np.int64) if whole else None


def _are_labels(grid: Grid, column: int, heading: str, flag: str, first: bool) -> bool:
    """Whether a column names or numbers its rows. Where it may, the user must say."""
    cells, doubt = grid.cells[:, column], f"; give --{flag} or --no-{flag}"
    numbers = _whole_numbers(cells)
    if numbers is None:
        words = [
            k
            for k, cell in enumerate(cells)
            if cell and not is_number(cell) and not says(cell, "total")
        ]
        if first and words and 2 * len(words) <= len(cells):
            raise InputError(
                f"{grid.place(words[0], column)}: {cells[words[0]][:40]!r} is not a time. If"
                f" {grid.column_place(column)} holds names, give --{flag}"
            )
        return 2 * len(words) > len(cells)
    if not first or numbers_one(heading, "machine") or numbers_one(heading, "job"):
        return False
    steps = np.diff(numbers)
    if (steps == 1).all() and len(numbers) >= CONVINCING and (numbers[0] <= 1 or not heading):
        return True
    shuffled = len(numbers) > 1 and numbers.min() <= 1 and (np.diff(np.sort(numbers)) == 1).all()
    stepping = len(steps) > 1 and steps[0] > 0 and (steps == steps[0]).all()
    rising = flag == "labels" and len(steps) > CONVINCING and (steps > 0).all()
    neighbours = (
        _whole_numbers(grid.cells[:, column + 1]) if column + 1 < grid.cells.shape[1] else None
    )
    serial = (
        flag == "labels"
        and neighbours is not None
        and len(set(numbers)) == len(numbers) > 1
        and numbers.min() > max(999, 10 * neighbours.max())
    )
    if shuffled or (stepping and (flag == "labels" or steps[0] == 1)) or rising or serial:
        shown = ", ".join(cells[:3])
        raise InputError(
            f"{grid.column_place(column)} ({shown}...) may hold times or numbering{doubt}"
        )
    return False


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
    if not cells.any() or (cells[0] in ("0", "1") and _counts_up(cells)):
        return ()
    return tuple(as_name(cell) or str(k + 1) for k, cell in enumerate(cells))
