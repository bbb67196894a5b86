"""The cells of a table, from whatever file, with the margins cut away."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gpu_de.errors import InputError
from gpu_de.formats.numbers import is_number
from gpu_de.formats.tables.vocabulary import is_unit, says
from gpu_de.problem.instance import MAX_JOBS, MAX_MACHINES

MARGIN = 50  # Rows or columns allowed for titles, labels and totals.
LONG_FORM_COLUMNS = 8


@dataclass(frozen=True)
class Grid:
    cells: NDArray[np.object_]  # (rows, columns) of str
    row_numbers: NDArray[np.int64]  # Where each row and column stands in the file, from 1.
    column_numbers: NDArray[np.int64]
    row_word: str = "line"
    column_word: str = "column"

    @classmethod
    def of(cls, numbered_rows: Iterable[tuple[int, list[str]]], row_word: str = "line") -> "Grid":
        """Drops blank rows and columns, a title above, and notes after a gap below."""
        numbers, rows, width = [], [], 0
        for number, raw in numbered_rows:
            row = list(map(str.strip, raw))
            while row and not row[-1]:
                row.pop()
            if row:
                numbers.append(number)
                rows.append(row)
                width = max(width, len(row))
                _check_extent(len(rows), width, f"{row_word} {number}")
        first = _title_rows(rows)
        if len(rows) > first + 2 and _are_units(rows[first + 1]) and not _holds_times(rows[first]):
            del rows[first + 1], numbers[first + 1]
        end = _end_of_table(rows, numbers)
        if not any(is_number(cell) for row in rows[first:end][:MARGIN] for cell in row):
            raise InputError("it holds no times")
        width = max(map(len, rows[first:end]))
        cells = np.array([row + [""] * (width - len(row)) for row in rows[first:end]], object)
        grid = cls(cells, np.array(numbers[first:end]), np.arange(1, width + 1), row_word)
        return grid.columns((cells != "").any(axis=0))

    @property
    def turned(self) -> "Grid":
        """Rows as columns, so that one rule serves both."""
        return Grid(
            self.cells.T, self.column_numbers, self.row_numbers, self.column_word, self.row_word
        )

    def rows(self, kept: slice | NDArray[np.bool_]) -> "Grid":
        return replace(self, cells=self.cells[kept], row_numbers=self.row_numbers[kept])

    def columns(self, kept: slice | NDArray[np.bool_]) -> "Grid":
        return self.turned.rows(kept).turned

    def row_place(self, row: int) -> str:
        return f"{self.row_word} {self.row_numbers[row]}"

    def column_place(self, column: int) -> str:
        return self.turned.row_place(column)

    def place(self, row: int, column: int) -> str:
        places = [self.row_place(row), self.column_place(column)]
        return ", ".join(places if self.column_word == "column" else places[::-1])


def _check_extent(rows: int, columns: int, place: str) -> None:
    short, long = min(rows, columns), max(rows, columns)
    as_matrix = short <= MAX_MACHINES + MARGIN and long <= MAX_JOBS + MARGIN
    if not as_matrix and (columns > LONG_FORM_COLUMNS or rows > MAX_JOBS * MAX_MACHINES + MARGIN):
        raise InputError(
            f"{place} is past the limit of {MAX_JOBS:,} jobs and {MAX_MACHINES} machines"
        )


def _filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell]


def _title_rows(rows: list[list[str]]) -> int:
    """How many rows come before the header or, without one, before the times."""
    head = [_filled(row) for row in rows[:MARGIN]]
    first = next((k for k, row in enumerate(head) if _holds_times(row)), None)
    if not first:
        return 0
    width = len(head[first])
    for k in reversed(range(first)):
        # A header may lack its corner cell. A row of units, or of `n/a`, repeats itself.
        is_wide = len(head[k]) >= max(width - 1, min(width, 2)) or (width == 2 and k == first - 1)
        repeats = (
            k > 0
            and len(head[k - 1]) >= len(head[k]) > 1
            and (_are_units(rows[k]) or len(set(head[k][1:])) < min(2, width - 1))
        )
        # Nor is a row a header because its times are all unreadable, if a header stands above it.
        is_headed = (
            k > 0 and len(head[k - 1]) == len(head[k]) and _heads(head[k - 1]) > _heads(head[k])
        )
        if is_wide and not repeats and not is_headed and not head[k][0].endswith(":"):
            return k
    return first - (len(head[first - 1]) > 1 and not head[first - 1][0].endswith(":"))


def _heads(row: list[str]) -> bool:
    return any(says(row[0], kind) for kind in ("job", "machine", "label"))


def _are_units(row: list[str]) -> bool:
    return any(row[1:]) and all(map(is_unit, row[1:]))


def _holds_times(row: list[str]) -> bool:
    """Whether a row is of the table's body, and not a caption such as `Printed:,2026`."""
    numbers = sum(map(is_number, row))
    return numbers > 0 and not row[0].endswith(":") and len(row) - numbers <= max(3, numbers)


def _end_of_table(rows: list[list[str]], numbers: list[int]) -> int:
    end = len(rows)
    while end > 1 and not any(map(is_number, rows[end - 1])):
        end -= 1
        if numbers[end] > numbers[end - 1] + 1 and any(map(is_number, rows[end - 1])):
            return end
    return len(rows)
