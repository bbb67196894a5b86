"""A timetable as rows of values, for every kind of file that holds a schedule."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from math import ceil

import numpy as np

from gpu_de.problem.calendar import last_moment
from gpu_de.problem.instance import Instance
from gpu_de.problem.timetable import Timetable

Value = str | int | Decimal | date | None
Row = dict[str, Value]

JOBS_SHEET, LONGEST_TITLE = "Jobs", 31  # The second is Excel's limit.
UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
# A workbook's heading for each key of a row. Those with {unit} hold times.
HEADINGS = {
    "position": "Position",
    "job_name": "Job",
    "job": "Listed as",
    "factory": "Factory",
    "unit": "Machine",
    "setup": "Setup{unit}",
    "start": "Start{unit}",
    "start_time": "Start",
    "end": "End{unit}",
    "end_time": "End",
    "leave": "Leaves{unit}",
    "leave_time": "Leaves",
    "due": "Due{unit}",
    "due_time": "Due",
    "lateness": "Lateness{unit}",
    "late": "Late",
    "late_by": "Late by, on the calendar",
    "setup_start": "Setup start{unit}",
    "setup_start_time": "Setup start",
    "state": "State",
    "old_end": "Old end{unit}",
    "old_end_time": "Old end",
    "change": "Change",
    "family": "Family",
}


def operations(timetable: Timetable, with_setup_starts: bool = False) -> Iterator[Row]:
    """Job by job. Jobs, machines, units, factories and positions count from 1."""
    instance = timetable.instance
    tables = {"start": timetable.start_ticks, "end": timetable.end_ticks}
    if timetable.units is not None:
        tables["unit"] = timetable.units + 1
    if instance.setups:
        tables["setup"] = timetable.setup_ticks
    if timetable.flow == "blocking":
        tables["leave"] = timetable.leave_ticks
    setup_starts = timetable.setup_start_ticks if instance.setups and with_setup_starts else None
    for position, machine in np.argwhere(timetable.visits).tolist():
        job = int(timetable.sequence[position])
        ticks = {name: int(table[position, machine]) for name, table in tables.items()}
        row: Row = {"position": position + 1, "job": job + 1, "job_name": instance.job_name(job)}
        row.update(machine=machine + 1, machine_name=instance.machine_name(machine))
        row |= {k: v if k == "unit" else Decimal(instance.figure(v)) for k, v in ticks.items()}
        if instance.due:
            due = instance.due[job]
            row["due"] = None if due is None else Decimal(instance.figure(due))
        if instance.calendar:
            row["start_time"], row["end_time"] = _on_clock(timetable, position, machine)
            if "leave" in ticks:
                row["leave_time"] = instance.clock_span(ticks["start"], ticks["leave"])[1]
        if instance.unit_names:
            row["unit_name"] = instance.unit_name(machine, ticks["unit"] - 1)
        if setup_starts is not None:
            row |= _setup_start(instance, int(setup_starts[position, machine]), ticks["start"])
        row |= _state(instance, ticks["start"], ticks["end"]) | _family(instance, job)
        yield row | _factory(timetable, position)


def jobs(timetable: Timetable) -> Iterator[Row]:
    """Yields the jobs in sequence. A job's lateness is negative if it is early."""
    instance = timetable.instance
    firsts, changes = timetable.visits.argmax(axis=1), job_changes(timetable)
    lasts = instance.machines - 1 - timetable.visits[:, ::-1].argmax(axis=1)
    for position, job in enumerate(timetable.sequence.tolist()):
        start = int(timetable.start_ticks[position, firsts[position]])
        end = int(timetable.end_ticks[position, -1])
        row: Row = {"position": position + 1, "job": job + 1, "job_name": instance.job_name(job)}
        row["start"], row["end"] = (Decimal(instance.figure(ticks)) for ticks in (start, end))
        if instance.calendar:
            row["start_time"], row["end_time"] = instance.clock_span(start, end)
            if instance.past and start < instance.past.now:
                row["start_time"] = _on_clock(timetable, position, firsts[position])[0]
                row["end_time"] = _on_clock(timetable, position, lasts[position])[1]
        due = instance.due[job] if instance.due else None
        if instance.due:
            on_clock = ["due_time", "late_by"] if instance.calendar else []
            row |= dict.fromkeys(["due", *on_clock, "lateness", "late"])
        if due is not None:
            row["due"] = Decimal(instance.figure(due))
            row["lateness"] = Decimal(instance.figure(end - due))
            row["late"] = "yes" if end > due else "no"
        if due is not None and instance.calendar:
            row["due_time"] = _due_time(instance, job)
            row["late_by"] = _late_by(row["due_time"], row["end_time"]) if end > due else None
        row |= _factory(timetable, position) | _state(instance, start, end)
        if instance.past:
            old_end = instance.past.planned_ends.get(job)
            row["old_end"] = None if old_end is None else Decimal(instance.figure(old_end))
            if instance.calendar:
                row["old_end_time"] = None if old_end is None else _ending(instance, old_end)
            if written := instance.past.written.get((job, lasts[position])):
                row["old_end_time"] = written[1]
            row["change"] = ", ".join(name for name, its in changes.items() if job in its) or None
        yield row | _family(instance, job)


