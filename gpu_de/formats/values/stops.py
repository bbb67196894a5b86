"""When machines or the whole line stand still, from the text of options, sheets or JSON."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

from gpu_de.errors import InputError
from gpu_de.formats.values.dates import is_date, read_dates
from gpu_de.formats.values.heading import places_of
from gpu_de.formats.values.moments import Moment, in_ticks, is_on_clock, read_end, read_moment
from gpu_de.formats.values.numbers import is_time
from gpu_de.formats.values.options import ReadOptions
from gpu_de.formats.values.units import without_unit
from gpu_de.formats.values.vocabulary import key
from gpu_de.phrases import some_of
from gpu_de.problem.calendar import first_moment, last_moment
from gpu_de.problem.instance import Instance
from gpu_de.problem.shops.availability import Stop

Machine = tuple[int, int | None]  # A stage, and one of its machines or None for all.
LONGEST_HOLIDAYS = 366  # Days in one range.


class WrittenStop(NamedTuple):
    """A stop as text. With no start, the machine is available from the end on."""

    place: str
    machine: str | Machine
    start: str
    end: str


class WrittenHolidays(NamedTuple):
    place: str
    first: str
    last: str


def stops_in_options(options: ReadOptions) -> Iterator[WrittenStop]:
    """Reads `--available MACHINE=FROM` and `--down MACHINE=FROM/TO`."""
    for text in options.available:
        machine, moment = _assignment(text, "--available", '"Weld=10:00"')
        yield WrittenStop("--available", machine, "", moment)
    for text in options.down:
        example = '"Weld=2027-04-26T06:00/10:00"'
        machine, span = _assignment(text, "--down", example)
        if not (ends := _ends_of(span)):
            rule = f"--down takes a machine, a start and an end, such as {example}"
            raise InputError(f"{rule}; not {text[:80]!r}")
        yield WrittenStop("--down", machine, *ends)


def holidays_in_options(options: ReadOptions) -> Iterator[WrittenHolidays]:
    for listed in options.holidays:
        for text in filter(None, map(str.strip, listed.split(","))):
            yield WrittenHolidays("--holidays", *(_ends_of(text) or (text, text)))


def holidays_of(written: Iterable[WrittenHolidays], order: str | None) -> list[date]:
    """Returns all the days. `order` is that of day and month."""
    ranges = list(written)
    cells = [cell for _, first, last in ranges for cell in (first, last)]
    ends, days = read_dates(cells, lambda k: ranges[k // 2].place, order), []
    for (place, *_), first, last in zip(ranges, ends[::2], ends[1::2], strict=True):
        if isinstance(first, datetime) or isinstance(last, datetime):
            raise InputError(f"{place}: a holiday is a whole day. Give hours as downtime of all")
        if not 0 <= (last - first).days < LONGEST_HOLIDAYS:
            raise InputError(f"{place}: holidays from {first} to {last} run backward, or a year")
        days += [first + timedelta(days=k) for k in range((last - first).days + 1)]
    return days


def with_written_stops(
    instance: Instance, written: Sequence[WrittenStop], options: ReadOptions, day: date | None
) -> Instance:
    """Adds the stops to the instance. A time of day alone is on `day`, or on the plan's first."""
    if not written:
        return instance
    moments = [moment for stop in written for moment in _span(stop, instance, options, day)]
    instance, ticks = in_ticks(instance, moments)
    stops = []
    for stop, start, end in zip(written, ticks[::2], ticks[1::2], strict=True):
        if end < start and stop.start:
            raise InputError(f"{stop.place}: {stop.end} is before {stop.start}")
        for stage, unit in _machines(stop, instance):
            stops.append(Stop(stage, unit, max(start, 0) if stop.start else None, max(end, 0)))
    return instance.with_stops(stops)


def stage_named(name: str, instance: Instance) -> int | None:
    """Finds a machine or a stage by its name, with or without a unit, or by its number from 1."""
    names = instance.machine_names
    if found := places_of(name, names) or places_of(without_unit(name), names):
        return found[0] if len(found) == 1 else None
    number = re.fullmatch(r"[Mm]? ?([0-9]{1,4})", name)
    return int(number[1]) - 1 if number and 1 <= int(number[1]) <= instance.machines else None


def unknown_machine(name: str, instance: Instance) -> str:
    """Returns the words that refuse a machine's name."""
    names = dict.fromkeys(map(without_unit, (*instance.machine_names, *instance.unit_names)))
    known = some_of(list(names), 12) or f"1 to {instance.machines}"
    return f"there is no machine {name[:40]!r}; the machines are {known}"


def _assignment(text: str, flag: str, example: str) -> tuple[str, str]:
    machine, _, value = (part.strip() for part in text.rpartition("="))
    if not machine or not value:
        raise InputError(f"{flag} takes a machine and a time, such as {example}; not {text[:80]!r}")
    return machine, value


def _ends_of(span: str) -> tuple[str, str] | None:
    """Splits FROM/TO, in which a date may have slashes too. A day alone is both ends."""
    if is_date(span):
        return (span, span) if ":" not in span else None
    for slash in re.finditer(r"/|\.\.", span[:200]):
        ends = span[: slash.start()].strip(), span[slash.end() :].strip()
        if all(is_on_clock(end) or is_time(end) for end in ends):
            return ends
    return None


def _span(
    stop: WrittenStop, instance: Instance, options: ReadOptions, day: date | None
) -> tuple[Moment, Moment]:
    """A day with no time starts at its beginning, and ends a downtime at its midnight."""
    if not stop.start:
        return Fraction(0), read_moment(stop.end, stop.place, instance, options, day)
    start = read_moment(stop.start, stop.place, instance, options, day)
    end = read_end(stop.end, start, stop.place, instance, options)
    if not isinstance(end, date):
        if isinstance(start, date):
            raise InputError(f"{stop.place}: {stop.start} is on the clock, so its end must be too")
        return start, end
    if isinstance(start, date) and last_moment(end) < first_moment(start):
        raise InputError(f"{stop.place}: {stop.end} is before {stop.start}")
    return start, last_moment(end)


def _machines(stop: WrittenStop, instance: Instance) -> list[Machine]:
    """A stop is for a stage, for one of its machines by name or as STAGE/2, or for all."""
    name = stop.machine
    if not isinstance(name, str):
        return [name]
    if (stage := stage_named(name, instance)) is not None:
        return [(stage, None)]
    units = [(k, unit) for k, count in enumerate(instance.parallel) for unit in range(count)]
    if len(found := places_of(name, instance.unit_names)) == 1:
        return [units[found[0]]]
    of_stage, _, number = (part.strip() for part in name.rpartition("/"))
    if (stage := stage_named(of_stage, instance)) is not None and re.fullmatch(
        "[1-9][0-9]{0,3}", number
    ):
        return [(stage, int(number) - 1)]
    if key(name) == "all":
        return [(stage, None) for stage in range(instance.machines)]
    raise InputError(f"{stop.place}: {unknown_machine(name, instance)}")
