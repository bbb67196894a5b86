"""A sheet of a workbook in any format, and its stored values as the text of cells."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache

from gpu_de.formats.values.numbers import typed_cell
from gpu_de.formats.values.units import unit_in_cell

MAX_ROWS, MAX_COLUMNS = 1 << 20, 1 << 14  # Excel's own limits.
MAX_SHEETS = 1000
LONGEST_DAYS = 1000  # A date so soon after the epoch is a duration in a date's format.


@dataclass
class Sheet:
    title: str
    is_hidden: bool
    rows: Callable[[], Iterator[tuple[int, list[str]]]] = field(repr=False)
    # Their numbers, from 1. They are complete once the rows have been read.
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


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