def job_changes(timetable: Timetable) -> dict[str, list[int]]:
    """Returns the jobs that a replan finds new, that it ends later, and that it makes late."""
    instance = timetable.instance
    changes: dict[str, list[int]] = {"new": [], "later": [], "newly late": []}
    if not instance.past:
        return changes
    sequence, ends = timetable.sequence.tolist(), timetable.end_ticks[:, -1].tolist()
    for job, end, is_late in zip(sequence, ends, timetable.late, strict=True):
        old_end = instance.past.planned_ends.get(job)
        if old_end is None:
            changes["new"].append(job)
        elif end >= old_end + instance.resolution:
            changes["later"].append(job)
        if is_late and (old_end is None or old_end <= (instance.due[job] or 0)):
            changes["newly late"].append(job)
    return changes


def _late_by(due: Value, end: Value) -> str:
    """Returns the calendar time from a job's due date to its end, such as `2 d 8 h 3 min`."""
    assert isinstance(due, date) and isinstance(end, datetime)
    span = end - last_moment(due)
    hours, minutes = divmod(ceil(span.total_seconds() / 60), 60)
    parts = zip((*divmod(hours, 24), minutes), ("d", "h", "min"), strict=True)
    return " ".join(f"{number} {unit}" for number, unit in parts if number) or "0 min"


def machine_titles(instance: Instance) -> list[str]:
    """Returns the title of each machine's sheet in a workbook."""
    titles = [JOBS_SHEET]
    for machine in range(instance.machines):
        name = instance.machine_names[machine] if instance.machine_names else f"M{machine + 1}"
        titles.append(sheet_title(name, titles))
    return titles[1:]


def sheet_title(name: str, taken: Sequence[str]) -> str:
    """Excel refuses some signs, a long title, and two that differ only in case."""
    plain = re.sub(r"[\\/?*\[\]:]", " ", UNWRITABLE.sub(" ", name))[:LONGEST_TITLE].strip(" '")
    used = {"", "history", *(title.casefold() for title in taken)}
    title, number = plain, len(taken)
    while title.casefold() in used:
        title = f"{plain[: LONGEST_TITLE - 7]} ({number})".strip()
        number += 1
    return title


def _on_clock(timetable: Timetable, position: int, machine: int) -> tuple[datetime, datetime]:
    """Returns the start and the end of an operation. One that a replan keeps stays as written."""
    instance, place = timetable.instance, (position, machine)
    start, end, past = timetable.start_ticks[place], timetable.end_ticks[place], instance.past
    written = (
        past and start < past.now and past.written.get((timetable.sequence[position], machine))
    )
    return written or instance.clock_span(start, end)


def _due_time(instance: Instance, job: int) -> date:
    written = instance.due_dates[job] if instance.due_dates else None
    return written or _ending(instance, instance.due[job] or 0)


def _ending(instance: Instance, ticks: int) -> datetime:
    return instance.clock_span(ticks, ticks)[1]


def _setup_start(instance: Instance, setup_start: int, start: int) -> Row:
    """Returns when a setup starts, which is empty where there is none."""
    has_setup = setup_start < start
    row: Row = {"setup_start": Decimal(instance.figure(setup_start)) if has_setup else None}
    if instance.calendar:
        row["setup_start_time"] = instance.clock_span(setup_start, start)[0] if has_setup else None
    return row


def _state(instance: Instance, start: int, end: int) -> Row:
    if not instance.past:
        return {}
    now = instance.past.now
    return {"state": "planned" if start >= now else "running" if end > now else "done"}


def _family(instance: Instance, job: int) -> Row:
    return {"family": instance.families[job]} if instance.families else {}


def _factory(timetable: Timetable, position: int) -> Row:
    return (
        {} if timetable.factories is None else {"factory": int(timetable.factories[position]) + 1}
    )
