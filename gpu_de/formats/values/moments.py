"""Moments as people write them, and as ticks: dates, times of day, or times since the beginning."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from fractions import Fraction
from math import ceil

from gpu_de.errors import InputError
from gpu_de.formats.values.dates import clock_time, is_date, read_dates
from gpu_de.formats.values.numbers import NO_TIME, is_time, read_numbers
from gpu_de.formats.values.options import NEEDS_BEGIN, ReadOptions
from gpu_de.problem.calendar import SECONDS, first_moment
from gpu_de.problem.instance import Instance
from gpu_de.problem.ticks import MAX_DECIMALS

# It is on the clock, or else a number of the instance's unit from the plan's beginning.
Moment = date | Fraction
PLAIN_NUMBER = re.compile(r"-?[0-9]{1,20}(\.[0-9]{1,30})?")
USUAL_DECIMALS = 2  # A moment that needs more gets a smaller unit.


def is_on_clock(text: str) -> bool:
    return is_date(text) or bool(clock_time(text))


def read_moment(
    text: str, place: str, instance: Instance, options: ReadOptions, day: date | None = None
) -> Moment:
    """Reads a date, a time of day on `day` or the plan's first, or a number."""
    if is_on_clock(text) and instance.calendar:
        if at := clock_time(text):
            return datetime.combine(day or instance.calendar.begin, at)
        return read_dates([text], lambda _: place, options.dates)[0]
    if is_date(text) or (clock_time(text) and not instance.durations):
        raise InputError(f"{place}: {text[:40]} {NEEDS_BEGIN}")
    if not is_time(text):
        raise InputError(
            f"{place}: {text[:40]!r} is no moment. Write it as 2026-03-04 10:00, or as a number"
            " that counts from the plan's beginning"
        )
    if PLAIN_NUMBER.fullmatch(text) and options.decimal != "comma":
        number, seconds = Fraction(text), options.unit_seconds
    else:
        ticks, decimals, units, _ = read_numbers([text], lambda _: place, options)
        number, seconds = (
            Fraction(int(ticks[0]), 10**decimals),
            int(units[0]) or options.unit_seconds,
        )
    if seconds == NO_TIME or (seconds and not instance.unit):
        raise InputError(f"{place}: {text[:40]!r} has a unit, and the times have none; see --unit")
    return number * seconds / SECONDS[instance.unit] if seconds else number


def read_end(
    text: str, start: Moment, place: str, instance: Instance, options: ReadOptions
) -> Moment:
    """Reads the end of a span. A time of day is the first such time from the start on."""
    day = start if isinstance(start, date) else None
    end = read_moment("00:00" if day and text == "24:00" else text, place, instance, options, day)
    is_next_day = day and isinstance(end, date) and first_moment(end) <= first_moment(day)
    if is_next_day and not is_date(text) and isinstance(end, date):
        return end + timedelta(days=1)
    return end


def in_ticks(instance: Instance, moments: Sequence[Moment]) -> tuple[Instance, list[int]]:
    """Returns the instance in ticks that are fine enough for the moments, and their ticks.

    A moment on the clock counts to the second, as it does in a plan that gpu-de writes.
    """
    amounts = {moment: amount_of(moment, instance) for moment in moments}
    own = SECONDS.get(instance.unit, 1)
    units = [unit for unit, seconds in SECONDS.items() if seconds <= own and instance.unit][::-1]
    for unit in units or [""]:
        seconds = SECONDS.get(unit, 1)
        most = max(instance.decimals, USUAL_DECIMALS) if seconds > 1 else MAX_DECIMALS
        if not any(isinstance(moment, date) for moment in amounts):
            most = MAX_DECIMALS
        for decimals in range(instance.decimals, most + 1):
            scale, second = own // seconds * 10**decimals, Fraction(10**decimals, seconds)
            errors = ((moment, -amount * scale % 1) for moment, amount in amounts.items())
            if all(error < second if isinstance(at, date) else not error for at, error in errors):
                ticks = [ceil(amounts[moment] * scale) for moment in moments]
                return instance.with_finer_ticks(decimals, unit), ticks
    raise InputError(f"a moment has more than {MAX_DECIMALS} decimals; round it")


def amount_of(moment: Moment, instance: Instance) -> Fraction:
    """Returns the working time from the plan's beginning, in the instance's unit."""
    if not isinstance(moment, date):
        return moment
    assert instance.calendar
    return Fraction(instance.calendar.seconds_until(first_moment(moment)), SECONDS[instance.unit])
