"""From cells to dates, however a country spells them."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime, time
from functools import cache, lru_cache
from typing import NamedTuple

from gpu_de.errors import InputError
from gpu_de.formats.values.vocabulary import fold, languages

ORDERS = ("day-month", "month-day")
CLOCK = re.compile(
    r"(?:^|[ t,]+)([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:\.[0-9]+)?)? ?(?:([ap])\.?m\.?|uhr)?$"
)
WEEKDAY = r"(?:[^\W\d][^\d\s,.]*[.,]* +)?"
YEAR = r"(?P<year>(?:19|20)?[0-9]{2}|[2-9]999)"
DAY = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?"
MONTH = r"(?P<month>[a-z]{3,12})"
GAP = r"(?:[-./, ]+(?:de )?)"
DOTTED = re.compile(r"[0-9]\. ?[0-9]+\.")  # Those who write dots put the day first.
SPELLINGS = [
    re.compile(WEEKDAY + pattern)
    for pattern in (
        r"(?P<year>[0-9]{4})[-./\u5e74](?P<month>[0-9]{1,2})[-./\u6708](?P<day>[0-9]{1,2})\u65e5?",
        r"(?P<year>20[0-9]{2})(?P<month>[01][0-9])(?P<day>[0-3][0-9])",
        rf"(?P<first>[0-9]{{1,2}})(?P<gap>[-./]) ?(?P<second>[0-9]{{1,2}})(?P=gap) ?{YEAR}",
        rf"{DAY}{GAP}?{MONTH}{GAP}?{YEAR}",
        rf"{MONTH}{GAP}{DAY}{GAP}{YEAR}",
    )
]


class Readings(NamedTuple):
    """What a cell means under each of ORDERS; None where it cannot be meant so."""

    day_month: date | None = None
    month_day: date | None = None


def is_date(cell: str) -> bool:
    return any(_readings(cell))


def clock_time(cell: str) -> time | None:
    """A time of day that stands alone, such as `14:30` or `2:30 pm`."""
    match = CLOCK.match(cell.lower())
    return _time(match) if match else None


def read_dates(cells: Sequence[str], place: Callable[[int], str], order: str | None) -> list[date]:
    """Read all cells by one order of day and month. Those with a time of day are datetimes."""
    readings = list(map(_readings, cells))
    for index, cell in enumerate(cells):
        if not any(readings[index]):
            raise InputError(
                f"{place(index)}: {cell[:40]!r} is not a date. Write it as 2026-03-02 or"
                " 2026-03-02 14:30, with no time zone"
            )
    by_order = {name: [reading[k] for reading in readings] for k, name in enumerate(ORDERS)}
    fitting = [by_order[name] for name in ([order] if order else ORDERS) if all(by_order[name])]
    if not fitting:
        index = by_order[order or ORDERS[0]].index(None)
        cause = "see --dates" if order else "which other dates have"
        fault = f"{cells[index]} is not in the order {order or ORDERS[0]} ({cause})"
        raise InputError(f"{place(index)}: {fault}")
    for index, (cell, reading) in enumerate(zip(cells, readings, strict=True)):
        if len(fitting) > 1 and reading.day_month != reading.month_day and not DOTTED.search(cell):
            remedy = "give --dates day-month or --dates month-day"
            raise InputError(f"{place(index)}: {cell} may be day-month or month-day; {remedy}")
    return list(filter(None, fitting[0]))


@lru_cache(maxsize=1 << 14)
def _readings(cell: str) -> Readings:
    if len(cell) > 60:
        return Readings()
    text, at = fold(cell), None
    if clock := CLOCK.search(text):
        text = text[: clock.start()]
        if not (at := _time(clock)):
            return Readings()
    for spelling in SPELLINGS:
        if match := spelling.fullmatch(text):
            parts = match.groupdict()
            first = parts.get("first")
            if first:
                pairs = [(parts["second"], first), (first, parts["second"])]
            else:
                pairs = [(parts["month"], parts["day"])] * 2
            return Readings(*(_date(parts["year"], month, day, at) for month, day in pairs))
    return Readings()


def _date(year: str, month: str, day: str, at: time | None) -> date | None:
    number = int(month) if month.isdigit() else _month(month)
    with suppress(ValueError):
        found = date(int(f"20{year}" if len(year) == 2 else year), number, int(day))
        return datetime.combine(found, at) if at else found
    return None


def _time(clock: re.Match[str]) -> time | None:
    hour, minute, second = (int(part or 0) for part in clock.group(1, 2, 3))
    if clock[4] and hour <= 12:
        hour = hour % 12 + (12 if clock[4] == "p" else 0)
    return time(hour, minute, second) if hour < 24 and max(minute, second) < 60 else None


def _month(start: str) -> int:
    """The one month whose name starts so, in any language; or else 0."""
    found = {number for name, number in _months() if name.startswith(start)}
    return found.pop() if len(found) == 1 else 0


@cache
def _months() -> list[tuple[str, int]]:
    return [
        (name, number)
        for language in languages()
        for number, names in enumerate(language.get("months", "").split(","), 1)
        for name in fold(names).split()
    ]
