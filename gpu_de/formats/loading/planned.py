"""Finds what the rows of an old plan mean for an instance: their machines and their times."""

import re
from dataclasses import replace
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from gpu_de.errors import InputError, log
from gpu_de.formats.loading.old_plan import OldPlan, PlanRow
from gpu_de.formats.output.plan import machine_titles
from gpu_de.formats.values.dates import is_date
from gpu_de.formats.values.heading import places_of
from gpu_de.formats.values.moments import Moment, in_ticks, read_end, read_moment
from gpu_de.formats.values.numbers import is_blank
from gpu_de.formats.values.options import ReadOptions
from gpu_de.formats.values.stops import stage_named, unknown_machine
from gpu_de.phrases import some_of
from gpu_de.problem.calendar import SECONDS, first_moment, last_moment
from gpu_de.problem.instance import Instance
from gpu_de.problem.shops.unit_times import by_stage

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
    for row, (stage, _) in zip(plan.operations, machines, strict=True):
        moments += [*reader.span(row, stage), reader.number(row, "setup") or Fraction(0)]
    reader.warn_of_disagreements()

    instance, (now, *ticks) = in_ticks(instance, moments)
    due_ticks, times = dict(zip(dated, ticks, strict=False)), iter(ticks[len(dated) :])
    operations = []
    for row, machine in zip(plan.operations, machines, strict=True):
        position = row.cells.get("position", "")
        rank = int(position) if re.fullmatch("[0-9]{1,9}", position) else 0
        start, end, setup = next(times), next(times), next(times)
        operations.append(Planned(row.place, row.job, rank, *machine, start, end, max(setup, 0)))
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
        count, text = instance.capacities[stage], row.cells.get("unit", row.cells.get("factory"))
        if text is None and count > 1:
            raise self._error(
                row, f"it does not say which of {count} machines or factories it is on"
            )
        names = [instance.unit_name(stage, unit) for unit in range(count)]
        found = places_of(text or "1", names) or places_of(
            text or "1", [*map(str, range(1, count + 1))]
        )
        if not found:
            fault = f"{name} has no machine or factory {str(text)[:40]!r}"
            raise self._error(row, f"{fault}. Give the --parallel or --factories of the old plan")
        return stage, found[0]

    def span(self, row: PlanRow, stage: int) -> tuple[Moment, Moment]:
        """Returns the start and the end. A CSV may have both as numbers and on the clock."""
        cells, instance = row.cells, self._instance
        start = self._moment(row, cells.get("start_time") or cells["start"])
        end = self._moment(row, cells.get("end_time") or cells["end"], start)
        if isinstance(start, date) and instance.calendar:
            if first_moment(start) < instance.calendar.begin:
                raise self._error(row, f"it starts before --begin. {SAME_CALENDAR}")
            if isinstance(end, date) and first_moment(end) < first_moment(start):
                raise self._error(row, f"job {row.job} ends before it starts")
        numbers = self.number(row, "start"), self.number(row, "end")
        if not cells.get("start_time") or numbers[0] is None or numbers[1] is None:
            return start, end
        on_clock, second = (self._amount(start), self._amount(end)), self._second
        if max(abs(numbers[0] - on_clock[0]), abs(numbers[1] - on_clock[1])) < second:
            return numbers[0], numbers[1]
        # The planner has corrected one of the two pairs: that which departs from the order's time.
        self._disagreeing.append(row.place)
        time = self._time(row, stage)
        is_clock_untouched = time is not None and abs(on_clock[1] - on_clock[0] - time) < second
        if is_clock_untouched and numbers[1] - numbers[0] != time:
            return numbers[0], numbers[1]
        return start, end

    def number(self, row: PlanRow, name: str) -> Fraction | None:
        text = row.cells.get(name, "")
        moment = None if is_blank(text) else self._moment(row, text)
        return moment if isinstance(moment, Fraction) else None

    def due(self, row: PlanRow) -> Moment | None:
        text = row.cells.get("due", "")
        moment = None if is_blank(text) else self._moment(row, text)
        return last_moment(moment) if isinstance(moment, date) else moment

    def warn_of_disagreements(self) -> None:
        """It is silent if most rows disagree, since the calendar has then changed."""
        if 0 < len(self._disagreeing) <= max(1, len(self._plan.operations) // 4):
            log.warning(
                f"In {self._plan.name}, start and end disagree with start_time and end_time in"
                f" {some_of(self._disagreeing, 5)}. The times on the clock count, unless the"
                " numbers alone depart from the length of the operation."
            )

    @property
    def _second(self) -> Fraction:
        return Fraction(1, SECONDS[self._instance.unit])

    def _amount(self, moment: Moment) -> Fraction:
        if isinstance(moment, Fraction):
            return moment
        assert self._instance.calendar
        return self._instance.calendar.seconds_until(first_moment(moment)) * self._second

    def _time(self, row: PlanRow, stage: int) -> Fraction | None:
        """Returns the time that the orders give an operation, if they still list its job."""
        instance, job = self._instance, self._job_numbers.get(row.job)
        if job is None:
            return None
        ticks = instance.ticks[job, stage]
        if instance.unit_times:
            unit = self.machine(row)[1]
            ticks = by_stage(instance.unit_times.ticks[job], instance.parallel)[stage][unit]
        return Fraction(int(ticks), 10**instance.decimals)

    def _likeliest_unit(self) -> str | None:
        """A CSV does not name its unit, but its longest operation shows it."""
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
        if start is not None:
            return read_end(text, start, place, self._instance, self._options)
        if self._instance.calendar and ":" in text and not is_date(text):
            raise self._error(row, f"the start {text[:40]} needs its day too")
        return read_moment(text, place, self._instance, self._options)

    def _error(self, row: PlanRow, fault: str) -> InputError:
        return InputError(f"{self._plan.name}, {row.place}: {fault}")
