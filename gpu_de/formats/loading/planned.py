"""Finds what the rows of an old plan mean for an instance: their machines and their times."""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import date, datetime
from fractions import Fraction
from typing import NamedTuple

from gpu_de.errors import InputError, log
from gpu_de.formats.loading.old_plan import OldPlan, PlanRow
from gpu_de.formats.output.plan import JOBS_SHEET, machine_titles
from gpu_de.formats.values.dates import is_date
from gpu_de.formats.values.heading import places_of
from gpu_de.formats.values.moments import Moment, amount_of, in_ticks, read_end, read_moment
from gpu_de.formats.values.numbers import is_blank
from gpu_de.formats.values.options import ReadOptions
from gpu_de.formats.values.stops import stage_named, unknown_machine
from gpu_de.phrases import some_of
from gpu_de.problem.calendar import SECONDS, first_moment, last_moment
from gpu_de.problem.instance import Instance

SAME_CALENDAR = "Give the --begin and --hours with which it was made"


class Planned(NamedTuple):
    """One operation of an old plan. Its times are ticks."""

    place: str
    job: str
    position: int
    stage: int
    unit: int
    start: int
    end: int
    setup: int
    written: tuple[datetime, datetime] | None  # The start and the end, if the plan has dates.


class _Span(NamedTuple):
    start: Moment
    end: Moment
    written: tuple[datetime, datetime] | None = None


class PlannedTimes(NamedTuple):
    instance: Instance  # With ticks that are fine enough for the rest.
    now: int
    operations: list[Planned]
    due: dict[str, int]  # Of the jobs that the instance lacks.


def planned_times(plan: OldPlan, instance: Instance, options: ReadOptions) -> PlannedTimes:
    reader = _Reader(plan, instance, options)
    machines = [reader.machine(row) for row in plan.operations]
    listed = set(map(instance.job_name, range(instance.jobs)))
    due = {name: reader.due(row) for name, row in plan.jobs.items() if name not in listed}
    dated = {name: moment for name, moment in due.items() if moment is not None}
    moments = [_now(instance, options), *dated.values()]
    spans = list(map(reader.span, plan.operations, machines))
    for row, span in zip(plan.operations, spans, strict=True):
        length = reader.number(row, "setup") if instance.setups else None
        moments += [span.start, span.end, length or Fraction(0)]
    reader.warn_of_disagreements()
    reader.warn_of_jobs_sheet(machines, spans)

    instance, (now, *ticks) = in_ticks(instance, moments)
    due_ticks, times = dict(zip(dated, ticks, strict=False)), iter(ticks[len(dated) :])
    operations = []
    for row, machine, span in zip(plan.operations, machines, spans, strict=True):
        position = row.cells.get("position", "")
        rank = int(position) if re.fullmatch("[0-9]{1,9}", position) else 0
        start, end, setup = next(times), next(times), max(next(times), 0)
        operations.append(
            Planned(row.place, row.job, rank, *machine, start, end, setup, span.written)
        )
    return PlannedTimes(instance, now, operations, due_ticks)


def _now(instance: Instance, options: ReadOptions) -> Moment:
    text = str(options.now).strip()
    if instance.calendar and not is_date(text) and ":" in text:
        raise InputError(f"--now needs its day too, as in 2026-03-04T10:00; not {text[:40]!r}")
    now = read_moment(text, "--now", instance, options)
    begin = instance.calendar.begin if instance.calendar else None
    if now < 0 if isinstance(now, Fraction) else begin and first_moment(now) < begin:
        raise InputError(f"--now {text} is before the plan begins, at {begin or 0}")
    return now


