"""The cells of a table, from whatever file, and where each stood."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.errors import InputError

NO_RESULT = "#FORMULA!"  # Stands for a formula whose value the workbook does not hold.
# A spreadsheet's error values in any language: #REF!, #DIV/0!, #NAME?, #N/A, #NV, ####, Err:502.
ERROR = re.compile(r"#[\u00a1\u00bf]?[^\W\d][\w/ .]{1,20}[!?]|#N/?[ADV]|#{3,}|Err:[0-9]{3}")

Cells = NDArray[Any]  # of str
Rows = list[tuple[int, list[str]]]  # The number of each row, and its cells.


@dataclass(frozen=True)
class Grid:
    cells: Cells  # (rows, columns)
    row_numbers: NDArray[np.int64]  # Where each row and column stands in the file, from 1.
    column_numbers: NDArray[np.int64]
    # The source is sheet, frame, rows, text, or spaced text, which cannot show an empty cell.
    source: str = "rows"
    is_turned: bool = False

    @property
    def turned(self) -> "Grid":
        """Rows as columns, so that one rule serves both."""
        numbers = self.column_numbers, self.row_numbers
        return Grid(self.cells.T, *numbers, self.source, not self.is_turned)

    def rows(self, kept: Any) -> "Grid":
        return replace(self, cells=self.cells[kept], row_numbers=self.row_numbers[kept])

    def columns(self, kept: Any) -> "Grid":
        return self.turned.rows(kept).turned

    def row_place(self, row: int) -> str:
        number = int(self.row_numbers[row])
        if not self.is_turned:
            return f"{row_word(self.source)} {number}"
        return f"column {column_letters(number) if self.source == 'sheet' else number}"

    def column_place(self, column: int) -> str:
        return self.turned.row_place(column)

    def place(self, row: int, column: int) -> str:
        if self.is_turned:
            return self.turned.place(column, row)
        if self.source == "sheet":
            return f"cell {column_letters(int(self.column_numbers[column]))}{self.row_numbers[row]}"
        return f"{self.row_place(row)}, {self.column_place(column)}"


def row_word(source: str) -> str:
    return "line" if source.endswith("text") else "row"


def column_letters(number: int) -> str:
    before, last = divmod(number - 1, 26)
    return (column_letters(before) if before else "") + chr(ord("A") + last)


def is_error(cell: str) -> bool:
    return cell.startswith(("#", "E")) and bool(ERROR.fullmatch(cell))


def refuse_errors(cells: Cells, place: Callable[..., str]) -> None:
    """`place` takes the index of a cell."""
    errors = set(filter(is_error, set(cells.flat)))
    if not errors:
        return
    index, cell = next((index, cell) for index, cell in np.ndenumerate(cells) if cell in errors)
    if cell == NO_RESULT:
        raise InputError(
            f"{place(*index)} is a formula with no stored value. Open the workbook in a spreadsheet"
            " program, let it calculate, and save it"
        )
    raise InputError(f"{place(*index)} holds the error value {cell}; mend it in the spreadsheet")
