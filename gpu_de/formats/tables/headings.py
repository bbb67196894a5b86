"""Which cells of a table are its header and its labels, and which are times."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.errors import InputError
from gpu_de.formats.numbers import is_number
from gpu_de.formats.options import ReadOptions
from gpu_de.formats.tables.grid import Grid
from gpu_de.formats.tables.vocabulary import numbers_one, says

CONVINCING = 4  # Fewer numbers than this may count up, or add up, by chance.
NEVER_MACHINES = {"job", "id", "no", "nr", "number", "index", "#"}

Cells = NDArray[np.object_]


class Split(NamedTuple):
    times: Grid
    row_names: Cells  # Empty strings where there are none.
    column_names: Cells
    corner: list[str]  # The headings of the labels themselves.


def split_headings(grid: Grid, options: ReadOptions) -> Split:
    has_header = _first_row_is_header(grid) if options.header is None else options.header
    head = grid.cells[0] if has_header else np.full(grid.cells.shape[1], "", object)
    body = grid.rows(slice(int(has_header), None))
    if not len(body.cells):
        raise InputError("it holds no times below its header")
    named_rows = not any(map(is_number, body.cells[:, 0]))
    if named_rows and head[0] and not head[-1] and not _heads_labels(head[0]):
        head = np.roll(head, 1)  # The header has no cell above the labels.

    labels = np.zeros(len(head), bool)
    if len(head) > 1:
        labels[0] = (
            _first_column_is_labels(body, head, has_header)
            if options.labels is None
            else options.labels
        )
    for column in range(1, len(head)):
        labels[column] = _later_column_is_labels(
            body.cells[:, column], head, column, bool(labels[:column].all())
        )

    # Of an index, a column of names and one of remarks, the names say most.
    best = sorted(
        np.flatnonzero(labels),
        key=lambda k: (k == len(head) - 1, is_number(body.cells[0, k]), not head[k]),
    )
    names = body.cells[:, best[0]] if best else np.full(len(body.cells), "", object)
    is_total = [
        any(says(cell, "total") for cell in row) for row in body.cells[:, :-1][:, labels[:-1]]
    ]
    return Split(
        body.columns(~labels),
        np.where(is_total, "total", names),
        head[~labels],
        head[labels].tolist(),
    )


def counts_up(cells: Cells) -> bool:
    numbers = _whole_numbers(cells)
    return numbers is not None and bool((np.diff(numbers) == 1).all())


def _heads_labels(heading: str) -> bool:
    """As `Job` does, or `Job / Machine`."""
    parts = heading.replace("\\", "/").split("/")
    return all(any(says(part, kind) for kind in ("job", "machine", "label")) for part in parts)


def _names_one(heading: str) -> bool:
    return numbers_one(heading, "machine") or numbers_one(heading, "job")


def _first_row_is_header(grid: Grid) -> bool:
    if len(grid.cells) == 1:
        return False
    first, second = grid.cells[:2]
    if _heads_labels(first[0]):
        return True
    # A label stands above a label in any row, so judge by the columns that hold times.
    timed = np.array([is_number(cell) or not cell for cell in second])
    timed[0] &= bool(first[0])
    if not timed.any():
        return not first[0]
    turned = grid.columns(timed).turned
    if not first[0] and counts_up(turned.cells[:, 0]):
        return True
    return _are_labels(turned, first[0] if _names_one(first[0]) else "", "header")


def _first_column_is_labels(body: Grid, head: Cells, has_header: bool) -> bool:
    cells = body.cells[:, 0]
    if not _heads_labels(head[0]):
        return (has_header and not head[0]) or _are_labels(body, head[0], "labels")
    # `Order` may also be the first step of the route, but the numbers of orders do not repeat.
    if (
        head[0].lower() not in NEVER_MACHINES
        and len(set(cells)) < len(cells)
        and all(map(is_number, cells))
    ):
        raise InputError(
            f"{body.column_place(0)} ({head[0]}) may hold times or numbering; give --labels or"
            " --no-labels"
        )
    return True


def _later_column_is_labels(cells: Cells, head: Cells, column: int, after_labels: bool) -> bool:
    heading = head[column]
    if _names_one(heading):
        return False
    if not any(map(is_number, cells)):
        is_remarks = column == len(head) - 1 and len(cells) > 1
        is_names = after_labels and column < min(3, len(head) - 1)
        return bool(cells.any()) and (is_remarks or is_names or _heads_labels(heading))
    if heading.lower() in NEVER_MACHINES:
        return True
    # Machines may well be called J, Process or Label.
    if len(heading) < 2 or not (says(heading, "job") or says(heading, "label")):
        return False
    return (
        not says(head[0], "job")
        or not heading.isalpha()
        or counts_up(cells)
        or not is_number(cells[0])
    )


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
        words = [
            k
            for k, cell in enumerate(cells)
            if cell and not is_number(cell) and not says(cell, "total")
        ]
        if words and 2 * len(words) <= len(cells):
            raise InputError(
                f"{grid.place(words[0], 0)}: {cells[words[0]][:40]!r} is not a time. If"
                f" {grid.column_place(0)} holds names, give --{flag}"
            )
        return bool(words)
    if _names_one(heading):
        return False
    if counts_up(cells) and len(numbers) >= CONVINCING and (numbers[0] <= 1 or not heading):
        return True
    if _may_count(numbers) or (flag == "labels" and _may_be_job_numbers(numbers, grid)):
        raise InputError(
            f"{grid.column_place(0)} ({', '.join(cells[:3])}...) may hold times or numbering;"
            f" give --{flag} or --no-{flag}"
        )
    return False


def _may_count(numbers: NDArray[np.int64]) -> bool:
    from_the_start = (
        len(numbers) > 1 and numbers.min() <= 1 and (np.diff(np.sort(numbers)) == 1).all()
    )
    return bool(from_the_start or (len(numbers) > 2 and (np.diff(numbers) == 1).all()))


def _may_be_job_numbers(numbers: NDArray[np.int64], grid: Grid) -> bool:
    """They rise evenly, rise for long, or are distinct and far above the times beside them."""
    steps, beside = np.diff(numbers), _whole_numbers(grid.cells[:, 1])
    if (steps > 0).all() and (len(steps) > CONVINCING or (len(steps) > 1 and not np.ptp(steps))):
        return True
    distinct = len(set(numbers)) == len(numbers) > 1
    return beside is not None and distinct and bool(numbers.min() > max(999, 10 * beside.max()))