class _Reader:
    """Reads the cells of a plan's rows. Its errors name the row."""

    def __init__(self, plan: OldPlan, instance: Instance, options: ReadOptions) -> None:
        self._plan, self._instance = plan, instance
        self._has_dates = any(
            "start_time" in row.cells or is_date(row.cells["start"]) for row in plan.operations
        )
        self._options = replace(options, unit=plan.unit if instance.unit and plan.unit else None)
        self._job_numbers = {instance.job_name(job): job for job in range(instance.jobs)}
        self._titles = machine_titles(instance) if plan.is_workbook else []
        self._disagreeing: list[str] = []
        if not plan.is_workbook and all(row.cells.get("start_time") for row in plan.operations):
            self._options = replace(options, unit=self._likeliest_unit())

    def machine(self, row: PlanRow) -> tuple[int, int]:
        """Returns the stage of an operation, and its machine there or its factory."""
        instance, name = self._instance, row.cells["machine_name"]
        stage = self._titles.index(name) if name in self._titles else stage_named(name, instance)
        number = row.cells.get("machine", "")
        if number in map(str, range(1, instance.machines + 1)):  # Two machines may have one name.
            stage = int(number) - 1 if instance.machine_name(int(number) - 1) == name else stage
        if stage is None:
            fault = unknown_machine(name, instance)
            raise self._error(row, f"{fault}. Is this plan from another order list?")
        return stage, self._unit(row, stage)

    def _unit(self, row: PlanRow, stage: int) -> int:
        instance, count = self._instance, self._instance.capacities[stage]
        columns = ("factory", "unit") if instance.factories > 1 else ("unit", "factory")
        text = next((row.cells[name] for name in columns if name in row.cells), "")
        if count == 1 and (self._plan.is_workbook and not text.isdecimal()):
            return 0  # Such a column may be one of the order list's own.
        if not text and count > 1:
            raise self._error(
                row, f"it does not say which of {count} machines or factories it is on"
            )
        names = [instance.unit_name(stage, unit) for unit in range(count)]
        numbers = [str(unit + 1) for unit in range(count)]
        if found := places_of(text or "1", names) or places_of(text or "1", numbers):
            return found[0]
        fault = f"{instance.machine_name(stage)} has no machine or factory {text[:40]!r}"
        raise self._error(row, f"{fault}. Give the --parallel or --factories of the old plan")

    def span(self, row: PlanRow, machine: tuple[int, int]) -> _Span:
        """Returns the start and the end. A CSV may have both as numbers and on the clock."""
        cells, calendar = row.cells, self._instance.calendar
        start = self._moment(row, cells.get("start_time") or cells["start"])
        end = self._moment(row, cells.get("end_time") or cells["end"], start)
        if not (calendar and isinstance(start, date) and isinstance(end, date)):
            if self._has_dates:
                raise self._error(row, "its start and its end must be dates, with times of day")
            return _Span(start, end)
        written = first_moment(start), first_moment(end)
        if written[0] < calendar.begin:
            raise self._error(row, f"it starts before --begin. {SAME_CALENDAR}")
        if written[1] < written[0]:
            raise self._error(row, f"job {row.job} ends before it starts")
        on_clock = _Span(start, end, written)
        first, last = self.number(row, "start"), self.number(row, "end")
        if first is None or last is None:
            return on_clock
        if max(abs(first - self._amount(start)), abs(last - self._amount(end))) < self._second:
            return _Span(first, last, written)  # The numbers have every digit.
        # The planner has corrected one of the two pairs: that which departs from the order's time.
        self._disagreeing.append(row.place)
        in_numbers = _Span(first, last)
        if self._has_its_time(row, machine, on_clock):
            return on_clock if self._has_its_time(row, machine, in_numbers) else in_numbers
        return on_clock

    def number(self, row: PlanRow, name: str) -> Fraction | None:
        text = row.cells.get(name, "")
        moment = None if is_blank(text) else self._moment(row, text)
        return moment if isinstance(moment, Fraction) else None

    def due(self, row: PlanRow) -> Moment | None:
        text = row.cells.get("due", "")
        moment = None if is_blank(text) or not self._instance.due else self._moment(row, text)
        return last_moment(moment) if isinstance(moment, date) else moment

    def warn_of_disagreements(self) -> None:
        """It is silent if most rows disagree, since the calendar has then changed."""
        if 0 < len(self._disagreeing) <= max(1, len(self._plan.operations) // 4):
            log.warning(
                f"In {self._plan.name}, start and end disagree with start_time and end_time in"
                f" {some_of(self._disagreeing, 5)}. The times on the clock count, unless the"
                " numbers alone depart from the length of the operation."
            )

    def warn_of_jobs_sheet(self, machines: list[tuple[int, int]], spans: list[_Span]) -> None:
        """Finds the jobs whose times were corrected on the first sheet, and on no machine's."""
        routes = defaultdict(list)
        for machine, row, span in zip(machines, self._plan.operations, spans, strict=True):
            routes[row.job].append((machine, row, span))
        ignored = []
        for job, route in routes.items() if self._plan.is_workbook else ():
            route.sort(key=lambda step: step[0])
            for name, (machine, row, span) in (("start", route[0]), ("end", route[-1])):
                differs = self._plan.jobs[job].cells[name] != row.cells[name]
                if differs and self._has_its_time(row, machine, span):
                    ignored.append(job)
        if ignored:
            log.warning(
                f"In {self._plan.name}, the sheet {JOBS_SHEET} has other times for"
                f" {some_of(list(dict.fromkeys(ignored)), 5)} than the machines' sheets. Only those"
                " of the machines count, so make a correction there."
            )

    @property
    def _second(self) -> Fraction:
        return Fraction(1, SECONDS[self._instance.unit])

    def _amount(self, moment: Moment) -> Fraction:
        return amount_of(moment, self._instance)

    def _has_its_time(self, row: PlanRow, machine: tuple[int, int], span: _Span) -> bool:
        """Says whether a span is as long as the orders say, if they still list its job."""
        instance, job = self._instance, self._job_numbers.get(row.job)
        if job is None or (ticks := instance.ticks_on(job, *machine)) is None:
            return False
        length = (self._amount(span.end) - self._amount(span.start)) * 10**instance.decimals
        return abs(length - ticks) < instance.resolution

    def _likeliest_unit(self) -> str | None:
        """A CSV does not name its unit, but the lengths of its operations show it."""
        self._options = replace(self._options, unit=None)
        spans = []
        for row in self._plan.operations:
            start = self._moment(row, row.cells["start_time"])
            end = self._moment(row, row.cells.get("end_time") or row.cells["start_time"], start)
            numbers = (self.number(row, "end") or 0) - (self.number(row, "start") or 0)
            if numbers > 0:
                spans.append((self._amount(end) - self._amount(start)) / self._second / numbers)
        if not spans or (seconds := sorted(spans)[len(spans) // 2]) <= 0:
            return None
        return min(SECONDS, key=lambda unit: max(SECONDS[unit] / seconds, seconds / SECONDS[unit]))

    def _moment(self, row: PlanRow, text: str, start: Moment | None = None) -> Moment:
        if is_date(text) and not self._instance.calendar:
            raise self._error(row, f"it has dates. {SAME_CALENDAR}")
        place = f"{self._plan.name}, {row.place}"
        options = self._options
        if options.decimal and "," not in text:  # The decimal mark of the orders is not the plan's.
            options = replace(options, decimal=None)
        if start is not None:
            return read_end(text, start, place, self._instance, options)
        if self._instance.calendar and ":" in text and not is_date(text):
            raise self._error(row, f"the start {text[:40]} needs its day too")
        return read_moment(text, place, self._instance, options)

    def _error(self, row: PlanRow, fault: str) -> InputError:
        return InputError(f"{self._plan.name}, {row.place}: {fault}")
