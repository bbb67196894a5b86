"""Gives an instance its unit, its calendar, and the times in which its machines stand still."""

from dataclasses import replace
from datetime import date

from gpu_de.errors import InputError
from gpu_de.formats.tables.orders.conversion import instance_of
from gpu_de.formats.tables.orders.order_list import OrderList
from gpu_de.formats.values.dates import is_date, read_dates
from gpu_de.formats.values.moments import is_on_clock
from gpu_de.formats.values.options import NEEDS_BEGIN, ReadOptions
from gpu_de.formats.values.stops import (
    WrittenHolidays,
    WrittenStop,
    holidays_in_options,
    holidays_of,
    stops_in_options,
    with_written_stops,
)
from gpu_de.problem.calendar import SECONDS, UNCLEAR_DAYS, UNITS
from gpu_de.problem.instance import Instance
from gpu_de.problem.shops.recurrence import makespan_ceiling


def timed_instance_of(orders: OrderList, options: ReadOptions) -> Instance:
    """Works out an order list, with the holidays and the stops that its file gives."""
    holidays: list[WrittenHolidays] = []
    stops: list[WrittenStop] = []
    for heading, written in orders.stops.items():
        if not options.begin and any(is_on_clock(each[-1]) for each in written):
            heading.leave_unused(f"a date {NEEDS_BEGIN}")
            continue
        holidays += [each for each in written if isinstance(each, WrittenHolidays)]
        stops += [each for each in written if isinstance(each, WrittenStop)]
    options = _with_holidays(options, holidays)
    instance = instance_of(orders, options)
    if not (stops or holidays):
        return instance
    instance = _with_calendar(instance, options)
    if orders.unit.seconds:  # A bare number is in the unit that its file declares.
        options = replace(options, unit=UNITS[orders.unit.seconds])
    return with_written_stops(instance, stops, options, _today(options))


def with_timing(instance: Instance, options: ReadOptions) -> Instance:
    """Adds what the options say of the unit, the calendar and the stops."""
    options = _with_holidays(options, [])
    instance = instance if instance.calendar else _with_calendar(instance, options)
    return with_written_stops(instance, list(stops_in_options(options)), options, _today(options))


def _with_holidays(options: ReadOptions, written: list[WrittenHolidays]) -> ReadOptions:
    """Returns the options with these holidays and their own as the calendar's."""
    days = holidays_of([*holidays_in_options(options), *written], options.dates)
    return replace(options, days_off=tuple(sorted(set(days)))) if days else options


def _today(options: ReadOptions) -> date | None:
    """In a replan, a time of day that stands alone is on the day of --now."""
    now = str(options.now)
    if not is_date(now):
        return None
    return read_dates([now], lambda _: "--now", options.dates)[0]


def _with_calendar(instance: Instance, options: ReadOptions) -> Instance:
    unit = instance.unit or ("s" if instance.durations else UNITS.get(options.unit_seconds, ""))
    calendar = options.calendar
    if (unit, calendar) == (instance.unit, None):
        return instance
    if calendar and not unit:
        raise InputError("--begin needs the unit of the times; give --unit s, min, h or d")
    if calendar and options.hours and unit == "d":
        raise InputError(UNCLEAR_DAYS)
    if calendar:  # A plan that no date can hold is refused now, and not after the search.
        setups = instance.setups.longest if instance.setups else 0
        times = instance.ticks
        if instance.unit_times:
            times = instance.unit_times.longest(instance.parallel)
        latest = max(instance.release, default=0) + makespan_ceiling(times + setups)
        calendar.moment(2 * latest * SECONDS[unit] // 10**instance.decimals)
    return replace(instance, unit=unit, calendar=calendar)
