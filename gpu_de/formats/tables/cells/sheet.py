"""A sheet of a workbook in any format, and its stored values as the text of cells."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from gpu_de.formats.tables.cells.grid import column_letters
from gpu_de.formats.values.notice import note
from gpu_de.formats.values.numbers import is_time, typed_cell
from gpu_de.formats.values.units import unit_in_cell

MAX_ROWS, MAX_COLUMNS = 1 << 20, 1 << 14  # Excel's own limits.
MAX_SHEETS = 1000
LONGEST_DAYS = 1000  # A date so soon after the epoch is a duration in a date's format.


class Merge(NamedTuple):
    """A merged cell that holds text."""

    last_row: int
    column: int
    place: str
    text: str


@dataclass(eq=False)
class Sheet:
    title: str
    is_hidden: bool
    rows: Callable[[], Iterator[tuple[int, list[str]]]] = field(repr=False)
    # Their numbers, from 1. They are complete once the rows have been read.
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    # By row, and complete as each comes: its struck columns, and each merged cell that starts
    # there, as its first and last column and its last row.
    struck: dict[int, set[int]] = field(default_factory=dict)
    merged: dict[int, set[tuple[int, int, int]]] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"sheet {self.title[:40]!r}"

    def as_meant(self) -> Iterator[tuple[int, list[str]]]:
        """Yields the rows, without those that are struck out, and with merged cells filled down."""
        merges: list[Merge] = []
        for number, row in self.rows():
            for first, last, end in sorted(self.merged.get(number, ())):
                if text := "".join(row[first - 1 : first]):
                    place = f"{column_letters(first)}{number}:{column_letters(last)}{end}"
                    merges.append(Merge(end, first, place, text))
            merges = [merge for merge in merges if merge.last_row >= number]
            struck = sorted(self.struck.get(number, ()))
            if struck and len(struck) == len(row) - row.count(""):
                note(f"is struck out in {self}, and left out", f"row {number}")
                continue
            for column in struck:
                note(f"is struck out in {self}, but read", f"{column_letters(column)}{number}")
            # A title or a header has no times, and its merged cells are only layout.
            if merges and any(row) and any(map(is_time, [*row, *(merge.text for merge in merges)])):
                row = row + [""] * (max(merge.column for merge in merges) - len(row))
                for merge in merges:
                    row[merge.column - 1] = merge.text
                    note(f"is merged in {self}, and read in each row", merge.place)
            yield number, row
        rows = [f"row {number}" for number in sorted(self.hidden_rows)]
        for place in rows + [f"column {column_letters(k)}" for k in sorted(self.hidden_columns)]:
            note(f"is hidden in {self}, and read like the others", place)


def cell_text(value: object, shown: str = "") -> str:
    """`shown` is what a number's format writes beside it, which may be its unit."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        digits = f"{value:.15g}" if isinstance(value, float) else value  # Excel keeps 15.
        text = typed_cell(Decimal(digits))
        return f"{text} {shown}" if shown and any(unit_in_cell(shown)) else text
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, datetime) and value.time() == time.min:
        value = value.date()
    return "" if value is None else str(value)


def from_days(days: float, epoch: datetime) -> datetime | timedelta | str:
    """Excel keeps a date or a duration as a number of days."""
    try:
        span = timedelta(milliseconds=round(days * 86_400_000))
        return span if days < LONGEST_DAYS else epoch + span
    except (OverflowError, ValueError):
        return "#VALUE!"


@lru_cache(maxsize=256)
def shown_beside(number_format: str) -> str:
    """The text of a format such as `0.0 "kg"`, `[$€-407] 0` or `0%`."""
    positive = re.sub(r"[_*].|\[(?!\$)[^\]]*\]|General", "", number_format.partition(";")[0])
    return re.sub(r'\[\$|-[^\]]*\]|[\]0#?.,"\\]', "", positive).strip()
