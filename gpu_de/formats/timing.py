"""Gives an instance from any source the unit and the working calendar that the user names."""

from dataclasses import replace

from gpu_de.errors import InputError
from gpu_de.formats.options import ReadOptions
from gpu_de.problem.calendar import SECONDS, UNCLEAR_DAYS, UNITS
from gpu_de.problem.instance import Instance, makespan_ceiling


def with_timing(instance: Instance, options: ReadOptions) -> Instance:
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
        latest = max(instance.release, default=0) + makespan_ceiling(instance.ticks + setups)
        calendar.moment(2 * latest * SECONDS[unit] // 10**instance.decimals)
    return replace(instance, unit=unit, calendar=calendar)
