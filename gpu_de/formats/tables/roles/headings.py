"""Which row of a table is its header, and which column names the rows."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Cells, Grid, is_error, refuse_errors
from gpu_de.formats.tables.cells.margins import Page
from gpu_de.formats.tables.roles.chosen import (
    choose,
    choose_columns,
    column_headings,
    refuse_unknown,
)
from gpu_de.formats.values.dates import is_date
from gpu_de.formats.values.heading import Heading
from gpu_de.formats.values.numbers import is_blank, is_number, is_time
from gpu_de.formats.values.options import FACTS, ReadOptions
from gpu_de.formats.values.units import RATE, unit_of
from gpu_de.formats.values.vocabulary import mentions, numbers_one, says

CONVINCING = 4  # Fewer numbers than this may count up, or add up, by chance.
NEVER_MACHINES = {"job", "id", "no", "nr", "number", "index", "#"}


@dataclass(frozen=True)
class Table:
    grid: Grid  # Without the header and the names of the rows.
    rows: list[Heading]
    columns: list[Heading]
    row_names: Heading | None  # The heading of the column that holds them.
    column_names: Heading | None  # The header.

    @property
    def turned(self) -> "Table":
        return Table(self.grid.turned, self.columns, self.rows, self.column_names, self.row_names)


def split_headings(page: Page, options: ReadOptions) -> Table:
    grid = page.grid
    has_header = _first_row_is_header(grid) if options.header is None else options.header
    head = grid.cells[0] if has_header else np.full(grid.cells.shape[1], "", object)
    body = grid.rows(slice(int(has_header), None))
    if not len(body.cells):
        raise InputError("it holds no times below its header")
    shift = int(_lacks_corner(head, body))
    columns = column_headings(body, np.roll(head, shift), np.roll(page.notes, shift))
    left = choose_columns(body, columns, options.roles)

    if len(columns) > 1:
        columns[0].is_label = _first_column_is_labels(body, columns[0], has_header, options)
    for heading, cells in zip(columns[1:], body.cells.T[1:], strict=True):
        heading.is_label = _later_column_is_labels(cells, heading, columns[0])
    named_by = _column_of_names(body, columns, options)
    names = np.full(len(body.cells), "", object) if named_by is None else body.cells[:, named_by]
    refuse_errors(names, lambda row: body.place(row, named_by or 0))
    rows = column_headings(body.turned, names, [""] * len(names))
    for column in (k for k, heading in enumerate(columns[:-1]) if heading.is_label):
        _mark_totals(rows, body.cells[:, column], options)
    refuse_unknown(choose(rows, left), columns)

    kept = [k for k in range(len(columns)) if k != named_by]
    row_names = None if named_by is None else columns[named_by]
    header = Heading("", grid.row_place(0)) if has_header else None
    return Table(body.columns(kept), rows, [columns[k] for k in kept], row_names, header)


def counts_up(cells: Cells) -> bool:
    numbers = _whole_numbers(cells)
    return numbers is not None and bool((np.diff(numbers) == 1).all())


def is_text(cells: Cells) -> bool:
    """Whether a column is filled, and with no times."""
    return not any(map(is_time, cells)) and not all(map(is_blank, cells))


def heads_labels(heading: str) -> bool:
    """Recognises a heading such as `Job` or `Job / Machine`."""
    parts = heading.replace("\\", "/").split("/")
    is_counted = says(heading, "quantity") or unit_of(heading).per == RATE  # No. of parts
    return not is_counted and all(says(part, "job", "machine", "label") for part in parts)


def names_one(heading: str) -> bool:
    return numbers_one(heading, "machine") or numbers_one(heading, "job")


def _lacks_corner(head: Cells, body: Grid) -> bool:
    """Whether the header has no cell above the names of the rows, and so ends early."""
    is_short = head[0] and not head[-1] and not is_text(body.cells[:, -1])
    is_named = not any(map(is_time, body.cells[:, 0]))
    return bool(is_short and is_named and not heads_labels(head[0]) and not says(head[0], "unused"))


def _first_row_is_header(grid: Grid) -> bool:
    if len(grid.cells) == 1:
        return False
    first, second = grid.cells[:2]
    if heads_labels(first[0]):
        return True
    # A label stands above a label in any row, so judge by the columns that hold times.
    timed = np.array([is_time(cell) or is_blank(cell) for cell in second])
    timed[0] &= bool(first[0]) and (is_number(second[0]) or not is_number(second[-1]))
    if not timed.any():
        return not first[0] or not any(map(is_time, first))
    turned = grid.columns(timed).turned
    if not first[0] and counts_up(turned.cells[:, 0]):
        return True
    return _are_labels(turned, first[0] if names_one(first[0]) else "", "header")


def _first_column_is_labels(
    body: Grid, heading: Heading, has_header: bool, options: ReadOptions
) -> bool:
    cells, name = body.cells[:, 0], heading.name
    if options.labels is not None:
        return options.labels
    if heading.choice:
        return heading.role == "job" or is_text(cells)
    if heads_labels(name):
        return True
    if says(name, *FACTS):
        return is_text(cells)
    if says(name, "unused"):
        is_distinct = len(set(cells)) == len(cells)
        is_named = not any(map(is_number, cells)) or counts_up(cells)
        return is_named or (is_distinct and says(name, "identifier"))
    if says(name, "process") and is_time(cells[0]) and not is_number(cells[0]):
        return False
    return (has_header and not name) or _are_labels(body, name, "labels")


def _later_column_is_labels(cells: Cells, heading: Heading, first: Heading) -> bool:
    name = heading.name
    if names_one(name):
        return False
    if is_text(cells):
        return not any(map(is_error, cells))
    if name.lower() in NEVER_MACHINES:
        return True
    # Machines may well be called J, Process or Label.
    if (
        len(name) < 2
        or heading.unit.seconds
        or not heads_labels(name)
        or not mentions(name, "job", "label")
    ):
        return False
    may_be_machine = says(first.name, "job") and name.isalpha() and is_number(cells[0])
    return not may_be_machine or counts_up(cells)


def _column_of_names(body: Grid, columns: list[Heading], options: ReadOptions) -> int | None:
    """Picks the column that names the rows. Names say more than an index, and customers less."""
    has_jobs_across = options.rows == "machines" or says(columns[0].name, "machine")
    for column, heading in enumerate(columns):
        if heading.role == "job" and not has_jobs_across:
            return column

    has_job_heading = any(heading.is_label and says(heading.name, "job") for heading in columns)

    def is_candidate(column: int) -> bool:
        heading = columns[column]
        is_placed = column == len(columns) - 1 or all(map(_is_no_time, columns[:column]))
        is_free = heading.role in ("", "machine", "job") and not says(heading.name, *FACTS)
        return heading.is_label and is_free and (is_placed or heads_labels(heading.name))

    def rank(column: int) -> tuple[bool, ...]:
        first, name = body.cells[0, column], columns[column].name
        is_dated = is_date(first) and has_job_heading and not heads_labels(name)
        return column == len(columns) - 1, is_dated, is_number(first), not name

    ranked = sorted(filter(is_candidate, range(len(columns))), key=rank)
    # Customers and colours repeat, and the numbers of orders do not.
    distinct = [k for k in ranked if len(set(body.cells[:, k])) == len(body.cells)]
    headed = [k for k in distinct if k == ranked[0] or says(columns[k].name, "job")]
    if len(headed) > 1 and body.cells[0, headed[1]] not in ("0", "1"):
        name = columns[headed[0]].name  # They may also differ by chance.
        if says(name, "unused") and not says(name, "identifier") and not heads_labels(name):
            del headed[0]
    return next(iter(headed + ranked), None)


def _is_no_time(heading: Heading) -> bool:
    return heading.is_label or bool(heading.role) or says(heading.name, *FACTS, "unused")


def _mark_totals(rows: list[Heading], labels: Cells, options: ReadOptions) -> None:
    """The word `Total` may stand in another column than the names."""
    for row, label in zip(rows, labels, strict=True):
        if options.totals != "none" and says(label, "total") and not says(label, "quantity"):
            row.leave_as_total()


def _whole_numbers(cells: Cells) -> NDArray[np.int64] | None:
    """The cells as numbers, but for a last one that stands by the totals."""
    cells = cells[:-1] if len(cells) > 1 and (not cells[-1] or says(cells[-1], "total")) else cells
    whole = all(cell.isascii() and cell.isdigit() and len(cell) < 18 for cell in cells)
    return cells.astype(np.int64) if whole else None


def _are_labels(grid: Grid, heading: str, flag: str) -> bool:
    """Whether the first column names or numbers its rows. Where it may, the user must say."""
    cells = grid.cells[:, 0]
    numbers = _whole_numbers(cells)
    if numbers is None:
        # Beside bare numbers, `2d` and `3d` are names.
        is_beside_bare = all(map(is_number, grid.cells[-1, 1:2]))
        is_value = is_number if is_beside_bare and not any(map(is_number, cells)) else is_time
        fitting = [is_blank(cell) or is_value(cell) or says(cell, "total") for cell in cells]
        words = [row for row, fits in enumerate(fitting) if not fits]
        if words and 2 * len(words) <= len(cells):
            raise InputError(
                f"{grid.place(words[0], 0)}: {cells[words[0]][:40]!r} is not a time. If"
                f" {grid.column_place(0)} holds names, give --{flag}"
            )
        return bool(words)
    if names_one(heading):
        return False
    if counts_up(cells) and len(numbers) >= CONVINCING and (numbers[0] <= 1 or not heading):
        return True
    if _may_count(numbers) or (flag == "labels" and _may_be_job_numbers(numbers, grid)):
        what = f"{grid.column_place(0)} ({', '.join(cells[:3])}...)"
        raise InputError(f"{what} may hold times or numbering; give --{flag} or --no-{flag}")
    return False


def _may_count(numbers: NDArray[np.int64]) -> bool:
    has_no_gap = (np.diff(np.sort(numbers)) == 1).all()
    from_the_start = len(numbers) > 1 and numbers.min() <= 1 and has_no_gap
    return bool(from_the_start or (len(numbers) > 2 and (np.diff(numbers) == 1).all()))


def _may_be_job_numbers(numbers: NDArray[np.int64], grid: Grid) -> bool:
    """Job numbers rise evenly, rise for long, or are distinct and far above the times."""
    steps, beside = np.diff(numbers), _whole_numbers(grid.cells[:, 1])
    if (steps > 0).all() and (len(steps) > CONVINCING or (len(steps) > 1 and not np.ptp(steps))):
        return True
    distinct = len(set(numbers)) == len(numbers) > 1
    return beside is not None and distinct and bool(numbers.min() > max(999, 10 * beside.max()))
