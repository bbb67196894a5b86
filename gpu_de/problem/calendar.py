"""The working calendar, which turns the time of a schedule into clock time and back.

A schedule counts working time only. So an operation pauses at the end of a shift, and goes on at
the start of the next.
"""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property

from gpu_de.errors import InputError

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}  # In each unit of time.
UNITS = {seconds: unit for unit, seconds in SECONDS.items()}
DAY = SECONDS["d"]
WEEK = 7 * DAY
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
A_MONDAY = datetime(2001, 1, 1)
EXAMPLE = '"mon-fri 08:00-12:00,13:00-17:00; sat 08:00-12:00"'
UNCLEAR_DAYS = (
    "it counts in days, and with --hours a day could have 24 hours or only those of work."
    " Give hours or dates instead"
)

Shifts = tuple[tuple[int, int], ...]  # Start and end in seconds from Monday 00:00, in order.
ALWAYS: Shifts = ((0, WEEK),)


@dataclass(frozen=True)
class Calendar:
    """One for the whole line. Times are local, and no clock is ever put forward or back."""

    begin: datetime
    shifts: Shifts = ALWAYS
    holidays: tuple[date, ...] = ()  # In order. Each lasts from midnight to midnight.

    def seconds_until(self, moment: datetime) -> int:
        """The working time from the beginning; negative before it."""
        return self._worked(moment) - self._worked_at_begin

    def moment(self, seconds: int, *, ending: bool = False) -> datetime:
        """When so much working time has passed. Between two shifts, work ends before the break and
        starts after it.
        """
        back = 1 if ending and seconds != 0 else 0  # An end lies in the shift of its last second.
        scheduled = self._worked_at_begin + seconds - back
        for start, end in self._holiday_spans:
            scheduled += end - start if start <= scheduled else 0
        weeks, left = divmod(scheduled, self._weekly)
        for start, end in self.shifts:
            if left < end - start:
                break
            left -= end - start
        try:
            return A_MONDAY + timedelta(weeks=weeks, seconds=start + left + back)
        except OverflowError:
            raise InputError("the plan could reach past the year 9999; check the unit") from None

    def _worked(self, moment: datetime) -> int:
        scheduled, spans = self._scheduled(moment), self._holiday_spans
        return scheduled - sum(
            min(scheduled, end) - start for start, end in spans if start < scheduled
        )

    @cached_property
    def _holiday_spans(self) -> list[tuple[int, int]]:
        days = ((first_moment(day), last_moment(day)) for day in self.holidays)
        return [(self._scheduled(start), self._scheduled(end)) for start, end in days]

    def _scheduled(self, moment: datetime) -> int:
        """Returns the time of all shifts until a moment, with those of the holidays."""
        weeks, into = divmod((moment - A_MONDAY) // timedelta(seconds=1), WEEK)
        this_week = sum(min(into, end) - start for start, end in self.shifts if start < into)
        return weeks * self._weekly + this_week

    @cached_property
    def _worked_at_begin(self) -> int:
        return self._worked(self.begin)

    @cached_property
    def _weekly(self) -> int:
        return sum(end - start for start, end in self.shifts)


def parse_begin(begin: str | date) -> datetime:
    try:
        moment = datetime.fromisoformat(str(begin).strip())
    except ValueError:
        rule = "--begin takes a moment such as 2026-03-02T08:00"
        raise InputError(f"{rule}, not {begin!r}") from None
    if moment.tzinfo:
        raise InputError("--begin takes the local time, with no time zone")
    return moment


def parse_hours(text: str) -> Shifts:
    """Days, and then their shifts. A shift that ends before it starts runs into the next day."""
    spans: list[tuple[int, int]] = []
    days, waiting = list(range(7)), False  # Days wait until a shift follows them.
    joined = re.sub(r"\s*[-\u2013]\s*", "-", str(text).lower())
    for word in re.findall(r"[^\s,;]+", joined):
        if word[0].isdigit():
            start, end = _shift(word)
            spans += [(day * DAY + start, day * DAY + end) for day in days]
        else:
            days = days + _days(word) if waiting else _days(word)
        waiting = not word[0].isdigit()
    if waiting or not spans:
        raise InputError(f"--hours needs shifts after the days, as in {EXAMPLE}")
    into_monday = [(0, end - WEEK) for _, end in spans if end > WEEK]
    shifts: list[tuple[int, int]] = []
    for start, end in sorted(spans + into_monday):
        if shifts and start <= shifts[-1][1]:
            start, earlier_end = shifts.pop()
            end = max(end, earlier_end)
        shifts.append((start, min(end, WEEK)))
    return tuple(shifts)


def first_moment(day: date) -> datetime:
    return day if isinstance(day, datetime) else datetime.combine(day, time.min)


def last_moment(day: date) -> datetime:
    """A date with no time of day lasts until midnight."""
    if isinstance(day, datetime):
        return day
    return first_moment(min(day, date.max - timedelta(days=1))) + timedelta(days=1)


def _days(word: str) -> list[int]:
    names = [name for name in word.rstrip(":").split("-") if len(name) > 1]
    ends = [k for name in names for k, weekday in enumerate(WEEKDAYS) if weekday.startswith(name)]
    if len(ends) != word.count("-") + 1 or len(ends) > 2:
        raise InputError(f"in --hours, {word!r} is no day or range of days; write {EXAMPLE}")
    return [(ends[0] + k) % 7 for k in range((ends[-1] - ends[0]) % 7 + 1)]


def _shift(word: str) -> tuple[int, int]:
    clock = r"([0-9]{1,2})(?::([0-5][0-9]))?"
    if match := re.fullmatch(f"{clock}-{clock}", word):
        start, end = (3600 * int(match[k]) + 60 * int(match[k + 1] or 0) for k in (1, 3))
        # `9-5` is more likely an office day than twenty hours.
        is_unclear = end <= start and not match[2] and start <= DAY // 2
        if start < DAY and end <= DAY and not is_unclear:
            return start, end if end > start else end + DAY
    raise InputError(f"in --hours, {word!r} is no shift on a 24-hour clock; write {EXAMPLE}")
